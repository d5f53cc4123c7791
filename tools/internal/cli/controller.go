package cli

import (
	"cmp"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"strings"
	"time"

	"github.com/kballard/go-shellquote"
	"github.com/nats-io/nats.go"
	"github.com/spf13/cobra"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/transport/bus"
)

const controlSubject = "floodloop.control"

// controllerFlags name the program behind law: external. A scenario never does.
type controllerFlags struct {
	command, subject string
	timeout          time.Duration
}

func addControllerFlags(cmd *cobra.Command) *controllerFlags {
	f, flags := new(controllerFlags), cmd.Flags()
	flags.StringVar(&f.command, "controller", "", "start `COMMAND` as the program of the loops with law: external")
	flags.StringVar(&f.subject, "controller-subject", "", "ask that program on `SUBJECT` (default: "+controlSubject+", or a new one below that for --controller)")
	flags.DurationVar(&f.timeout, "controller-timeout", 10*time.Second, "end the run if an answer takes longer than `D` by the wall clock")
	return f
}

// start returns the controller for a scenario that needs one or not, and what ends its program.
// Without a command, the program is expected to be listening on the outside server.
func (f *controllerFlags) start(needed bool, outside string) (c *actors.Controller, stop func(), err error) {
	words, err := shellquote.Split(f.command)
	switch {
	case err != nil:
		return nil, nil, fmt.Errorf("--controller: %w", err)
	case f.timeout <= 0 || f.timeout > actors.MaxPatience:
		return nil, nil, fmt.Errorf("--controller-timeout %v is out of range; write a time up to %v", f.timeout, actors.MaxPatience)
	case strings.ContainsAny(f.subject, " \t\r\n*>") || f.subject != "" && strings.Contains("."+f.subject+".", ".."):
		return nil, nil, fmt.Errorf("--controller-subject %q is no subject; write words joined by dots", f.subject)
	case !needed && len(words) > 0:
		return nil, nil, errors.New("--controller has nothing to do, since no loop has law: external; add that to a remote loop")
	case !needed:
		return nil, func() {}, nil
	case len(words) == 0 && outside == "":
		return nil, nil, fmt.Errorf("%w; name one with --controller, or for a run the server that it listens on with --nats", actors.ErrNoController)
	case len(words) == 0:
		return &actors.Controller{Address: bus.Address{URL: outside}, Subject: cmp.Or(f.subject, controlSubject), Patience: f.timeout}, func() {}, nil
	}
	c = &actors.Controller{Address: bus.Address{URL: outside}, Subject: cmp.Or(f.subject, controlSubject+"."+rand.Text()), Patience: f.timeout}
	closeServer := func() {}
	if outside == "" {
		server, err := bus.StartServer()
		if err != nil {
			return nil, nil, machinery(err)
		}
		address, _ := url.Parse(server.Address.URL) // the server's own is valid
		address.User = url.User(server.Address.Token)
		c.Address.URL, closeServer = address.String(), server.Close
	}
	stopProgram, err := startProgram(words, c)
	if err != nil {
		closeServer()
		return nil, nil, err
	}
	return c, func() {
		stopProgram()
		closeServer()
	}, nil
}

// startProgram runs a command without a shell. Its output goes to standard error, which keeps --json clean.
func startProgram(words []string, c *actors.Controller) (stop func(), err error) {
	conn, err := bus.Connect(c.Address, "floodloop stand-in")
	if err != nil {
		return nil, machinery(err)
	}
	cmd := exec.Command(words[0], words[1:]...)
	cmd.Stdout, cmd.Stderr = os.Stderr, os.Stderr
	cmd.Env = append(os.Environ(), "FLOODLOOP_NATS_URL="+c.Address.URL, "FLOODLOOP_CONTROL_SUBJECT="+c.Subject)
	kill := apart(cmd)
	if err := cmd.Start(); err != nil {
		conn.Close()
		return nil, fmt.Errorf("--controller: %w", err)
	}
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		_ = cmd.Wait()
		// Whoever still waits for the program hears why, and need not wait for the timeout.
		reply, _ := json.Marshal(actors.ControlReply{Error: fmt.Sprintf("its program has ended with %v", cmd.ProcessState)})
		_, _ = conn.Subscribe(c.Subject, func(m *nats.Msg) { _ = m.Respond(reply) })
	}()
	return func() {
		conn.Close()
		kill()
		<-ended
	}, nil
}
