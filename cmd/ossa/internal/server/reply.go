package server

import (
	"context"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"net/http"
	"strconv"
	"sync/atomic"
	"unicode/utf8"

	"github.com/ossa/ossa/fmindex"
	"github.com/ossa/ossa/fmindex/corpus"
)

// A refusal is an error that is no fault of the server or the index.
type refusal struct {
	status  int
	message string
}

func (r *refusal) Error() string { return r.message }

func refuse(status int, format string, args ...any) error {
	return &refusal{status, fmt.Sprintf(format, args...)}
}

func badRequest(format string, args ...any) error {
	return refuse(http.StatusBadRequest, format, args...)
}

type errorReply struct {
	Error string `json:"error"`
}

// fail answers with an error.
func (s *Server) fail(w http.ResponseWriter, err error) {
	status, message := http.StatusInternalServerError, err.Error()
	refused, isRefusal := errors.AsType[*refusal](err)
	switch {
	case isRefusal:
		status = refused.status
	case errors.Is(err, context.DeadlineExceeded):
		status, message = http.StatusGatewayTimeout, fmt.Sprintf("the query was stopped at the time limit of %v", s.opts.Timeout)
	case errors.Is(err, context.Canceled), errors.Is(err, errClosed):
		status = http.StatusServiceUnavailable
	case errors.Is(err, fmindex.ErrCountOnly):
		status, message = http.StatusBadRequest, "this index only counts: it was built with --sample 0"
	case errors.Is(err, corpus.ErrRemoved):
		status = http.StatusNotFound
	case errors.Is(err, corpus.ErrNoRow), errors.Is(err, corpus.ErrTooLong), errors.Is(err, corpus.ErrQuery):
		status = http.StatusBadRequest
	case errors.Is(err, corpus.ErrWorkLimit):
		status = http.StatusUnprocessableEntity
	default:
		s.faults.report(message)
	}
	switch status {
	case http.StatusUnauthorized:
		w.Header().Set("WWW-Authenticate", "Bearer")
	case http.StatusServiceUnavailable:
		w.Header().Set("Retry-After", "1")
	}
	writeJSON(w, status, errorReply{message})
}

func writeJSON[Reply any](w http.ResponseWriter, status int, reply Reply) {
	body, err := json.Marshal(reply)
	if err != nil {
		panic(err) // every type of reply can be encoded
	}
	body = append(body, '\n')
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Content-Length", strconv.Itoa(len(body)))
	w.WriteHeader(status)
	_, _ = w.Write(body) // it fails only if the client has gone
}

// hexIfInvalid returns the "_hex" member that goes with a string: JSON cannot
// hold invalid UTF-8, and has U+FFFD in its place.
func hexIfInvalid(text string) string {
	if utf8.ValidString(text) {
		return ""
	}
	return hex.EncodeToString([]byte(text))
}

// A faultLog logs faults, but not one that only repeats the last: a damaged
// shard fails query after query.
type faultLog struct {
	log  *log.Logger
	last atomic.Pointer[string]
}

func (f *faultLog) report(message string) {
	last := f.last.Swap(&message)
	if last == nil || *last != message {
		f.log.Print(message)
	}
}
