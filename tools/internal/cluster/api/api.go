// Package api is the cluster's HTTP interface: its documents, its limits and a client.
//
// A caller makes a Client with NewClient, turns a study.Spec into a Submission with Submit, and sends it
// with Client.Submit. Client.Job waits for the job, and Client.Result downloads its result. The service
// validates each submission with Submission.Check.
package api

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"time"
	"unicode"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/internal/textfile"
	"github.com/floodloop/floodloop/tools/internal/scenario"
	"github.com/floodloop/floodloop/tools/internal/study"
)

// The limits on requests.
const (
	MaxRequestBytes   = 32 << 20
	MaxScenarioBytes  = 4 << 20 // with its overrides and varied values
	MaxNameBytes      = 100
	RequestsPerSecond = 100 // for each token
	RequestBurst      = 500
	MaxWait           = time.Minute
)

// overrideBytes is what each override counts against MaxScenarioBytes beside its text, which bounds their number.
const overrideBytes = 100

// The kinds of job.
const (
	Run   = "run"
	Sweep = "sweep"
	Soak  = "soak"
)

// The statuses of a job. The last three are final.
const (
	Queued    = "queued"
	Running   = "running"
	OK        = "ok"
	Failed    = "failed"
	Cancelled = "cancelled"
)

// Submission asks for a job, and carries all that it needs.
type Submission struct {
	Kind      string              `json:"kind,omitempty"`
	Name      string              `json:"name,omitempty"` // of the scenario's file, for errors
	Scenario  string              `json:"scenario"`
	Files     map[string]string   `json:"files,omitempty"` // by the paths that the scenario names
	Overrides []scenario.Override `json:"overrides,omitempty"`
	Workers   int                 `json:"workers,omitempty"`
	Vary      []scenario.Axis     `json:"vary,omitempty"`
	Seeds     int                 `json:"seeds,omitempty"`
	Duration  string              `json:"duration,omitempty"` // of a soak
}

const kindPrefix = "floodloop-"

// Submit returns the submission of a study or run that has been specified locally.
func Submit(spec *study.Spec, workers int) Submission {
	s := Submission{
		Kind:      strings.TrimPrefix(spec.Kind, kindPrefix),
		Name:      spec.Name,
		Scenario:  spec.Scenario,
		Files:     spec.Files,
		Overrides: spec.Overrides,
		Workers:   workers,
		Vary:      spec.Axes,
		Seeds:     spec.Seeds,
	}
	if spec.Duration > 0 {
		s.Duration = spec.Duration.String()
	}
	return s
}

// Check fills in a submission's defaults and returns it as a specification. It opens no file, and
// only parses the scenario. Planning costs time and memory, so it is left to a worker.
func (s *Submission) Check() (*study.Spec, error) {
	s.Kind = cmp.Or(s.Kind, Run)
	s.Name = cmp.Or(s.Name, "scenario")
	s.Workers = cmp.Or(s.Workers, 1)
	size := len(s.Scenario)
	for i, o := range s.Overrides {
		size += len(o.Path) + len(o.Value) + overrideBytes
		s.Overrides[i].Flag = cmp.Or(o.Flag, "--set "+o.Path+"="+o.Value)
	}
	for _, axis := range s.Vary {
		size += len(axis.Path) + len(strings.Join(axis.Values, ","))
	}
	switch {
	case s.Kind != Run && s.Kind != Sweep && s.Kind != Soak:
		return nil, fmt.Errorf("kind %q is unknown; choose from run, sweep, soak", s.Kind)
	case size > MaxScenarioBytes:
		return nil, fmt.Errorf("the scenario is larger than the limit of %d MiB; move its links to a topology file", MaxScenarioBytes>>20)
	case len(s.Name) > 4096 || strings.ContainsFunc(s.Name, unicode.IsControl):
		return nil, errors.New("the name is too long or holds a control character")
	case s.Workers < 1 || s.Workers > actors.MaxWorkers:
		return nil, fmt.Errorf("workers %d is out of range; write a value from 1 to %d", s.Workers, actors.MaxWorkers)
	case s.Workers > 1 && s.Kind != Run:
		return nil, errors.New("workers splits one run; a sweep or soak spreads over the cluster by itself")
	case s.Kind != Sweep && (s.Vary != nil || s.Seeds != 0), s.Kind != Soak && s.Duration != "":
		return nil, errors.New("vary and seeds belong to a sweep, and duration to a soak; set kind, or remove them")
	}
	var duration time.Duration
	var large bool
	file, err := textfile.Decode(s.Name, []byte(s.Scenario))
	if err == nil {
		large, err = s.checkSize(file)
	}
	if err == nil && s.Duration != "" {
		duration, err = scenario.ParseDuration(s.Duration)
	}
	if err != nil {
		return nil, err
	}
	if large {
		largeScenario.Lock()
		defer largeScenario.Unlock()
	}
	spec := study.NewSpec(kindPrefix+s.Kind, file, s.Overrides)
	spec.Axes = s.Vary
	spec.Seeds = s.Seeds
	spec.Duration = duration
	for path, text := range s.Files {
		if file, err = textfile.Decode(path, []byte(text)); err != nil {
			return nil, err
		}
		spec.Files[path] = file.Text
	}
	err = spec.Complete()
	if err == nil && spec.External() {
		err = errors.New("a shared cluster runs no outside program, and so refuses law: external; run this one locally")
	}
	return spec, err
}

