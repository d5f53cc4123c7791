package command

import (
	"encoding/json"
	"fmt"
	"os"

	"github.com/rs/zerolog"
	"github.com/spf13/cobra"

	"github.com/floodloop/floodloop/tools/internal/result"
)

// JSONFlag adds --json to a command that prints something.
func JSONFlag(cmd *cobra.Command, what string) *bool {
	return cmd.Flags().Bool("json", false, "print "+what+" as one JSON document")
}

// PrintJSON prints a document on standard output as indented JSON.
func PrintJSON[T any](cmd *cobra.Command, document T) error {
	encoder := json.NewEncoder(cmd.OutOrStdout())
	encoder.SetIndent("", "  ")
	if err := encoder.Encode(document); err != nil {
		return ExitError{Status: result.ExitMachinery, Cause: err}
	}
	return nil
}

// PrintText prints a text on standard output.
func PrintText(cmd *cobra.Command, text string) error {
	if _, err := fmt.Fprint(cmd.OutOrStdout(), text); err != nil {
		return ExitError{Status: result.ExitMachinery, Cause: err}
	}
	return nil
}

// Print prints a document as JSON or for people.
func Print[T any](cmd *cobra.Command, asJSON bool, document T, describe func(T) string) error {
	if asJSON {
		return PrintJSON(cmd, document)
	}
	return PrintText(cmd, describe(document))
}

// Warn prints warnings on standard error.
func Warn(cmd *cobra.Command, warnings []string) {
	for _, w := range warnings {
		cmd.PrintErrln("warning:", w)
	}
}

// Logger returns the log for libraries. It shows only warnings and errors.
func Logger() zerolog.Logger {
	return zerolog.New(zerolog.ConsoleWriter{Out: os.Stderr, NoColor: true}).Level(zerolog.WarnLevel).With().Timestamp().Logger()
}
