package cli

import (
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/floodloop/floodloop/tools/internal/cli/command"
	"github.com/floodloop/floodloop/tools/internal/report"
	"github.com/floodloop/floodloop/tools/internal/result"
)

func newReport() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "report DIR",
		Short:   "Draw the report of a run, sweep or soak again",
		Long:    "Report draws report.html and the SVG figures from the other files of a result folder.",
		Example: "  floodloop report results/modes",
		Args:    command.OneArgument,
	}
	asJSON := command.JSONFlag(cmd, "the report's path")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		done := command.ShowBusy("drawing the report")
		err := report.Write(args[0])
		done()
		if err != nil {
			return command.BadUnlessFull(err)
		}
		path := filepath.Join(args[0], result.ReportFile)
		return command.Print(cmd, *asJSON, map[string]string{"report": path}, func(map[string]string) string { return path + "\n" })
	}
	return cmd
}
