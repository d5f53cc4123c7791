package durable

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"sync"
	"time"
)

// syncAfter is how long a record waits for its sync to disk, which it shares with those that follow it. A
// power cut can lose the records since the last sync, but a killed process loses none.
const syncAfter = time.Second

// Journal is a file that only grows. Each line is a checksum and a record in JSON.
type Journal[T any] struct {
	file *os.File
	size int64

	mu      sync.Mutex
	pending *time.Timer // the next sync, or nil if all records are on the disk
	syncErr error
}

// Position is where a record stands in its journal. No record has the zero value.
type Position struct {
	offset int64
	length int
}

func journalLine(record []byte) []byte {
	return fmt.Appendf(nil, "%08x %s\n", crc32.ChecksumIEEE(record), record)
}

// parseLine returns the record of a line, and whether the line is undamaged.
func parseLine[T any](line []byte) (record T, whole bool) {
	_, text, _ := bytes.Cut(line[:len(line)-1], []byte(" "))
	whole = bytes.Equal(line, journalLine(text)) && json.Unmarshal(text, &record) == nil
	return record, whole
}

// OpenJournal opens or creates a journal and hands each whole record to replay. It skips and counts
// damaged lines, and cuts off a last one that a crash left unfinished.
func OpenJournal[T any](path string, replay func(T, Position)) (j *Journal[T], damaged int, err error) {
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_APPEND, 0o666)
	if err != nil {
		return nil, 0, err
	}
	j = &Journal[T]{file: file}
	lines := bufio.NewReader(file)
	for {
		line, err := lines.ReadBytes('\n')
		if errors.Is(err, io.EOF) {
			if err = file.Truncate(j.size); err == nil {
				return j, damaged, nil
			}
		}
		if err != nil {
			return nil, 0, errors.Join(err, file.Close())
		}
		if record, whole := parseLine[T](line); whole {
			replay(record, Position{j.size, len(line)})
		} else {
			damaged++
		}
		j.size += int64(len(line))
	}
}

// Append adds a record, or else leaves the journal as it was. It fails once a sync has failed.
func (j *Journal[T]) Append(record T) (Position, error) {
	text, err := json.Marshal(record)
	if err != nil {
		return Position{}, err
	}
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.syncErr != nil {
		return Position{}, j.syncErr
	}
	line := journalLine(text)
	if _, err := j.file.Write(line); err != nil {
		return Position{}, errors.Join(err, j.file.Truncate(j.size))
	}
	at := Position{j.size, len(line)}
	j.size += int64(len(line))
	if j.pending == nil {
		j.pending = time.AfterFunc(syncAfter, j.sync)
	}
	return at, nil
}

// sync sends the records to the disk, if any wait for that.
func (j *Journal[T]) sync() {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.pending != nil {
		j.pending.Stop()
		j.pending = nil
		j.syncErr = j.file.Sync()
	}
}

// Close syncs and closes the journal.
func (j *Journal[T]) Close() error {
	j.sync()
	return errors.Join(j.syncErr, j.file.Close())
}

// ReadRecord returns the record at a position of a journal's file.
func ReadRecord[T any](file *os.File, at Position) (record T, err error) {
	line := make([]byte, at.length)
	if _, err := file.ReadAt(line, at.offset); err != nil {
		return record, err
	}
	record, whole := parseLine[T](line)
	if !whole {
		return record, fmt.Errorf("%s %w", file.Name(), ErrDamaged)
	}
	return record, nil
}
