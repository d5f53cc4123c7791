package cli

import (
	"bytes"
	"encoding/xml"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/floodloop/floodloop/tools/internal/paper"
	"github.com/floodloop/floodloop/tools/internal/result"
	"github.com/floodloop/floodloop/tools/internal/study"
)

// figures requires a whole report that needs no network, and well-formed SVG files of these names among others.
func (p *process) figures(names ...string) {
	p.t.Helper()
	html := p.file(result.ReportFile)
	if outside := regexp.MustCompile(`<[^<>]*(src|href)="[^d][^"]*"|url\(|NaN|Inf\b`).Find(html); outside != nil || len(html) > 5e6 {
		p.t.Errorf("the report has %d bytes, and holds %q", len(html), outside)
	}
	paths, _ := filepath.Glob(filepath.Join(p.dir, result.FigureDir, "*"))
	for _, path := range paths {
		decoder, err := xml.NewDecoder(bytes.NewReader(p.file(filepath.Join(result.FigureDir, filepath.Base(path))))), error(nil)
		for err == nil {
			_, err = decoder.Token()
		}
		if err != io.EOF { //nolint:errorlint // Token returns it bare
			p.t.Errorf("%s: %v", path, err)
		}
	}
	for _, name := range names {
		if !slices.Contains(paths, filepath.Join(p.dir, result.FigureDir, name+".svg")) || !bytes.Contains(html, []byte(`id="`+name+`"`)) {
			p.t.Errorf("%v has no figure %s", p.Args, name)
		}
	}
}

func TestEachKindOfResultHasItsFiguresAndCanBeRedrawn(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		status           int
		command, figures string
	}{
		{0, "run fallback", "events position angle input hops duty-cycle schedule-1 schedule-2 losses jitter-update jitter-delay"},
		{0, "run testdata/markup.yaml", "position x1 u1"},
		{0, "run apps --duration 1ms", "hops schedule-1"},
		{0, "run grid --duration 1s --set record.interval=0s", "hops"},
		{1, "run loss --set events.0.drop.probability=1 --duration 9s", "events angle"},
		{1, "sweep loss --duration 5s --seeds 3 --vary events.0.drop.probability=0,1,7 --vary modes.remote.loops.0.interval=5ms,20ms",
			"held held-map rms-angle-deg"},
		{0, "sweep loss --duration 1s", "held"},
		{0, "soak fallback --duration 1m", "faults mode-pairs transitions moments missed-changes"},
	} {
		p := start(t, strings.Fields(c.command)...).exits(c.status)
		p.figures(strings.Fields(c.figures)...)
		first := p.file(result.ReportFile)
		if err := os.Remove(filepath.Join(p.dir, result.ReportFile)); err != nil {
			t.Fatal(err)
		}
		if !bytes.Equal(first, startIn(t, p.dir, "report", p.dir).exits(0).file(result.ReportFile)) {
			t.Errorf("%s: the report changed when it was redrawn", c.command)
		}
	}
}

func TestAReportNamesTheDamageInItsFolder(t *testing.T) {
	t.Parallel()
	p := start(t, "run", "loss", "--duration", "1s").exits(0)
	rows := strings.Replace(string(p.file(result.PlantsFile)), "\n0.02,A,", "\n0.02,Z,", 1)
	if err := os.WriteFile(filepath.Join(p.dir, result.PlantsFile), []byte(rows), 0o666); err != nil {
		t.Fatal(err)
	}
	startIn(t, p.dir, "report", p.dir).exits(result.ExitBadInput).printed(`(plants.csv:4: this is no row)`)
	startIn(t, p.dir, "report", t.TempDir()).exits(result.ExitBadInput).printed(`(holds no summary.json)`)
}

func TestPaperJudgesEveryExperiment(t *testing.T) {
	t.Parallel()
	if testing.Short() {
		t.Skip("it takes seconds")
	}
	p := start(t, "paper", "--seeds", "2").exits(0)
	p.figures("stabilize-angle", "jitter-delay", "carry-angle", "sync-held-position", "modes-duty-cycle", "interval-held",
		"dwell-angle", "loss-held", "burst-buffered-angle", "capacity-hops")
	verdicts := map[string]string{}
	for _, c := range decode[paper.Summary](t, p.stdout.Bytes()).Claims {
		verdicts[c.Claim] = c.Judgement()
	}
	for claim, want := range map[string]string{
		"Measured jitter is below 25 µs": "agrees", "Three remote loops fit three hops at 50 ms": "agrees (fitted)",
		"It survives 75% loss": "differs",
	} {
		if verdicts[claim] != want {
			t.Errorf("%s: %q, want %q", claim, verdicts[claim], want)
		}
	}
}

func TestTheBufferedLawSurvivesWhatThePredictorDoesNot(t *testing.T) {
	t.Parallel()
	if testing.Short() {
		t.Skip("it is statistical")
	}
	const seeds = 40
	p := start(t, "sweep", "buffered", "--seeds", strconv.Itoa(seeds), "--vary", "modes.remote.loops.0.law=buffered,predictor",
		"--vary", "events.0={at: 0s, drop: {probability: 0.75}},{at: 10s, every: 10s, drop: {burst: 40}}").exits(result.ExitNotHeld)
	for i, point := range decode[study.SweepSummary](t, p.stdout.Bytes()).Points {
		if held := point.Held.Mean; i < 2 && held < 0.95 || i >= 2 && held > 0.5 {
			t.Errorf("%s: a share of %v held", point.Values, held)
		}
	}
}
