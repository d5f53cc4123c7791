package vtime

import (
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/floodloop/floodloop/internal/property"
)

func TestWindowAgreesWithWalkingThroughTime(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		pick := func(name string, least, most int) time.Duration {
			return time.Duration(rapid.IntRange(least, most).Draw(t, name))
		}
		w := Window{Series{pick("at", 0, 20), pick("every", 0, 9), pick("until", 20, 50)}, pick("for", 1, 12)}
		var open [80]bool
		for at := w.At; at <= w.Until; at += w.Every {
			for d := range w.For {
				open[at+d] = true
			}
			if w.Every == 0 {
				break
			}
		}
		for now := range time.Duration(len(open)) {
			if _, got := w.Open(now); got != open[now] {
				t.Fatalf("open at %d: %v", now, got)
			}
			for later := now + 1; later < min(w.NextEdge(now), time.Duration(len(open))); later++ {
				if open[later] != open[now] {
					t.Fatalf("the edge at %d comes before the next after %d, %d", later, now, w.NextEdge(now))
				}
			}
		}
	})
}

func TestArithmetic(t *testing.T) {
	if FloorDiv(-1, 3) != -1 || FloorDiv(-3, 3) != -1 || CeilDiv(-1, 3) != 0 || CeilDiv(4, 3) != 2 {
		t.Error("a division rounds the wrong way")
	}
	if LCM(45, 10) != 90 || LCM(1<<40+1, 1<<40) != Never {
		t.Error("wrong least common multiple")
	}
	for d, want := range map[time.Duration]string{
		61186 * time.Microsecond: "61.19 ms",
		1250 * time.Microsecond:  "1.25 ms",
		90 * time.Second:         "90 s",
	} {
		if got := Text(d); got != want {
			t.Errorf("Text(%v) = %q, want %q", d, got, want)
		}
	}
}
