package server

import (
	"context"
	"embed"
	"io"
	"net"
	"net/http"
	"reflect"
	"strings"
	"sync"

	"github.com/ossa/ossa/fmindex/corpus"
)

//go:embed openapi.yaml page
var files embed.FS

// A route is one operation of openapi.yaml. A test holds the two together.
type route struct {
	method, path string
	handler
}

type handler struct {
	serve   http.HandlerFunc
	public  bool         // it says nothing of the indexes, so it needs no token
	request reflect.Type // nil if it takes no parameters
	reply   reflect.Type // nil if it is not JSON
}

func (s *Server) routes() []route {
	const get, post = http.MethodGet, http.MethodPost
	const script = "text/javascript; charset=utf-8"
	return []route{
		{get, "/api/count", query(s, count)},
		{post, "/api/count", query(s, countBatch)},
		{get, "/api/search", query(s, search)},
		{get, "/api/lines", query(s, lines)},
		{get, "/api/docs", query(s, filterDocuments)},
		{get, "/api/strings", query(s, matchingStrings)},
		{get, "/api/next", query(s, followers)},
		{get, "/api/extract", query(s, extract)},
		{post, "/api/overlap", query(s, overlap)},
		{get, "/api/info", handler{serve: s.info, reply: reflect.TypeFor[infoReply]()}},
		{get, "/api/health", handler{serve: s.health, public: true, reply: reflect.TypeFor[healthReply]()}},
		{post, "/", query(s, infinigram)},
		{get, "/api/openapi.yaml", file("openapi.yaml", "application/yaml")},
		{get, "/", file("page/index.html", "text/html; charset=utf-8")},
		{get, "/page.js", file("page/page.js", script)},
		{get, "/common.js", file("page/common.js", script)},
		{get, "/search.js", file("page/search.js", script)},
		{get, "/viewer.js", file("page/viewer.js", script)},
		{get, "/overlap.js", file("page/overlap.js", script)},
		{get, "/page.css", file("page/page.css", "text/css; charset=utf-8")},
		{get, "/icon.svg", file("page/icon.svg", "image/svg+xml")},
	}
}

// handler routes by exact path, so that every error, a 404 too, is JSON.
func (s *Server) handler(address net.Addr) http.Handler {
	byPath := map[string][]route{}
	for _, route := range s.routes() {
		byPath[route.path] = append(byPath[route.path], route)
	}
	return drainingBodies(s.guard(address, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		route, err := choose(w, r, byPath[r.URL.Path])
		if err == nil && !route.public {
			err = s.authorize(r)
		}
		if err != nil {
			s.fail(w, err)
			return
		}
		route.serve(w, r)
	})))
}

// drainingBodies discards the rest of a body that was refused unread. Python's
// clients send it all before they read, and would otherwise see a broken pipe in
// place of the reason. The reply goes first, so that others need not wait.
func drainingBodies(next http.Handler) http.Handler {
	const most = 256 << 20
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		control := http.NewResponseController(w)
		drain := r.Body != http.NoBody && control.EnableFullDuplex() == nil
		next.ServeHTTP(w, r)
		if drain && control.Flush() == nil {
			_, _ = io.CopyN(io.Discard, r.Body, most)
			_ = r.Body.Close()
		}
	})
}

// choose picks among the routes of a request's path.
func choose(w http.ResponseWriter, r *http.Request, routes []route) (route, error) {
	if routes == nil {
		return route{}, refuse(http.StatusNotFound, "there is no path %.100q; /api/openapi.yaml lists them", r.URL.Path)
	}
	var methods []string
	for _, route := range routes {
		if route.method == r.Method || route.method == http.MethodGet && r.Method == http.MethodHead {
			return route, nil
		}
		methods = append(methods, route.method)
	}
	w.Header().Set("Allow", strings.Join(methods, ", "))
	return route{}, refuse(http.StatusMethodNotAllowed, "%s takes %s", r.URL.Path, strings.Join(methods, " or "))
}

func file(name, contentType string) handler {
	return handler{public: true, serve: func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", contentType)
		w.Header().Set("Content-Security-Policy", contentPolicy)
		http.ServeFileFS(w, r, files, name)
	}}
}

// target is the part that the requests of all queries share.
type target struct {
	Index string `json:"index"`
}

func (t target) indexName() string { return t.Index }

func (target) costly() bool { return false }

type targeted interface {
	indexName() string
	// costly reports whether the work can grow with the index, and not only with
	// the request and the reply.
	costly() bool
}

// An operation answers one kind of request. Its reply must not point into the index.
type operation[Request targeted, Reply any] func(context.Context, *corpus.Index, Request) (Reply, error)

// query makes the handler of an operation. The reply is whole before any of it
// is sent, so an error midway is never taken for a short result.
func query[Request targeted, Reply any](s *Server, run operation[Request, Reply]) handler {
	return handler{request: reflect.TypeFor[Request](), reply: reflect.TypeFor[Reply](), serve: func(w http.ResponseWriter, r *http.Request) {
		if err := s.gate.enter(); err != nil {
			s.fail(w, err)
			return
		}
		defer s.gate.leave()
		body, err := s.readBody(w, r)
		if err != nil {
			s.fail(w, err)
			return
		}
		reply, err := run.inTurn(s, r, body)
		if err != nil {
			s.fail(w, err)
			return
		}
		writeJSON(w, http.StatusOK, reply)
	}}
}

func (run operation[Request, Reply]) inTurn(s *Server, r *http.Request, body []byte) (none Reply, err error) {
	if err := s.gate.awaitTurn(r.Context()); err != nil {
		return none, err
	}
	endTurn := sync.OnceFunc(s.gate.endTurn)
	defer endTurn()
	ctx, cancel := context.WithTimeout(r.Context(), s.opts.Timeout)
	defer cancel()
	var request Request
	if err := decode(r, body, &request); err != nil {
		return none, err
	}
	if !request.costly() {
		return run.on(ctx, s, request, 0)
	}
	endTurn()
	if err := s.costly.enter(); err != nil {
		return none, err
	}
	defer s.costly.leave()
	if err := s.costly.awaitTurn(ctx); err != nil {
		return none, err
	}
	defer s.costly.endTurn()
	return run.on(ctx, s, request, s.costly.threads)
}

// on runs a request on its index, with at most so many threads; 0 is all.
func (run operation[Request, Reply]) on(ctx context.Context, s *Server, request Request, threads int) (none Reply, err error) {
	index, err := s.borrow(request.indexName())
	if err != nil {
		return none, err
	}
	defer index.release()
	if err := ctx.Err(); err != nil {
		return none, err
	}
	return run(ctx, index.WithThreads(threads), request)
}
