package result

import (
	"bufio"
	"encoding/binary"
	"math"
	"strings"
	"time"

	"github.com/floodloop/floodloop/actors"
)

// A capture is in the pcap format with nanoseconds, and its link type is the first for private use.
// Its frames have the layout that examples/floodloop.lua reads.
const (
	pcapMagic    = 0xa1b23c4d
	pcapLinkType = 147
	pcapSnapLen  = 1 << 18
	// A frame of version 2 has its bus and channel after the version. Only a plan that lists buses has such frames.
	frameVersion, busFrameVersion = 1, 2
)

var bigEndian = binary.BigEndian

func writePcapHeader(out *bufio.Writer) {
	var header []byte
	for _, word := range []uint32{pcapMagic, 2<<16 | 4, 0, 0, pcapSnapLen, pcapLinkType} {
		header = bigEndian.AppendUint32(header, word)
	}
	_, _ = out.Write(header)
}

func appendText(frame []byte, text string) []byte {
	text = strings.ToValidUTF8(text[:min(len(text), math.MaxUint8)], "")
	return append(append(frame, byte(len(text))), text...)
}

// writePcap adds a frame for each transmission, at the virtual time at which its relay step begins.
func writePcap(out *bufio.Writer, whole *actors.Plan, floods []actors.Flood) {
	var frame []byte
	for i := range floods {
		f := &floods[i]
		plan := whole.OnBus(f.Bus)
		for _, sent := range f.Sent {
			frame = append(frame[:0], frameVersion)
			if len(whole.Buses) > 0 {
				bus := &whole.Buses[f.Bus]
				frame = bigEndian.AppendUint16(appendText(append(frame[:0], busFrameVersion), bus.Name), uint16(bus.Channel))
			}
			for _, number := range []int{f.Slot, int(sent.Step), f.Bytes} {
				frame = bigEndian.AppendUint16(frame, uint16(number))
			}
			frame = bigEndian.AppendUint64(frame, uint64(f.Round.Round))
			frame = appendText(frame, plan.Network.Nodes[sent.Node])
			frame = appendText(frame, plan.Network.Nodes[sent.Frame])
			if f.Slot == 0 {
				frame = appendBeacon(frame, plan, f)
			} else {
				frame = appendData(frame, plan, f, sent.Frame)
			}
			at := f.Start + time.Duration(sent.Step)*plan.Timing.StepTime(f.Bytes)
			kept := min(len(frame), pcapSnapLen)
			header := out.AvailableBuffer()
			for _, word := range []uint32{uint32(at / time.Second), uint32(at % time.Second), uint32(kept), uint32(len(frame))} {
				header = bigEndian.AppendUint32(header, word)
			}
			_, _ = out.Write(append(header, frame[:kept]...))
		}
	}
}

func appendBeacon(frame []byte, plan *actors.Plan, f *actors.Flood) []byte {
	b := f.Round
	next := ""
	if b.Countdown > 0 {
		next = plan.Modes[b.Next].Name
	}
	frame = appendText(frame, plan.Modes[b.Mode].Name)
	frame = appendText(frame, next)
	frame = bigEndian.AppendUint32(frame, uint32(b.Countdown))
	frame = bigEndian.AppendUint64(frame, uint64(b.Epoch))
	frame = bigEndian.AppendUint64(frame, uint64(b.Index))
	frame = appendFlag(frame, b.Restart)
	if len(plan.Standby) > 0 { // a reader that does not know of these passes over them
		frame = appendFlag(appendFlag(append(frame, b.Rank), b.Takeover), b.Scans())
	}
	return frame
}

func appendFlag(frame []byte, set bool) []byte {
	if set {
		return append(frame, 1)
	}
	return append(frame, 0)
}

func appendData(frame []byte, plan *actors.Plan, f *actors.Flood, initiator int32) []byte {
	frame = appendText(frame, plan.Modes[f.Round.Mode].Schedule.Tasks[f.Task].Name)
	for _, p := range f.Payloads {
		if p.Initiator == initiator {
			frame = bigEndian.AppendUint64(frame, uint64(p.Instance))
			for _, value := range p.Values {
				frame = bigEndian.AppendUint64(frame, math.Float64bits(value))
			}
		}
	}
	return frame
}
