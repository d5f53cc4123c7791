package clustercmd

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/floodloop/floodloop/tools/internal/cli/command"
	"github.com/floodloop/floodloop/tools/internal/cluster/api"
	"github.com/floodloop/floodloop/tools/internal/describe"
)

func newTeam() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "team",
		Short:   "Manage a cluster's teams, with the administrator's token",
		Example: "  floodloop team add robotics --token-file cluster/admin-token\n  floodloop team list",
		Args:    cobra.NoArgs,
		RunE:    func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	sub := func(verb, short, more string) *cobra.Command {
		return &cobra.Command{
			Use:     verb + " NAME",
			Short:   short,
			Example: "  floodloop team " + verb + " robotics" + more,
			Args:    command.OneArgument,
		}
	}
	asText := func(t api.Team) string { return describe.Teams(api.Teams{Teams: []api.Team{t}}) }
	withToken := func(t api.Team) string {
		return asText(t) + "\nIts token is shown only this once:\n" + t.Token + "\n"
	}
	list := &cobra.Command{Use: "list", Short: "List the teams and what they use", Example: "  floodloop team list", Args: cobra.NoArgs}
	cmd.AddCommand(
		withQuota(sub("add", "Add a team, and print its token", " --slots 16"), (*api.Client).AddTeam, withToken),
		withQuota(sub("quota", "Change a team's quotas", " --stored-bytes 50GiB"), (*api.Client).SetQuota, asText),
		asRequest(sub("rotate", "Revoke a team's token, and print a new one", ""),
			func(ctx context.Context, c *api.Client, args []string) (api.Team, error) {
				return c.Rotate(ctx, args[0])
			}, withToken),
		asRequest(sub("remove", "Remove a team, and delete its jobs and results", ""),
			func(ctx context.Context, c *api.Client, args []string) (api.Team, error) {
				return c.RemoveTeam(ctx, args[0])
			},
			func(t api.Team) string { return "removed team " + t.Name + "\n" }),
		asRequest(list,
			func(ctx context.Context, c *api.Client, _ []string) (api.Teams, error) { return c.Teams(ctx) }, describe.Teams),
	)
	return cmd
}

func withQuota(
	cmd *cobra.Command, ask func(*api.Client, context.Context, string, api.Quota) (api.Team, error), asText func(api.Team) string,
) *cobra.Command {
	var quota api.Quota
	flags := cmd.Flags()
	at := api.DefaultQuota
	flags.IntVar(&quota.Slots, "slots", 0, fmt.Sprintf("let it keep `N` slots at work (at first %d)", at.Slots))
	flags.IntVar(&quota.QueuedJobs, "queued-jobs", 0, fmt.Sprintf("let it have `N` jobs that have not ended (at first %d)", at.QueuedJobs))
	stored := flags.String("stored-bytes", "0", "let it store `SIZE` (at first "+humanize.IBytes(uint64(at.StoredBytes))+")")
	return asRequest(cmd, func(ctx context.Context, c *api.Client, args []string) (api.Team, error) {
		size, err := humanize.ParseBytes(*stored)
		if err != nil || size > math.MaxInt64/2 {
			return api.Team{}, fmt.Errorf("--stored-bytes %s is not a size; write one such as 500MiB", *stored)
		}
		quota.StoredBytes = int64(size)
		if flags.Changed("slots") && quota.Slots < 1 ||
			flags.Changed("queued-jobs") && quota.QueuedJobs < 1 ||
			flags.Changed("stored-bytes") && size < 1 {
			return api.Team{}, errors.New("a quota is at least 1")
		}
		return ask(c, ctx, args[0], quota)
	}, asText)
}
