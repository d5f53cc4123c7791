package cli

import (
	"archive/zip"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/floodloop/floodloop/tools/internal/cluster/api"
	"github.com/floodloop/floodloop/tools/internal/durable"
	"github.com/floodloop/floodloop/tools/internal/result"
	"github.com/floodloop/floodloop/tools/internal/study"
)

func newJobs() *cobra.Command {
	cmd := &cobra.Command{Use: "jobs [ID]", Short: "List your team's jobs, or show one", Example: "  floodloop jobs\n  floodloop jobs 3f9c2a7b51d04e68 --json", Args: cobra.MaximumNArgs(1)}
	return asClient(cmd, func(ctx context.Context, client *api.Client, args []string, asJSON bool) error {
		if len(args) == 1 {
			job, err := client.Job(ctx, args[0], 0)
			if err != nil {
				return err
			}
			return printEither(cmd, asJSON, job, describeJob)
		}
		list, err := client.Jobs(ctx)
		if err != nil {
			return err
		}
		return printEither(cmd, asJSON, list, describeJobs)
	})
}

func describeJobs(list api.Jobs) string {
	t := newTable()
	t.row("job\twhat\tsubmitted\tstored\tstatus")
	for _, j := range list.Jobs {
		status, _, _ := strings.Cut(jobStatus(j), "\n")
		t.row("%s\t%s %s\t%s\t%s\t%s", j.ID, j.Kind, j.Name, j.SubmittedAt.Local().Format(time.DateTime), humanize.IBytes(uint64(j.StoredBytes)), status)
	}
	return t.String() + "\n" + describeTeams(api.Teams{Teams: []api.Team{list.Team}})
}

func newCancel() *cobra.Command {
	cmd := &cobra.Command{Use: "cancel ID", Short: "End a job; one that has ended stays as it is", Example: "  floodloop cancel 3f9c2a7b51d04e68", Args: oneArgument}
	return asking(cmd, func(ctx context.Context, c *api.Client, args []string) (api.Job, error) {
		return c.Cancel(ctx, args[0])
	}, describeJob)
}

func newDelete() *cobra.Command {
	cmd := &cobra.Command{Use: "delete ID", Short: "Delete a job and its result from the cluster", Example: "  floodloop delete 3f9c2a7b51d04e68", Args: oneArgument}
	return asking(cmd, func(ctx context.Context, c *api.Client, args []string) (api.Job, error) {
		return c.Delete(ctx, args[0])
	},
		func(j api.Job) string { return "deleted job " + j.ID + "\n" })
}

func newFetch() *cobra.Command {
	cmd := &cobra.Command{Use: "fetch ID", Short: "Download a job's result folder", Example: "  floodloop fetch 3f9c2a7b51d04e68 --out results/lab", Args: oneArgument}
	out, wait := addOutputFlags(cmd, newFolderUnderResults), cmd.Flags().Bool("wait", false, "first wait until the job has ended")
	return asClient(cmd, func(ctx context.Context, client *api.Client, args []string, asJSON bool) error {
		job, err := client.Job(ctx, args[0], 0)
		if err == nil && *wait {
			job, err = await(ctx, client, job)
		}
		if err != nil {
			return err
		}
		// Nothing is replaced before the whole result is here.
		download, err := os.CreateTemp("", "floodloop-fetch-")
		if err != nil {
			return machinery(err)
		}
		defer func() { _ = errors.Join(download.Close(), os.Remove(download.Name())) }()
		var size int64
		if err := client.Result(ctx, job.ID, func(body io.Reader) (err error) {
			size, err = io.Copy(io.NewOffsetWriter(download, 0), body)
			return machinery(err)
		}); err != nil {
			return err
		}
		archive, err := zip.NewReader(download, size)
		if err != nil {
			return machinery(fmt.Errorf("the result of job %s: %w", job.ID, err))
		}
		unlock, err := out.claim(job.Name, "-"+job.ID)
		if err != nil {
			return err
		}
		defer unlock()
		if err := unpack(archive, out.dir); err != nil {
			return machinery(err)
		}
		type fetched struct {
			api.Job
			Dir string `json:"dir"`
		}
		return printEither(cmd, asJSON, fetched{job, out.dir}, func(fetched) string { return fmt.Sprintf("%s\nresult in %s\n", jobStatus(job), out.dir) })
	})
}

// unpack writes an archive's files into a folder and nowhere else. The summary comes last, as in a local run.
func unpack(archive *zip.Reader, dir string) error {
	root, err := os.OpenRoot(dir)
	if err != nil {
		return err
	}
	defer func() { _ = root.Close() }()
	for _, f := range slices.DeleteFunc(slices.Clone(archive.File), func(f *zip.File) bool { return !f.Mode().IsRegular() || f.Name == result.SummaryFile }) {
		if err := unpackFile(f, root); err != nil {
			return err
		}
	}
	summary, err := fs.ReadFile(archive, result.SummaryFile)
	if err == nil {
		err = durable.WriteFile(filepath.Join(dir, result.SummaryFile), summary)
	}
	if soak, _ := result.ReadJSON[study.SoakSummary](dir, result.SummaryFile, study.SoakFormat, study.Version); err == nil && soak != nil && soak.Reproducer != nil {
		*soak.Reproducer = filepath.Join(dir, result.ReproducerFile) // the one path in a result
		err = result.WriteJSON(dir, result.SummaryFile, soak)
	}
	return err
}

func unpackFile(f *zip.File, root *os.Root) error {
	from, err := f.Open()
	if err != nil {
		return err
	}
	defer func() { _ = from.Close() }()
	if err := root.MkdirAll(filepath.Dir(f.Name), 0o777); err != nil {
		return err
	}
	to, err := root.Create(f.Name)
	if err != nil {
		return err
	}
	_, err = io.Copy(to, from)
	return errors.Join(err, to.Close())
}
