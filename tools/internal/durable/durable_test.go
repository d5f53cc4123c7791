package durable

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

func TestASealNoticesAnyChangedOrMissingByte(t *testing.T) {
	sealed := Seal("test", 1, []byte("pay\nload"))
	if payload, err := Unseal("test", 2, sealed); err != nil || string(payload) != "pay\nload" {
		t.Fatalf("%q, %v", payload, err)
	}
	for i := range sealed {
		flipped := slices.Clone(sealed)
		flipped[i] ^= 2
		for _, damaged := range [][]byte{flipped, sealed[:i]} {
			if _, err := Unseal("test", 1, damaged); !errors.Is(err, ErrDamaged) {
				t.Errorf("%q: %v", damaged, err)
			}
		}
	}
	if _, err := Unseal("test", 1, Seal("test", 2, nil)); !errors.Is(err, ErrTooNew) {
		t.Errorf("a newer version: %v", err)
	}
}

func TestAJournalKeepsItsWholeRecordsWhereverItIsCutOff(t *testing.T) {
	path := filepath.Join(t.TempDir(), "journal")
	reopen := func(add ...int) (records []int, damaged int) {
		j, damaged, err := OpenJournal(path, func(n int, _ Position) { records = append(records, n) })
		if err != nil {
			t.Fatal(err)
		}
		for _, n := range add {
			_, appendErr := j.Append(n)
			err = errors.Join(err, appendErr)
		}
		if err = errors.Join(err, j.Close()); err != nil {
			t.Fatal(err)
		}
		return records, damaged
	}
	write := func(data []byte) {
		if err := os.WriteFile(path, data, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	reopen(10, 11, 12)
	whole, _ := os.ReadFile(path)
	for size := range whole {
		write(whole[:size])
		reopen(99)
		if got, damaged := reopen(); damaged != 0 || !slices.Equal(got, append([]int{10, 11, 12}[:3*size/len(whole)], 99)) {
			t.Errorf("cut to %d bytes: %v", size, got)
		}
	}
	whole[len(whole)*2/3-2]++
	write(whole)
	if got, damaged := reopen(); damaged != 1 || !slices.Equal(got, []int{10, 12}) {
		t.Errorf("with a changed digit: %v", got)
	}
}

func TestOnlyOneHoldsAFolder(t *testing.T) {
	dir := t.TempDir()
	for range 2 {
		unlock, err := Lock(dir)
		if err != nil {
			t.Fatal(err)
		}
		if _, err := Lock(dir); !errors.Is(err, ErrInUse) {
			t.Errorf("got %v", err)
		}
		unlock()
	}
}

func TestAFolderHasOneHolderWhileOthersTryToTakeIt(t *testing.T) {
	dir := t.TempDir()
	var holders, overlaps atomic.Int64
	var all sync.WaitGroup
	for range 8 {
		all.Go(func() {
			for range 5000 {
				unlock, err := Lock(dir)
				if err != nil {
					continue
				}
				if holders.Add(1) > 1 {
					overlaps.Add(1)
				}
				time.Sleep(time.Microsecond)
				holders.Add(-1)
				unlock()
			}
		})
	}
	all.Wait()
	if overlaps.Load() > 0 {
		t.Errorf("the folder had two holders %d times", overlaps.Load())
	}
}

func TestTheLastRecordIsSyncedWithoutAnotherAppend(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		j, _, err := OpenJournal(filepath.Join(t.TempDir(), "journal"), func(int, Position) {})
		if err == nil {
			_, err = j.Append(1)
		}
		if err != nil {
			t.Fatal(err)
		}
		j.file.Close() // so that the sync leaves an error behind
		time.Sleep(2 * syncAfter)
		_, err = j.Append(2)
		if failure, failed := errors.AsType[*os.PathError](err); !failed || failure.Op != "sync" {
			t.Errorf("got %v", err)
		}
	})
}
