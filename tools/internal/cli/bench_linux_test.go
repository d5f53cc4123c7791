package cli

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/floodloop/floodloop/tools/internal/result"
)

// measure runs the command over and over, and reports its speed and peak memory as a user meets them.
func measure(b *testing.B, virtual time.Duration, args ...string) {
	b.Helper()
	var peakKB int64
	for b.Loop() {
		peakKB = max(peakKB, start(b, args...).exits(0).ProcessState.SysUsage().(*syscall.Rusage).Maxrss)
	}
	b.ReportMetric(float64(virtual)*float64(b.N)/float64(b.Elapsed()), "x-real-time")
	b.ReportMetric(float64(peakKB)/1024, "peak-MB")
}

func BenchmarkModes(b *testing.B) {
	b.Setenv("GOMAXPROCS", "1")
	measure(b, 450*time.Second, "run", "modes")
}

func BenchmarkPaper(b *testing.B) {
	b.Setenv("GOMAXPROCS", "2")
	for b.Loop() {
		start(b, "paper").exits(0)
	}
}

func BenchmarkStartOf1024Nodes(b *testing.B) {
	measure(b, 100*time.Millisecond, "run", "grid", "--duration", "100ms")
}

// BenchmarkSweepOnTwoCores reports how many times as fast two cores are as one, each pinned with taskset.
func BenchmarkSweepOnTwoCores(b *testing.B) {
	var took [2]time.Duration
	for b.Loop() {
		for i, cores := range []string{"0", "0,1"} {
			began := time.Now()
			if out, err := exec.Command("taskset", "-c", cores, "floodloop", "sweep", "stabilize", "--vary", "network.transmissions=2,3",
				"--set", "modes.remote.loops.0.interval=50ms", "--set", "modes.remote.loops.1.interval=50ms",
				"--seeds", "40", "--out", b.TempDir()).CombinedOutput(); err != nil {
				b.Skipf("%v: %s", err, out)
			}
			took[i] += time.Since(began)
		}
	}
	b.ReportMetric(float64(took[0])/float64(took[1]), "x-one-core")
}

// BenchmarkMemoryOverADay reports the mean resident memory during the second and the last of 24
// virtual hours on 200 nodes, of a soak and of one unbroken run with changes and faults.
func BenchmarkMemoryOverADay(b *testing.B) {
	network := []string{
		"--duration", "1d", "--set", "network={topology: {random: {nodes: 200}}}", "--set", "record.interval=0s",
		"--set", "modes.remote.loops.0.interval=45ms", "--set", "plants.A.reset_after=1s",
	}
	b.Run("soak", func(b *testing.B) {
		memoryByHour(b, slices.Concat([]string{"soak", "fallback"}, network), func(p *process) float64 {
			journal, _ := os.ReadFile(filepath.Join(p.dir, result.JournalFile))
			return float64(bytes.Count(journal, []byte("\n"))) / 30 // episodes of two minutes
		})
	})
	b.Run("run", func(b *testing.B) {
		events := "events=[{at: 1s, every: 1s, mode: [local, remote]}, {at: 2s, every: 7s, crash: {node: 14, for: 1s}}, " +
			"{at: 0s, drop: {probability: 0.02, beacons: true}}]"
		memoryByHour(b, slices.Concat([]string{"run", "fallback", "--set", events}, network), func(p *process) float64 {
			at, _ := strconv.ParseFloat(strings.TrimSuffix(filepath.Base(slices.Max(append(p.checkpoints(), ""))), ".checkpoint"), 64)
			return at / float64(time.Hour)
		})
	})
}

func memoryByHour(b *testing.B, args []string, hoursDone func(*process) float64) {
	b.Helper()
	var sum, samples [25]float64
	for b.Loop() {
		p := start(b, args...)
		for ; ; time.Sleep(100 * time.Millisecond) {
			var size, resident float64
			statm, _ := os.ReadFile(fmt.Sprintf("/proc/%d/statm", p.Process.Pid))
			if _, err := fmt.Sscan(string(statm), &size, &resident); err != nil || resident == 0 {
				break
			}
			hour := int(hoursDone(p))
			sum[hour] += resident * float64(os.Getpagesize()) / (1 << 20)
			samples[hour]++
		}
		_ = p.Wait()
		if p.ProcessState.ExitCode() > result.ExitNotHeld {
			b.Fatal(&p.stderr)
		}
	}
	b.ReportMetric(sum[1]/samples[1], "MB-after-first-hour")
	b.ReportMetric(sum[23]/samples[23], "MB-in-last-hour")
}

// BenchmarkProfile runs small and large networks and fleets inside this process. "make profile" guides the compiler by it.
func BenchmarkProfile(b *testing.B) {
	const localFleet = "{type: local, plants: P, interval: 10ms}"
	const manyLinks = "network.topology.grid={rows: 100, cols: 100, spacing: 30}" // which take the flood loop's other path
	for b.Loop() {
		for _, args := range [][]string{
			{"run", "modes"}, {"run", "grid", "--duration", "200s"}, {"run", "fleet", "--duration", "20s"},
			{"run", "grid", "--duration", "20s", "--set", "plants={P: {count: 400}}", "--set", "modes.remote.loops.0=" + localFleet},
			{"run", "grid", "--duration", "30s", "--set", manyLinks, "--set", "modes.remote.loops.0.interval=1s"},
		} {
			root := newRoot()
			root.SetOut(io.Discard)
			root.SetArgs(append(args, "--out", b.TempDir()))
			if root.Execute() != nil {
				b.Fatal(args)
			}
		}
	}
}
