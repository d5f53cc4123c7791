package planner

import "github.com/floodloop/floodloop/plant"

// record checks what is to be recorded.
func (p *Setup) record() {
	s := p.Scenario
	if s.Record.Interval%plant.Step != 0 {
		p.errorf(s.Place.Key("record", "interval"), "interval %v is not a multiple of the plants' step; write whole milliseconds",
			s.Record.Interval)
	}
}
