package emulate

import (
	"context"

	"github.com/floodloop/floodloop/internal/textfile"
	"github.com/floodloop/floodloop/tools/internal/inspect"
	"github.com/floodloop/floodloop/tools/internal/interrupt"
	"github.com/floodloop/floodloop/tools/internal/planner"
	"github.com/floodloop/floodloop/tools/internal/scenario"
)

// Scenario is a scenario file with its settings. Nothing changes it once it is loaded.
type Scenario struct {
	file      textfile.File
	overrides []scenario.Override
}

// Load reads a scenario file, or else the built-in example of that name. Each setting is PATH=VALUE, as
// for the command's --set. It checks each key by itself; [Check] finds what is wrong with them together.
func Load(name string, settings ...string) (*Scenario, error) {
	file, err := scenario.Read(name)
	if err != nil {
		return nil, invalidError{err}
	}
	return newScenario(file, settings)
}

// Parse is Load for a scenario's text. Errors call it by the name, and relative paths start from that name's folder.
func Parse(name, text string, settings ...string) (*Scenario, error) {
	return newScenario(textfile.File{Name: name, Text: text}, settings)
}

func newScenario(file textfile.File, settings []string) (*Scenario, error) {
	s := &Scenario{file: file}
	for _, setting := range settings {
		override, err := scenario.ParseOverride(setting)
		if err != nil {
			return nil, invalidError{err}
		}
		s.overrides = append(s.overrides, override)
	}
	if _, err := scenario.Parse(s.file, s.overrides); err != nil {
		return nil, invalidError{err}
	}
	return s, nil
}

// plan starts from the text each time, since planning writes its defaults into what it is given.
// If only a schedule is lacking, it returns the setup beside the error.
func (s *Scenario) plan(ctx context.Context) (*planner.Setup, error) {
	if ctx.Err() != nil {
		return nil, interrupted(ctx)
	}
	setup, err := interrupt.Await(ctx, 0, func() (*planner.Setup, error) {
		parsed, err := scenario.Parse(s.file, s.overrides)
		if err != nil {
			return nil, err
		}
		return planner.Plan(parsed)
	})
	return setup, classify(ctx, err)
}

// Checked is what check --json prints: a scenario's warnings, its size, and each mode's rounds and gains.
type Checked = inspect.Check

// Check does all that Run does before it starts: it builds the network, designs the controllers and finds the schedules.
func Check(ctx context.Context, s *Scenario) (*Checked, error) {
	setup, err := s.plan(ctx)
	if err != nil {
		return nil, err
	}
	return new(inspect.NewCheck(setup, nil)), nil
}
