package clustercmd

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"os"

	"github.com/spf13/cobra"

	"github.com/floodloop/floodloop/tools/internal/cli/command"
	"github.com/floodloop/floodloop/tools/internal/cluster/api"
	"github.com/floodloop/floodloop/tools/internal/result"
)

// asClient gives a command the flags for reaching a cluster, and its errors their exit statuses.
func asClient(cmd *cobra.Command, run func(ctx context.Context, client *api.Client, args []string, asJSON bool) error) *cobra.Command {
	server := cmd.Flags().String("server", "", "use the service at `URL` (default: $FLOODLOOP_SERVER, else http://"+defaultListen+")")
	ca := cmd.Flags().String("ca", "", "trust the authorities in `FILE` for TLS (default: $FLOODLOOP_CA, else the system's)")
	secret := secretFlag(cmd, "token-file", "FLOODLOOP_TOKEN", "the token")
	asJSON := command.JSONFlag(cmd, "the answer")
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
		ctx, stop := command.Interruptible()
		defer stop()
		err = run(ctx, client, args, *asJSON)
		refusal, refused := errors.AsType[*api.Error](err)
		switch {
		case errors.Is(err, context.Canceled):
			cause := errors.New("interrupted; jobs that were accepted go on, and floodloop jobs lists them")
			return command.ExitError{Status: result.ExitInterrupted, Cause: cause}
		case errors.Is(err, api.ErrUnreachable), refused && refusal.Status >= http.StatusInternalServerError:
			return command.Machinery(err)
		}
		return err
	}
	return cmd
}

// asRequest is asClient for a command that makes one request and prints its answer.
func asRequest[T any](
	cmd *cobra.Command, ask func(context.Context, *api.Client, []string) (T, error), asText func(T) string,
) *cobra.Command {
	return asClient(cmd, func(ctx context.Context, client *api.Client, args []string, asJSON bool) error {
		answer, err := ask(ctx, client, args)
		if err != nil {
			return err
		}
		return command.Print(cmd, asJSON, answer, asText)
	})
}
