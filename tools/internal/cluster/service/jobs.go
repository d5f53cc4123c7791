package service

import (
	"bytes"
	"cmp"
	"context"
	"crypto/rand"
	"encoding/hex"
	"errors"
	"net/http"
	"path"
	"strconv"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/floodloop/floodloop/tools/internal/cluster/api"
	"github.com/floodloop/floodloop/tools/internal/cluster/store"
)

// idLength is in hexadecimal digits.
const idLength = 16

// submit accepts a job. The job cannot be lost once its document is stored, since its tasks are queued from that.
func (s *Service) submit(_ context.Context, c call) (api.Job, error) {
	account := s.account(c.team.ID)
	account.submitting.Lock()
	defer account.submitting.Unlock()
	id := store.Hash(c.team.ID + cmp.Or(c.Header.Get("Idempotency-Key"), rand.Text()))[:idLength]
	if known := s.cache.job(id).Value; known != nil && known.Team == c.team.ID {
		return s.cache.document(known, s.cache.fleet()), nil
	}
	job, spec, err := s.check(c)
	if err != nil {
		return api.Job{}, err
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(c.Context()), storeTimeout)
	defer cancel()
	if job.Spec, err = s.store.PutBlob(ctx, bytes.NewReader(spec)); err != nil {
		return api.Job{}, err
	}
	job.ID = id
	entry, err := s.store.Jobs.Create(ctx, id, job)
	if entry.Value == nil || err != nil && !errors.Is(err, store.ErrExists) || entry.Value.Team != c.team.ID {
		return api.Job{}, err
	}
	s.cache.putJob(entry)
	return s.cache.document(entry.Value, s.cache.fleet()), nil
}

