package service

import (
	"context"
	"crypto/subtle"
	_ "embed"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/floodloop/floodloop/tools/internal/cluster/api"
	"github.com/floodloop/floodloop/tools/internal/cluster/store"
	"github.com/floodloop/floodloop/tools/internal/page"
)

//go:embed openapi.yaml
var openAPI []byte

// storeTime is how long a request waits for a store that is away.
const storeTime = 20 * time.Second

// role is whom a token belongs to. Roles add up to the set that may use a route.
type role int

const (
	stranger role = 1 << iota
	teamMember
	administrator
	scraper
)

// call is a request whose token has been checked.
type call struct {
	*http.Request
	w    http.ResponseWriter
	team *store.Team // for a team's member
}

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

type route struct {
	pattern string
	roles   role
	serve   func(call) error
}

func (s *Service) routes() []route {
	const anyone = stranger | teamMember | administrator | scraper
	return []route{
		{"GET /healthz", anyone, func(call) error { return nil }},
		{"GET /readyz", anyone, s.ready},
		{"GET /metrics", administrator | scraper, plain(s.metrics.handler)},
		{"GET /v1/openapi.yaml", teamMember | administrator, func(c call) error { return c.send(http.StatusOK, "application/yaml", openAPI) }},

		{"POST /v1/jobs", teamMember, document(http.StatusCreated, s.submit)},
		{"GET /v1/jobs", teamMember, document(http.StatusOK, s.listJobs)},
		{"GET /v1/jobs/{id}", teamMember, document(http.StatusOK, s.showJob)},
		{"DELETE /v1/jobs/{id}", teamMember, document(http.StatusOK, s.deleteJob)},
		{"POST /v1/jobs/{id}/cancel", teamMember, document(http.StatusOK, s.cancelJob)},
		{"GET /v1/jobs/{id}/result", teamMember, s.sendResult},
		{"GET /v1/jobs/{id}/report", teamMember, s.sendReport},

		{"POST /v1/teams", administrator, document(http.StatusCreated, s.addTeam)},
		{"GET /v1/teams", administrator, document(http.StatusOK, s.listTeams)},
		{"DELETE /v1/teams/{name}", administrator, document(http.StatusOK, s.removeTeam)},
		{"POST /v1/teams/{name}/token", administrator, document(http.StatusOK, s.rotateToken)},
		{"PATCH /v1/teams/{name}/quota", administrator, document(http.StatusOK, s.setQuota)},

		{"GET /{$}", teamMember | administrator, s.showPage},
		{"POST /{$}", teamMember, s.obeyPage},
		{"GET /page.css", teamMember | administrator, plain(page.StyleHandler)},
	}
}

// Handler returns the API and the page.
func (s *Service) Handler() http.Handler {
	mux := http.NewServeMux()
	unknown := route{"/", teamMember | administrator, func(c call) error {
		return api.Refuse(http.StatusNotFound, "there is no route %s %s; /v1/openapi.yaml lists them", c.Method, c.URL.Path)
	}}
	for _, r := range append(s.routes(), unknown) {
		mux.HandleFunc(r.pattern, func(w http.ResponseWriter, request *http.Request) { s.serve(r, w, request) })
	}
	// A browser sends the page's token along with any site's request.
	return http.NewCrossOriginProtection().Handler(mux)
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
	switch team := s.mirror.teamWithToken(token); {
	case token == "":
	case team != nil:
		return teamMember, team
	case is(s.AdminToken):
		return administrator, nil
	case is(s.MetricsToken):
		return scraper, nil
	}
	return stranger, nil
}

func (s *Service) serve(r route, w http.ResponseWriter, request *http.Request) {
	page.Protect(w.Header())
	began, answer := time.Now(), &recorder{ResponseWriter: w}
	who, team := s.identify(request)
	c, holder, event := call{request, answer, team}, strconv.Itoa(int(who)), s.Log.Debug()
	if team != nil {
		holder = team.ID
	}
	var err error
	switch {
	case r.roles&stranger != 0:
		err = r.serve(c)
	case who == stranger:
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
		refusal := explain(err)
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

func explain(err error) *api.Error {
	if refusal, ok := errors.AsType[*api.Error](err); ok {
		return refusal
	}
	switch {
	case errors.Is(err, store.ErrNotFound):
		return &api.Error{Status: http.StatusNotFound, Message: "it has just been removed"}
	case errors.Is(err, store.ErrUnavailable), errors.Is(err, context.Canceled):
		return &api.Error{Status: http.StatusServiceUnavailable, Message: "the cluster's store does not answer; try again"}
	}
	return &api.Error{Status: http.StatusInternalServerError, Message: "the cluster's store refuses: " + err.Error()}
}

// recorder notes the status of an answer.
type recorder struct {
	http.ResponseWriter
	status int
}

func (r *recorder) WriteHeader(status int) {
	r.status = status
	r.ResponseWriter.WriteHeader(status)
}

func (r *recorder) Write(data []byte) (int, error) {
	r.status = max(r.status, http.StatusOK)
	return r.ResponseWriter.Write(data)
}

func (c call) send(status int, contentType string, body []byte) error {
	c.w.Header().Set("Content-Type", contentType)
	c.w.Header().Set("Content-Length", strconv.Itoa(len(body)))
	c.w.WriteHeader(status)
	_, _ = c.w.Write(body) // fails only if the client is gone
	return nil
}

func plain(h http.Handler) func(call) error {
	return func(c call) error {
		h.ServeHTTP(c.w, c.Request)
		return nil
	}
}

// document serves what answers with JSON.
func document[T any](status int, answer func(context.Context, call) (T, error)) func(call) error {
	return func(c call) error {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(c.Context()), storeTime)
		defer cancel()
		d, err := answer(ctx, c)
		if err != nil {
			return err
		}
		return c.send(status, "application/json", append(encode(d), '\n'))
	}
}

// body reads a request's JSON, and knows all of its keys.
func body[T any](c call, most int64) (d T, err error) {
	tooLarge := api.Refuse(http.StatusRequestEntityTooLarge, "the request is larger than the limit of %d bytes", most)
	if c.ContentLength > most {
		return d, tooLarge
	}
	decoder := json.NewDecoder(http.MaxBytesReader(c.w, c.Body, most))
	decoder.DisallowUnknownFields()
	if err = decoder.Decode(&d); err == nil {
		if _, more := decoder.Token(); !errors.Is(more, io.EOF) {
			err = errors.Join(errors.New("more follows the document"), more)
		}
	}
	if _, exceeded := errors.AsType[*http.MaxBytesError](err); exceeded {
		return d, tooLarge
	} else if err != nil {
		return d, api.Refuse(http.StatusBadRequest, "the request is not the JSON that /v1/openapi.yaml describes: %v", err)
	}
	return d, nil
}

func (s *Service) ready(c call) error {
	ctx, cancel := context.WithTimeout(c.Context(), time.Second)
	defer cancel()
	if s.store.Ready(ctx) != nil {
		return store.ErrUnavailable
	}
	return nil
}
