package service

import (
	"context"
	"crypto/rand"
	"errors"
	"net/http"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/floodloop/floodloop/tools/internal/cluster/api"
	"github.com/floodloop/floodloop/tools/internal/cluster/store"
)

const maxTeamRequest = 1 << 16

func teamKey(name string) string { return store.Hash(norm.NFC.String(name)) }

func validTeamName(name string) bool {
	unprintable := func(r rune) bool { return !unicode.IsPrint(r) }
	return name != "" && name == strings.TrimSpace(name) && len(name) <= api.MaxNameBytes && !strings.ContainsFunc(name, unprintable)
}

func checkQuota(q api.Quota) error {
	if q.Slots < 0 || q.QueuedJobs < 0 || q.StoredBytes < 0 {
		return api.Refuse(http.StatusBadRequest, "a quota cannot be negative")
	}
	return nil
}

func (s *Service) addTeam(ctx context.Context, c call) (api.Team, error) {
	asked, err := body[api.Team](c, maxTeamRequest)
	if err != nil {
		return api.Team{}, err
	}
	if !validTeamName(asked.Name) {
		return api.Team{}, api.Refuse(http.StatusBadRequest,
			"a team's name has 1 to %d bytes of printable text, with no space at either end", api.MaxNameBytes)
	}
	if err := checkQuota(asked.Quota); err != nil {
		return api.Team{}, err
	}
	token := rand.Text()
	t := &store.Team{ID: rand.Text(), Name: asked.Name, TokenHash: store.Hash(token), Quota: asked.Quota.Or(api.DefaultQuota)}
	entry, err := s.store.Teams.Create(ctx, teamKey(t.Name), t)
	if errors.Is(err, store.ErrExists) && entry.Value != nil && entry.Value.ID != t.ID {
		return api.Team{}, api.Refuse(http.StatusConflict, "there is a team %q already; floodloop team rotate gives it a new token", t.Name)
	}
	if err != nil && (entry.Value == nil || !errors.Is(err, store.ErrExists)) {
		return api.Team{}, err
	}
	s.cache.putTeam(entry)
	return api.Team{Name: t.Name, Token: token, Quota: t.Quota}, nil
}

func (s *Service) listTeams(context.Context, call) (api.Teams, error) {
	list := api.Teams{Teams: []api.Team{}}
	for _, t := range s.cache.allTeams(s.cache.fleet()) {
		list.Teams = append(list.Teams, t.document())
	}
	return list, nil
}

func (s *Service) changeTeam(ctx context.Context, c call, edit func(*store.Team)) (store.Entry[store.Team], api.Team, error) {
	entry, err := s.store.Teams.Change(ctx, teamKey(c.PathValue("name")), func(t *store.Team) bool {
		edit(t)
		return true
	})
	if errors.Is(err, store.ErrNotFound) {
		err = api.Refuse(http.StatusNotFound, "there is no team %q; floodloop team list shows them", c.PathValue("name"))
	}
	if err != nil {
		return entry, api.Team{}, err
	}
	s.cache.putTeam(entry)
	return entry, s.cache.teamUsing(entry.Value, s.cache.fleet()).document(), nil
}

func (s *Service) rotateToken(ctx context.Context, c call) (api.Team, error) {
	token := rand.Text()
	_, d, err := s.changeTeam(ctx, c, func(t *store.Team) { t.TokenHash = store.Hash(token) })
	d.Token = token
	return d, err
}

func (s *Service) setQuota(ctx context.Context, c call) (api.Team, error) {
	quota, err := body[api.Quota](c, maxTeamRequest)
	if err == nil {
		err = checkQuota(quota)
	}
	if err != nil {
		return api.Team{}, err
	}
	_, d, err := s.changeTeam(ctx, c, func(t *store.Team) { t.Quota = quota.Or(t.Quota) })
	return d, err
}

// removeTeam revokes the token first and deletes the team last, so that the request can be repeated if it fails halfway.
func (s *Service) removeTeam(ctx context.Context, c call) (api.Team, error) {
	entry, d, err := s.changeTeam(ctx, c, func(t *store.Team) { t.TokenHash = store.Hash(rand.Text()) })
	if errors.Is(err, store.ErrFull) { // the token then lasts until the team is deleted
		if entry, err = s.store.Teams.Get(ctx, teamKey(c.PathValue("name"))); err == nil {
			d = s.cache.teamUsing(entry.Value, nil).document()
		}
	}
	if err != nil {
		return d, err
	}
	for _, j := range s.cache.jobsWhere(func(j *store.Job) bool { return j.Team == entry.Value.ID }) {
		if _, err := s.remove(ctx, j.ID); err != nil && !errors.Is(err, store.ErrNotFound) {
			return d, err
		}
	}
	if err = s.store.DeleteQueue(ctx, entry.Value.ID); err == nil {
		err = s.store.Teams.Delete(ctx, entry.Key)
	}
	if err == nil {
		s.cache.putTeam(store.Entry[store.Team]{Key: entry.Key, Revision: entry.Revision})
	}
	return d, err
}
