package task

import (
	"archive/zip"
	"bufio"
	"compress/flate"
	"errors"
	"io"
	"os"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/tools/internal/cluster/store"
	"github.com/floodloop/floodloop/tools/internal/result"
)

// outcome is what a summary says.
type outcome struct{ status, verdict, digest string }

// deliver stores the folder and ends the job with it. If another try has come first, that one's result stands.
func (t *task) deliver(o outcome) error {
	if o.status == result.StatusInterrupted {
		return actors.ErrInterrupted
	}
	page, err := os.Open(result.ReportFile)
	if err != nil {
		return err
	}
	defer page.Close()
	info, err := page.Stat()
	if err != nil {
		return err
	}
	archive, err := t.storeFolder(info.Size())
	if err != nil {
		return err
	}
	report, err := t.store.PutBlob(t.storeCtx, page)
	if err != nil {
		return err
	}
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
	return errors.Join(err, t.store.DeleteBlob(t.storeCtx, archive), t.store.DeleteBlob(t.storeCtx, report))
}

// storeFolder stores the folder as a zip file, if the team's quota has room for that and the report.
func (t *task) storeFolder(reportBytes int64) (store.Blob, error) {
	reader, writer := io.Pipe()
	defer func() { _ = reader.Close() }()
	go func() {
		quota := &quotaWriter{task: t, to: writer, bytes: reportBytes}
		err := zipFolder(quota)
		if err == nil && quota.refused {
			err = t.outOfStorage(quota.bytes)
		}
		writer.CloseWithError(err)
	}()
	archive, err := t.store.PutBlob(t.storeCtx, reader)
	if err != nil {
		_ = t.store.DeleteBlob(t.storeCtx, archive) // the service collects what is left
	}
	return archive, err
}

func zipFolder(to io.Writer) error {
	buffered := bufio.NewWriterSize(to, 1<<20) // each write is a request to the dispatcher
	archive := zip.NewWriter(buffered)
	archive.RegisterCompressor(zip.Deflate, func(w io.Writer) (io.WriteCloser, error) { return flate.NewWriter(w, flate.BestSpeed) })
	return errors.Join(archive.AddFS(os.DirFS(".")), archive.Close(), buffered.Flush())
}
