package task

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/floodloop/floodloop/tools/internal/cluster/worker"
	"github.com/floodloop/floodloop/tools/internal/result"
)

// storageTimeout is how long a task waits for the dispatcher's answer to a request for storage.
const storageTimeout = 5 * time.Second

// askForStorage reports whether the job may take so many bytes in all. If no dispatcher answers, the task
// goes by the last answer, so that it outlasts the service.
func (t *task) askForStorage(bytes int64, optional bool) bool {
	request, _ := json.Marshal(worker.StorageRequest{Job: t.Process.Job, Bytes: bytes, Optional: optional}) // text and numbers
	for {
		ctx, cancel := context.WithTimeout(t.storeCtx, storageTimeout)
		reply, err := t.store.Conn.RequestWithContext(ctx, worker.StorageSubject, request)
		cancel()
		var answer worker.StorageAnswer
		if err != nil || json.Unmarshal(reply.Data, &answer) != nil {
			return bytes <= t.StorageLeft
		}
		t.StorageLeft = answer.Left
		if !answer.AskAgain {
			return bytes <= t.StorageLeft
		}
		time.Sleep(100 * time.Millisecond)
	}
}

// outOfStorage is the error of a job that was refused storage, and needs so many bytes to reach its end.
func (t *task) outOfStorage(need int64) error {
	advice := "delete some results"
	if t.spec.Kind == result.Format {
		advice += ", or raise record.interval, or set record.plants or record.compress"
	}
	err := fmt.Errorf("the job needs about %s of storage, and the team's quota leaves %s; %s",
		humanize.IBytes(uint64(need)), humanize.IBytes(uint64(max(0, t.StorageLeft))), advice)
	return permanentError{result.ExitMachinery, err}
}

// quotaWriter asks for storage before each write. After a refusal it only counts, to find the whole need.
type quotaWriter struct {
	task    *task
	to      io.Writer
	bytes   int64
	refused bool
}

func (w *quotaWriter) Write(data []byte) (int, error) {
	w.bytes += int64(len(data))
	w.refused = w.refused || !w.task.askForStorage(w.bytes, false)
	if w.refused {
		return len(data), nil
	}
	return w.to.Write(data)
}
