package worker

import "github.com/floodloop/floodloop/actors/reports"

// eventLog collects what a worker's actors have to tell, until the next report.
type eventLog struct {
	clock  *clock
	events []reports.Event
	fault  error
}

func (l *eventLog) add(e reports.Event) {
	e.At = l.clock.now
	l.events = append(l.events, e)
}

// fail ends the run. The first cause is the one that counts.
func (l *eventLog) fail(err error) {
	if l.fault == nil {
		l.fault = err
	}
}
