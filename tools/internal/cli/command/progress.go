package command

import (
	"fmt"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/term"
)

const (
	barWidth    = 24
	redrawEvery = 100 * time.Millisecond
	quietTime   = 500 * time.Millisecond
	clearLine   = "\r\x1b[K"
)

// Progress draws a bar on standard error if that is a terminal, and is silent otherwise.
type Progress struct {
	terminal     bool
	began, drawn time.Time
	first        float64 // the share that was done when it began
}

// NewProgress returns a bar that has not been drawn yet.
func NewProgress() *Progress {
	return &Progress{terminal: term.IsTerminal(int(os.Stderr.Fd())) && os.Getenv("TERM") != "dumb"}
}

// ShowBusy shows what a phase of unknown length is doing and for how long, once it has taken half a second.
// Call done before printing anything. It may be called again.
func ShowBusy(doing string) (done func()) {
	p := NewProgress()
	began := time.Now()
	stop := make(chan struct{})
	var drawing sync.WaitGroup
	drawing.Go(func() {
		defer p.Clear()
		for wait := quietTime; p.terminal; wait = redrawEvery {
			select {
			case <-stop:
				return
			case <-time.After(wait):
				p.draw(fmt.Sprintf("%s, %.1f s", doing, time.Since(began).Seconds()))
			}
		}
	})
	return sync.OnceFunc(func() {
		close(stop)
		drawing.Wait()
	})
}

// Show draws the share that is done.
func (p *Progress) Show(share float64, label string) {
	if p.began.IsZero() {
		p.began, p.first = time.Now(), share
	}
	if !p.terminal || time.Since(p.drawn) < redrawEvery {
		return
	}
	p.draw(progressLine(p.first, share, label, time.Since(p.began)))
}

func (p *Progress) draw(line string) {
	p.drawn = time.Now()
	// A line that wraps could not be drawn over.
	if width, _, err := term.GetSize(int(os.Stderr.Fd())); err == nil && width > 0 {
		line = line[:min(len(line), width-1)]
	}
	fmt.Fprint(os.Stderr, clearLine+line)
}

func progressLine(first, share float64, label string, wall time.Duration) string {
	filled := int(share * barWidth)
	line := fmt.Sprintf("[%s%s] %3.0f%%  %s", strings.Repeat("#", filled), strings.Repeat("-", barWidth-filled), 100*share, label)
	if share > first && wall > time.Second/2 {
		left := time.Duration(min(float64(wall)*(1-share)/(share-first), 1e18))
		line += fmt.Sprintf(", %v left", left.Round(time.Second))
	}
	return line
}

// Clear takes the bar away.
func (p *Progress) Clear() {
	if !p.drawn.IsZero() {
		fmt.Fprint(os.Stderr, clearLine)
	}
}

// Warn prints warnings where the bar stood.
func (p *Progress) Warn(cmd *cobra.Command, warnings ...string) {
	if len(warnings) > 0 {
		p.Clear()
		Warn(cmd, warnings)
	}
}
