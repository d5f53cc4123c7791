package cli

import (
	"fmt"
	"os"
	"sync"
	"testing"
	"time"

	"github.com/floodloop/floodloop/tools/internal/cluster/api"
)

// BenchmarkTwentyTeams has each submit 50 of the shortest jobs, all at once, and fails if one is lost.
func BenchmarkTwentyTeams(b *testing.B) {
	const teams, each = 20, 50
	want := start(b, "run", "loss", "--set", "events=null", "--set", "plants=null", "--set", "modes=null", "--duration", "1s").
		exits(0).summary().Digest
	c := serve(b)
	for round := 0; b.Loop(); round++ {
		var all sync.WaitGroup
		for i := range teams {
			m := c.team(fmt.Sprint(round, "-", i))
			all.Go(func() {
				var jobs []api.Job
				for range each {
					job, err := m.Submit(b.Context(), brief)
					jobs = append(jobs, job)
					if err != nil {
						b.Error(err)
					}
				}
				for _, job := range jobs {
					var err error
					for err == nil && !job.Ended() {
						job, err = m.Job(b.Context(), job.ID, time.Minute)
					}
					if job.Digest != want {
						b.Errorf("%+v, %v", job, err)
					}
				}
			})
		}
		all.Wait()
	}
	var size, resident float64
	statm, _ := os.ReadFile(fmt.Sprintf("/proc/%d/statm", c.Process.Pid))
	if _, err := fmt.Sscan(string(statm), &size, &resident); err != nil {
		b.Fatal(err)
	}
	b.ReportMetric(float64(teams*each*b.N)/b.Elapsed().Seconds(), "jobs/s")
	b.ReportMetric(resident*float64(os.Getpagesize())/(1<<20), "service-MB")
}

// BenchmarkSweepThroughTheCluster reports how many times as long a sweep of one-second runs takes as a local one.
func BenchmarkSweepThroughTheCluster(b *testing.B) {
	const runs = 30
	lab, trial := serve(b).team("lab"), time.Now()
	start(b, "sweep", "stabilize", "--duration", "1000s").exits(0)
	sweep := []string{"sweep", "stabilize", "--seeds", fmt.Sprint(runs),
		"--duration", fmt.Sprintf("%.0fs", 1000/time.Since(trial).Seconds())}
	var local, through time.Duration
	for b.Loop() {
		began := time.Now()
		start(b, sweep...).exits(0)
		local += time.Since(began)
		lab.submit(append(sweep, "--wait")...)
		through += time.Since(began)
	}
	b.ReportMetric(float64(through-local)/float64(local), "x-local")
}
