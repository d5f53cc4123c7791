package cli

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/tools/internal/live"
	"github.com/floodloop/floodloop/tools/internal/planner"
	"github.com/floodloop/floodloop/tools/internal/result"
)

// watch is a run's live view. Its view is nil unless one was asked for.
type watch struct {
	cmd    *cobra.Command
	wanted bool
	listen string
	speed  float64

	view   *live.View
	server *live.Server
}

func addWatchFlags(cmd *cobra.Command) *watch {
	w := &watch{cmd: cmd}
	cmd.Flags().BoolVar(&w.wanted, "watch", false, "serve a page that shows the run and lets you steer it")
	cmd.Flags().StringVar(&w.listen, "listen", "127.0.0.1:0", "serve that page on `HOST:PORT`; port 0 is any free one")
	cmd.Flags().Float64Var(&w.speed, "speed", 1, "begin a watched run at `X` times real time; 0 is as fast as possible")
	return w
}

func (w *watch) check() error {
	if !w.wanted && (w.cmd.Flags().Changed("listen") || w.cmd.Flags().Changed("speed")) {
		return errors.New("--listen and --speed belong to the live view; add --watch")
	}
	return live.CheckSpeed(w.speed)
}

// open starts the server before anything is written, so that a port in use costs no result.
func (w *watch) open(setup *planner.Setup) (err error) {
	if !w.wanted {
		return nil
	}
	w.view = live.New(setup, w.speed)
	if w.server, err = w.view.Serve(onLoopback(w.listen)); err != nil {
		return fmt.Errorf("--listen %s: %w; choose another HOST:PORT", w.listen, err)
	}
	return nil
}

// onLoopback reads an address without a host as loopback, where Go would take all interfaces.
func onLoopback(address string) string {
	if address == "" || address[0] == ':' {
		return "127.0.0.1" + address
	}
	return address
}

func (w *watch) end(summary *result.Summary) {
	if w.view != nil {
		w.view.End(summary.Verdict())
	}
}

func (w *watch) close() {
	if w.server != nil {
		w.server.Close()
	}
}

// run is actors.Run under the view's control. For each action it stops the run at a snapshot, adds
// the action to the scenario, and goes on from there. It returns the setup with all of them.
func (w *watch) run(ctx context.Context, setup *planner.Setup, folder *result.Folder, options actors.Options, record func(*actors.Report) error) (*planner.Setup, error) {
	w.cmd.PrintErrln("watch it at", w.server.URL)
	options.Trace = max(options.Trace, actors.TraceLatest)
	for {
		stretch, interrupt := context.WithCancel(ctx)
		options.Pilot = w.view.Pilot(ctx.Done(), interrupt)
		err := actors.Run(stretch, setup.Plan, options, func(r *actors.Report) error {
			options.From = r.Snapshot
			w.view.Show(r)
			return record(r)
		})
		interrupt()
		if ctx.Err() != nil || !errors.Is(err, actors.ErrInterrupted) {
			return setup, err
		}
		if options.From == nil {
			return setup, errors.New("a worker was lost while an action was being added")
		}
		amended, err := w.view.Amend(setup, options.From.At)
		if err != nil {
			return setup, err
		}
		if err := folder.Amend(amended.Scenario.YAML(), amended.Plan, options.From); err != nil {
			return setup, err
		}
		setup = amended
	}
}
