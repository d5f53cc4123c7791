package service

import (
	"crypto/subtle"
	"net/http"
	"strings"
	"sync"

	"golang.org/x/time/rate"

	"github.com/floodloop/floodloop/tools/internal/cluster/api"
	"github.com/floodloop/floodloop/tools/internal/cluster/store"
)

// role is whom a token belongs to. Roles are bits, and a route has the set of those that may use it.
type role int

const (
	anonymous role = 1 << iota
	teamMember
	administrator
	scraper
)

// account is what the service keeps for each token's holder.
type account struct {
	limiter    *rate.Limiter
	submitting sync.Mutex // so that two submissions cannot both take the last of a quota
}

func (s *Service) account(id string) *account {
	a, known := s.accounts.Load(id)
	if !known {
		a, _ = s.accounts.LoadOrStore(id, &account{limiter: rate.NewLimiter(api.RequestsPerSecond, api.RequestBurst)})
	}
	return a.(*account)
}

// identify finds a token's holder. A browser gives the token as its password.
func (s *Service) identify(r *http.Request) (role, *store.Team) {
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	if _, password, isBasic := r.BasicAuth(); isBasic {
		token = password
	} else if !strings.EqualFold(scheme, "Bearer") {
		token = ""
	}
	is := func(known string) bool {
		return subtle.ConstantTimeCompare([]byte(store.Hash(token)), []byte(store.Hash(known))) == 1
	}
	switch team := s.cache.teamWithToken(token); {
	case token == "":
	case team != nil:
		return teamMember, team
	case is(s.AdminToken):
		return administrator, nil
	case is(s.MetricsToken):
		return scraper, nil
	}
	return anonymous, nil
}
