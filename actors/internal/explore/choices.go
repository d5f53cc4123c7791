package explore

// move is all the choices of one step, as the digits of a number. The first choice is the lowest digit.
// Move 0 lets a tick pass with no disturbance.
type move uint32

// choices hands a step the digits of its move, one by one. What a step asks depends on the answers
// so far, so the next move is known only when the step has ended.
type choices struct {
	move move
	// place is the value of a 1 in the next digit.
	place move
	// next is the move that differs in the last choice that has another option, or 0 if there is none.
	next move
}

func (c *choices) begin(m move) { *c = choices{move: m, place: 1} }

// choose returns one of so many options, counted from 0.
func (c *choices) choose(options int) int {
	chosen := c.move / c.place % move(options)
	if int(chosen)+1 < options {
		c.next = c.move%c.place + (chosen+1)*c.place
	}
	c.place *= move(options)
	return int(chosen)
}

// nextMove returns the move to try after the last one. Starting from 0, that gives each move of a state once.
func (c *choices) nextMove() (m move, exists bool) { return c.next, c.next != 0 }
