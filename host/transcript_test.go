package host

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/floodloop/floodloop/host/schedule"
	"github.com/floodloop/floodloop/internal/vtime"
	"github.com/floodloop/floodloop/transport/radio"
)

var update = flag.Bool("update", false, "rewrite the transcripts")

var modeNames = []string{"A", "B", "C"}

// testModes has a round with one data slot every 20, 50 and 30 ms.
func testModes() Modes {
	var modes Modes
	for _, period := range []time.Duration{20, 50, 30} {
		s := &schedule.Schedule{Period: period * time.Millisecond, Rounds: []schedule.Round{{Slots: []schedule.Slot{{}}}}}
		s.Tasks, s.Timing = []schedule.Task{
			{Period: s.Period},
		}, radio.Timing{
			Profile:       radio.CC430(),
			Hops:          1,
			Transmissions: 2,
			BeaconBytes:   3,
		}
		modes = append(modes, s)
	}
	return modes
}

// script is the lines of a transcript above its rule:
//
//	rounds N                        how many to play
//	listen after N                  missed beacons; 2 by default
//	request MODE at MS in ROUNDS
//	host down ROUND...
//	node NAME loses ROUND...        the beacons that do not reach it
type script struct {
	rounds, listenAfter int
	requests            []Request
	down, names         []string
	loses               [][]string
}

func parseScript(t *testing.T, text string) script {
	t.Helper()
	s := script{listenAfter: 2}
	for line := range strings.Lines(text) {
		var err error
		switch words := strings.Fields(line + " #"); words[0] {
		case "#":
		case "rounds":
			_, err = fmt.Sscanf(line, "rounds %d", &s.rounds)
		case "listen":
			_, err = fmt.Sscanf(line, "listen after %d", &s.listenAfter)
		case "request":
			var mode string
			var ms, rounds int
			_, err = fmt.Sscanf(line, "request %s at %d in %d", &mode, &ms, &rounds)
			s.requests = append(
				s.requests,
				Request{vtime.Once(time.Duration(ms) * time.Millisecond), []int{slices.Index(modeNames, mode)}, rounds, nil},
			)
		case "host":
			s.down = words[2:]
		case "node":
			s.names, s.loses = append(s.names, words[1]), append(s.loses, words[2:])
		default:
			t.Fatalf("unknown line %q", line)
		}
		if err != nil {
			t.Fatalf("%q: %v", line, err)
		}
	}
	return s
}

func (s script) play() string {
	modes := testModes()
	h := New(modes, 0, Orders{Requests: s.requests})
	nodes := slices.Repeat([]Follower{NewFollower(0)}, len(s.names))
	var out strings.Builder
	row := func(round, ms, beacon, data string, cells []string) {
		line := fmt.Sprintf("%5s %4s  %-14s %-4s", round, ms, beacon, data)
		for _, cell := range cells {
			line += fmt.Sprintf("  %-27s", cell)
		}
		out.WriteString(strings.TrimRight(line, " ") + "\n")
	}
	row("round", "ms", "beacon", "data", s.names)
	for round := range s.rounds {
		if down := slices.Contains(s.down, fmt.Sprint(round)); down != h.Down {
			h.SetPower(!down)
		}
		opening := h.Begin()
		b := opening.Beacon
		now, says := modes.Start(b), modeNames[b.Mode]
		if b.Countdown > 0 {
			says += fmt.Sprintf(", %s in %d", modeNames[b.Next], b.Countdown)
		}
		if opening.Silent {
			says = "none"
		}
		var cells []string
		for i := range nodes {
			f := &nodes[i]
			var did string
			waking := f.Begin(modes, now, s.listenAfter)
			switch {
			case !waking.Awake:
				did = "asleep"
			case opening.Silent || slices.Contains(s.loses[i], fmt.Sprint(b.Round)):
				f.Miss(now, s.listenAfter)
				did = map[bool]string{false: "sits out", true: "listens"}[f.Listening]
			case f.Hear(modes, b):
				did = "takes part"
			default:
				did = "rejoins"
			}
			if waking.Changed {
				did = "changes, " + did
			}
			cells = append(cells, modeNames[f.Own.Mode]+" "+did)
		}
		row(
			fmt.Sprint(b.Round),
			fmt.Sprint(now.Milliseconds()),
			says,
			map[bool]string{false: "no", true: "yes"}[len(modes.Slots(b)) > 0 && !opening.Silent],
			cells,
		)
	}
	return out.String()
}

func TestTranscripts(t *testing.T) {
	paths, _ := filepath.Glob("testdata/*.txt")
	if len(paths) == 0 {
		t.Fatal("no transcripts")
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			text, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			const rule = "----\n"
			head, want, _ := strings.Cut(string(text), rule)
			if got := parseScript(t, head).play(); *update {
				if err := os.WriteFile(path, []byte(head+rule+got), 0o600); err != nil {
					t.Fatal(err)
				}
			} else if got != want {
				t.Errorf("got\n%swant\n%s", got, want)
			}
		})
	}
}
