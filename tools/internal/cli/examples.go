package cli

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/floodloop/floodloop/examples"
	"github.com/floodloop/floodloop/tools/internal/cli/command"
	"github.com/floodloop/floodloop/tools/internal/describe"
	"github.com/floodloop/floodloop/tools/internal/scenario"
)

type exampleDocument struct {
	Name     string `json:"name"`
	Summary  string `json:"summary"`
	Scenario string `json:"scenario,omitempty"`
}

func newExamples() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "examples [NAME]",
		Short: "List the built-in scenarios, or print one",
		Example: `  floodloop examples
  floodloop examples stabilize > lab.yaml
  floodloop examples predictor.py > predictor.py`,
		Args:      cobra.MaximumNArgs(1),
		ValidArgs: examples.Names(),
	}
	asJSON := command.JSONFlag(cmd, "the list or the example")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) == 0 {
			return listExamples(cmd, *asJSON)
		}
		text, found := examples.Text(args[0])
		if !found {
			text, found = examples.Tool(args[0])
		}
		switch {
		case !found:
			return fmt.Errorf("there is no example %q; %s", args[0], scenario.Suggest(args[0], examples.Names()))
		case *asJSON:
			return command.PrintJSON(cmd, exampleDocument{args[0], firstComment(text), text})
		}
		return command.PrintText(cmd, text)
	}
	return cmd
}

func listExamples(cmd *cobra.Command, asJSON bool) error {
	var all []exampleDocument
	var scenarios [][2]string
	for _, name := range examples.Names() {
		text, _ := examples.Text(name)
		all = append(all, exampleDocument{Name: name, Summary: firstComment(text)})
		scenarios = append(scenarios, [2]string{name, firstComment(text)})
	}
	if asJSON {
		return command.PrintJSON(cmd, map[string][]exampleDocument{"examples": all})
	}
	return command.PrintText(cmd, describe.Examples(scenarios, examples.Tools()))
}

func firstComment(text string) string {
	line, _, _ := strings.Cut(text, "\n")
	return strings.TrimPrefix(line, "# ")
}
