package cli

import (
	"github.com/spf13/cobra"

	"github.com/floodloop/floodloop/internal/textfile"
	"github.com/floodloop/floodloop/tools/internal/planner"
	"github.com/floodloop/floodloop/tools/internal/scenario"
	"github.com/floodloop/floodloop/tools/internal/study"
)

// scenarioFlags are the flags that change a scenario: --set, and shorthands for single paths.
type scenarioFlags struct {
	cmd        *cobra.Command
	sets       []string
	shorthands []shorthand
}

type shorthand struct {
	flag, path string
	value      *string
}

func addScenarioFlags(cmd *cobra.Command) *scenarioFlags {
	f := &scenarioFlags{cmd: cmd}
	cmd.Flags().StringArrayVar(&f.sets, "set", nil, "override the scenario with `PATH=VALUE`, such as network.transmissions=3; may be repeated")
	return f
}

// shorthand adds a flag that sets one path. It wins over --set.
func (f *scenarioFlags) shorthand(flag, path, usage string) {
	f.shorthands = append(f.shorthands, shorthand{flag, path, f.cmd.Flags().String(flag, "", usage)})
}

func (f *scenarioFlags) overrides() ([]scenario.Override, error) {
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

func (f *scenarioFlags) load(name string) (*scenario.Scenario, error) {
	overrides, err := f.overrides()
	if err != nil {
		return nil, err
	}
	defer showBusy("reading the scenario")()
	return scenario.Load(name, overrides)
}

// specify reads a scenario for a study, and prints the study's warnings.
func (f *scenarioFlags) specify(name string, as func(textfile.File, []scenario.Override) (*study.Spec, error)) (*study.Spec, error) {
	overrides, err := f.overrides()
	if err != nil {
		return nil, err
	}
	file, err := scenario.Read(name)
	if err != nil {
		return nil, err
	}
	done := showBusy("checking the study")
	spec, err := as(file, overrides)
	done()
	if err == nil {
		warn(f.cmd, spec.Warnings)
	}
	return spec, err
}

// plan loads a scenario, hands it to planner.Plan, and prints its warnings.
func (f *scenarioFlags) plan(name string) (*planner.Setup, error) {
	s, err := f.load(name)
	if err != nil {
		return nil, err
	}
	setup, err := plan(s)
	if setup != nil {
		warn(f.cmd, setup.Warnings)
	}
	return setup, err
}

func plan(s *scenario.Scenario) (*planner.Setup, error) {
	defer showBusy("building the network, controllers and schedules")()
	return planner.Plan(s)
}
