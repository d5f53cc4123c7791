package cli

import (
	"fmt"
	"os"
	"strings"
	"time"

	"golang.org/x/term"
)

const (
	barWidth    = 24
	redrawEvery = 100 * time.Millisecond
	clearLine   = "\r\x1b[K"
)

// progress draws a bar on standard error if that is a terminal, and is silent otherwise.
type progress struct {
	total        time.Duration
	terminal     bool
	began, drawn time.Time
}

func newProgress(total time.Duration) *progress {
	return &progress{total: total, terminal: term.IsTerminal(int(os.Stderr.Fd())) && os.Getenv("TERM") != "dumb", began: time.Now()}
}

func (p *progress) show(done time.Duration) {
	if !p.terminal || time.Since(p.drawn) < redrawEvery {
		return
	}
	p.drawn = time.Now()
	line := progressLine(done, p.total, time.Since(p.began))
	// A line that wraps could not be drawn over.
	if width, _, err := term.GetSize(int(os.Stderr.Fd())); err == nil && width > 0 {
		line = line[:min(len(line), width-1)]
	}
	fmt.Fprint(os.Stderr, clearLine+line)
}

func progressLine(done, total, wall time.Duration) string {
	share := float64(done) / float64(total)
	filled := int(share * barWidth)
	line := fmt.Sprintf("[%s%s] %3.0f%%  %.0f of %.0f s", strings.Repeat("#", filled), strings.Repeat("-", barWidth-filled), 100*share, done.Seconds(), total.Seconds())
	if done > 0 && wall > time.Second/2 {
		left := time.Duration(min(float64(wall)*(1-share)/share, 1e18))
		line += fmt.Sprintf(", %v left", left.Round(time.Second))
	}
	return line
}

func (p *progress) clear() {
	if !p.drawn.IsZero() {
		fmt.Fprint(os.Stderr, clearLine)
	}
}
