package cli

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/floodloop/floodloop/tools/internal/cli/command"
	"github.com/floodloop/floodloop/tools/internal/live"
	"github.com/floodloop/floodloop/tools/internal/planner"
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
	if w.server, err = w.view.Serve(command.OnLoopback(w.listen)); err != nil {
		return fmt.Errorf("--listen %s: %w; choose another HOST:PORT", w.listen, err)
	}
	w.cmd.PrintErrln("watch it at", w.server.URL)
	return nil
}

func (w *watch) close() {
	if w.server != nil {
		w.server.Close()
	}
}
