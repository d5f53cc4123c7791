package plans

import (
	"slices"
	"testing"
	"time"

	"github.com/floodloop/floodloop/internal/vtime"
	"github.com/floodloop/floodloop/transport/topology"
)

func TestAMoveLastsUntilItsNodeIsBack(t *testing.T) {
	move := func(node, visit int, at time.Duration) Fault {
		return Fault{Kind: Move, Window: vtime.Window{Series: vtime.Once(at), For: 2}, Nodes: []int{node}, Visit: visit}
	}
	plan := Plan{Network: new(topology.Network), Faults: []Fault{
		move(1, 1, 50), move(1, 2, 10), move(1, 3, 20), move(1, 1, 30), move(2, 1, 15), move(1, 2, 60),
		{Kind: Crash, Window: vtime.Window{For: 7}},
	}}
	if got, want := plan.Lasts(), []time.Duration{2, 22, 12, 2, vtime.Never, vtime.Never, 7}; !slices.Equal(got, want) {
		t.Errorf("%v, want %v", got, want)
	}
}
