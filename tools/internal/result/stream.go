package result

import (
	"bufio"
	"cmp"
	"hash/crc32"
	"io"
	"os"
)

// mark is how far a file has been written, and a checksum of all that.
type mark struct {
	Size int64
	Sum  uint32
}

func (m *mark) Write(data []byte) (int, error) {
	m.Size += int64(len(data))
	m.Sum = crc32.Update(m.Sum, crc32.IEEETable, data)
	return len(data), nil
}

// holds reports whether a file still begins with the bytes that it had at the mark.
func (m mark) holds(path string) bool {
	file, err := os.Open(path)
	if err != nil {
		return m.Size == 0
	}
	defer file.Close()
	var found mark
	_, err = io.CopyN(&found, file, m.Size)
	return err == nil && found == m
}

// stream is a file that grows a report at a time. Its writer keeps the first error until Flush.
type stream struct {
	*bufio.Writer
	file               *os.File
	written, committed mark
	writtenBack        int64      // the bytes that are on the disk, or on their way
	syncing            chan error // has the outcome of the sync in the background, or is nil
}

// openStream opens a file to go on from a mark, and cuts off what follows that.
func openStream(path string, from mark) (*stream, error) {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE, 0o666)
	if err != nil {
		return nil, err
	}
	_, err = file.Seek(from.Size, io.SeekStart)
	err = cmp.Or(err, file.Truncate(from.Size))
	if err != nil {
		return nil, cmp.Or(err, file.Close())
	}
	s := &stream{file: file, written: from, committed: from, writtenBack: from.Size}
	s.Writer = bufio.NewWriterSize(io.MultiWriter(file, &s.written), 64<<10)
	return s, nil
}

// mark returns how far a stream is committed. It is zero for a nil stream.
func (s *stream) mark() mark {
	if s == nil {
		return mark{}
	}
	return s.committed
}

// writebackBytes is how much a stream gathers before it is sent to the disk.
const writebackBytes = 8 << 20

// commit accepts what has been flushed. A file that grows fast goes to the disk meanwhile, so that
// checkpoints and the end of the run need not wait for all of it.
func (s *stream) commit() {
	s.committed = s.written
	if s.committed.Size-s.writtenBack < writebackBytes {
		return
	}
	var failure error
	if s.syncing != nil {
		select {
		case failure = <-s.syncing:
		default:
			return
		}
	}
	// The system reports a failed write only once, so each sync hands on the failure before it.
	syncing := make(chan error, 1)
	go func() { syncing <- cmp.Or(failure, s.file.Sync()) }()
	s.syncing, s.writtenBack = syncing, s.committed.Size
}

// sync returns when all that has been flushed is on the disk.
func (s *stream) sync() error {
	err := s.file.Sync()
	if s.syncing != nil {
		err = cmp.Or(<-s.syncing, err)
		s.syncing <- err
	}
	return err
}

// rollBack ends the file at the last commit.
func (s *stream) rollBack() error {
	s.Reset(io.Discard)
	return s.file.Truncate(s.committed.Size)
}

func (s *stream) close() error { return cmp.Or(s.Flush(), s.sync(), s.file.Close()) }
