package command

import (
	"testing"
	"time"
)

func TestProgressLine(t *testing.T) {
	if got, want := progressLine(0, 0.25, "15 of 60 s", 2*time.Second),
		"[######------------------]  25%  15 of 60 s, 6s left"; got != want {
		t.Errorf("%q, want %q", got, want)
	}
}
