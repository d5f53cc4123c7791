package cli

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/floodloop/floodloop/internal/draw"
	"github.com/floodloop/floodloop/tools/internal/result"
)

const (
	shortLine = "network: {topology: {line: {nodes: 3}}}\n"
	oneLoop   = "plants: {A: {node: 1}}\nmodes: {m: {loops: [{type: remote, plants: [A], controller: 2, interval: 50ms}]}}\n"
)

// limit is an input that can be written at any size up to the most that is allowed.
type limit struct {
	name  string
	most  int
	write func(scenario io.Writer, dir string, size int) error
}

func writeLines(w io.Writer, count int, line func(i int) string) error {
	for i := range count {
		if _, err := io.WriteString(w, line(i)+"\n"); err != nil {
			return err
		}
	}
	return nil
}

func writeFile(path string, write func(io.Writer) error) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	defer file.Close()
	buffered := bufio.NewWriter(file)
	if err := write(buffered); err != nil {
		return err
	}
	return buffered.Flush()
}

// writeAfter writes some text and then lines.
func writeAfter(w io.Writer, text string, count int, line func(i int) string) error {
	if _, err := io.WriteString(w, text); err != nil {
		return err
	}
	return writeLines(w, count, line)
}

// allPairs returns the lines of about so many links, between all pairs of some nodes.
func allPairs(links int, format string) (int, func(int) string) {
	nodes := int(math.Sqrt(float64(links)))
	return nodes * (nodes - 1), func(i int) string {
		src := i / (nodes - 1)
		return fmt.Sprintf(format, 1+src, 1+(src+1+i%(nodes-1))%nodes, 0.6+0.4*draw.Key(0).With(int64(i)).Uniform())
	}
}

var limits = []limit{
	{"nodes", 100_000, func(w io.Writer, _ string, size int) error {
		_, err := fmt.Fprintf(w, "duration: 1s\nnetwork: {topology: {grid: {rows: %d, cols: 250}}}\n", size/250)
		return err
	}},
	{"generated links", 20_000_000, func(w io.Writer, _ string, size int) error {
		_, err := fmt.Fprintf(w, "duration: 1s\nnetwork: {topology: {random: {nodes: %d, width: 20}}}\n", int(math.Sqrt(float64(size))))
		return err
	}},
	{"links in a file", 1_000_000, func(w io.Writer, dir string, size int) error {
		if _, err := io.WriteString(w, "duration: 1s\nnetwork: {topology: {file: links.csv}}\n"+oneLoop); err != nil {
			return err
		}
		return writeFile(filepath.Join(dir, "links.csv"), func(table io.Writer) error {
			count, line := allPairs(size, "%d,%d,%.2f")
			return writeAfter(table, "src,dst,delivery\n", count, line)
		})
	}},
	{"links in the scenario", 1_000_000, func(w io.Writer, _ string, size int) error {
		count, line := allPairs(size, "    - {src: %d, dst: %d, delivery: %.2f}")
		return writeAfter(w, "duration: 1s\n"+oneLoop+"network:\n  topology:\n    links:\n", count, line)
	}},
	{"events", 100_000, func(w io.Writer, _ string, size int) error {
		actions := []string{
			"push: {plant: A, force: 0.01, for: 1ms}", "drop: {probability: 0.1, for: 1ms}", "jam: {nodes: [3], for: 1ms}",
			"crash: {node: 3, for: 1ms}", "move: {node: 3, to: 3}", "mode: m",
		}
		return writeAfter(w, fmt.Sprintf("duration: %dms\n", 10*size)+shortLine+oneLoop+"events:\n", size, func(i int) string {
			return fmt.Sprintf("- {at: %dms, %s}", 10*i, actions[i%len(actions)])
		})
	}},
	{"plants", 10_000, func(w io.Writer, _ string, size int) error {
		head := fmt.Sprintf("duration: 500ms\nnetwork: {topology: {grid: {rows: %d, cols: 100}}}\nplants:\n", size/100)
		if err := writeAfter(w, head, size, func(i int) string { return fmt.Sprintf("  P%d: {node: %d}", i, i+1) }); err != nil {
			return err
		}
		return writeAfter(w, "modes:\n  m:\n    loops:\n", size, func(i int) string {
			return fmt.Sprintf("    - {type: local, plants: P%d, interval: 10ms}", i)
		})
	}},
	{"states", 500, func(w io.Writer, _ string, size int) error {
		head := "duration: 10s\nplatform: {bolt: {message_bytes: 2000}}\n" + shortLine +
			"modes: {m: {loops: [{type: remote, plants: [A], controller: 2, interval: 1s}]}}\n" +
			"plants:\n  A:\n    model: linear\n    node: 1\n    B: [" + strings.Repeat("1, ", size) + "]\n    A:\n"
		return writeAfter(w, head, size, func(i int) string {
			row := make([]string, size)
			for j := range row {
				row[j] = fmt.Sprintf("%.4f", draw.Key(i).With(int64(j)).Normal()/math.Sqrt(float64(4*size)))
			}
			row[i] = "-1"
			return "    - [" + strings.Join(row, ", ") + "]"
		})
	}},
	{"modes", 1000, func(w io.Writer, _ string, size int) error {
		return writeAfter(w, shortLine+"plants: {A: {node: 1}}\nmodes:\n", size, func(i int) string {
			return fmt.Sprintf("  m%d: {loops: [{type: remote, plants: [A], controller: 2, interval: %dus}]}", i, 25_000+20*i)
		})
	}},
	{"values from aliases", 1_000_000, func(w io.Writer, _ string, size int) error {
		head := "duration: 1s\n" + shortLine + "events:\n- &e {at: 2s, cut: {nodes: [" + strings.Repeat("1, ", 93) + "]}}\n"
		return writeAfter(w, head, size/100-1, func(int) string { return "- *e" })
	}},
	{"bytes", 256 << 20, func(w io.Writer, _ string, size int) error {
		remark := "#" + strings.Repeat(" remark", 146)
		return writeAfter(w, "duration: 1s\n"+shortLine, size/1024-1, func(int) string { return remark })
	}},
}