// Job is a job as its team sees it.
type Job struct {
	ID      string `json:"id"`
	Kind    string `json:"kind"`
	Name    string `json:"name"`
	Workers int    `json:"workers"`

	Status   string  `json:"status"`
	Progress float64 `json:"progress"`
	// Detail is the verdict, or why there is no result, or what the job waits for.
	Detail string `json:"detail"`
	// Waiting says why a job that has not ended has no slot just now. Detail ends with the same words.
	Waiting string `json:"waiting,omitempty"`
	Digest  string `json:"digest"`
	// ExitStatus is what the same command would have ended with locally, and null until it has ended.
	ExitStatus  *int  `json:"exit_status"`
	HasResult   bool  `json:"has_result"`
	StoredBytes int64 `json:"stored_bytes"`

	SubmittedAt time.Time `json:"submitted_at"`
	StartedAt   time.Time `json:"started_at,omitzero"`
	EndedAt     time.Time `json:"ended_at,omitzero"`
}

// Ended reports whether the job's status is final.
func (j *Job) Ended() bool { return j.Status != Queued && j.Status != Running }

// Jobs is a team's jobs, the oldest first.
type Jobs struct {
	Team Team  `json:"team"`
	Jobs []Job `json:"jobs"`
}

// Quota is what a team may use, or what it does use.
type Quota struct {
	Slots       int   `json:"slots"`        // that run its work at once
	QueuedJobs  int   `json:"queued_jobs"`  // that have not ended
	StoredBytes int64 `json:"stored_bytes"` // of inputs, checkpoints and results
}

// DefaultQuota applies to a team that is added without a quota.
var DefaultQuota = Quota{Slots: 64, QueuedJobs: 1000, StoredBytes: 10 << 30}

// Or returns the quota with its zeros filled in from another.
func (q Quota) Or(other Quota) Quota {
	return Quota{cmp.Or(q.Slots, other.Slots), cmp.Or(q.QueuedJobs, other.QueuedJobs), cmp.Or(q.StoredBytes, other.StoredBytes)}
}

// Team is a team with its quota and its usage. Token is set only in the response that creates or rotates it.
type Team struct {
	Name  string `json:"name"`
	Token string `json:"token,omitempty"`
	Quota Quota  `json:"quota"`
	Used  Quota  `json:"used"`
}

// Teams is all teams, by name.
type Teams struct {
	Teams []Team `json:"teams"`
}

// Error is the body of an error response.
type Error struct {
	Status  int    `json:"-"`
	Message string `json:"error"`
}

func (e *Error) Error() string { return e.Message }

// Refuse returns an Error with an HTTP status.
func Refuse(status int, format string, args ...any) error {
	return &Error{status, fmt.Sprintf(format, args...)}
}
