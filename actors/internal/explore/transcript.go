package explore

import (
	"fmt"
	"strings"

	"github.com/floodloop/floodloop/host"
	"github.com/floodloop/floodloop/node"
)

// Counterexample is a run that breaks a rule.
type Counterexample struct {
	Rule       string
	Transcript string // a line for each event
}

func (c *Counterexample) Error() string {
	return "the protocol breaks a rule:\n" + c.Transcript + "broken: " + c.Rule
}

type transcript struct{ strings.Builder }

// everyHost stands for a node in a line of the transcript that concerns all hosts.
const everyHost = -1

// brokenRun plays moves from the first state, of which the last breaks a rule.
func (n *network) brokenRun(first *state, moves []move) *Counterexample {
	n.beginTranscript(first)
	n.play(moves)
	return &Counterexample{Rule: n.outcome.broken, Transcript: n.transcript.String()}
}

// endlessRun plays moves from the first state, and then a way on which the network never settles.
func (n *network) endlessRun(first *state, moves []move, way *endlessWay) *Counterexample {
	n.beginTranscript(first)
	n.play(moves)
	n.transcript.WriteString("from here on, nothing disturbs the network\n")
	n.play(way.leadIn)
	n.transcript.WriteString("the rest repeats for ever\n")
	n.play(way.cycle)
	return &Counterexample{Rule: "the network never settles on one host and one mode", Transcript: n.transcript.String()}
}

func (n *network) beginTranscript(first *state) {
	n.copyFrom(first)
	n.transcript = &transcript{}
}

func (n *network) play(moves []move) {
	for _, m := range moves {
		n.step(m)
	}
}

// tell adds a line.
func (n *network) tell(id int, event string) {
	if n.transcript == nil {
		return
	}
	who := "hosts"
	if id != everyHost {
		who = fmt.Sprint("node ", id)
	}
	fmt.Fprintf(&n.transcript.Builder, "%5.1f ms  %-6s  %s\n", n.now.Seconds()*1e3, who, event)
}

func change(mode, countdown int) string {
	if countdown == 0 {
		return "no change"
	}
	return fmt.Sprintf("%s in %d", modeName(mode), countdown)
}

func (n *network) tellOfRequest(id int, r *host.Request) {
	if n.transcript != nil {
		n.tell(id, fmt.Sprintf("a request falls due: mode %s, r = %d", modeName(r.Modes[0]), r.Rounds))
	}
}

func (n *network) tellOfOpening(id int, duty node.Duty, b *host.Beacon) {
	if n.transcript == nil {
		return
	}
	event := map[node.Duty]string{node.TakeOver: "takes over and ", node.Reboot: "begins afresh and "}[duty]
	event += fmt.Sprintf("opens a round: mode %s, epoch %d", modeName(b.Mode), b.Epoch)
	if b.Countdown > 0 {
		event += ", " + change(b.Next, b.Countdown)
	}
	if b.Scans() {
		event += ", a scan follows"
	}
	n.tell(id, event)
}

func (n *network) tellOfHearing(id int, b *host.Beacon, turn *node.Turn) {
	if n.transcript == nil || int(b.Rank) == id {
		return
	}
	event := fmt.Sprint("hears node ", b.Rank)
	switch {
	case !turn.Followed:
		event += " and passes over it"
	case turn.Yielded:
		event += " and yields"
	case turn.TakesPart:
		event += " and takes part"
	}
	n.tell(id, event)
}

func (n *network) tellOfMiss(id int, beginsToListen bool) {
	switch {
	case n.transcript == nil:
	case beginsToListen:
		n.tell(id, fmt.Sprintf("has missed %d in a row, and listens", n.records[id].missed))
	default:
		n.tell(id, fmt.Sprintf("has missed %d in a row", n.records[id].missed))
	}
}

func (n *network) tellOfRestart(id int, ownCount bool) {
	own := &n.cps[id].Own
	switch {
	case n.transcript == nil:
	case ownCount:
		n.tell(id, fmt.Sprintf("changes to mode %s, epoch %d", modeName(own.Mode), own.Epoch))
	default:
		n.tell(id, fmt.Sprintf("joins mode %s, epoch %d", modeName(own.Mode), own.Epoch))
	}
}
