// Package cli is the floodloop command: its subcommands, what they print, and its exit statuses.
package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"strings"

	"github.com/rs/zerolog"
	"github.com/spf13/cobra"

	"github.com/floodloop/floodloop/tools/internal/planner"
	"github.com/floodloop/floodloop/tools/internal/result"
)

// exitError sets the exit status. Any other error is bad input. Without a cause, all has been said.
type exitError struct {
	status int
	cause  error
}

func (e exitError) Error() string {
	if e.cause == nil {
		return ""
	}
	return e.cause.Error()
}

func (e exitError) Unwrap() error { return e.cause }

// Main runs the command line and returns the exit status.
func Main() int {
	// Most runs have a few megabytes alive, and would collect garbage a hundred times a second. This
	// is never touched, so it raises the collector's threshold and takes no memory.
	defer runtime.KeepAlive(make([]byte, 8<<20))
	err := newRoot().Execute()
	if err == nil {
		return 0
	}
	if text := err.Error(); text != "" {
		fmt.Fprintln(os.Stderr, text)
	}
	if exit, ok := errors.AsType[exitError](err); ok {
		return exit.status
	}
	return planner.ExitStatus(err)
}

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:   "floodloop",
		Short: "Emulate feedback control over multi-hop low-power wireless networks",
		Long: `Floodloop emulates feedback control over multi-hop low-power wireless networks.
One scenario and seed give one result, on one process or many.

Exit status: 0 all held; 1 something did not hold; 2 bad input;
3 a fault of the machinery; 130 interrupted.`,
		Example: `  floodloop examples
  floodloop run stabilize`,
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w; see %s --help", err, cmd.CommandPath())
	})
	for _, group := range []struct {
		title    string
		commands []*cobra.Command
	}{
		{"Scenarios:", []*cobra.Command{newRun(), newCheck(), newExamples(), newTopology(), newSchedule(), newVerify(), newSchema()}},
		{"Studies and results:", []*cobra.Command{newSweep(), newSoak(), newCapacity(), newPaper(), newResume(), newReport()}},
		{"Using a cluster:", []*cobra.Command{newSubmit(), newJobs(), newFetch(), newCancel(), newDelete()}},
		{"Running a cluster:", []*cobra.Command{newServe(), newWorker(), newNATS(), newTeam()}},
	} {
		root.AddGroup(&cobra.Group{ID: group.title, Title: group.title})
		for _, cmd := range group.commands {
			cmd.GroupID = group.title
			complete(cmd)
			root.AddCommand(cmd)
		}
	}
	root.AddCommand(newRunWorker(), newRunTask())
	return root
}

func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}

// oneArgument requires the argument that a command's usage line names.
func oneArgument(cmd *cobra.Command, args []string) error {
	if len(args) != 1 {
		return fmt.Errorf("%s takes one %s and got %d; for example:\n%s", cmd.CommandPath(), strings.Fields(cmd.Use)[1], len(args), cmd.Example)
	}
	return nil
}

func jsonFlag(cmd *cobra.Command, what string) *bool {
	return cmd.Flags().Bool("json", false, "print "+what+" as one JSON document")
}

func printJSON[T any](cmd *cobra.Command, document T) error {
	encoder := json.NewEncoder(cmd.OutOrStdout())
	encoder.SetIndent("", "  ")
	if err := encoder.Encode(document); err != nil {
		return exitError{result.ExitMachinery, err}
	}
	return nil
}

func printText(cmd *cobra.Command, text string) error {
	if _, err := fmt.Fprint(cmd.OutOrStdout(), text); err != nil {
		return exitError{result.ExitMachinery, err}
	}
	return nil
}

// printEither prints a document as JSON or for people.
func printEither[T any](cmd *cobra.Command, asJSON bool, document T, describe func(T) string) error {
	if asJSON {
		return printJSON(cmd, document)
	}
	return printText(cmd, describe(document))
}

func warn(cmd *cobra.Command, warnings []string) {
	for _, w := range warnings {
		cmd.PrintErrln("warning:", w)
	}
}

// logger is for the libraries, which have nothing to say to a user unless something is wrong.
func logger() zerolog.Logger {
	return zerolog.New(zerolog.ConsoleWriter{Out: os.Stderr, NoColor: true}).Level(zerolog.WarnLevel).With().Timestamp().Logger()
}
