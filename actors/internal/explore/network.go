package explore

import (
	"fmt"
	"time"

	"github.com/floodloop/floodloop/actors/internal/monitor"
	"github.com/floodloop/floodloop/actors/plans"
	"github.com/floodloop/floodloop/actors/reports"
	"github.com/floodloop/floodloop/host"
	"github.com/floodloop/floodloop/node"
)

// network takes the hosts and CPs through one step at a time. It calls them and the monitor in the order in
// which a worker does when every node goes by its own clock.
type network struct {
	state

	bounds    Bounds
	plan      *plans.Plan
	modes     host.Modes
	beaconEnd time.Duration // from the start of a round
	monitor   *monitor.Monitor

	// The step that is under way.
	choices  choices
	outcome  outcome
	opened   []host.Beacon // of the rounds that began in this tick, by rank
	slots    []beaconSlot  // by node
	triggers []host.Request

	form       form
	transcript *transcript // nil during a search
}

// outcome is what kind of step a move has led to.
type outcome struct {
	broken     string // the first rule that the step broke
	redundant  bool   // the bounds forbid the move, or another move does the same
	wasSettled bool   // before the step
	disturbed  bool   // by a lost beacon, a crash, a boot, a request or scans that overlap
	putScanOff bool
	scans      uint8 // that began
}

func newNetwork(bounds Bounds) (*network, error) {
	if err := bounds.check(); err != nil {
		return nil, err
	}
	plan := bounds.plan()
	firmware, err := node.LoadFirmware(plan.Platform, plan.Modes, plan.StartMode, plan.Seed)
	if err != nil {
		return nil, err
	}
	n := &network{bounds: bounds, plan: plan, modes: firmware.Modes, beaconEnd: plan.Timing.BeaconEnd()}
	var ids []int32
	for id := range bounds.Nodes {
		ids = append(ids, int32(id))
		succession := plan.Succession(id)
		n.cps = append(n.cps, *node.NewListedCP(firmware, id, succession))
		if succession.Hosts > 0 {
			n.hosts = append(n.hosts, host.NewListed(n.modes, plan.StartMode, host.Orders{}, succession).State)
		}
	}
	n.monitor = monitor.New(plan, ids, &n.now)
	n.accounts, n.said = n.monitor.Nodes, n.monitor.Hosts
	n.records, n.slots = make([]record, bounds.Nodes), make([]beaconSlot, bounds.Nodes)
	return n, nil
}

// step lets a tick pass, or else has a crash, a boot or a timed request come at its start. The move says which.
func (n *network) step(m move) (result outcome) {
	defer func() {
		if reason := recover(); reason != nil {
			n.fail(fmt.Sprint("panic: ", reason))
			result = n.outcome
		}
	}()
	n.choices.begin(m)
	n.outcome = outcome{wasSettled: n.settled()}
	switch choice := n.choices.choose(len(n.cps) + 2); choice {
	case 0:
		n.passTick()
	case 1:
		n.addTimedRequest()
	default:
		n.switchPower(choice - 2)
	}
	n.takeViolations()
	return n.outcome
}

func (n *network) switchPower(id int) {
	on := n.cps[id].Down
	switch {
	case on:
		n.tell(id, "boots")
	case n.crashes == n.bounds.Crashes:
		n.outcome.redundant = true
		return
	default:
		n.tell(id, "crashes")
		n.crashes++
	}
	n.outcome.disturbed = true
	n.cps[id].SetPower(n.now, on)
	n.monitor.Powered(id, on)
	n.records[id].mode, n.records[id].missed = 0, 0
}

func (n *network) passTick() {
	start := n.now
	n.opened = n.opened[:0]
	n.wakeUntil(start)
	if n.outcome.redundant {
		return
	}
	n.now = start - tick + n.beaconEnd
	n.endBeaconSlot(start - tick)
	n.inAir = append(n.inAir[:0], n.opened...)
	n.wakeUntil(start + tick - 1)
	n.now = start + tick
	n.outcome.disturbed = n.outcome.disturbed || n.scansOverlap()
	n.checkEndOfTick()
}

// scansOverlap reports whether two hosts scan together, and so cannot hear each other. Only the random part of
// the gaps ends that, so it counts as a disturbance.
func (n *network) scansOverlap() bool {
	scanning := 0
	for id := range n.hosts {
		if n.cps[id].Hosting && n.cps[id].Scanning {
			scanning++
		}
	}
	return scanning > 1
}

// wakeUntil fires the CPs' timers that are due by some time. The nodes cannot affect each other meanwhile.
func (n *network) wakeUntil(until time.Duration) {
	const mostWakes = 4
	from := n.now
	for id := range n.cps {
		cp := &n.cps[id]
		n.now = from
		for wakes := 0; ; wakes++ {
			due := cp.NextWake()
			if due > until {
				break
			}
			if wakes == mostWakes {
				n.failAt(id, "its timer fires again and again")
				break
			}
			n.now = max(n.now, due)
			n.wake(id)
		}
	}
}

func (n *network) wake(id int) {
	cp := &n.cps[id]
	waited, listened := cp.Expecting, cp.Listening
	woke := cp.Wake(n.now)
	if waited {
		n.records[id].missed++
		n.tellOfMiss(id, cp.Listening && !listened)
		if !cp.Listening {
			n.checkScan(id, &cp.Own)
		}
	} else {
		n.checkTurn(id, woke.Duty)
	}
	if woke.Changed {
		n.restart(id, true)
	}
	if woke.Duty != node.NoDuty {
		n.openRound(id, woke)
	}
}

// restart stands for a node's AP, which begins the tasks of the CP's mode.
func (n *network) restart(id int, ownCount bool) {
	own := &n.cps[id].Own
	n.tellOfRestart(id, ownCount)
	n.monitor.Restarted(id, own.Mode, own.Epoch, ownCount)
	n.records[id].mode = own.Mode
}

// takeViolations makes the monitor's first violation the rule that the step broke.
func (n *network) takeViolations() {
	for _, e := range n.monitor.TakeEvents() {
		if e.Kind == reports.Violation && n.outcome.broken == "" {
			n.outcome.broken = fmt.Sprintf("node %d: %s (the monitor's rule %s)", e.Node, e.Detail, e.Invariant)
		}
	}
}

func (n *network) fail(rule string) {
	n.takeViolations()
	if n.outcome.broken == "" {
		n.outcome.broken = rule
	}
}

func (n *network) failAt(id int, rule string) { n.fail(fmt.Sprintf("node %d: %s", id, rule)) }
