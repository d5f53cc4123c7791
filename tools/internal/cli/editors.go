package cli

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/floodloop/floodloop/examples"
	"github.com/floodloop/floodloop/tools/internal/cli/command"
	"github.com/floodloop/floodloop/tools/internal/scenario"
)

// This file has the support for editors (the schema) and for shell completion.

func newSchema() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "schema",
		Short:   "Print the JSON Schema of a scenario, for editors",
		Example: "  floodloop schema > floodloop.schema.json",
		Args:    cobra.NoArgs,
		RunE:    func(cmd *cobra.Command, _ []string) error { return command.PrintJSON(cmd, scenario.JSONSchema()) },
	}
	command.JSONFlag(cmd, "it, as it does anyway,")
	return cmd
}

// complete teaches the shell's completion a command's arguments, by what its usage line calls them.
func complete(cmd *cobra.Command) {
	switch last := cmd.Use[strings.LastIndex(cmd.Use, " ")+1:]; last {
	case "SCENARIO", "FILE":
		cmd.ValidArgsFunction = func(_ *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
			// Where no example matches, the shell offers files.
			matching := slices.DeleteFunc(examples.Names(), func(name string) bool { return !strings.HasPrefix(name, typed) })
			return matching, cobra.ShellCompDirectiveDefault
		}
	case "DIR":
		cmd.ValidArgsFunction = cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs)
	}
	for _, flag := range []string{"set", "vary"} {
		_ = cmd.RegisterFlagCompletionFunc(flag, completePath) // fails for a command without that flag
	}
}

// completePath offers the keys that can follow the part of a path that has been typed.
func completePath(_ *cobra.Command, _ []string, typed string) (paths []string, _ cobra.ShellCompDirective) {
	done := typed[:strings.LastIndex(typed, ".")+1]
	for key, hasMore := range scenario.KeysAfter(strings.FieldsFunc(done, func(r rune) bool { return r == '.' })) {
		path := done + key + "="
		if hasMore {
			path = done + key + "."
		}
		if strings.HasPrefix(path, typed) {
			paths = append(paths, path)
		}
	}
	slices.Sort(paths)
	return paths, cobra.ShellCompDirectiveNoSpace | cobra.ShellCompDirectiveNoFileComp
}
