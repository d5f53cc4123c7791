package actors

import (
	"os"
	"path/filepath"
	"testing"
)

func TestAWorkerOpensOnlyItsOwnSpool(t *testing.T) {
	own, other := assignment{Run: "run", Worker: 1}.spoolMark(), assignment{Run: "run", Worker: 10}.spoolMark()
	file, path := newSpoolFile(own)
	if file == nil {
		t.Skip("this system has no files in memory")
	}
	defer file.Close()
	ordinary := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(ordinary, []byte(own), 0o666); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		path, mark string
		opens      bool
	}{{path, own, true}, {path, other, false}, {ordinary, own, false}, {"", own, false}} {
		opened := openSpoolFile(c.path, c.mark)
		if (opened != nil) != c.opens {
			t.Errorf("%+v", c)
		}
		_ = opened.Close()
	}
}
