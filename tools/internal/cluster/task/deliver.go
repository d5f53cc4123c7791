package task

import (
	"archive/zip"
	"compress/flate"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/dustin/go-humanize"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/tools/internal/cluster/store"
	"github.com/floodloop/floodloop/tools/internal/result"
)

// outcome is what a summary says.
type outcome struct{ status, verdict, digest string }

func (t *task) checkStorage(bytes int64) error {
	if bytes <= t.StorageLeft {
		return nil
	}
	err := fmt.Errorf("the job needs %s of storage, and the team's quota leaves %s; "+
		"delete some results, or raise record.interval, or set record.plants or record.compress",
		humanize.IBytes(uint64(bytes)), humanize.IBytes(uint64(max(0, t.StorageLeft))))
	return permanentError{result.ExitMachinery, err}
}

// deliver stores the folder and ends the job with it. If another try has come first, that one's result stands.
func (t *task) deliver(o outcome) error {
	if o.status == result.StatusInterrupted {
		return actors.ErrInterrupted
	}
	archive, err := t.storeFolder()
	if err != nil {
		return err
	}
	page, err := os.Open(result.ReportFile)
	if err != nil {
		return err
	}
	defer page.Close()
	report, err := t.store.PutBlob(t.storeCtx, page)
	if err != nil {
		return err
	}
	err = t.checkStorage(archive.Size + report.Size)
	if err == nil {
		exitStatus := 0
		if o.status != result.StatusOK {
			exitStatus = result.ExitNotHeld
		}
		err = t.change(func(j *store.Job) bool {
			j.Result, j.Report = archive, report
			j.HasResult = true
			j.Digest = o.digest
			j.Progress = 1
			return j.End(o.status, exitStatus, o.verdict)
		})
		// Delete the blobs only if the job has surely ended without them. After any other error, the change may have been made.
		if !errors.Is(err, errEnded) || t.job != nil && t.job.Result == archive {
			return err
		}
	}
	return errors.Join(err, t.store.DeleteBlob(t.storeCtx, archive), t.store.DeleteBlob(t.storeCtx, report))
}

func (t *task) storeFolder() (store.Blob, error) {
	reader, writer := io.Pipe()
	defer func() { _ = reader.Close() }()
	go func() {
		archive := zip.NewWriter(writer)
		archive.RegisterCompressor(zip.Deflate, func(w io.Writer) (io.WriteCloser, error) { return flate.NewWriter(w, flate.BestSpeed) })
		writer.CloseWithError(errors.Join(archive.AddFS(os.DirFS(".")), archive.Close()))
	}()
	return t.store.PutBlob(t.storeCtx, reader)
}
