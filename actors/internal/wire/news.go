package wire

import (
	"encoding/binary"
	"math"
	"time"

	"github.com/floodloop/floodloop/host"
	"github.com/floodloop/floodloop/node"
	"github.com/floodloop/floodloop/transport/glossy"
)

// News is what a worker tells the others before it goes on with its floods.
type News struct {
	// Openings has the beacons of the rounds that its hosts have begun. None of its other nodes begins one before NextHosting.
	Openings    []host.Beacon
	NextHosting time.Duration
	// QuietUntil is up to when it promises to have no news of beacons.
	QuietUntil time.Duration
	Frames     []Frame
	Awake      []int32 // its nodes that take part in floods which others overlap

	Live   bool             // one of its nodes has yet to send
	relays [][]glossy.Relay // by flood
}

// Frame is a message and the node that floods it.
type Frame struct {
	Initiator int32
	node.Frame
}

// encode writes a step's news as varints. There are thousands of these a second, which rules out
// gob. Only workers of one build read it, so it has no version of its own.
func (n *News) encode() []byte {
	size := 64
	for _, relays := range n.relays {
		size += 4 * len(relays)
	}
	w := writer(make([]byte, 0, size))
	w.put(int64(n.NextHosting), int64(n.QuietUntil), int64(len(n.Openings)))
	for i := range n.Openings {
		w.putBeacon(&n.Openings[i])
	}
	w.put(int64(len(n.Awake)))
	for _, awake := range n.Awake {
		w.put(int64(awake))
	}
	w.put(int64(len(n.Frames)))
	for _, f := range n.Frames {
		w.put(int64(f.Initiator), int64(f.Slot), f.Epoch, int64(f.Task), f.Instance, int64(len(f.Values)))
		for _, v := range f.Values {
			w.put(int64(math.Float64bits(v)))
		}
		w.put(int64(len(f.Stamps)))
		for _, s := range f.Stamps {
			w.put(int64(s.Chain), int64(s.At))
		}
	}
	w.put(bit(n.Live))
	for _, relays := range n.relays {
		w.put(int64(len(relays)))
		var last glossy.Relay
		for _, r := range relays {
			w.put(int64(r.Node-last.Node), int64(r.Frame-last.Frame), int64(r.Sent)<<1|bit(r.Sends))
			last = r
		}
	}
	return w
}

// merge adds another worker's news to n, with its relays in place of those before, and reports
// whether the data made sense.
func (n *News) merge(data []byte, floods, nodes int) bool {
	r := reader{data: data}
	n.NextHosting = min(n.NextHosting, time.Duration(r.get()))
	n.QuietUntil = min(n.QuietUntil, time.Duration(r.get()))
	for range r.count() {
		n.Openings = append(n.Openings, r.getBeacon())
	}
	for range r.count() {
		awake := r.get()
		r.bad = r.bad || awake < 0 || awake >= int64(nodes)
		n.Awake = append(n.Awake, int32(awake))
	}
	for range r.count() {
		f := Frame{Initiator: int32(r.get())}
		f.Slot, f.Epoch, f.Task, f.Instance = int(r.get()), r.get(), int(r.get()), r.get()
		for range r.count() {
			f.Values = append(f.Values, math.Float64frombits(uint64(r.get())))
		}
		for range r.count() {
			f.Stamps = append(f.Stamps, node.Stamp{Chain: int(r.get()), At: time.Duration(r.get())})
		}
		n.Frames = append(n.Frames, f)
	}
	n.Live = r.get() == 1 || n.Live
	for i := range floods {
		var relay glossy.Relay
		n.relays[i] = n.relays[i][:0]
		for range r.count() {
			relay.Node += int32(r.get())
			relay.Frame += int32(r.get())
			state := r.get()
			relay.Sent, relay.Sends = uint8(state>>1), state&1 == 1
			r.bad = r.bad || relay.Node < 0 || int(relay.Node) >= nodes
			n.relays[i] = append(n.relays[i], relay)
		}
	}
	return r.whole()
}

func (w *writer) putBeacon(b *host.Beacon) {
	w.put(b.Round, int64(b.Mode), b.Epoch, int64(b.Since), b.Index)
	w.put(int64(b.Next), int64(b.Countdown), b.NextEpoch, b.Served)
	w.put(bit(b.Restart), bit(b.Takeover), int64(b.Rank), int64(b.UntilScan), int64(b.ScanGap), int64(b.Offset))
}

func (r *reader) getBeacon() host.Beacon {
	return host.Beacon{
		Round: r.get(), Mode: int(r.get()), Epoch: r.get(), Since: time.Duration(r.get()), Index: r.get(),
		Next: int(r.get()), Countdown: int(r.get()), NextEpoch: r.get(), Served: r.get(),
		Restart: r.get() == 1, Takeover: r.get() == 1, Rank: uint8(r.get()),
		UntilScan: int32(r.get()), ScanGap: int32(r.get()), Offset: time.Duration(r.get()),
	}
}

func bit(b bool) int64 {
	if b {
		return 1
	}
	return 0
}

type writer []byte

func (w *writer) put(values ...int64) {
	for _, v := range values {
		*w = binary.AppendVarint(*w, v)
	}
}

type reader struct {
	data []byte
	bad  bool
}

func (r *reader) get() int64 {
	v, n := binary.Varint(r.data)
	if n <= 0 {
		r.bad = true
		return 0
	}
	r.data = r.data[n:]
	return v
}

// count reads the length of a list, each item of which takes at least a byte.
func (r *reader) count() int {
	n := r.get()
	if n < 0 || n > int64(len(r.data)) {
		r.bad = true
		return 0
	}
	return int(n)
}

// whole reports whether all has been read, and made sense.
func (r *reader) whole() bool { return !r.bad && len(r.data) == 0 }
