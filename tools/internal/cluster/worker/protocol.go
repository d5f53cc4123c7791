// Package worker lends a machine's cores to a cluster. It takes tasks from the dispatcher and does
// each in a process of its own, so that a task that crashes takes no other with it.
//
// A worker keeps nothing. What it says of itself every second is all that the dispatcher knows, so
// either can be restarted at any time.
package worker

import (
	"encoding/json"
	"time"

	"github.com/floodloop/floodloop/tools/internal/cluster/store"
)

// The subjects, each with a JSON payload.
const (
	StatusSubject   = "floodloop.fleet.status"   // a Status, every BeatEvery and after each change
	RollCallSubject = "floodloop.fleet.rollcall" // asks for those at once
)

// BeatEvery is the longest time between two of a worker's statuses.
const BeatEvery = time.Second

// AssignSubject takes an Assignment, and gives an Answer.
func AssignSubject(worker string) string { return "floodloop.fleet." + worker + ".assign" }

// StopSubject takes a Stop.
func StopSubject(worker string) string { return "floodloop.fleet." + worker + ".stop" }

// Status is a worker's word on itself.
type Status struct {
	ID       string `json:"id"`
	Name     string `json:"name"`
	Build    string `json:"build"`
	Sequence uint64 `json:"sequence"` // a later status has a larger one
	Slots    int    `json:"slots"`
	Draining bool   `json:"draining"` // it takes no more, and is about to leave
	Seats    []Seat `json:"seats"`
}

// Seat is one slot at work. A task has as many seats as it asks for slots, and seat 0 answers for it.
type Seat struct {
	store.Task
	Crew   string `json:"crew"` // random, and the same for all seats of one go at the task
	Number int    `json:"number"`
}

// Assignment fills a slot.
type Assignment struct {
	Seat     Seat           `json:"seat"`
	Delivery store.Delivery `json:"delivery"`
	// Room is how many bytes the job may store.
	Room int64 `json:"room"`
}

// Answer says whether an assignment was taken.
type Answer struct {
	Taken  bool            `json:"taken"`
	Status json.RawMessage `json:"status"` // after it
}

// Stop ends a worker's seats in a crew.
type Stop struct {
	Crew string `json:"crew"`
	// HandBack has the task saved and put back. Otherwise nobody wants it any more.
	HandBack bool `json:"hand_back"`
}
