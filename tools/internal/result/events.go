package result

import (
	"cmp"
	"encoding/json"
	"io"
	"slices"
	"time"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/actors/reports"
	"github.com/floodloop/floodloop/internal/vtime"
)

// Event is a line of events.jsonl.
type Event struct {
	TimeS float64 `json:"time_s"`
	Event string  `json:"event"`

	Bus       string   `json:"bus,omitempty"`
	Mode      string   `json:"mode,omitempty"`
	Node      string   `json:"node,omitempty"`
	Nodes     []string `json:"nodes,omitempty"`
	Host      string   `json:"host,omitempty"` // that a node took over from, or yielded to
	Plant     string   `json:"plant,omitempty"`
	Round     *int64   `json:"round,omitempty"`
	Rounds    int      `json:"rounds,omitempty"`
	DueS      *float64 `json:"due_s,omitempty"`
	ForS      float64  `json:"for_s,omitempty"`
	Silent    string   `json:"silent,omitempty"` // the node whose silence made a request
	Missed    *int     `json:"missed,omitempty"`
	Invariant string   `json:"invariant,omitempty"`
	Detail    string   `json:"detail,omitempty"`

	Probability float64  `json:"probability,omitempty"`
	Beacons     bool     `json:"beacons,omitempty"`
	PowerDBm    *float64 `json:"power_dbm,omitempty"`
	ForceN      *float64 `json:"force_n,omitempty"`
	PositionM   *float64 `json:"position_m,omitempty"`
}

// eventWriter writes events.jsonl: the events that the actors report, merged by time with the scenario's own.
type eventWriter struct {
	encoder  *json.Encoder
	plan     *actors.Plan
	scripted []scripted
	written  time.Duration // all events before this time are in the file
}

type scripted struct {
	vtime.Series
	event Event
}

func newEventWriter(out io.Writer, plan *actors.Plan) *eventWriter {
	w := &eventWriter{encoder: json.NewEncoder(out), plan: plan}
	add := func(window vtime.Window, e Event) {
		if window.For != vtime.Never {
			e.ForS = vtime.Seconds(window.For)
		}
		w.scripted = append(w.scripted, scripted{window.Series, e})
	}
	for _, d := range plan.Faults {
		e := Event{Event: d.Kind.String(), Probability: d.Probability, Rounds: d.Burst, Beacons: d.Beacons}
		for _, n := range d.Nodes {
			e.Nodes = append(e.Nodes, plan.Network.Nodes[n])
		}
		if d.Kind == actors.Jam {
			e.PowerDBm = &d.PowerDBm
		}
		if d.Kind == actors.Join { // the node joins when its window of being off ends
			d.Window = vtime.Window{Series: vtime.Once(d.For), For: vtime.Never}
		}
		add(d.Window, e)
	}
	for _, p := range plan.Plants {
		for _, push := range p.Pushes {
			add(push.Window, Event{Event: "push", Plant: p.Name, ForceN: &push.Force})
		}
		for _, hold := range p.Holds {
			add(hold.Window, Event{Event: "hold", Plant: p.Name, PositionM: &hold.Position})
		}
	}
	return w
}

func (w *eventWriter) write(r *actors.Report) error {
	var lines []Event
	for _, e := range r.Events {
		lines = append(lines, Describe(w.plan, e))
	}
	for _, s := range w.scripted {
		for n := s.Count(w.written - 1); s.Nth(n) < r.Until; n++ {
			s.event.TimeS = vtime.Seconds(s.Nth(n))
			lines = append(lines, s.event)
		}
	}
	w.written = r.Until
	slices.SortStableFunc(lines, func(a, b Event) int { return cmp.Compare(a.TimeS, b.TimeS) })
	for _, line := range lines {
		if err := w.encoder.Encode(line); err != nil {
			return err
		}
	}
	return nil
}

// hostEvents name their node only where more than one can be the host.
var hostEvents = []actors.EventKind{actors.ModeChanged, actors.HostRestarted, actors.ModeRequested, actors.RequestSkipped}

// Describe returns the line for an event of a run.
func Describe(plan *actors.Plan, e actors.Event) Event {
	line := Event{TimeS: vtime.Seconds(e.At)}
	mode := plan.Modes[e.Mode].Name
	node := plan.Network.Nodes[e.Node]
	switch e.Kind {
	case actors.PlantFailed:
		spec := &plan.Plants[e.Plant].Spec
		line.Event, line.Plant, line.Detail = "plant_failed", spec.Name, describeFailure(spec, e.Failure)
	case actors.ModeChanged:
		line.Event, line.Mode, line.Round, line.Missed = "mode_changed", mode, &e.Round, &e.Missed
	case actors.HostRestarted:
		line.Event, line.Mode, line.Round = "host_restarted", mode, &e.Round
	case actors.Booted:
		line.Event, line.Node = "booted", node
	case actors.ModeRequested:
		line.Event, line.Mode, line.Round = "mode_requested", mode, &e.Round
		line.Rounds = e.Rounds
		line.DueS = new(vtime.Seconds(e.Due))
	case actors.RequestSkipped:
		line.Event, line.Mode, line.Round = "request_skipped", mode, &e.Round
		line.DueS = new(vtime.Seconds(e.Due))
	case actors.Listening:
		line.Event, line.Node = "listening", node
	case actors.Rejoined:
		line.Event, line.Node, line.Mode, line.Round = "rejoined", node, mode, &e.Round
	case reports.TookOver:
		line.Event, line.Node, line.Mode, line.Round = "failover", node, mode, &e.Round
		line.Host = plan.Network.Nodes[e.Peer]
	case reports.Yielded:
		line.Event, line.Node, line.Mode, line.Round = "yielded", node, mode, &e.Round
		line.Host = plan.Network.Nodes[e.Peer]
	case reports.FellBack:
		line.Event, line.Node, line.Plant = "fell_back", node, plan.Plants[e.Plant].Name
	case reports.Returned:
		line.Event, line.Node, line.Plant = "returned", node, plan.Plants[e.Plant].Name
	case reports.ChangeCounted: // Merge has folded it into its change
	case actors.Violation:
		line.Event, line.Node, line.Invariant, line.Detail = "violation", node, e.Invariant, e.Detail
	}
	if len(plan.Buses) > 0 {
		line.Bus = plan.Buses[e.Bus].Name
	}
	if slices.Contains(hostEvents, e.Kind) && len(plan.OnBus(e.Bus).Standby) > 0 {
		line.Node = node
	}
	if e.Trigger != nil {
		line.Silent = plan.Network.Nodes[e.Trigger.Node]
	}
	return line
}