func (l limit) file(tb testing.TB, size int) string {
	tb.Helper()
	dir := tb.TempDir()
	path := filepath.Join(dir, "large.yaml")
	if err := writeFile(path, func(w io.Writer) error { return l.write(w, dir, size) }); err != nil {
		tb.Fatal(err)
	}
	return path
}

// BenchmarkLimits runs each limit's input at a tenth and at the whole, report included. It gives the
// whole's cost, and how many times the tenth's that is.
func BenchmarkLimits(b *testing.B) {
	for _, l := range limits {
		b.Run(l.name, func(b *testing.B) {
			compareTenth(b, func(size int) []string { return []string{"run", l.file(b, size)} }, l.most)
		})
	}
	b.Run("runs", func(b *testing.B) {
		path := scenarioFile(b, "duration: 1ms\n"+shortLine)
		compareTenth(b, func(size int) []string { return []string{"sweep", path, "--seeds", fmt.Sprint(size)} }, 1_000_000)
	})
}

func compareTenth(b *testing.B, command func(size int) []string, most int) {
	b.Helper()
	var seconds, megabytes [2]float64
	for b.Loop() {
		for i, size := range []int{most / 10, most} {
			args := command(size)
			began := time.Now()
			p := start(b, args...).exits(0)
			seconds[i], megabytes[i] = time.Since(began).Seconds(), float64(p.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)/1024
		}
	}
	b.ReportMetric(seconds[1], "s")
	b.ReportMetric(megabytes[1], "peak-MB")
	b.ReportMetric(seconds[1]/seconds[0], "x-tenth-time")
	b.ReportMetric(megabytes[1]/megabytes[0], "x-tenth-memory")
}

func limitNamed(name string) limit {
	for _, l := range limits {
		if l.name == name {
			return l
		}
	}
	panic("no limit is called " + name)
}

func TestALargeScenarioRunsAgainFromItsResult(t *testing.T) {
	t.Parallel()
	for name, size := range map[string]int{"links in a file": 2500, "events": 3000} {
		first := start(t, "run", limitNamed(name).file(t, size)).exits(0)
		sameResult(t, first, start(t, "run", filepath.Join(first.dir, result.ScenarioFile)).exits(0))
	}
}

func TestAReportSaysWhichProofsItLeftOut(t *testing.T) {
	t.Parallel()
	report := string(start(t, "run", limitNamed("states").file(t, 40)).exits(0).file(result.ReportFile))
	for _, want := range []string{"Not judged: plant", "floodloop verify has the time", "first 4 states"} {
		if !strings.Contains(report, want) {
			t.Errorf("the report lacks %q", want)
		}
	}
}

// Setting up a plant of 150 states takes about half a second, and the signal comes as the folder appears.
func TestALargeRunThatIsInterruptedAsItStartsCanBeResumed(t *testing.T) {
	if testing.Short() {
		t.Skip("a minute under the race detector")
	}
	t.Parallel()
	path := limitNamed("states").file(t, 150)
	p := start(t, "run", path, "--duration", "30s")
	p.grows(result.ScenarioFile, 1)
	p.signal(p.Process.Pid, syscall.SIGINT)
	if s := p.exits(result.ExitInterrupted).summary(); s.Status != result.StatusInterrupted {
		t.Errorf("%+v", s)
	}
	startIn(t, p.dir, "report", p.dir).exits(0)
	sameResult(t, startIn(t, p.dir, "resume", p.dir).exits(0), start(t, "run", path, "--duration", "30s").exits(0))
}
