package wire

import (
	"encoding/binary"

	"github.com/floodloop/floodloop/transport/glossy"
)

// Neighbours fare much alike in a flood, so nearly every outcome takes one byte: the changes in hops
// and in the steps awake after the first reception, each from −4 to 3, and whether it collided. Any
// other is spelt out after a byte of its own. A list begins with its length in bytes.
const (
	leastChange = -4
	collidedBit = 1 << 6
	speltOut    = 1 << 7
)

func (w *writer) putOutcomes(outcomes []glossy.Outcome) {
	data, last := append(*w, 0, 0, 0, 0), glossy.Outcome{}
	begin := len(data)
	for _, o := range outcomes {
		hops, awake := uint16(o.Hops-last.Hops-leastChange), uint16(o.Awake-o.Hops-(last.Awake-last.Hops)-leastChange)
		code := byte(bit(o.Collided)) * collidedBit
		if hops|awake < 8 && o.Frame == last.Frame && o.Sent == last.Sent {
			data = append(data, code|byte(hops<<3|awake))
		} else {
			data = append(data, code|speltOut)
			data.put(int64(o.Frame), int64(o.Hops), int64(o.Awake), int64(o.Sent))
		}
		last = o
	}
	binary.LittleEndian.PutUint32(data[begin-4:], uint32(len(data)-begin))
	*w = data
}

// skipOutcomes passes over a list, and returns its bytes.
func (r *reader) skipOutcomes() []byte {
	if len(r.data) < 4 || int64(binary.LittleEndian.Uint32(r.data)) > int64(len(r.data)-4) {
		r.bad = true
		return nil
	}
	list := r.data[4:][:binary.LittleEndian.Uint32(r.data)]
	r.data = r.data[4+len(list):]
	return list
}

func (r *reader) getOutcomes(into []glossy.Outcome) {
	list := r.skipOutcomes()
	var frame int32
	var hops, awake int16
	var sent uint8
	for i := range into {
		if len(list) == 0 {
			r.bad = true
			return
		}
		code := list[0]
		list = list[1:]
		if code&speltOut == 0 {
			change := int16(code>>3&7) + leastChange
			hops, awake = hops+change, awake+change+int16(code&7)+leastChange
		} else {
			rest := reader{data: list}
			frame, hops, awake, sent = int32(rest.get()), int16(rest.get()), int16(rest.get()), uint8(rest.get())
			list, r.bad = rest.data, r.bad || rest.bad
		}
		into[i] = glossy.Outcome{Frame: frame, Hops: hops, Awake: awake, Sent: sent, Collided: code&collidedBit != 0}
	}
	r.bad = r.bad || len(list) > 0
}
