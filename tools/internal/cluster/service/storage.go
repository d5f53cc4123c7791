package service

import (
	"encoding/json"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/floodloop/floodloop/tools/internal/cluster/worker"
)

// refusalTime is how long a job that was refused storage is expected to take to end.
const refusalTime = 10 * time.Second

// reservation is the storage that a job has been granted, which its document may not show yet.
type reservation struct {
	bytes   int64
	refused time.Time // when it was last refused more
}

// grantStorage answers a task's request. Only the dispatcher answers, so no two jobs are granted the same bytes.
func (s *Service) grantStorage(message *nats.Msg) {
	var request worker.StorageRequest
	if json.Unmarshal(message.Data, &request) == nil {
		_ = message.Respond(encode(s.cache.reserve(request))) // without an answer, the task goes by its last one
	}
}

func (c *cache) reserve(request worker.StorageRequest) worker.StorageAnswer {
	c.mu.Lock()
	defer c.mu.Unlock()
	j := c.jobs[request.Job].Value
	if j == nil || j.Ended() || c.byID[j.Team] == nil {
		return worker.StorageAnswer{Left: request.Bytes} // the task is about to find that its job is gone
	}
	taken, failing := c.takenByOthers(j.Team, j.ID)
	answer := worker.StorageAnswer{Left: c.byID[j.Team].Quota.StoredBytes - taken}
	r := c.reservations[j.ID]
	switch {
	case request.Bytes <= answer.Left:
		r.bytes = max(r.bytes, request.Bytes)
	case request.Optional:
	case request.Bytes <= answer.Left+failing:
		answer.AskAgain = true
	default:
		r.refused = time.Now()
	}
	c.reservations[j.ID] = r
	return answer
}

// takenByOthers returns the bytes that all of a team's jobs but one have stored or reserved, and how many of
// those belong to jobs that are about to fail. The cache must be locked.
func (c *cache) takenByOthers(team, job string) (taken, failing int64) {
	taken = c.used[team].StoredBytes
	if own := c.jobs[job].Value; own != nil {
		taken -= own.Bytes()
	}
	for id, r := range c.reservations {
		other := c.jobs[id].Value
		if id == job || other.Team != team {
			continue
		}
		stored := other.Bytes()
		taken += max(0, r.bytes-stored)
		if time.Since(r.refused) < refusalTime {
			failing += max(r.bytes, stored)
		}
	}
	return taken, failing
}

// storageTaken returns the bytes that a team's jobs have stored or reserved, without those of one job.
func (c *cache) storageTaken(team, exceptJob string) int64 {
	c.mu.Lock()
	defer c.mu.Unlock()
	taken, _ := c.takenByOthers(team, exceptJob)
	return taken
}
