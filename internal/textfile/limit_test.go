package textfile

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

func TestAFilePastTheLimitIsRefusedWithoutBeingHeld(t *testing.T) {
	large, bomb := filepath.Join(t.TempDir(), "large"), filepath.Join(t.TempDir(), "bomb")
	if err := os.WriteFile(large, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	if err := os.Truncate(large, MaxBytes+1); err != nil {
		t.Fatal(err)
	}
	// Gzip files that are appended to each other unpack as one.
	members := strings.Repeat(zipped(t, strings.Repeat("0", 1<<20)), MaxBytes>>20+1)
	if err := os.WriteFile(bomb, []byte(members), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, path := range []string{large, bomb} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := Read(path)
		runtime.ReadMemStats(&after)
		allocated := after.TotalAlloc - before.TotalAlloc
		if err == nil || !strings.Contains(err.Error(), "limit") || allocated > MaxBytes/16 {
			t.Errorf("%s: %v, after allocating %d bytes", path, err, allocated)
		}
	}
}

func BenchmarkByteLimit(b *testing.B) {
	const row = "100,200,0.75,-8\n"
	for _, size := range []int{MaxBytes / 10, MaxBytes} {
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			path := filepath.Join(b.TempDir(), "file")
			if err := os.WriteFile(path, []byte(strings.Repeat(row, size/len(row))), 0o600); err != nil {
				b.Fatal(err)
			}
			b.ReportAllocs()
			for b.Loop() {
				if _, err := Read(path); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
