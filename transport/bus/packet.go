package bus

import "encoding/binary"

// Tag says which round and step a message belongs to. Sender and receiver must agree on it.
type Tag struct {
	Round int64
	Step  int32
}

type kind byte

const (
	kindPiece   kind = iota // a part of a message
	kindRequest             // a request to send one piece, for the first time or again
	kindAlive               // the reply to a request for a message that has not been sent yet
	kindPushed              // a part of a message, whose next part follows without a request
)

const (
	wireVersion = 1
	headerBytes = 32 + 4
)

// packet is one NATS message.
type packet struct {
	kind          kind
	from          int
	epoch         uint32
	number        uint64 // of the message in its sender's stream
	tag           Tag
	piece, pieces int
	data          []byte
}

func (p packet) encode() []byte {
	le := binary.LittleEndian
	b := append(make([]byte, 0, headerBytes+len(p.data)), wireVersion, byte(p.kind))
	b = le.AppendUint16(b, uint16(p.from))
	b = le.AppendUint32(b, p.epoch)
	b = le.AppendUint64(b, p.number)
	b = le.AppendUint64(b, uint64(p.tag.Round))
	b = le.AppendUint32(b, uint32(p.tag.Step))
	b = le.AppendUint32(b, uint32(p.piece))
	b = le.AppendUint32(b, uint32(p.pieces))
	return append(b, p.data...)
}

func decode(b []byte) (p packet, ok bool) {
	if len(b) < headerBytes || b[0] != wireVersion {
		return p, false
	}
	le := binary.LittleEndian
	return packet{
		kind:   kind(b[1]),
		from:   int(le.Uint16(b[2:])),
		epoch:  le.Uint32(b[4:]),
		number: le.Uint64(b[8:]),
		tag:    Tag{Round: int64(le.Uint64(b[16:])), Step: int32(le.Uint32(b[24:]))},
		piece:  int(le.Uint32(b[28:])),
		pieces: int(le.Uint32(b[32:])),
		data:   b[headerBytes:],
	}, true
}
