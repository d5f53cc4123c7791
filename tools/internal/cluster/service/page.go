package service

import (
	"bytes"
	"context"
	_ "embed"
	"html/template"
	"net/http"
	"slices"
	"sync"

	"github.com/dustin/go-humanize"

	"github.com/floodloop/floodloop/tools/internal/cluster/api"
)

//go:embed page.html
var pageText string

var pageTemplate = sync.OnceValue(func() *template.Template {
	return template.Must(template.New("page").Funcs(template.FuncMap{
		"bytes": func(n int64) string { return humanize.IBytes(uint64(n)) },
	}).Parse(pageText))
})

// pageJobs is how many of a team's latest jobs the page lists.
const pageJobs = 200

// showPage lists a team's jobs, or for the administrator the teams.
func (s *Service) showPage(c call) error {
	var content struct {
		api.Jobs
		api.Teams
		Older int
		Busy  bool
	}
	if c.team == nil {
		content.Teams, _ = s.listTeams(c.Context(), c)
	} else {
		content.Jobs, _ = s.listJobs(c.Context(), c)
		jobs := content.Jobs.Jobs
		slices.Reverse(jobs)
		content.Jobs.Jobs = jobs[:min(len(jobs), pageJobs)]
		content.Older = max(0, len(jobs)-pageJobs)
		content.Busy = content.Team.Used.QueuedJobs > 0
	}
	var html bytes.Buffer
	if err := pageTemplate().Execute(&html, content); err != nil {
		return err
	}
	return c.send(http.StatusOK, "text/html; charset=utf-8", html.Bytes())
}

// cancelFromPage handles the page's form that cancels a job.
func (s *Service) cancelFromPage(c call) error {
	ctx, cancel := context.WithTimeout(c.Context(), storeTimeout)
	defer cancel()
	c.Body = http.MaxBytesReader(c.w, c.Body, maxTeamRequest)
	c.SetPathValue("id", c.PostFormValue("cancel"))
	if _, err := s.cancelJob(ctx, c); err != nil {
		return err
	}
	http.Redirect(c.w, c.Request, "./", http.StatusSeeOther)
	return nil
}
