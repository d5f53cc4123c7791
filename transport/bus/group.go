package bus

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
)

const (
	// DefaultPatience is how long a member may stay silent, though asked again and again.
	DefaultPatience = 6 * time.Second
	// stallFactor times the patience is how long a member may answer without sending what is due.
	stallFactor = 100

	firstAsk   = 3 * time.Millisecond
	slowestAsk = 200 * time.Millisecond
	pieceBytes = 256 << 10
	// window is how far a member can be ahead of another.
	window = 2
)

// Config names a group and one member's place in it.
type Config struct {
	Run   string // unique to the run; one subject token
	Name  string // of the group within the run; one subject token
	Epoch uint32 // messages of another epoch are ignored

	Members  []string // as errors name them
	Self     int
	Patience time.Duration // zero for DefaultPatience
}

// SilentError says that a member did not send what was due.
type SilentError struct {
	Member  string
	For     time.Duration
	Stalled bool // it still answered
}

func (e *SilentError) Error() string {
	if e.Stalled {
		return fmt.Sprintf("%s answers but has made no progress for %v", e.Member, e.For)
	}
	return fmt.Sprintf("%s has been silent for %v", e.Member, e.For)
}

// Group is one member's end of a lock-step exchange. Each member sends a stream of messages to all
// the others, and receives one from each of them between any two of its own.
//
// A sender pushes the first piece of a message. Receivers ask for each further piece, which keeps a
// large message from swamping them, and ask again for whatever does not come. The answers double as
// heartbeats. One goroutine calls Send and Receive.
type Group struct {
	config        Config
	conn          *nats.Conn
	prefix        string
	subscriptions []*nats.Subscription
	pieceBytes    int
	timer         *time.Timer
	arrived       chan struct{}
	asksDue       atomic.Int32 // since the last that got out

	mu    sync.Mutex
	count uint64 // messages sent
	sent  [window]message
	peers []peer
}

type message struct {
	tag    Tag
	data   []byte
	pieces int
}

// arrival is a message that is coming in.
type arrival struct {
	tag    Tag
	have   [][]byte // its pieces so far, in order
	pieces int
}

type peer struct {
	next  uint64 // the message that Receive returns next
	inbox [window]arrival
	heard bool // since Receive last looked
}

// Join subscribes to a group. The other members may join before or after.
func Join(conn *nats.Conn, config Config) (*Group, error) {
	if config.Patience == 0 {
		config.Patience = DefaultPatience
	}
	g := &Group{
		config: config, conn: conn,
		prefix:     "floodloop.run." + config.Run + "." + config.Name + ".",
		pieceBytes: min(pieceBytes, int(conn.MaxPayload())-headerBytes),
		timer:      time.NewTimer(time.Hour),
		arrived:    make(chan struct{}, 1),
		peers:      make([]peer, len(config.Members)),
	}
	if g.pieceBytes < 1 {
		return nil, errors.New("the NATS server's max_payload is too small; raise it")
	}
	for _, to := range []string{"all", strconv.Itoa(config.Self)} {
		subscription, err := conn.Subscribe(g.prefix+to, g.handle)
		if err != nil {
			g.Close()
			return nil, fmt.Errorf("cannot subscribe on NATS: %w", err)
		}
		g.subscriptions = append(g.subscriptions, subscription)
	}
	return g, nil
}

// Close leaves the group. The others can no longer ask for what they missed.
func (g *Group) Close() {
	g.timer.Stop()
	for _, s := range g.subscriptions {
		_ = s.Unsubscribe() // fails only on a closed connection, which has no subscriptions
	}
}

// Send sends the next message to all other members. The group keeps data, which must not change.
func (g *Group) Send(tag Tag, data []byte) {
	g.mu.Lock()
	g.sent[g.count%window] = message{tag: tag, data: data, pieces: max(1, (len(data)+g.pieceBytes-1)/g.pieceBytes)}
	first := g.piece(g.count, 0)
	g.count++
	g.mu.Unlock()
	g.publish("all", first)
	// Another goroutine writes the message out. On one thread it would not get to that before this
	// one blocks, which is a whole step later if the others' messages are here already.
	runtime.Gosched()
}

func (g *Group) piece(number uint64, i int) packet {
	m := g.sent[number%window]
	data := m.data[i*g.pieceBytes:]
	return packet{kind: piece, number: number, tag: m.tag, piece: i, pieces: m.pieces, data: data[:min(len(data), g.pieceBytes)]}
}

