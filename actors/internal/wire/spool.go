package wire

import (
	"bufio"
	"fmt"
	"io"
	"os"

	"github.com/floodloop/floodloop/actors/reports"
)

// Spool is one end of a file that a worker shares with a coordinator on the same machine. The rows of
// its reports go through that, since NATS would copy them a dozen times.
//
// Reports take turns in two slots. A worker has at most two orders, so a slot has been read before it is written again.
type Spool struct {
	file    *os.File
	reports int64 // so far
	out     *bufio.Writer
}

// spoolHeadBytes is the room at the start of the file, which a Spool leaves alone.
const spoolHeadBytes = 4096

// slotBytes is far more than any report has. The file has holes, which take no room.
const slotBytes = 1 << 32

// NewSpool does not take the file over: the caller closes it.
func NewSpool(file *os.File) *Spool { return &Spool{file: file} }

func (s *Spool) nextSlot() (offset int64) {
	s.reports++
	return spoolHeadBytes + s.reports%2*slotBytes
}

func (s *Spool) write(plants []reports.PlantReport) error {
	if s.out == nil {
		s.out = bufio.NewWriterSize(nil, 256<<10)
	}
	s.out.Reset(io.NewOffsetWriter(s.file, s.nextSlot()))
	for i := range plants {
		_, _ = s.out.Write(memoryOf(plants[i].Rows)) // Flush returns the error
	}
	if err := s.out.Flush(); err != nil {
		return fmt.Errorf("cannot hand the rows over: %w", err)
	}
	return nil
}

func (s *Spool) next() io.Reader { return io.NewSectionReader(s.file, s.nextSlot(), slotBytes) }
