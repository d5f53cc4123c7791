package service

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"strconv"

	"github.com/floodloop/floodloop/tools/internal/cluster/api"
	"github.com/floodloop/floodloop/tools/internal/cluster/store"
)

func toAPIError(err error) *api.Error {
	if refusal, ok := errors.AsType[*api.Error](err); ok {
		return refusal
	}
	switch {
	case errors.Is(err, store.ErrNotFound):
		return &api.Error{Status: http.StatusNotFound, Message: "it has just been removed"}
	case errors.Is(err, store.ErrFull):
		const message = "the cluster's store is full; delete some jobs, or ask the administrator for more room"
		return &api.Error{Status: http.StatusInsufficientStorage, Message: message}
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

func fromHandler(h http.Handler) func(call) error {
	return func(c call) error {
		h.ServeHTTP(c.w, c.Request)
		return nil
	}
}

// jsonHandler makes a handler of a function that returns a JSON document.
func jsonHandler[T any](status int, answer func(context.Context, call) (T, error)) func(call) error {
	return func(c call) error {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(c.Context()), storeTimeout)
		defer cancel()
		d, err := answer(ctx, c)
		if err != nil {
			return err
		}
		return c.send(status, "application/json", append(encode(d), '\n'))
	}
}

// body decodes a request's JSON of at most the given bytes. It refuses unknown keys.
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
	}
	if err != nil {
		return d, api.Refuse(http.StatusBadRequest, "the request is not the JSON that /v1/openapi.yaml describes: %v", err)
	}
	return d, nil
}
