// Package paper reruns the evaluation of Baumann et al. (section 6 and the conclusion) from the
// built-in examples, and compares each of its claims with what the emulator gives. Call Run, which
// does every experiment and writes the summary and the report.
package paper

import (
	"context"
	"fmt"
	"strconv"

	"github.com/rs/zerolog"

	"github.com/floodloop/floodloop/tools/internal/page"
	"github.com/floodloop/floodloop/tools/internal/result"
)

// The format of the summary.
const (
	Format  = "floodloop-paper"
	Version = 1
)

// The verdicts on a claim.
const (
	Agrees  = "agrees"
	Differs = "differs"
)

// Summary is the evaluation's summary.json.
type Summary struct {
	Format  string     `json:"format"`
	Version int        `json:"version"`
	Seeds   int        `json:"seeds"`
	Claims  []Claim    `json:"claims"`
	Laws    []Survival `json:"laws"`
}

// Claim is one statement of the paper, put to the test.
type Claim struct {
	Section   string `json:"section"`
	Claim     string `json:"claim"`
	Ours      string `json:"ours"`
	Tolerance string `json:"tolerance"`
	Verdict   string `json:"verdict"`
	// Fitted names the constants behind an agreement that were chosen to match the paper.
	Fitted string `json:"fitted,omitempty"`
}

// Judgement is the verdict, marked if it rests on a fitted constant.
func (c Claim) Judgement() string {
	if c.Fitted != "" {
		return c.Verdict + " (fitted)"
	}
	return c.Verdict
}

// Survival is how many seeds hold under one kind of loss, with either law.
type Survival struct {
	Loss      string `json:"loss"`
	Plant     string `json:"plant"`
	Seeds     int    `json:"seeds"`
	Predictor int    `json:"predictor"`
	Buffered  int    `json:"buffered"`
}

// Options say how thoroughly and where the evaluation is run.
type Options struct {
	Seeds    int // for the loss experiments; the longer experiments use a fraction of them
	Workers  int
	Log      zerolog.Logger
	Progress func(share float64, title string)
}

var experiments = []struct {
	section, title string
	run            func(*evaluation) error
}{
	{"6.2", "Stabilization", (*evaluation).stabilization},
	{"6.3", "Synchronization", (*evaluation).synchronization},
	{"6.4", "Mode changes", (*evaluation).modeChanges},
	{"6.5", "Update interval", (*evaluation).updateInterval},
	{"6.6", "Dwell time", (*evaluation).dwellTime},
	{"6.7", "Message loss", (*evaluation).messageLoss},
	{"7", "Capacity", (*evaluation).capacity},
}

// Run does all experiments, and writes the summary and the report into dir. The caller claims that folder first.
func Run(ctx context.Context, dir string, options Options) (*Summary, error) {
	p := &page.Page{Title: "the paper's evaluation"}
	overview := p.Section("Claims", "Each claim is from Baumann et al., "+
		"Fast Feedback Control over Multi-hop Wireless Networks with Mode Changes and Stability Guarantees (ACM TCPS, 2019). "+
		"Figures with ± have 95% confidence intervals over the seeds. "+
		"A fitted agreement rests on constants that the paper does not give, and that were chosen to match it.")
	l := &evaluation{Options: options, ctx: ctx, summary: &Summary{Format: Format, Version: Version, Seeds: options.Seeds}}
	for i, e := range experiments {
		options.Progress(float64(i)/float64(len(experiments)), e.title)
		l.number = e.section
		l.section = p.Section(e.section + " " + e.title)
		if err := e.run(l); err != nil {
			return nil, err
		}
	}
	agreeing, fitted := 0, 0
	t := overview.Table("", "Section", "The paper", "Floodloop", "Agrees if", "Verdict", "Fitted")
	for _, c := range l.summary.Claims {
		t.Add(c.Section, c.Claim, c.Ours, c.Tolerance, c.Verdict, c.Fitted)
		if c.Verdict == Agrees {
			agreeing++
		}
		if c.Fitted != "" {
			fitted++
		}
	}
	p.Verdict = fmt.Sprintf("%d of %d claims agree", agreeing, len(l.summary.Claims))
	p.Facts = []page.Fact{
		{Name: "Agree", Value: strconv.Itoa(agreeing)}, {Name: "Of those, fitted", Value: strconv.Itoa(fitted)},
		{Name: "Differ", Value: strconv.Itoa(len(l.summary.Claims) - agreeing)}, {Name: "Runs", Value: strconv.Itoa(l.runs)},
	}
	p.Section("To repeat it").Command = "floodloop paper --seeds " + strconv.Itoa(options.Seeds)
	if err := result.WriteJSON(dir, result.SummaryFile, l.summary); err != nil {
		return nil, err
	}
	return l.summary, p.Write(dir)
}
