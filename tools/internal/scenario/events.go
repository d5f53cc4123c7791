package scenario

import (
	"reflect"
	"time"
)

// Event has a time or a trigger, and one action.
type Event struct {
	At    *time.Duration `yaml:"at" range:"0s,365d"`
	Every time.Duration  `yaml:"every,optional" range:"1ms,365d"`
	Until *time.Duration `yaml:"until" range:"0s,365d"`
	When  *When          `yaml:"when"`

	Mode      []string   `yaml:"mode"`
	Rounds    int        `yaml:"rounds,optional" range:"1,1000000"`
	Bus       string     `yaml:"bus"`
	Drop      *Drop      `yaml:"drop"`
	Push      *Push      `yaml:"push"`
	Hold      *Hold      `yaml:"hold"`
	Crash     *Crash     `yaml:"crash"`
	Join      *Join      `yaml:"join"`
	Cut       *Cut       `yaml:"cut"`
	Jam       *Jam       `yaml:"jam"`
	Move      *Move      `yaml:"move"`
	Misbehave *Misbehave `yaml:"misbehave"`
}

// When is a trigger on what the host has heard.
type When struct {
	Silent string `yaml:"silent,required"`
	Rounds int    `yaml:"rounds,required" range:"1,1000000000"`
}

// Drop has one of Probability and Burst.
type Drop struct {
	Probability *float64      `yaml:"probability" range:"0,1"`
	Burst       *int          `yaml:"burst" range:"0,1000000000"`
	Nodes       []string      `yaml:"nodes"`
	For         time.Duration `yaml:"for,optional" range:"1us,365d"`
	Beacons     bool          `yaml:"beacons,optional"`
}

// Push is a force on a plant.
type Push struct {
	Plant string        `yaml:"plant,required"`
	Force float64       `yaml:"force,required" range:"-1e9,1e9"`
	For   time.Duration `yaml:"for" range:"1us,365d"`
}

// Hold keeps a plant at a position.
type Hold struct {
	Plant    string        `yaml:"plant,required"`
	Position float64       `yaml:"position" range:"-1e9,1e9"`
	For      time.Duration `yaml:"for,optional" range:"1ms,365d"`
}

// Crash switches a node off, and on again after For.
type Crash struct {
	Node string        `yaml:"node,required"`
	For  time.Duration `yaml:"for,optional" range:"1us,365d"`
}

// Join keeps a node off until the event's time.
type Join struct {
	Node string `yaml:"node,required"`
}

// Cut disconnects some nodes from the rest.
type Cut struct {
	Nodes []string      `yaml:"nodes,required"`
	For   time.Duration `yaml:"for,optional" range:"1us,365d"`
}

// Jam is interference as some nodes hear it.
type Jam struct {
	Nodes    []string      `yaml:"nodes"`
	PowerDBm float64       `yaml:"power_dbm" range:"-200,100"`
	For      time.Duration `yaml:"for,optional" range:"1us,365d"`
}

// Move carries a node to another's place, or to two coordinates in metres.
type Move struct {
	Node string        `yaml:"node,required"`
	To   []string      `yaml:"to,required"`
	For  time.Duration `yaml:"for,optional" range:"0s,365d"`
}

// Misbehave makes a node break the protocol.
type Misbehave struct {
	Node string        `yaml:"node,required"`
	As   string        `yaml:"as" oneof:"ignore-mode"`
	For  time.Duration `yaml:"for,optional" range:"1us,365d"`
}

// Action returns an event without its time, as one line of YAML.
func (e Event) Action() string {
	e.At = nil
	encoder := newEncoder()
	encoder.flow(reflect.ValueOf(e))
	return encoder.out.String()
}
