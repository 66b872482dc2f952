package server

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log"
	"net"
	"net/http"
	"runtime"
	"strings"
	"sync"
	"time"
)

// The defaults of Options.
const (
	DefaultMaxBody     = 4 << 20
	DefaultMaxRequests = 128
	DefaultTimeout     = 10 * time.Second
)

// Options configure a Server. A zero field is its default.
type Options struct {
	Token       string        // if set, every query must bear it
	Hosts       []string      // Host names to accept on loopback, beside its own
	MaxBody     int           // bytes in a request's body
	MaxRequests int           // queries in progress; more are refused
	Timeout     time.Duration // for one query's work
	Log         *log.Logger   // told of reloads and faults, never of queries
}

// transferTime is how long a client has to send a request, and to take a reply.
const transferTime = 30 * time.Second

// Server serves some indexes.
type Server struct {
	opts    Options
	sources []*source
	gate    *gate
	costly  costlyGate
	faults  faultLog
}

// New opens the indexes in dirs. Each is known by its directory's name.
func New(dirs []string, opts Options) (*Server, error) {
	opts.MaxBody = cmp.Or(opts.MaxBody, DefaultMaxBody)
	opts.MaxRequests = cmp.Or(opts.MaxRequests, DefaultMaxRequests)
	opts.Timeout = cmp.Or(opts.Timeout, DefaultTimeout)
	opts.Log = cmp.Or(opts.Log, log.Default())
	processors := runtime.GOMAXPROCS(0)
	s := &Server{
		opts: opts, faults: faultLog{log: opts.Log},
		gate: newGate(opts.MaxRequests, turnsPerProcessor*processors), costly: newCostlyGate(opts, processors),
	}
	for _, dir := range dirs {
		if err := s.add(dir); err != nil {
			s.Close()
			return nil, err
		}
	}
	return s, nil
}

func (s *Server) add(dir string) error {
	added, err := openSource(dir, s.opts.Log)
	if err != nil {
		return err
	}
	others := s.sources
	s.sources = append(s.sources, added)
	for _, other := range others {
		if other.name == added.name {
			return fmt.Errorf("%s and %s would both be served as %q: rename one, or give a link to it", other.dir, added.dir, added.name)
		}
	}
	return nil
}

// Names returns the names of the indexes, in the order given.
func (s *Server) Names() []string {
	names := make([]string, len(s.sources))
	for i, source := range s.sources {
		names[i] = source.name
	}
	return names
}

// borrow returns the index that a request names. The only index needs no name.
func (s *Server) borrow(name string) (*snapshot, error) {
	for _, source := range s.sources {
		if source.name == name || name == "" && len(s.sources) == 1 {
			return source.borrow()
		}
	}
	served := strings.Join(s.Names(), ", ")
	if name == "" {
		return nil, badRequest("index is missing; choose one of: %s", served)
	}
	return nil, badRequest("there is no index %.100q; choose one of: %s", name, served)
}

// Close unmaps each index, as soon as no query uses it.
func (s *Server) Close() {
	for _, source := range s.sources {
		source.close()
	}
}

// Grace is the longest that Serve takes to return once its context has ended.
func (s *Server) Grace() time.Duration { return longestWait + s.opts.Timeout + time.Second }

// Serve answers on listener until ctx ends. It then closes the listener, and
// returns when the requests in progress have been answered.
func (s *Server) Serve(ctx context.Context, listener net.Listener) error {
	var silent silentConns
	web := &http.Server{
		Handler:           s.handler(listener.Addr()),
		ErrorLog:          s.opts.Log,
		ConnState:         silent.track,
		MaxHeaderBytes:    4 * maxPattern, // a URL spells a byte in up to three
		ReadHeaderTimeout: transferTime / 3,
		ReadTimeout:       transferTime,
		WriteTimeout:      2*transferTime + s.Grace(), // counted from the header's end
		IdleTimeout:       4 * transferTime,
	}
	web.RegisterOnShutdown(silent.close)
	failed := make(chan error, 1)
	go func() { failed <- web.Serve(listener) }()
	select {
	case err := <-failed:
		return errors.Join(err, web.Close())
	case <-ctx.Done():
	}
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), s.Grace())
	defer cancel()
	if web.Shutdown(grace) != nil {
		s.opts.Log.Print("closing the connections of clients that are too slow")
	}
	return web.Close()
}

// silentConns is the connections that have yet to send a request. Browsers open
// them in advance, and http.Server.Shutdown would wait five seconds for each.
type silentConns struct{ conns sync.Map }

func (s *silentConns) track(conn net.Conn, state http.ConnState) {
	if state == http.StateNew {
		s.conns.Store(conn, nil)
	} else {
		s.conns.Delete(conn)
	}
}

func (s *silentConns) close() {
	for conn := range s.conns.Range {
		_ = conn.(net.Conn).Close()
	}
}
