// Package cli is the floodloop command: each subcommand parses its flags, calls one function, and prints the result.
//
// Main runs it. Package runner does the work of runs and studies, and package describe words the results.
package cli

import (
	"errors"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"strings"

	"github.com/spf13/cobra"

	"github.com/floodloop/floodloop/tools/internal/cli/clustercmd"
	"github.com/floodloop/floodloop/tools/internal/cli/command"
	"github.com/floodloop/floodloop/tools/internal/phrase"
	"github.com/floodloop/floodloop/tools/internal/planner"
)

// Main runs the command line and returns the exit status.
func Main() int {
	// Most runs have a few megabytes alive, and would collect garbage a hundred times a second. This heap
	// ballast raises the collector's threshold. It is never touched, so it takes no physical memory.
	defer runtime.KeepAlive(make([]byte, 8<<20))
	askForHugePages()
	err := newRoot().Execute()
	if err == nil {
		return 0
	}
	if text := err.Error(); text != "" {
		fmt.Fprintln(os.Stderr, text)
	}
	if exit, ok := errors.AsType[command.ExitError](err); ok {
		return exit.Status
	}
	return planner.ExitStatus(err)
}

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:   phrase.Program,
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
		{"Using a cluster:", clustercmd.ForUsers()},
		{"Running a cluster:", clustercmd.ForOperators()},
	} {
		root.AddGroup(&cobra.Group{ID: group.title, Title: group.title})
		for _, cmd := range group.commands {
			cmd.GroupID = group.title
			complete(cmd)
			root.AddCommand(cmd)
		}
	}
	root.AddCommand(newRunWorker())
	root.AddCommand(clustercmd.Hidden()...)
	nameProgram(root)
	return root
}

// nameProgram puts the program's own name into the examples of the help text.
func nameProgram(cmd *cobra.Command) {
	cmd.Example = strings.ReplaceAll(cmd.Example, "  floodloop ", "  "+phrase.Program+" ")
	for _, sub := range cmd.Commands() {
		nameProgram(sub)
	}
}

func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}