// publish treats a failure as one more lost message. If it lasts, a Receive ends with the cause.
func (g *Group) publish(to string, p packet) {
	p.from, p.epoch = g.config.Self, g.config.Epoch
	_ = g.conn.Publish(g.prefix+to, p.encode())
}

func (g *Group) handle(msg *nats.Msg) {
	p, ok := decode(msg.Data)
	if !ok || p.epoch != g.config.Epoch || p.from >= len(g.peers) || p.from == g.config.Self {
		return
	}
	g.mu.Lock()
	answer, answers := g.take(p)
	g.mu.Unlock()
	if answers {
		g.publish(strconv.Itoa(p.from), answer)
	}
}

// take deals with a packet, and returns the answer to it if there is one.
func (g *Group) take(p packet) (packet, bool) {
	from := &g.peers[p.from]
	from.heard = true
	switch p.kind {
	case ask:
		if p.number < g.count && g.count-p.number <= window && p.piece < g.sent[p.number%window].pieces {
			return g.piece(p.number, p.piece), true
		}
		return packet{kind: alive}, true
	case piece:
		m := &from.inbox[p.number%window]
		if p.number < from.next || p.number >= from.next+window || p.piece != len(m.have) {
			break
		}
		m.tag, m.pieces, m.have = p.tag, p.pieces, append(m.have, p.data)
		if len(m.have) < m.pieces {
			return packet{kind: ask, number: p.number, piece: len(m.have)}, true
		}
		select {
		case g.arrived <- struct{}{}:
		default:
		}
	case alive:
	}
	return packet{}, false
}

// Receive waits for a member's next message, which must carry this tag.
func (g *Group) Receive(ctx context.Context, member int, tag Tag) ([]byte, error) {
	// Both sums are of timer periods and not read off the clock, so time during which this process
	// was itself suspended or starved is not held against the other.
	var silent, waited time.Duration
	pause := firstAsk
	g.timer.Reset(pause)
	for {
		if m, whole := g.pop(member); whole {
			if m.tag != tag {
				return nil, fmt.Errorf("%s is out of step: it sent %+v where %+v was due", g.config.Members[member], m.tag, tag)
			}
			if len(m.have) == 1 {
				return m.have[0], nil
			}
			return slices.Concat(m.have...), nil
		}
		select {
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		case <-g.arrived:
			continue
		case <-g.timer.C:
		}
		silent, waited = silent+pause, waited+pause
		if g.askAgain(member) {
			silent = 0
		}
		if silent >= g.config.Patience || waited >= stallFactor*g.config.Patience {
			return nil, g.blame(member, silent)
		}
		pause = min(2*pause, slowestAsk)
		g.timer.Reset(pause)
	}
}

func (g *Group) pop(member int) (m arrival, whole bool) {
	g.mu.Lock()
	defer g.mu.Unlock()
	from := &g.peers[member]
	if m = from.inbox[from.next%window]; len(m.have) == 0 || len(m.have) < m.pieces {
		return m, false
	}
	from.inbox[from.next%window] = arrival{}
	from.next++
	return m, true
}

// askAgain asks for the piece that is due, and reports whether the member was heard since last time.
func (g *Group) askAgain(member int) (heard bool) {
	g.mu.Lock()
	from := &g.peers[member]
	request := packet{kind: ask, number: from.next, piece: len(from.inbox[from.next%window].have)}
	heard, from.heard = from.heard, false
	g.mu.Unlock()
	// The library holds its lock while it reconnects, for as long as a look-up and a dial may hang.
	// Waiting for that would stretch each period of the silence to many seconds.
	if g.asksDue.Add(1) == 1 {
		go func() {
			g.publish(strconv.Itoa(member), request)
			g.asksDue.Store(0)
		}()
	}
	return heard
}

func (g *Group) blame(member int, silent time.Duration) error {
	var err error = &SilentError{Member: g.config.Members[member], For: g.config.Patience}
	if silent < g.config.Patience {
		err = &SilentError{Member: g.config.Members[member], For: stallFactor * g.config.Patience, Stalled: true}
	}
	if g.asksDue.Load() > 1 || !g.conn.IsConnected() {
		return fmt.Errorf("the connection to NATS is lost, and %w", err)
	}
	if last := g.conn.LastError(); errors.Is(last, nats.ErrPermissionViolation) {
		return fmt.Errorf("%w; NATS says: %w", err, last)
	}
	return err
}
