package cli

import (
	"bytes"
	"slices"
	"testing"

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
