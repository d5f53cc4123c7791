package certificate

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"
)

// Stay certifies mode changes as they happen. Let w be a plant's state and held input, and V the sum of
// E[wᵀ P w] over the plants. A stay of t seconds multiplies V by less than exp(RatePerS · (StayS − t)).
// With a rate of zero that is claimed for t ≥ StayS, and otherwise for all t.
type Stay struct {
	StayS    float64 `json:"stay_s"`
	RatePerS float64 `json:"rate_per_s"`
	// P has a matrix for each kind of plant, and Plants says which each plant has.
	P      []Matrix       `json:"P"`
	Plants map[string]int `json:"plants"`
	Loops  []Restarted    `json:"loops"`
}

// Restarted describes a loop from the start of its mode to each moment at which the mode can end.
type Restarted struct {
	// For names the loops that these steps stand for.
	For []Place `json:"for"`
	// Blocks says which P belongs to each part of w.
	Blocks []int `json:"blocks"`
	// Steps start from the state w. The steps from index Repeat on recur every PeriodS seconds.
	Steps   []Step  `json:"steps"`
	Repeat  int     `json:"repeat"`
	PeriodS float64 `json:"period_s"`
	Exits   []Exit  `json:"exits"`
}

// Place names a loop of a scenario by its mode and its plants.
type Place struct {
	Mode   string   `json:"mode"`
	Plants []string `json:"plants"`
}

// Exit is a moment at which the mode can end. Map turns the state after the first After steps into w.
type Exit struct {
	AtS   float64 `json:"at_s"`
	After int     `json:"after"`
	Map   Matrix  `json:"map"`
	// An exit among the steps that recur is checked one period at a time up to Periods, and by Y from there on.
	Periods int    `json:"periods,omitempty"`
	Y       Matrix `json:"Y,omitempty"`
}

// Check tests the claim for every loop and exit.
func (s *Stay) Check() error {
	if !(s.StayS > 0 && s.RatePerS >= 0) || len(s.Loops) == 0 {
		return errors.New("a certificate needs loops, a positive stay and a rate that is not negative")
	}
	for i, loop := range s.Loops {
		if err := s.checkLoop(loop); err != nil {
			return fmt.Errorf("loop %d: %w", i, err)
		}
	}
	return nil
}

func (s *Stay) checkLoop(loop Restarted) error {
	p, err := s.blockDiagonal(loop.Blocks)
	if err != nil {
		return err
	}
	size, _ := p.Dims()
	steps, sizes, err := chain(loop.Steps, size)
	if err != nil {
		return err
	}
	if loop.Repeat < 0 || loop.Repeat >= len(steps) || sizes[loop.Repeat] != sizes[len(steps)] || !(loop.PeriodS > 0) {
		return errors.New("the steps do not recur")
	}
	recurs := false
	for _, exit := range loop.Exits {
		if exit.After < 0 || exit.After >= len(steps) {
			return errors.New("an exit lies outside the steps")
		}
		toW, err := matrix("map", exit.Map, size, sizes[exit.After])
		if err != nil {
			return err
		}
		if exit.After < loop.Repeat {
			err = s.checkStay(exit.AtS, p, expect(steps[:exit.After], congruent(toW, p)))
		} else {
			recurs = true
			x := expect(steps[loop.Repeat:exit.After], congruent(toW, p))
			err = s.checkRecurring(steps[:loop.Repeat], steps[loop.Repeat:], loop.PeriodS, exit, p, x)
		}
		if err != nil {
			return err
		}
	}
	if !recurs {
		return errors.New("no exit recurs")
	}
	return nil
}

// checkStay tests the claim for one length of stay. V at the end of the stay is wᵀ v w, for w at its start.
func (s *Stay) checkStay(seconds float64, p, v *mat.Dense) error {
	// Times are whole nanoseconds. The margin of half a nanosecond covers their rounding to seconds.
	if s.RatePerS == 0 && seconds < s.StayS-0.5e-9 {
		return nil
	}
	if !exceeds(math.Exp(s.RatePerS*(s.StayS-seconds)), p, v) {
		return fmt.Errorf("a stay of %.6g s does not shrink V as it should", seconds)
	}
	return nil
}

// checkRecurring tests an exit in all periods. Its V is zᵀ x z for the state z at the start of its period.
func (s *Stay) checkRecurring(start, cycle []step, period float64, exit Exit, p, x *mat.Dense) error {
	for k := range exit.Periods {
		if err := s.checkStay(exit.AtS+float64(k)*period, p, expect(start, x)); err != nil {
			return err
		}
		x = expect(cycle, x)
	}
	size, _ := x.Dims()
	y, err := definite("Y", exit.Y, size)
	if err != nil {
		return err
	}
	// Y must bound V at this exit, weighted by exp(rate · t), in all remaining periods.
	last := exit.AtS + float64(exit.Periods)*period
	switch {
	case !exceeds(math.Exp(-s.RatePerS*last), y, x):
		return errors.New("the matrix Y does not bound the exit")
	case !exceeds(math.Exp(-s.RatePerS*period), y, expect(cycle, y)):
		return errors.New("the matrix Y does not fall as it should from period to period")
	case !exceeds(math.Exp(s.RatePerS*s.StayS), p, expect(start, y)):
		return errors.New("the matrix Y is too large for P")
	}
	return nil
}

func (s *Stay) blockDiagonal(blocks []int) (*mat.Dense, error) {
	size := 0
	for _, block := range blocks {
		if block < 0 || block >= len(s.P) {
			return nil, fmt.Errorf("there is no matrix P number %d", block)
		}
		size += len(s.P[block])
	}
	var rows Matrix
	for _, block := range blocks {
		first := len(rows)
		for _, part := range s.P[block] {
			if len(part) != len(s.P[block]) {
				return nil, errors.New("a matrix P is not square")
			}
			row := make([]float64, size)
			copy(row[first:], part)
			rows = append(rows, row)
		}
	}
	return definite("P", rows, size)
}
