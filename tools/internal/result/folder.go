// Package result writes a run's result folder as the run goes, and sums the run up.
package result

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/floodloop/floodloop/actors"
)

// The files of a result folder.
const (
	SummaryFile  = "summary.json"
	ScenarioFile = "scenario.yaml"
	PlantsFile   = "plants.csv"
	EventsFile   = "events.jsonl"
)

// ErrExists says that a folder already holds a result, or a file of the same name.
var ErrExists = errors.New("already exists")

// Folder is a result being written. Its files end on whole lines after each report.
type Folder struct {
	dir            string
	replaced       bool
	summarizer     *Summarizer
	plants, events *stream
	rows           *rowWriter
	log            *eventWriter
}

// Create starts a result in dir, which it makes if need be. It replaces an earlier result only if
// told to, and never touches other files.
func Create(dir string, replace bool, scenario []byte, plan *actors.Plan) (*Folder, error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, err
	}
	for _, name := range []string{SummaryFile, ScenarioFile, PlantsFile, EventsFile} {
		path := filepath.Join(dir, name)
		if _, err := os.Lstat(path); errors.Is(err, fs.ErrNotExist) {
			continue
		}
		if !replace {
			return nil, fmt.Errorf("%s %w", path, ErrExists)
		}
		// The scenario may be the very file that this run was read from, so it is only ever swapped.
		if name != ScenarioFile {
			if err := os.Remove(path); err != nil {
				return nil, err
			}
		}
	}

	f := &Folder{dir: dir, replaced: replace, summarizer: NewSummarizer(plan)}
	var err error
	// Of two runs that race for one folder, only the first gets past this.
	if f.plants, err = createStream(filepath.Join(dir, PlantsFile)); err != nil {
		return nil, err
	}
	if f.events, err = createStream(filepath.Join(dir, EventsFile)); err != nil {
		return nil, errors.Join(err, f.plants.close())
	}
	if err := WriteAtomically(filepath.Join(dir, ScenarioFile), scenario); err != nil {
		return nil, errors.Join(err, f.plants.close(), f.events.close())
	}
	f.rows, f.log = newRowWriter(f.plants.Writer, plan), newEventWriter(f.events.Writer, plan)
	return f, nil
}

// Record adds a report to the files. If that fails, they end with the report before.
func (f *Folder) Record(r *actors.Report) error {
	f.rows.write(r)
	if err := errors.Join(f.log.write(r), f.plants.Flush(), f.events.Flush()); err != nil {
		return errors.Join(err, f.plants.rollBack(), f.events.rollBack())
	}
	f.summarizer.Record(r)
	return errors.Join(f.plants.commit(), f.events.commit())
}

// Close writes the summary. The fault is what ended the run early, if it was not the user.
func (f *Folder) Close(fault error) (*Summary, error) {
	summary := f.summarizer.Summary()
	if fault != nil {
		summary.Error = fault.Error()
	}
	data, err := json.MarshalIndent(summary, "", "  ")
	if err = errors.Join(err, f.plants.close(), f.events.close()); err != nil {
		return summary, err
	}
	return summary, WriteAtomically(filepath.Join(f.dir, SummaryFile), append(data, '\n'))
}

// Discard removes a closed result in which nothing has run. A scenario that was there before stays.
func (f *Folder) Discard() error {
	names := []string{SummaryFile, PlantsFile, EventsFile}
	if !f.replaced {
		names = append(names, ScenarioFile)
	}
	for _, name := range names {
		if err := os.Remove(filepath.Join(f.dir, name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}

// WriteAtomically leaves either the whole new file at path, or what was there before.
func WriteAtomically(path string, data []byte) error {
	temporary := filepath.Join(filepath.Dir(path), "."+filepath.Base(path)+".new")
	file, err := os.Create(temporary)
	if err != nil {
		return err
	}
	_, err = file.Write(data)
	if err = errors.Join(err, file.Sync(), file.Close()); err == nil {
		err = os.Rename(temporary, path)
	}
	if err != nil {
		_ = os.Remove(temporary) // the first error is the one to tell
	}
	return err
}

// stream is a file that grows a report at a time. Its writer keeps the first error until Flush.
type stream struct {
	*bufio.Writer
	file      *os.File
	committed int64
}

func createStream(path string) (*stream, error) {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if errors.Is(err, fs.ErrExist) {
		return nil, fmt.Errorf("%s %w", path, ErrExists)
	}
	return &stream{Writer: bufio.NewWriterSize(file, 64<<10), file: file}, err
}

func (s *stream) commit() (err error) {
	s.committed, err = s.file.Seek(0, io.SeekCurrent)
	return err
}

func (s *stream) rollBack() error {
	s.Reset(io.Discard)
	return s.file.Truncate(s.committed)
}

func (s *stream) close() error { return errors.Join(s.Flush(), s.file.Sync(), s.file.Close()) }
