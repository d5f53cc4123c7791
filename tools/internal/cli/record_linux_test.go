package cli

import (
	"bytes"
	"slices"
	"syscall"
	"testing"

	"github.com/floodloop/floodloop/tools/internal/cluster/api"
	"github.com/floodloop/floodloop/tools/internal/result"
)

func TestCompressedRowsSurviveAKillAndAFullDisk(t *testing.T) {
	unbroken := start(t, lengthy...).exits(1)
	rows := unbroken.file(result.PlantsFile)
	compressed := append(slices.Clone(lengthy), "--set", "record.compress=true")

	killed := start(t, append(compressed, "--workers", "2")...)
	killed.grows(result.CompressedPlantsFile, 10_000)
	eventually(t, "there are two checkpoints", func() bool { return len(killed.checkpoints()) >= 2 })
	killed.kill()

	full := cramped(t, "200", compressed...)
	if kept := full.unzipped(); len(kept) < 10_000 || !bytes.HasPrefix(rows, kept) || !bytes.HasSuffix(kept, []byte("\n")) {
		t.Errorf("%d bytes of rows are left", len(kept))
	}

	for _, p := range []*process{killed, full} {
		p = p.resume().exits(1)
		p.printed(`(going on from)`)
		if !bytes.Equal(p.unzipped(), rows) || !bytes.Equal(p.file(result.ReportFile), unbroken.file(result.ReportFile)) {
			t.Errorf("%v: the rows or the report differ from those of an unbroken run", p.Args)
		}
	}
}

func TestAJobWithCompressedRowsGoesOnOnAnotherWorker(t *testing.T) {
	t.Parallel()
	if testing.Short() {
		t.Skip("it takes seconds")
	}
	c := serve(t, "--workers", "0")
	w, lab := c.worker("--slots", "1"), c.team("lab")
	run := []string{"modes", "--duration", "40m", "--set", "record={interval: 1s, plants: [B], compress: true}"}
	id := lab.submit(run...)
	eventually(t, "the run has begun", func() bool { return len(w.tasks()) > 0 && lab.running(id).Status == api.Running })
	_ = w.Process.Signal(syscall.SIGTERM)
	w.exits(0).printed(`(handed back)`)

	c.worker("--slots", "1")
	lab.ended(id)
	local, fetched := start(t, append([]string{"run"}, run...)...).exits(0), lab.fetch(id)
	if !bytes.Equal(local.unzipped(), fetched.unzipped()) {
		t.Error("the rows differ")
	}
	sameFiles(t, local, fetched, result.ReportFile)
}
