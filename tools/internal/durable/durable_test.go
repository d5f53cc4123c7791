package durable

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"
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
		j, damaged, err := OpenJournal(path, func(n int) { records = append(records, n) })
		if err != nil {
			t.Fatal(err)
		}
		for _, n := range add {
			err = errors.Join(err, j.Append(n))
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