// check reads a submission, and returns its job and specification if the team has room for them.
func (s *Service) check(c call) (*store.Job, []byte, error) {
	quota, used := c.team.Quota, s.cache.usage(c.team.ID)
	if used.QueuedJobs >= quota.QueuedJobs {
		return nil, nil, api.Refuse(http.StatusForbidden,
			"the team has %d jobs that have not ended, which is its quota; wait, or cancel some", used.QueuedJobs)
	}
	c.Body = api.LimitItems(c.Body)
	submission, err := body[api.Submission](c, api.MaxRequestBytes)
	if err != nil {
		return nil, nil, err
	}
	s.checking <- struct{}{}
	defer func() { <-s.checking }()
	spec, err := submission.Check()
	if err != nil {
		return nil, nil, api.Refuse(http.StatusBadRequest, "%v", err)
	}
	name := []rune(path.Base(strings.ReplaceAll(submission.Name, `\`, "/")))
	job := &store.Job{Team: c.team.ID, Parts: spec.Parts(), Job: api.Job{
		Kind:        submission.Kind,
		Name:        string(name[:min(len(name), api.MaxNameBytes)]),
		Workers:     submission.Workers,
		Status:      api.Queued,
		SubmittedAt: time.Now().UTC(),
	}}
	text := encode(spec)
	if job.Workers > quota.Slots {
		return nil, nil, api.Refuse(http.StatusForbidden,
			"the job asks for %d workers, and the team's quota is %d slots; ask for fewer", job.Workers, quota.Slots)
	}
	used.StoredBytes = s.cache.storageTaken(c.team.ID, "")
	if need := job.Bytes() + int64(len(text)); used.StoredBytes+need > quota.StoredBytes {
		return nil, nil, api.Refuse(http.StatusForbidden,
			"the job needs %s to begin with, and the team stores %s of its quota of %s; delete some results",
			humanize.IBytes(uint64(need)), humanize.IBytes(uint64(used.StoredBytes)), humanize.IBytes(uint64(quota.StoredBytes)))
	}
	return job, text, nil
}

func (s *Service) listJobs(_ context.Context, c call) (api.Jobs, error) {
	f := s.cache.fleet()
	list := api.Jobs{Team: s.cache.teamUsing(c.team, f).document(), Jobs: []api.Job{}}
	l := f.load()
	for _, j := range s.cache.jobsWhere(func(j *store.Job) bool { return j.Team == c.team.ID }) {
		list.Jobs = append(list.Jobs, s.cache.documentUnder(j, l))
	}
	return list, nil
}

// ownJob returns the job that a request names. All handlers get jobs through it, so that another team's
// job always looks like one that does not exist.
func (s *Service) ownJob(c call) (*store.Job, error) {
	id := c.PathValue("id")
	_, hexErr := hex.DecodeString(id)
	if hexErr == nil && len(id) == idLength && s.cache.job(id).Revision == 0 {
		// Another service may have accepted it a moment ago.
		ctx, cancel := context.WithTimeout(c.Context(), storeTimeout)
		defer cancel()
		if entry, err := s.store.Jobs.Get(ctx, id); err == nil {
			s.cache.putJob(entry)
		} else if !errors.Is(err, store.ErrNotFound) {
			return nil, err
		}
	}
	if j := s.cache.job(id).Value; j != nil && j.Team == c.team.ID {
		return j, nil
	}
	return nil, api.Refuse(http.StatusNotFound, "the team has no job %q; floodloop jobs lists them", id)
}

func (s *Service) showJob(_ context.Context, c call) (api.Job, error) {
	wait, err := time.ParseDuration(cmp.Or(c.URL.Query().Get("wait"), "0s"))
	if err != nil {
		return api.Job{}, api.Refuse(http.StatusBadRequest, "wait is not a duration; write one such as 30s")
	}
	ctx, cancel := context.WithTimeout(c.Context(), min(wait, api.MaxWait))
	defer cancel()
	for {
		changed := s.cache.next()
		j, err := s.ownJob(c)
		if err != nil {
			return api.Job{}, err
		}
		if j.Ended() || ctx.Err() != nil {
			return s.cache.document(j, s.cache.fleet()), nil
		}
		select {
		case <-changed:
		case <-ctx.Done():
		case <-s.stopped:
			cancel()
		}
	}
}

func (s *Service) cancelJob(ctx context.Context, c call) (api.Job, error) {
	j, err := s.ownJob(c)
	if err != nil {
		return api.Job{}, err
	}
	entry, err := s.cancel(ctx, j.ID)
	if err != nil {
		return api.Job{}, err
	}
	return s.cache.document(entry.Value, nil), nil
}

func (s *Service) deleteJob(ctx context.Context, c call) (api.Job, error) {
	j, err := s.ownJob(c)
	if err == nil {
		j, err = s.remove(ctx, j.ID)
	}
	if err != nil {
		return api.Job{}, err
	}
	return s.cache.document(j, nil), nil
}

func (s *Service) jobWithResult(c call) (*store.Job, error) {
	j, err := s.ownJob(c)
	if err == nil && !j.HasResult {
		message := "job " + j.ID + " has no result; its status is " + j.Status + ": " + j.Detail
		err = api.Refuse(http.StatusConflict, "%s", strings.TrimSuffix(message, ": "))
	}
	return j, err
}

func (s *Service) sendResult(c call) error {
	j, err := s.jobWithResult(c)
	if err != nil {
		return err
	}
	c.w.Header().Set("Content-Disposition", `attachment; filename="`+j.ID+`.zip"`)
	return s.sendBlob(c, "application/zip", j.Result)
}

func (s *Service) sendReport(c call) error {
	j, err := s.jobWithResult(c)
	if err != nil {
		return err
	}
	c.w.Header().Set("Content-Security-Policy",
		"sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'")
	return s.sendBlob(c, "text/html; charset=utf-8", j.Report)
}

func (s *Service) sendBlob(c call, contentType string, b store.Blob) error {
	c.w.Header().Set("Content-Type", contentType)
	c.w.Header().Set("Content-Length", strconv.FormatInt(b.Size, 10))
	return s.store.ReadBlob(c.Context(), b, c.w)
}
