package describe

import (
	"fmt"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/floodloop/floodloop/tools/internal/cluster/api"
	"github.com/floodloop/floodloop/tools/internal/phrase"
)

// Job describes one job.
func Job(j api.Job) string {
	t := newTable()
	t.row("job\t%s", j.ID)
	t.row("status\t%s", JobStatus(j))
	if j.Digest != "" {
		t.row("digest\t%s", j.Digest)
	}
	if j.HasResult {
		t.row("to get it\t%s", phrase.Command("fetch", j.ID))
	}
	return t.String()
}

// JobStatus gives a job's status with its progress or detail.
func JobStatus(j api.Job) string {
	text := j.Status
	if j.Status == api.Running {
		text += fmt.Sprintf(" %.0f%%", 100*j.Progress)
	}
	if j.Detail != "" {
		text += ": " + j.Detail
	}
	return text
}

// Jobs lists a team's jobs.
func Jobs(list api.Jobs) string {
	t := newTable()
	t.row("job\twhat\tsubmitted\tstored\tstatus")
	for _, j := range list.Jobs {
		status, _, _ := strings.Cut(JobStatus(j), "\n")
		submitted := j.SubmittedAt.Local().Format(time.DateTime)
		t.row("%s\t%s %s\t%s\t%s\t%s", j.ID, j.Kind, j.Name, submitted, humanize.IBytes(uint64(j.StoredBytes)), status)
	}
	return t.String() + "\n" + Teams(api.Teams{Teams: []api.Team{list.Team}})
}

// Teams lists what teams use of their quotas.
func Teams(list api.Teams) string {
	t := newTable()
	t.row("team\tslots at work\tjobs not ended\tstored")
	for _, team := range list.Teams {
		used, quota := team.Used, team.Quota
		t.row("%s\t%d of %d\t%d of %d\t%s of %s", team.Name, used.Slots, quota.Slots, used.QueuedJobs, quota.QueuedJobs,
			humanize.IBytes(uint64(used.StoredBytes)), humanize.IBytes(uint64(quota.StoredBytes)))
	}
	return t.String()
}
