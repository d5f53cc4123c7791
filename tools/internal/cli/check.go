package cli

import (
	"github.com/spf13/cobra"

	"github.com/floodloop/floodloop/tools/internal/cli/command"
	"github.com/floodloop/floodloop/tools/internal/describe"
	"github.com/floodloop/floodloop/tools/internal/inspect"
)

func newCheck() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check SCENARIO",
		Short: "Validate a scenario without running it",
		Long:  "Check does all that run does before it starts: it reads the scenario, designs the controllers and finds the schedules.",
		Example: `  floodloop check lab.yaml
  floodloop check stabilize --set network.transmissions=3`,
		Args: command.OneArgument,
	}
	flags := command.AddScenarioFlags(cmd)
	asJSON := command.JSONFlag(cmd, "the verdict, round lengths and gains")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		setup, err := flags.Plan(args[0])
		switch {
		case *asJSON:
			if printErr := command.PrintJSON(cmd, inspect.NewCheck(setup, err)); printErr != nil {
				return printErr
			}
		case err == nil:
			return command.PrintText(cmd, describe.Check(args[0], setup))
		}
		return err
	}
	return cmd
}
