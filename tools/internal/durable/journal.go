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
	"time"
)

// syncEvery is the least time between two syncs to disk. A power cut can lose the records since the last
// sync, but a killed process loses none.
const syncEvery = time.Second

// Journal is a file that only grows. Each line is a checksum and a record in JSON.
type Journal[T any] struct {
	file   *os.File
	size   int64
	synced time.Time
}

func journalLine(record []byte) []byte {
	return fmt.Appendf(nil, "%08x %s\n", crc32.ChecksumIEEE(record), record)
}

// OpenJournal opens or creates a journal and hands each whole record to replay. It skips and counts
// damaged lines, and cuts off a last one that a crash left unfinished.
func OpenJournal[T any](path string, replay func(T)) (j *Journal[T], damaged int, err error) {
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_APPEND, 0o666)
	if err != nil {
		return nil, 0, err
	}
	j = &Journal[T]{file: file, synced: time.Now()}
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
		j.size += int64(len(line))
		_, text, _ := bytes.Cut(line[:len(line)-1], []byte(" "))
		var record T
		if bytes.Equal(line, journalLine(text)) && json.Unmarshal(text, &record) == nil {
			replay(record)
		} else {
			damaged++
		}
	}
}

// Append adds a record, or else leaves the journal as it was.
func (j *Journal[T]) Append(record T) error {
	text, err := json.Marshal(record)
	if err != nil {
		return err
	}
	line := journalLine(text)
	if _, err := j.file.Write(line); err != nil {
		return errors.Join(err, j.file.Truncate(j.size))
	}
	j.size += int64(len(line))
	if time.Since(j.synced) < syncEvery {
		return nil
	}
	j.synced = time.Now()
	return j.file.Sync()
}

// Close syncs and closes the journal.
func (j *Journal[T]) Close() error { return errors.Join(j.file.Sync(), j.file.Close()) }
