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

func (l *eventLog) failed() bool { return *l.fault != nil }
