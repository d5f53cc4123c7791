// Planted checks the checks. It builds Floodloop with each bug of bugs.yaml in turn, by an overlay that leaves
// the source as it is, and prints which checks catch it. Run it from the root of the module, as make planted does.
package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"path"
	"regexp"
	"strings"
)

// The soak must catch this share of the bugs that change its runs, each with a reproducer of so many events at most.
const (
	leastShare = 0.9
	mostEvents = 5
)

type options struct {
	only               *regexp.Regexp
	scenario, duration string
	list               []byte
	tests              bool
}

func main() {
	o := options{list: listed, only: regexp.MustCompile("")}
	flag.Func("only", "plant only the bugs whose name or file matches this regular expression", func(text string) (err error) {
		o.only, err = regexp.Compile(text)
		return err
	})
	flag.Func("bugs", "a file of other bugs, like tools/planted/bugs.yaml", func(name string) (err error) {
		o.list, err = os.ReadFile(name)
		return err
	})
	flag.StringVar(&o.scenario, "scenario", "soak", "the scenario to soak")
	flag.StringVar(&o.duration, "duration", "1h", "of the soak")
	flag.BoolVar(&o.tests, "tests", true, "also run the tests and the exhaustive check")
	flag.Parse()

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := plantAll(ctx, o)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

// score counts the bugs.
type score struct{ planted, tested, changing, soaked int }

func plantAll(ctx context.Context, o options) error {
	bugs, err := parseBugs(o.list)
	if err != nil {
		return err
	}
	dir, err := os.MkdirTemp("", "floodloop-planted")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	clean, err := soak(ctx, dir, o.scenario, o.duration)
	if err != nil || clean.invariant+clean.failure != "" {
		return errors.Join(errors.New("the soak must pass without a bug: "+clean.invariant+clean.failure), err)
	}

	fmt.Println("| Bug | Soak | Exhaustive check | First test that fails |\n|---|---|---|---|")
	var s score
	for _, b := range bugs {
		if !o.only.MatchString(b.Name) && !o.only.MatchString(b.File) {
			continue
		}
		if err := s.try(ctx, o, dir, b, clean.digest); err != nil {
			return fmt.Errorf("%s: %w", b.Name, err)
		}
	}
	fmt.Printf("\nOf %d bugs, %d change the soak's runs. It catches %d, each with a reproducer of at most %d events.\n",
		s.planted, s.changing, s.soaked, mostEvents)
	if o.tests {
		fmt.Printf("The tests catch %d.\n", s.tested)
	}
	if o.tests && s.tested < s.planted || float64(s.soaked) < leastShare*float64(s.changing) {
		return errors.New("too many bugs have escaped")
	}
	return nil
}

// try plants one bug, and prints its row.
func (s *score) try(ctx context.Context, o options, dir string, b bug, cleanDigest string) error {
	root, err := os.Getwd()
	if err != nil {
		return err
	}
	overlay, err := b.plant(root, dir)
	if err != nil {
		return err
	}
	found, err := soak(ctx, dir, o.scenario, o.duration, overlay)
	if err != nil {
		return err
	}
	s.planted++
	bySoak := s.judge(found, cleanDigest)
	byExplorer, byTest := "", ""
	if o.tests {
		if byExplorer, byTest, err = test(ctx, b, overlay); err != nil {
			return err
		}
		if byTest != "" {
			s.tested++
		}
		byTest = cmp.Or(byTest, "**none**")
	}
	fmt.Printf("| %s | %s | %s | %s |\n", b.Name, bySoak, byExplorer, byTest)
	return nil
}

func (s *score) judge(found soaked, cleanDigest string) string {
	if found.digest == cleanDigest && found.invariant == "" {
		return "no run changes"
	}
	s.changing++
	switch {
	case found.failure != "":
		return "**" + found.failure + "**"
	case found.invariant == "":
		return "**missed**"
	case found.events <= mostEvents:
		s.soaked++
	}
	return fmt.Sprintf("%s (events: %d)", found.invariant, found.events)
}

// test returns whether the exhaustive check finds a bug, if that can, and the first test that does.
func test(ctx context.Context, b bug, overlay string) (byExplorer, byTest string, err error) {
	if path.Dir(b.File) == "host" || strings.HasSuffix(b.File, "node/cp.go") || b.File == "node/wake.go" {
		if byTest, err = firstFailure(ctx, overlay, explorer); err != nil || byTest != "" {
			return "found", byTest, err
		}
		byExplorer = "not found"
	}
	// The nearest and quickest tests come first.
	byTest, err = firstFailure(ctx, overlay, "./"+path.Dir(b.File), "./tools/internal/study", "./actors/...", "./...")
	return byExplorer, byTest, err
}
