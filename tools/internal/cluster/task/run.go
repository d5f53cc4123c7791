package task

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/tools/internal/cluster/store"
	"github.com/floodloop/floodloop/tools/internal/planner"
	"github.com/floodloop/floodloop/tools/internal/report"
	"github.com/floodloop/floodloop/tools/internal/result"
)

const (
	// A run is saved every saveEvery at first, and later after each saveShare of its time so far. So
	// a crash costs little, and even a run of weeks has only some hundred pieces.
	saveEvery = 2 * time.Second
	saveShare = 50
)

// run emulates a scenario from the job's last checkpoint.
func (t *task) run() error {
	s, err := t.spec.Load()
	if err != nil {
		return refused(err)
	}
	setup, err := planner.Plan(s)
	if err != nil {
		return refused(err)
	}
	resolved := setup.Scenario.YAML()
	if err := errors.Join(os.WriteFile(result.ScenarioFile, resolved, 0o666), t.restore()); err != nil {
		return err
	}
	folder, snapshot, _, err := result.Resume(".", setup.Plan)
	if errors.Is(err, result.ErrChanged) { // a newer build resolves the scenario otherwise, and begins again
		if err = os.RemoveAll(result.CheckpointDir); err == nil {
			folder, snapshot, _, err = result.Resume(".", setup.Plan)
		}
	}
	if err != nil {
		return err
	}
	saver := &saver{task: t, sizes: map[string]int64{}}
	if err := saver.begin(snapshot); err != nil {
		return err
	}

	options := actors.Options{Log: t.log, From: snapshot, SnapshotEvery: saveEvery}
	if t.Seat.Slots > 1 {
		options.Crew = new(t.crew())
		// Its trouble reaches the coordinator as that of any other worker.
		go func() { _ = options.Crew.Serve(t.storing, 0, t.log) }()
	}
	fault := actors.Run(t.working, setup.Plan, options, func(r *actors.Report) error {
		if err := folder.Record(r); err != nil || r.Snapshot == nil || r.Until == setup.Plan.Duration {
			return err
		}
		if t.working.Err() == nil && time.Since(saver.last) < time.Since(t.job.StartedAt)/saveShare {
			return nil
		}
		return saver.save(r.Until, float64(r.Until)/float64(setup.Plan.Duration))
	})
	if fault != nil {
		return fault
	}
	summary, err := folder.Close(nil)
	if err == nil {
		err = report.Run(".", setup)
	}
	if err != nil {
		return err
	}
	return t.deliver(outcome{summary.Status, summary.Verdict(), summary.Digest})
}

// restore writes what has been saved into the folder. A piece that is damaged leaves a gap, which
// Resume finds by its own checksums.
func (t *task) restore() error {
	if err := os.MkdirAll(result.CheckpointDir, 0o777); err != nil {
		return err
	}
	for _, p := range slices.Concat(t.job.Saved.Pieces, t.job.Saved.Checkpoints) {
		if !filepath.IsLocal(p.Path) {
			continue
		}
		file, err := os.OpenFile(p.Path, os.O_WRONLY|os.O_CREATE, 0o666)
		if err != nil {
			return err
		}
		if err = t.store.ReadBlob(t.storing, p.Blob, io.NewOffsetWriter(file, p.Offset)); store.Damaged(err) {
			err = nil
		}
		if err = errors.Join(err, file.Close()); err != nil {
			return err
		}
	}
	return nil
}

// saver copies a run's checkpoints to the store, each with what its files have grown by.
type saver struct {
	*task
	sizes map[string]int64 // of the files, as far as they are saved
	saved store.Saved      // by this try, or by those that it went on from
	last  time.Time
}

var growing = []string{result.PlantsFile, result.EventsFile}

// begin notes what the run goes on from.
func (s *saver) begin(from *actors.Snapshot) error {
	if from == nil {
		return nil
	}
	s.saved = s.job.Saved
	for _, path := range growing {
		info, err := os.Stat(path)
		if err != nil {
			return err
		}
		s.sizes[path] = info.Size()
	}
	return nil
}

func (s *saver) upload(path string, offset int64) (store.Piece, error) {
	piece := store.Piece{Path: path, Offset: offset}
	file, err := os.Open(path)
	if err != nil {
		return piece, err
	}
	defer file.Close()
	if _, err = file.Seek(offset, io.SeekStart); err == nil {
		piece.Blob, err = s.store.PutBlob(s.storing, file)
	}
	return piece, err
}

func (s *saver) save(at time.Duration, progress float64) error {
	checkpoints, _ := fs.Glob(os.DirFS("."), result.CheckpointDir+"/[0-9]*") // the pattern is valid
	checkpoint, err := s.upload(slices.Max(checkpoints), 0)
	if err != nil {
		return err
	}
	// One earlier checkpoint stays to fall back on.
	next := store.Saved{At: at, Pieces: slices.Clone(s.saved.Pieces), Checkpoints: slices.Concat(s.saved.Checkpoints[max(0, len(s.saved.Checkpoints)-1):], []store.Piece{checkpoint})}
	for _, path := range growing {
		piece, err := s.upload(path, s.sizes[path])
		if err != nil {
			return err
		}
		s.sizes[path] += piece.Size
		if piece.Size > 0 {
			next.Pieces = append(next.Pieces, piece)
		}
	}
	var replaced []store.Blob
	if err := s.change(func(j *store.Job) bool {
		replaced, j.Saved, j.Progress = j.Blobs(), next, progress
		return true
	}); err != nil {
		return err
	}
	s.saved, s.last = next, time.Now()
	for _, b := range replaced {
		if !slices.Contains(s.job.Blobs(), b) {
			if err := s.store.DeleteBlob(s.storing, b); err != nil {
				return err
			}
		}
	}
	return s.fits(s.job.Bytes())
}
