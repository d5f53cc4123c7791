package worker

import "github.com/floodloop/floodloop/actors/reports"

// eventLog collects what the actors of one bus have to tell, until the next report.
type eventLog struct {
	clock  *clock
	bus    int
	events []reports.Event
	fault  *error // of the whole worker
}

func (l *eventLog) add(e reports.Event) {
	e.At = l.clock.now
	l.events = append(l.events, e)
}

// fail ends the run. The first cause is the one that counts.
func (l *eventLog) fail(err error) {
	if *l.fault == nil {
		*l.fault = err
	}
}

// defect ends the run for a mistake in the emulator, or in a model or law, which a soak can go on to shrink.
func (l *eventLog) defect(invariant string, node int, err error) {
	l.fail(&reports.Defect{Invariant: invariant, At: l.clock.now, Node: node, Err: err})
}

func (l *eventLog) failed() bool { return *l.fault != nil }
