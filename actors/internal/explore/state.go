package explore

import (
	"time"

	"github.com/floodloop/floodloop/actors/internal/monitor"
	"github.com/floodloop/floodloop/host"
	"github.com/floodloop/floodloop/node"
)

// state is all that changes, at the start of a tick.
type state struct {
	now     time.Duration
	crashes int
	// requests has the timed ones so far. Copies of a state share this list and the lists in hosts, so a change makes a new list.
	requests []host.Request
	// inAir has the beacons of the rounds that began in the last tick, by rank.
	inAir []host.Beacon

	cps   []node.CP    // by node
	hosts []host.State // by rank, which is also the node's number

	accounts []monitor.Account // by node
	said     []monitor.Said    // by rank
	records  []record          // by node
}

// record is what the rules remember of a node, beyond the monitor's account.
type record struct {
	mode   int // that its tasks run in
	missed int // beacons in a row that it waited for in vain

	// A host or standby must keep these through a crash.
	bootMode int   // that the last beacon was in, or announced
	served   int64 // the timed requests that this beacon counted
	issued   int64 // the last epoch that the node made
}

// copyFrom makes s a copy of another state. It keeps the memory of its lists, which the monitor points to.
func (s *state) copyFrom(other *state) {
	s.now, s.crashes, s.requests = other.now, other.crashes, other.requests
	s.inAir = append(s.inAir[:0], other.inAir...)
	s.cps = append(s.cps[:0], other.cps...)
	s.hosts = append(s.hosts[:0], other.hosts...)
	s.accounts = append(s.accounts[:0], other.accounts...)
	s.said = append(s.said[:0], other.said...)
	s.records = append(s.records[:0], other.records...)
}

func (s *state) clone() state {
	var c state
	c.copyFrom(s)
	return c
}

// listed reports whether a node is the host or a standby.
func (s *state) listed(id int) bool { return id < len(s.hosts) }
