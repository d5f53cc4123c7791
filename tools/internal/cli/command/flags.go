package command

import (
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/tools/internal/scenario"
)

// OneArgument requires the argument that a command's usage line names.
func OneArgument(cmd *cobra.Command, args []string) error {
	if len(args) != 1 {
		return fmt.Errorf("%s takes one %s and got %d; for example:\n%s",
			cmd.CommandPath(), strings.Fields(cmd.Use)[1], len(args), cmd.Example)
	}
	return nil
}

// VaryFlag adds --vary to a command.
func VaryFlag(cmd *cobra.Command) *[]string {
	return cmd.Flags().StringArray("vary", nil,
		"give a path each of some values, as `PATH=A,B`; may be repeated (default: the scenario's sweep.vary)")
}

// DurationFlag is a positive duration, spelt as in a scenario.
type DurationFlag time.Duration

// Type names the kind of value in the help text.
func (f *DurationFlag) Type() string { return "duration" }

func (f *DurationFlag) String() string {
	if *f == 0 {
		return ""
	}
	return time.Duration(*f).String()
}

// Set reads the flag's argument.
func (f *DurationFlag) Set(text string) error {
	const longest = 3650 * 24 * time.Hour
	d, err := scenario.ParseDuration(text)
	*f = DurationFlag(d)
	if err == nil && (d < time.Millisecond || d > longest) {
		return fmt.Errorf("%s is out of range; write a value from 1ms to 3650d", text)
	}
	return err
}

// CheckWorkers refuses a value of --workers that is out of range.
func CheckWorkers(n int) error {
	if n < 1 || n > actors.MaxWorkers {
		return fmt.Errorf("--workers %d is out of range; write a value from 1 to %d", n, actors.MaxWorkers)
	}
	return nil
}

// OnLoopback reads an address without a host as loopback, where Go would take all interfaces.
func OnLoopback(address string) string {
	if address == "" || address[0] == ':' {
		return "127.0.0.1" + address
	}
	return address
}
