package api

import (
	"bytes"
	"context"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"
)

// How long a client goes on trying a service that does not answer.
const (
	firstRetryTime = 3 * time.Second // before it has ever answered, when the address may be wrong
	retryTime      = 2 * time.Minute
)

// ErrUnreachable says that a request got no answer.
var ErrUnreachable = errors.New("cannot reach the service")

// Client calls a service. It repeats a request if the service is restarting or the rate limit is reached.
type Client struct {
	server, token string
	http          *http.Client
	retryTime     time.Duration
}

// NewClient returns a client for a URL or HOST:PORT. It trusts the system's authorities, or else those in a PEM text.
func NewClient(server, token string, authorities []byte) (*Client, error) {
	if !strings.Contains(server, "://") {
		server = "http://" + server
	}
	if u, err := url.Parse(server); err != nil || u.Host == "" || u.User != nil || u.Scheme != "http" && u.Scheme != "https" {
		return nil, errors.New("the server's address is not valid; write one such as https://floodloop.example:8470")
	}
	transport := http.DefaultTransport.(*http.Transport).Clone()
	transport.ResponseHeaderTimeout = MaxWait + 15*time.Second
	if authorities != nil {
		transport.TLSClientConfig = &tls.Config{RootCAs: x509.NewCertPool()}
		if !transport.TLSClientConfig.RootCAs.AppendCertsFromPEM(authorities) {
			return nil, errors.New("the file of authorities holds no PEM certificate")
		}
	}
	// Following a redirect could send the token elsewhere.
	noRedirect := func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return &Client{
		server:    strings.TrimRight(server, "/"),
		token:     token,
		http:      &http.Client{Transport: transport, CheckRedirect: noRedirect},
		retryTime: firstRetryTime,
	}, nil
}

// do sends a request until it is answered, and hands the answer's body to read.
func (c *Client) do(ctx context.Context, method, path string, body []byte, read func(io.Reader) error) error {
	key := rand.Text() // the idempotency key, which makes a repeated submission the same job
	began := time.Now()
	for pause := 50 * time.Millisecond; ; pause = min(2*pause, time.Second) {
		request, err := http.NewRequestWithContext(ctx, method, c.server+path, bytes.NewReader(body))
		if err != nil {
			return err
		}
		request.Header = http.Header{
			"Authorization":   {"Bearer " + c.token},
			"Content-Type":    {"application/json"},
			"Idempotency-Key": {key},
		}
		again, err := c.once(request, read)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if !again || time.Since(began) > c.retryTime {
			return err
		}
		time.Sleep(pause)
	}
}

func (c *Client) once(request *http.Request, read func(io.Reader) error) (again bool, err error) {
	response, err := c.http.Do(request)
	if err != nil {
		_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
		return !untrusted, fmt.Errorf("%w at %s: %w", ErrUnreachable, c.server, errors.Unwrap(err))
	}
	defer func() { _ = response.Body.Close() }()
	c.retryTime = retryTime
	if response.StatusCode/100 == 2 {
		err := read(response.Body)
		return errors.Is(err, io.ErrUnexpectedEOF), err
	}
	refusal := &Error{Status: response.StatusCode}
	if json.NewDecoder(io.LimitReader(response.Body, 1<<20)).Decode(refusal) != nil || refusal.Message == "" {
		refusal.Message = fmt.Sprintf("%s answers %s; is it a floodloop service, and is the scheme right?", c.server, response.Status)
	}
	unavailable := refusal.Status >= http.StatusBadGateway && refusal.Status <= http.StatusGatewayTimeout
	return unavailable || refusal.Status == http.StatusTooManyRequests, refusal
}

func call[Answer any](ctx context.Context, c *Client, method, path string, body []byte) (answer Answer, err error) {
	err = c.do(ctx, method, path, body, func(r io.Reader) error { return json.NewDecoder(r).Decode(&answer) })
	return answer, err
}

// segment escapes a text as one segment of a URL path. Dots are escaped too, since "." and ".." are special.
func segment(text string) string { return strings.ReplaceAll(url.PathEscape(text), ".", "%2E") }

// Submit asks for a job.
func (c *Client) Submit(ctx context.Context, s Submission) (Job, error) {
	body, _ := json.Marshal(s) // it holds only text and numbers
	if len(body) > MaxRequestBytes {
		return Job{}, Refuse(http.StatusRequestEntityTooLarge,
			"the scenario and its files are larger than the limit of %d MiB", MaxRequestBytes>>20)
	}
	return call[Job](ctx, c, "POST", "/v1/jobs", body)
}

// Jobs lists the team's jobs.
func (c *Client) Jobs(ctx context.Context) (Jobs, error) {
	return call[Jobs](ctx, c, "GET", "/v1/jobs", nil)
}

// Job returns a job as soon as it has ended, and at the latest after a wait.
func (c *Client) Job(ctx context.Context, id string, wait time.Duration) (Job, error) {
	return call[Job](ctx, c, "GET", "/v1/jobs/"+segment(id)+"?wait="+wait.String(), nil)
}

// Cancel ends a job, unless it has ended.
func (c *Client) Cancel(ctx context.Context, id string) (Job, error) {
	return call[Job](ctx, c, "POST", "/v1/jobs/"+segment(id)+"/cancel", nil)
}

// Delete removes a job and its result.
func (c *Client) Delete(ctx context.Context, id string) (Job, error) {
	return call[Job](ctx, c, "DELETE", "/v1/jobs/"+segment(id), nil)
}

// Result passes a job's result folder to read, as a zip archive. It calls read again if the download breaks off.
func (c *Client) Result(ctx context.Context, id string, read func(io.Reader) error) error {
	return c.do(ctx, "GET", "/v1/jobs/"+segment(id)+"/result", nil, read)
}

// AddTeam adds a team.
func (c *Client) AddTeam(ctx context.Context, name string, quota Quota) (Team, error) {
	body, _ := json.Marshal(Team{Name: name, Quota: quota}) // it holds only text and numbers
	return call[Team](ctx, c, "POST", "/v1/teams", body)
}

// Teams lists the teams.
func (c *Client) Teams(ctx context.Context) (Teams, error) {
	return call[Teams](ctx, c, "GET", "/v1/teams", nil)
}

// SetQuota changes those of a team's quotas that are not zero.
func (c *Client) SetQuota(ctx context.Context, name string, quota Quota) (Team, error) {
	body, _ := json.Marshal(quota) // it holds only numbers
	return call[Team](ctx, c, "PATCH", "/v1/teams/"+segment(name)+"/quota", body)
}

// Rotate gives a team a new token in place of its old one.
func (c *Client) Rotate(ctx context.Context, name string) (Team, error) {
	return call[Team](ctx, c, "POST", "/v1/teams/"+segment(name)+"/token", nil)
}

// RemoveTeam removes a team with its jobs and results.
func (c *Client) RemoveTeam(ctx context.Context, name string) (Team, error) {
	return call[Team](ctx, c, "DELETE", "/v1/teams/"+segment(name), nil)
}
