package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"

	"github.com/spf13/cobra"

	"github.com/floodloop/floodloop/tools/internal/cluster/api"
	"github.com/floodloop/floodloop/tools/internal/result"
)

// asClient gives a command the flags for reaching a cluster, and its errors their exit statuses.
func asClient(cmd *cobra.Command, run func(ctx context.Context, client *api.Client, args []string, asJSON bool) error) *cobra.Command {
	server := cmd.Flags().String("server", "", "use the service at `URL` (default: $FLOODLOOP_SERVER, else http://"+defaultListen+")")
	ca := cmd.Flags().String("ca", "", "trust the authorities in `FILE` for TLS (default: $FLOODLOOP_CA, else the system's)")
	secret, asJSON := secretFlag(cmd, "token-file", "FLOODLOOP_TOKEN", "the token"), jsonFlag(cmd, "the answer")
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		token, err := secret.read()
		if token == "" {
			return cmp.Or(err, errors.New("there is no token; set FLOODLOOP_TOKEN, or name its file with --token-file"))
		}
		var authorities []byte
		if path := cmp.Or(*ca, os.Getenv("FLOODLOOP_CA")); path != "" {
			if authorities, err = os.ReadFile(path); err != nil {
				return err
			}
		}
		client, err := api.NewClient(cmp.Or(*server, os.Getenv("FLOODLOOP_SERVER"), defaultListen), token, authorities)
		if err != nil {
			return err
		}
		ctx, stop := interruptible()
		defer stop()
		err = run(ctx, client, args, *asJSON)
		refusal, refused := errors.AsType[*api.Error](err)
		switch {
		case errors.Is(err, context.Canceled):
			return exitError{result.ExitInterrupted, errors.New("interrupted; jobs that were accepted go on, and floodloop jobs lists them")}
		case errors.Is(err, api.ErrUnreachable), refused && refusal.Status >= http.StatusInternalServerError:
			return machinery(err)
		}
		return err
	}
	return cmd
}

// asking is asClient for a command that makes one request and prints its answer.
func asking[T any](cmd *cobra.Command, ask func(context.Context, *api.Client, []string) (T, error), describe func(T) string) *cobra.Command {
	return asClient(cmd, func(ctx context.Context, client *api.Client, args []string, asJSON bool) error {
		answer, err := ask(ctx, client, args)
		if err != nil {
			return err
		}
		return printEither(cmd, asJSON, answer, describe)
	})
}

func describeJob(j api.Job) string {
	t := newTable()
	t.row("job\t%s", j.ID)
	t.row("status\t%s", jobStatus(j))
	if j.Digest != "" {
		t.row("digest\t%s", j.Digest)
	}
	if j.HasResult {
		t.row("to get it\tfloodloop fetch %s", j.ID)
	}
	return t.String()
}

func jobStatus(j api.Job) string {
	text := j.Status
	if j.Status == api.Running {
		text += fmt.Sprintf(" %.0f%%", 100*j.Progress)
	}
	if j.Detail != "" {
		text += ": " + j.Detail
	}
	return text
}
