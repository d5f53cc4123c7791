package service

import (
	"testing"

	"github.com/floodloop/floodloop/tools/internal/cluster/api"
	"github.com/floodloop/floodloop/tools/internal/cluster/store"
	"github.com/floodloop/floodloop/tools/internal/cluster/worker"
)

func TestTwoJobsAreNotGrantedTheSameBytesAndOnlyOneOfThemFails(t *testing.T) {
	c := newCache()
	c.putTeam(store.Entry[store.Team]{Key: "lab", Revision: 1, Value: &store.Team{ID: "lab", Quota: api.Quota{StoredBytes: 100}}})
	put := func(id, status string, revision uint64) {
		c.putJob(store.Entry[store.Job]{Key: id, Revision: revision, Value: &store.Job{Team: "lab", Job: api.Job{ID: id, Status: status}}})
	}
	ask := func(job string, bytes int64, want worker.StorageAnswer) {
		t.Helper()
		if got := c.reserve(worker.StorageRequest{Job: job, Bytes: bytes}); got != want {
			t.Errorf("got %+v, want %+v", got, want)
		}
	}
	put("a", api.Running, 1)
	put("b", api.Running, 2)
	ask("a", 45, worker.StorageAnswer{Left: 100})
	ask("b", 45, worker.StorageAnswer{Left: 55})
	ask("a", 90, worker.StorageAnswer{Left: 55})
	ask("b", 90, worker.StorageAnswer{Left: 55, AskAgain: true})
	put("a", api.Failed, 3)
	ask("b", 90, worker.StorageAnswer{Left: 100})
}
