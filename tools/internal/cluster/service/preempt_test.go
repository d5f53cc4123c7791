package service

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/floodloop/floodloop/tools/internal/cluster/api"
	"github.com/floodloop/floodloop/tools/internal/cluster/store"
	"github.com/floodloop/floodloop/tools/internal/cluster/worker"
)

// fullCluster returns a dispatcher whose one worker is busy with some runs. Each is named by its team, once for each slot.
func fullCluster(runs string) (*dispatcher, fleet) {
	d := newDispatcher(&Service{cache: newCache()})
	w := worker.Status{ID: "worker"}
	for i, run := range strings.Fields(runs) {
		task := store.Task{Team: run[:1], Job: fmt.Sprint(i), Part: store.Whole, Slots: len(run)}
		for rank := range len(run) {
			w.Processes = append(w.Processes, worker.Process{Task: task, Group: task.Job, Rank: rank})
			w.Slots++
		}
		d.followGroups(fleet{w})
		time.Sleep(time.Millisecond)
	}
	return d, fleet{w}
}

func TestWhichTasksArePreempted(t *testing.T) {
	const early, late = minRunTime, turnTime
	for _, c := range []struct {
		runs   string
		need   int // by team x
		age    time.Duration
		oldJob bool // that has been pre-empted before
		want   string
	}{
		{"a a", 1, 0, false, ""},
		{"a a", 1, early, false, "0"},
		{"a a", 1, early, true, "0"},
		{"b a a", 1, early, false, "1"},
		{"x a a", 1, late, false, ""},
		{"x a a a", 1, early, true, "1"},
		{"x x", 1, late, false, ""},
		{"a b", 1, early, false, "0"},
		{"a b", 1, early, true, ""},
		{"a b", 1, late, true, "0"},
		{"aa", 1, early, false, "0"},
		{"aa", 1, early, true, ""},
		{"aa a", 1, early, false, "1"},
		{"a a b b", 2, early, false, "0 2"},
		{"a a a a", 2, early, true, "0 1"},
		{"a a", 2, early, true, ""},
		{"a a", 2, late, true, "0 1"},
		{"a aa", 2, early, false, "1"},
		{"x a", 2, late, false, ""},
	} {
		synctest.Test(t, func(t *testing.T) {
			b := backlog{oldest: time.Now()}
			d, f := fullCluster(c.runs)
			if c.oldJob {
				d.queueOf("x").lost = time.Now()
			}
			time.Sleep(c.age)
			choice, _ := d.chooseVictims(f, "x", c.need, b)
			var jobs []string
			for _, g := range choice.victims {
				jobs = append(jobs, g.Job)
			}
			slices.Sort(jobs)
			if got := strings.Join(jobs, " "); got != c.want {
				t.Errorf("%+v: got %q", c, got)
			}
		})
	}
}

func TestATaskThatSavesNothingGetsTwiceAsLongEachTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d, f := fullCluster("a")
		runsFor := func() time.Duration {
			g := d.groups["0"]
			g.since = time.Now()
			g.preempted = false
			for ; ; time.Sleep(time.Second) {
				if _, found := d.chooseVictims(f, "x", 1, backlog{oldest: time.Now()}); found {
					d.markPreempted(g)
					return time.Since(g.since)
				}
			}
		}
		got := []time.Duration{runsFor(), runsFor(), runsFor()}
		d.cache.putJob(store.Entry[store.Job]{Key: "0", Revision: 1, Value: &store.Job{Saved: store.Saved{At: time.Second}}})
		got = append(got, runsFor())
		if !slices.Equal(got, []time.Duration{minRunTime, 2 * minRunTime, 4 * minRunTime, minRunTime}) {
			t.Errorf("it ran for %v", got)
		}
	})
}

func TestTheDispatcherForgetsEndedJobsAndRemovedTeams(t *testing.T) {
	d, _ := fullCluster("a")
	d.postponed["0"] = 1
	d.markPreempted(d.groups["0"])
	d.cache.putJob(store.Entry[store.Job]{Key: "0", Revision: 1, Value: &store.Job{Job: api.Job{Status: api.Cancelled}}})
	d.forgetEnded()
	if len(d.postponed)+len(d.setbacks)+len(d.queues) > 0 {
		t.Error(d.postponed, d.setbacks, d.queues)
	}
}
