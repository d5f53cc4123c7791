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
	// DefaultPatience is how long a member may leave retransmission requests unanswered.
	DefaultPatience = 6 * time.Second
	// stallFactor times the patience is how long a member may answer without sending what is due.
	stallFactor = 100

	firstRetry   = 3 * time.Millisecond
	slowestRetry = 200 * time.Millisecond
	pieceBytes   = 256 << 10
	// window is how many messages one member can be ahead of another.
	window = 2
)

// Config names a group and one member's place in it.
type Config struct {
	Run   string // unique to the run; one subject token
	Name  string // of the group within the run; one subject token
	Epoch uint32 // messages of another epoch are ignored

	Members  []string      // the members' names, for error messages
	Self     int           // this member's index in Members
	Patience time.Duration // zero for DefaultPatience
	// PushBytes is how much of a message is sent without waiting for a request. At least one piece is.
	PushBytes int
}

// SilentError says that a member did not send what was due.
type SilentError struct {
	Member  string
	For     time.Duration
	Stalled bool // it answered retransmission requests, but made no progress
}

func (e *SilentError) Error() string {
	if e.Stalled {
		return fmt.Sprintf("%s answers but has made no progress for %v", e.Member, e.For)
	}
	return fmt.Sprintf("%s has been silent for %v", e.Member, e.For)
}

// Group is one member's end of a lock-step exchange. Each member sends a stream of messages to all
// the others, and receives one from each of them between any two of its own. One of two members may also
// stay a message ahead, if the other sends only in reply.
//
// A sender pushes only the start of a message. Receivers request each further piece, so that a
// large message cannot overflow their buffers, and request again any piece that does not arrive.
// Members send no heartbeats: a reply to such a request shows that a member is alive.
//
// Send and Receive must be called from one goroutine.
type Group struct {
	config          Config
	conn            *nats.Conn
	prefix          string
	subscriptions   []*nats.Subscription
	pieceBytes      int
	timer           *time.Timer
	arrived         chan struct{}
	pendingRequests atomic.Int32 // retransmission requests that fell due since the last one was published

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
	heard bool // a packet has come from this member since Receive last checked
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

// Close leaves the group. The others can no longer request what they missed.
func (g *Group) Close() {
	g.timer.Stop()
	for _, s := range g.subscriptions {
		_ = s.Unsubscribe() // fails only on a closed connection, which has no subscriptions
	}
}

// Send sends the next message to all other members. The group keeps data, which must not change.
func (g *Group) Send(tag Tag, data []byte) {
	g.mu.Lock()
	pieces := max(1, (len(data)+g.pieceBytes-1)/g.pieceBytes)
	g.sent[g.count%window] = message{tag: tag, data: data, pieces: pieces}
	number := g.count
	g.count++
	g.mu.Unlock()
	pushed := min(pieces, max(1, g.config.PushBytes/g.pieceBytes))
	for i := range pushed {
		p := g.piece(number, i)
		if i < pushed-1 {
			p.kind = kindPushed
		}
		g.publish("all", p)
	}
	// Yield to the NATS library's goroutine that writes the message out. On one thread it would otherwise
	// wait until this goroutine blocks, which is a whole step later if the others' messages have already arrived.
	runtime.Gosched()
}

func (g *Group) piece(number uint64, i int) packet {
	m := g.sent[number%window]
	data := m.data[i*g.pieceBytes:]
	return packet{kind: kindPiece, number: number, tag: m.tag, piece: i, pieces: m.pieces, data: data[:min(len(data), g.pieceBytes)]}
}

// publish ignores a failure, which is the same as a lost message. If failures go on, Receive times out and names the cause.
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
	reply, hasReply := g.receivePacket(p)
	g.mu.Unlock()
	if hasReply {
		g.publish(strconv.Itoa(p.from), reply)
	}
}

// receivePacket handles a packet, and returns the reply to it if there is one.
func (g *Group) receivePacket(p packet) (packet, bool) {
	from := &g.peers[p.from]
	from.heard = true
	switch p.kind {
	case kindRequest:
		stillKept := p.number < g.count && g.count-p.number <= window
		if stillKept && p.piece < g.sent[p.number%window].pieces {
			return g.piece(p.number, p.piece), true
		}
		return packet{kind: kindAlive}, true
	case kindPiece, kindPushed:
		m := &from.inbox[p.number%window]
		if p.number < from.next || p.number >= from.next+window || p.piece != len(m.have) {
			break
		}
		m.tag, m.pieces = p.tag, p.pieces
		m.have = append(m.have, p.data)
		if len(m.have) < m.pieces {
			return packet{kind: kindRequest, number: p.number, piece: len(m.have)}, p.kind == kindPiece
		}
		select {
		case g.arrived <- struct{}{}:
		default:
		}
	case kindAlive:
	}
	return packet{}, false
}

// Receive waits for a member's next message, which must carry this tag.
func (g *Group) Receive(ctx context.Context, member int, tag Tag) ([]byte, error) {
	// silent and waited add up timer periods and do not read the clock. So a member is not blamed for
	// time during which this process was itself suspended or starved.
	var silent, waited time.Duration
	pause := firstRetry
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
		silent += pause
		waited += pause
		if g.requestMissing(member) {
			silent = 0
		}
		if silent >= g.config.Patience || waited >= stallFactor*g.config.Patience {
			return nil, g.timeoutError(member, silent)
		}
		pause = min(2*pause, slowestRetry)
		g.timer.Reset(pause)
	}
}

func (g *Group) pop(member int) (m arrival, whole bool) {
	g.mu.Lock()
	defer g.mu.Unlock()
	from := &g.peers[member]
	m = from.inbox[from.next%window]
	if len(m.have) == 0 || len(m.have) < m.pieces {
		return m, false
	}
	from.inbox[from.next%window] = arrival{}
	from.next++
	return m, true
}

// requestMissing requests the next piece that is due, and reports whether any packet has come from the
// member since the last call.
func (g *Group) requestMissing(member int) (heard bool) {
	g.mu.Lock()
	from := &g.peers[member]
	request := packet{kind: kindRequest, number: from.next, piece: len(from.inbox[from.next%window].have)}
	heard = from.heard
	from.heard = false
	g.mu.Unlock()
	// Publish in the background. The library holds its lock while it reconnects, and a DNS lookup or a dial
	// can hang for many seconds. Waiting for that lock would delay the timeout in Receive.
	if g.pendingRequests.Add(1) == 1 {
		go func() {
			g.publish(strconv.Itoa(member), request)
			g.pendingRequests.Store(0)
		}()
	}
	return heard
}

func (g *Group) timeoutError(member int, silent time.Duration) error {
	err := &SilentError{Member: g.config.Members[member], For: g.config.Patience}
	if silent < g.config.Patience {
		err.For *= stallFactor
		err.Stalled = true
	}
	if g.pendingRequests.Load() > 1 || !g.conn.IsConnected() {
		return fmt.Errorf("the connection to NATS is lost, and %w", err)
	}
	if last := g.conn.LastError(); errors.Is(last, nats.ErrPermissionViolation) {
		return fmt.Errorf("%w; NATS says: %w", err, last)
	}
	return err
}
