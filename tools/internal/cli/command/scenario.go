package command

import (
	"github.com/spf13/cobra"

	"github.com/floodloop/floodloop/internal/textfile"
	"github.com/floodloop/floodloop/tools/internal/planner"
	"github.com/floodloop/floodloop/tools/internal/scenario"
	"github.com/floodloop/floodloop/tools/internal/study"
)

// ScenarioFlags are the flags that change a scenario: --set, and shorthands for single paths.
type ScenarioFlags struct {
	cmd        *cobra.Command
	sets       []string
	shorthands []shorthand
}

type shorthand struct {
	flag, path string
	value      *string
}

// AddScenarioFlags adds --set to a command.
func AddScenarioFlags(cmd *cobra.Command) *ScenarioFlags {
	f := &ScenarioFlags{cmd: cmd}
	cmd.Flags().StringArrayVar(&f.sets, "set", nil,
		"override the scenario with `PATH=VALUE`, such as network.transmissions=3; may be repeated")
	return f
}

// Shorthand adds a flag that sets one path. It wins over --set.
func (f *ScenarioFlags) Shorthand(flag, path, usage string) {
	f.Bind(flag, path, f.cmd.Flags().String(flag, "", usage))
}

// Bind makes a shorthand of a flag that the command has already.
func (f *ScenarioFlags) Bind(flag, path string, value *string) {
	f.shorthands = append(f.shorthands, shorthand{flag, path, value})
}

// Overrides returns what the flags change.
func (f *ScenarioFlags) Overrides() ([]scenario.Override, error) {
	var overrides []scenario.Override
	for _, argument := range f.sets {
		o, err := scenario.ParseOverride(argument)
		if err != nil {
			return nil, err
		}
		overrides = append(overrides, o)
	}
	for _, s := range f.shorthands {
		if f.cmd.Flags().Changed(s.flag) {
			overrides = append(overrides, scenario.Literal(s.path, *s.value, "--"+s.flag+" "+*s.value))
		}
	}
	return overrides, nil
}

func (f *ScenarioFlags) load(name string) (*scenario.Scenario, error) {
	overrides, err := f.Overrides()
	if err != nil {
		return nil, err
	}
	defer ShowBusy("reading the scenario")()
	return scenario.Load(name, overrides)
}

// Specifier makes a study of a scenario.
type Specifier func(textfile.File, []scenario.Override) (*study.Spec, error)

// Specify reads a scenario for a study, and prints the study's warnings.
func (f *ScenarioFlags) Specify(name string, as Specifier) (*study.Spec, error) {
	overrides, err := f.Overrides()
	if err != nil {
		return nil, err
	}
	file, err := scenario.Read(name)
	if err != nil {
		return nil, err
	}
	done := ShowBusy("checking the study")
	spec, err := as(file, overrides)
	done()
	if err == nil {
		Warn(f.cmd, spec.Warnings)
	}
	return spec, err
}

// Plan loads a scenario, hands it to planner.Plan, and prints its warnings.
func (f *ScenarioFlags) Plan(name string) (*planner.Setup, error) {
	s, err := f.load(name)
	if err != nil {
		return nil, err
	}
	setup, err := PlanScenario(s)
	if setup != nil {
		Warn(f.cmd, setup.Warnings)
	}
	return setup, err
}

// PlanScenario is planner.Plan with a sign of progress.
func PlanScenario(s *scenario.Scenario) (*planner.Setup, error) {
	defer ShowBusy("building the network, controllers and schedules")()
	return planner.Plan(s)
}
