// Package worker lends a machine's cores to a cluster. It takes tasks from the dispatcher and does
// each in a process of its own, so that a task that crashes takes no other with it.
//
// Call Run, which works until its context ends. This file holds the messages between a worker and the
// dispatcher. A worker stores nothing, and the dispatcher knows it only by the Status that it publishes
// every second. So either can be restarted at any time.
package worker

import (
	"encoding/json"
	"time"

	"github.com/floodloop/floodloop/tools/internal/cluster/store"
)

// The subjects, each with a JSON payload.
const (
	StatusSubject   = "floodloop.fleet.status"   // a Status, every HeartbeatEvery and after each change
	RollCallSubject = "floodloop.fleet.rollcall" // asks all workers to send their Status now
	StorageSubject  = "floodloop.fleet.storage"  // a task's StorageRequest, to which the dispatcher replies with a StorageAnswer
)

// HeartbeatEvery is the longest time between two of a worker's statuses.
const HeartbeatEvery = time.Second

// AssignSubject is where a worker receives an Assignment, and replies with an Answer.
func AssignSubject(worker string) string { return "floodloop.fleet." + worker + ".assign" }

// StopSubject is where a worker receives a Stop.
func StopSubject(worker string) string { return "floodloop.fleet." + worker + ".stop" }

// Status is a worker's heartbeat.
type Status struct {
	ID        string    `json:"id"`
	Name      string    `json:"name"`
	Build     string    `json:"build"`
	Sequence  uint64    `json:"sequence"` // a later status has a larger one
	Slots     int       `json:"slots"`
	Draining  bool      `json:"draining"` // it takes no more tasks, and is about to leave
	Processes []Process `json:"seats"`
}

// Process is one process of a task, which occupies one slot. A task has a process for each slot that it
// asks for. The one of rank 0 coordinates the others, and acknowledges the task.
//
// The JSON keys "seat", "seats", "crew" and "number" are those of the released protocol, and must not change.
type Process struct {
	store.Task
	Group string `json:"crew"` // a random ID that all processes of one try at the task share
	Rank  int    `json:"number"`
}

// Assignment asks a worker to start a process.
type Assignment struct {
	Process  Process        `json:"seat"`
	Delivery store.Delivery `json:"delivery"`
	// StorageLeft is how many bytes the job may store, until a StorageAnswer says otherwise.
	StorageLeft int64 `json:"room"`
}

// Answer says whether an assignment was taken.
type Answer struct {
	Taken  bool            `json:"taken"`
	Status json.RawMessage `json:"status"` // the worker's Status after the assignment
}

// Stop ends a worker's processes of one group.
type Stop struct {
	Group string `json:"crew"`
	// HandBack saves the task and returns it to its queue. Without it, the task is dropped.
	HandBack bool `json:"hand_back"`
}

// StorageRequest asks for a part of the team's quota, before a task stores more.
type StorageRequest struct {
	Job   string `json:"job"`
	Bytes int64  `json:"bytes"` // that the job takes in all, afterwards
	// Optional says that the job goes on after a refusal. Otherwise it fails, which frees its storage.
	Optional bool `json:"optional"`
}

// StorageAnswer grants a request if its Bytes are at most Left.
type StorageAnswer struct {
	Left int64 `json:"left"` // the quota, less what the team's other jobs take
	// AskAgain says that there will be room once the jobs that have just been refused have ended.
	AskAgain bool `json:"ask_again"`
}
