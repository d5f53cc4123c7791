package cli

import (
	"fmt"
	"syscall"
	"testing"
	"time"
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

func BenchmarkStartOf1024Nodes(b *testing.B) {
	measure(b, 100*time.Millisecond, "run", "grid", "--duration", "100ms")
}

func BenchmarkMemoryByDuration(b *testing.B) {
	for _, d := range []time.Duration{10 * time.Minute, 100 * time.Minute} {
		b.Run(d.String(), func(b *testing.B) { measure(b, d, "run", "stabilize", "--duration", d.String()) })
	}
}

func BenchmarkWorkers(b *testing.B) {
	for _, side := range []int{5, 32, 100} {
		for _, workers := range []string{"1", "2"} {
			b.Run(fmt.Sprintf("%d nodes on %s", side*side, workers), func(b *testing.B) {
				b.Setenv("GOMAXPROCS", workers)
				measure(b, time.Minute, "run", "grid", "--workers", workers, "--set", "network.host=1",
					"--set", fmt.Sprintf("network.topology.grid={rows: %d, cols: %[1]d}", side),
					"--set", fmt.Sprint("modes.remote.loops.0.controller=", side*side), "--set", "modes.remote.loops.0.interval=300ms")
			})
		}
	}
}
