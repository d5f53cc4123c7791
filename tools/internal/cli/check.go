package cli

import (
	"strings"

	"github.com/spf13/cobra"

	"github.com/floodloop/floodloop/internal/vtime"
	"github.com/floodloop/floodloop/tools/internal/phrase"
	"github.com/floodloop/floodloop/tools/internal/planner"
)

type checkDocument struct {
	Valid    bool                 `json:"valid"`
	Errors   []string             `json:"errors"`
	Warnings []string             `json:"warnings"`
	Nodes    int                  `json:"nodes,omitempty"`
	Hops     int                  `json:"hops,omitempty"`
	Plants   int                  `json:"plants,omitempty"`
	Modes    map[string]checkMode `json:"modes,omitempty"`
}

type checkMode struct {
	HyperperiodS float64     `json:"hyperperiod_s"`
	RoundsS      []float64   `json:"round_lengths_s"`
	Gains        []checkGain `json:"gains"`
}

type checkGain struct {
	Plant string      `json:"plant"`
	Of    string      `json:"state_of"`
	F     [][]float64 `json:"F"`
}

func newCheck() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check SCENARIO",
		Short: "Validate a scenario without running it",
		Long:  "Check does all that run does before it starts: it reads the scenario, designs the controllers and finds the schedules.",
		Example: `  floodloop check lab.yaml
  floodloop check stabilize --set network.transmissions=3`,
		Args: oneArgument,
	}
	flags, asJSON := addScenarioFlags(cmd), jsonFlag(cmd, "the verdict, round lengths and gains")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		setup, err := flags.plan(args[0])
		switch {
		case *asJSON:
			if printErr := printJSON(cmd, newCheckDocument(setup, err)); printErr != nil {
				return printErr
			}
		case err == nil:
			return printText(cmd, describeSetup(args[0], setup))
		}
		return err
	}
	return cmd
}

func newCheckDocument(setup *planner.Setup, err error) checkDocument {
	d := checkDocument{Valid: err == nil, Errors: []string{}, Warnings: []string{}}
	if setup != nil {
		d.Warnings = append(d.Warnings, setup.Warnings...)
	}
	if err != nil {
		d.Errors = strings.Split(err.Error(), "\n")
		return d
	}
	d.Nodes, d.Hops, d.Plants, d.Modes = len(setup.Plan.Network.Nodes), setup.Plan.Timing.Hops, len(setup.Plan.Plants), map[string]checkMode{}
	for _, m := range setup.Modes {
		mode := checkMode{HyperperiodS: vtime.Seconds(m.Result.Schedule.Period), Gains: []checkGain{}}
		for _, r := range m.Result.Schedule.Rounds {
			mode.RoundsS = append(mode.RoundsS, vtime.Seconds(r.Length))
		}
		for _, loop := range m.Loops {
			for i, feedback := range loop.Feedback {
				mode.Gains = append(mode.Gains, checkGain{loop.Sites[i].Name, loop.Sites[i].Name, feedback.Gain})
			}
			for i, row := range loop.Joint {
				for j, gain := range row {
					mode.Gains = append(mode.Gains, checkGain{loop.Sites[i].Name, loop.Sites[j].Name, gain})
				}
			}
		}
		d.Modes[m.Name] = mode
	}
	return d
}

func describeSetup(name string, setup *planner.Setup) string {
	plan, t := setup.Plan, newTable()
	t.row("%s is valid: %s, %s, %s, %s", name, phrase.Plural(len(plan.Network.Nodes), "node"), phrase.Plural(plan.Timing.Hops, "hop"),
		phrase.Plural(len(plan.Plants), "plant"), vtime.Text(plan.Duration))
	for _, m := range setup.Modes {
		s := m.Result.Schedule
		longest := s.Rounds[0].Length
		for _, r := range s.Rounds {
			longest = max(longest, r.Length)
		}
		t.row("mode %s\t%s in %s, the longest %s", m.Name, phrase.Plural(len(s.Rounds), "round"), vtime.Text(s.Period), vtime.Text(longest))
	}
	return t.String()
}
