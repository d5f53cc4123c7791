package service

import (
	_ "embed"
	"net/http"
	"strconv"
	"time"

	"github.com/floodloop/floodloop/tools/internal/cluster/api"
	"github.com/floodloop/floodloop/tools/internal/cluster/store"
	"github.com/floodloop/floodloop/tools/internal/page"
)

//go:embed openapi.yaml
var openAPI []byte

// storeTimeout is how long a request waits for a store that is unavailable.
const storeTimeout = 20 * time.Second

// call is a request whose token has been checked.
type call struct {
	*http.Request
	w    http.ResponseWriter
	team *store.Team // for a team's member
}

type route struct {
	pattern string
	roles   role
	serve   func(call) error
}

func (s *Service) routes() []route {
	const anyone = anonymous | teamMember | administrator | scraper
	return []route{
		{"GET /healthz", anyone, s.alive},
		{"GET /readyz", anyone, s.ready},
		{"GET /metrics", administrator | scraper, fromHandler(s.metrics.handler)},
		{"GET /v1/openapi.yaml", teamMember | administrator, sendOpenAPI},

		{"POST /v1/jobs", teamMember, jsonHandler(http.StatusCreated, s.submit)},
		{"GET /v1/jobs", teamMember, jsonHandler(http.StatusOK, s.listJobs)},
		{"GET /v1/jobs/{id}", teamMember, jsonHandler(http.StatusOK, s.showJob)},
		{"DELETE /v1/jobs/{id}", teamMember, jsonHandler(http.StatusOK, s.deleteJob)},
		{"POST /v1/jobs/{id}/cancel", teamMember, jsonHandler(http.StatusOK, s.cancelJob)},
		{"GET /v1/jobs/{id}/result", teamMember, s.sendResult},
		{"GET /v1/jobs/{id}/report", teamMember, s.sendReport},

		{"POST /v1/teams", administrator, jsonHandler(http.StatusCreated, s.addTeam)},
		{"GET /v1/teams", administrator, jsonHandler(http.StatusOK, s.listTeams)},
		{"DELETE /v1/teams/{name}", administrator, jsonHandler(http.StatusOK, s.removeTeam)},
		{"POST /v1/teams/{name}/token", administrator, jsonHandler(http.StatusOK, s.rotateToken)},
		{"PATCH /v1/teams/{name}/quota", administrator, jsonHandler(http.StatusOK, s.setQuota)},

		{"GET /{$}", teamMember | administrator, s.showPage},
		{"POST /{$}", teamMember, s.cancelFromPage},
		{"GET /page.css", teamMember | administrator, fromHandler(page.StyleHandler)},
	}
}

func sendOpenAPI(c call) error { return c.send(http.StatusOK, "application/yaml", openAPI) }

// Handler returns the API and the page.
func (s *Service) Handler() http.Handler {
	mux := http.NewServeMux()
	unknown := route{"/", teamMember | administrator, func(c call) error {
		return api.Refuse(http.StatusNotFound, "there is no route %s %s; /v1/openapi.yaml lists them", c.Method, c.URL.Path)
	}}
	for _, r := range append(s.routes(), unknown) {
		mux.HandleFunc(r.pattern, func(w http.ResponseWriter, request *http.Request) { s.serve(r, w, request) })
	}
	// A browser adds the page's token to requests that other sites cause, so refuse cross-origin requests.
	return http.NewCrossOriginProtection().Handler(mux)
}

func (s *Service) serve(r route, w http.ResponseWriter, request *http.Request) {
	page.Protect(w.Header())
	began := time.Now()
	answer := &recorder{ResponseWriter: w}
	who, team := s.identify(request)
	c := call{request.WithContext(store.FailWhenFull(request.Context())), answer, team}
	event := s.Log.Debug()
	holder := strconv.Itoa(int(who)) // whose rate limit applies
	if team != nil {
		holder = team.ID
	}
	var err error
	switch {
	case r.roles&anonymous != 0:
		err = r.serve(c)
	case who == anonymous:
		w.Header()["Www-Authenticate"] = []string{`Basic realm="Floodloop: any name, and the token as password"`, "Bearer"}
		err = api.Refuse(http.StatusUnauthorized, "the token is missing, unknown or revoked; ask the administrator for one")
	case !s.account(holder).limiter.Allow():
		w.Header().Set("Retry-After", "1")
		err = api.Refuse(http.StatusTooManyRequests, "more requests than the limit of %d a second; slow down", api.RequestsPerSecond)
	case r.roles&who == 0 && r.roles&teamMember != 0:
		err = api.Refuse(http.StatusForbidden, "this needs a team's token; the administrator makes one with floodloop team add")
	case r.roles&who == 0:
		err = api.Refuse(http.StatusForbidden, "this needs the administrator's token")
	default:
		err = r.serve(c)
		if request.Method != http.MethodGet {
			event = s.Log.Info()
		}
	}
	if err != nil {
		refusal := toAPIError(err)
		if refusal.Status >= http.StatusInternalServerError {
			event = s.Log.Error()
		}
		if answer.status != 0 {
			defer panic(http.ErrAbortHandler) // so that half an answer is not taken for a whole one
		} else {
			w.Header().Del("Content-Disposition")
			_ = c.send(refusal.Status, "application/json", append(encode(refusal), '\n'))
		}
	}
	status := max(answer.status, http.StatusOK)
	s.metrics.requests.WithLabelValues(r.pattern, strconv.Itoa(status)).Inc()
	if team != nil {
		event = event.Str("team", team.Name)
	}
	event.Err(err).Str("route", r.pattern).Int("status", status).Dur("ms", time.Since(began)).Msg("request")
}
