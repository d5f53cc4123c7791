package cli

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/spf13/cobra"

	"github.com/floodloop/floodloop/tools/internal/phrase"
	"github.com/floodloop/floodloop/tools/internal/proof"
	"github.com/floodloop/floodloop/tools/internal/result"
)

func newVerify() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "verify SCENARIO",
		Short: "Prove stability before anything runs",
		Long: `Verify applies the paper's theorems: mean-square stability of each remote loop, the
dwell time for changes between them, and the bound on jitter. It names what they do not cover.
With --json it prints the certificates, for anyone to check.`,
		Example: `  floodloop verify modes
  floodloop verify loss --delivery 0.55 --json`,
		Args: oneArgument,
	}
	flags, asJSON := addScenarioFlags(cmd), jsonFlag(cmd, "the verdicts and certificates")
	delivery := cmd.Flags().Float64("delivery", 0, "assume that each message arrives with probability `P` (default: measure it on the scenario's network)")
	rounds := cmd.Flags().Int("rounds", 0, "measure delivery over `N` emulated rounds (default: up to 20000, fewer on a large network)")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		source := proof.Source{Rounds: *rounds}
		if cmd.Flags().Changed("delivery") {
			source.Given = delivery
		}
		if !(*delivery >= 0 && *delivery <= 1) {
			return fmt.Errorf("--delivery %v is out of range; write a share from 0 to 1, such as 0.999", *delivery)
		}
		if *rounds < 0 {
			return fmt.Errorf("--rounds %d is out of range; write a positive number", *rounds)
		}
		// The proofs need no schedule, so they are given even where one is lacking.
		setup, unscheduled := flags.plan(args[0])
		if setup == nil {
			return unscheduled
		}
		source.Given = cmp.Or(source.Given, setup.Scenario.Dwell.Delivery)
		d := setup.Subject().Verify(source)
		d.Holds = d.Holds && unscheduled == nil
		if err := printEither(cmd, *asJSON, d, describeProofs); err != nil || d.Holds {
			return err
		}
		return exitError{result.ExitNotHeld, unscheduled}
	}
	return cmd
}

func describeProofs(d *proof.Document) string {
	var sections []string
	section := func(title string, rows int, write func(*table)) {
		if t := newTable(); rows > 0 {
			write(t)
			sections = append(sections, title+"\n"+t.String())
		}
	}
	section("Remote loops (Theorems 1 and 2)", len(d.Loops), func(t *table) {
		t.row("  mode\tplant\tinterval\tverdict\tdelivery\tradius\tcritical delivery\tsteady deviation of x")
		for _, l := range d.Loops {
			t.row("  %s\t%s\t%s\t%s\t%.5g\t%.6f\t%s\t%s", l.Mode, l.Plant, phrase.Milliseconds(l.IntervalS), l.Verdict,
				min(l.Delivery.Sensor, l.Delivery.Control), l.SpectralRadius, l.DescribeCritical(), describeDeviation(l))
		}
		if first := d.Loops[0].Delivery; first.Rounds > 0 {
			t.row("  Delivery is the lower of a loop's two %s confidence bounds, from %d emulated rounds.", phrase.Percent(first.Confidence), first.Rounds)
		}
		t.row("  Jitter is at most %.1f µs on the update interval and %.1f µs on the delay (equation 1).", d.Jitter.UpdateUs, d.Jitter.DelayUs)
	})
	section("Local loops (eigenvalues, with the task's delay)", len(d.LocalLoops), func(t *table) {
		for _, l := range d.LocalLoops {
			t.row("  %s\t%s\t%s\t%s\tradius %.6f", l.Mode, l.Plant, phrase.Milliseconds(l.IntervalS), l.Verdict, l.SpectralRadius)
		}
	})
	section("Dwell times (Theorem 3)", len(d.Dwell), func(t *table) {
		for _, dwell := range d.Dwell {
			t.row("  %s\t%s\t%s", dwell.Plant, strings.Join(dwell.Modes, ", "), dwell.Describe())
		}
	})
	section("Not covered", len(d.NotCovered), func(t *table) {
		for _, u := range d.NotCovered {
			t.row("  %s\t%s\t%s", u.What, phrase.List(u.Plants), u.Detail)
		}
	})
	if len(sections) == 0 {
		return "The scenario has no loops to verify.\n"
	}
	return strings.Join(sections, "\n")
}

func describeDeviation(l proof.LoopProof) string {
	if l.Covariance == nil {
		return "-"
	}
	var deviations []string
	for i := range l.A {
		deviations = append(deviations, fmt.Sprintf("%.2g", math.Sqrt(max(0, l.Covariance[i][i]))))
	}
	return phrase.List(deviations)
}
