package cli

import (
	"context"
	"errors"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/floodloop/floodloop/tools/internal/interrupt"
	"github.com/floodloop/floodloop/tools/internal/phrase"
	"github.com/floodloop/floodloop/tools/internal/report"
	"github.com/floodloop/floodloop/tools/internal/result"
)

func newReport() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "report DIR",
		Short:   "Draw the report of a run, sweep or soak again",
		Long:    "Report draws report.html and the SVG figures from the other files of a result folder.",
		Example: "  floodloop report results/modes",
		Args:    oneArgument,
	}
	asJSON := jsonFlag(cmd, "the report's path")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := drawReport(cmd.Context(), cmd, args[0], 0, func() error { return report.Write(args[0]) }); err != nil {
			return badUnlessFull(err)
		}
		path := filepath.Join(args[0], result.ReportFile)
		return printEither(cmd, *asJSON, map[string]string{"report": path}, func(map[string]string) string { return path + "\n" })
	}
	return cmd
}

// reportGrace is how long a report may still take after Ctrl-C.
const reportGrace = 400 * time.Millisecond

// drawReport gives up soon after ctx has ended. The result is whole without its report.
func drawReport(ctx context.Context, cmd *cobra.Command, dir string, grace time.Duration, draw func() error) error {
	done := showBusy("drawing the report")
	_, err := interrupt.Await(ctx, grace, func() (struct{}, error) { return struct{}{}, draw() })
	done()
	if errors.Is(err, interrupt.ErrAbandoned) {
		cmd.PrintErrln("the report was not drawn; for that, use: floodloop report", phrase.ShellWord(dir))
		return nil
	}
	return err
}
