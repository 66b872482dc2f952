package server

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/fmindex/corpus"
)

var loopback = &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1), Port: 6772}

// named writes documents called prefix0, prefix1 and so on.
func named(prefix string, docs ...string) func(*corpus.Writer) error {
	return func(w *corpus.Writer) error {
		for i, doc := range docs {
			if err := w.Add(fmt.Sprint(prefix, i), strings.NewReader(doc)); err != nil {
				return err
			}
		}
		return nil
	}
}

func createIndex(t *testing.T, name string, opts *corpus.Options, fill func(*corpus.Writer) error) string {
	dir := filepath.Join(t.TempDir(), name)
	_, err := corpus.Create(context.Background(), dir, opts, fill)
	require.NoError(t, err)
	return dir
}

// A client calls a server's handler with no network between them.
type client struct {
	*testing.T
	server  *Server
	handler http.Handler
}

func newClient(t *testing.T, opts Options, dirs ...string) client {
	if opts.Log == nil {
		opts.Log = log.New(io.Discard, "", 0)
	}
	s, err := New(dirs, opts)
	require.NoError(t, err)
	t.Cleanup(s.Close)
	return client{t, s, s.handler(loopback)}
}

// serving returns a client of one index, "idx", of the documents d0, d1 and so on.
func serving(t *testing.T, opts *corpus.Options, docs ...string) client {
	return newClient(t, Options{}, createIndex(t, "idx", opts, named("d", docs...)))
}

// newRequest makes a GET of "PATH", or a POST of "PATH BODY".
func newRequest(line string) *http.Request {
	path, body, isPost := strings.Cut(line, " ")
	if isPost {
		return httptest.NewRequest(http.MethodPost, "http://localhost"+path, strings.NewReader(body))
	}
	return httptest.NewRequest(http.MethodGet, "http://localhost"+path, nil)
}

func (c client) send(r *http.Request) *httptest.ResponseRecorder {
	w := httptest.NewRecorder()
	c.handler.ServeHTTP(w, r)
	return w
}

// ok returns the body of a request that must succeed.
func (c client) ok(line string) string {
	c.Helper()
	w := c.send(newRequest(line))
	require.Equal(c, http.StatusOK, w.Code, "%.200s: %s", line, w.Body)
	return w.Body.String()
}

func (c client) fails(line string, status int, message string) {
	c.Helper()
	w := c.send(newRequest(line))
	require.Equal(c, status, w.Code, "%.200s: %.200s", line, w.Body)
	require.Contains(c, parse[errorReply](c, w.Body.String()).Error, message, "%.200s", line)
}

func ask[Reply any](c client, format string, args ...any) Reply {
	c.Helper()
	return parse[Reply](c, c.ok(fmt.Sprintf(format, args...)))
}

func parse[Reply any](t require.TestingT, body string) (reply Reply) {
	require.NoError(t, json.Unmarshal([]byte(body), &reply), body)
	return reply
}

func quote(text string) string {
	quoted, _ := json.Marshal(text)
	return string(quoted)
}

func naiveHits(docs []string, pattern string) (hits []corpus.Hit) {
	for doc, text := range docs {
		for offset := range len(text) {
			if strings.HasPrefix(text[offset:], pattern) {
				hits = append(hits, corpus.Hit{Doc: doc, Offset: offset})
			}
		}
	}
	return hits
}

// Characters of every length, runs that overlap, and an empty document.
var (
	sampleDocs     = []string{"abra€cadabra 😀é😀 abracadabra", "", "aaaaaaaaaaaaaa", "é€é€é€ cab", "bra"}
	samplePatterns = []string{"a", "aa", "aaaaaaaaa", "abra", "€", "é€", "😀é😀", "bra", "raa", "zebra", sampleDocs[0]}
)

// eachSharding serves sampleDocs whole, and cut in many places.
func eachSharding(t *testing.T, test func(c client)) {
	for _, size := range []int{0, 3, 7, 16} {
		t.Run(fmt.Sprint("shard size ", size), func(t *testing.T) {
			test(serving(t, &corpus.Options{ShardSize: size}, sampleDocs...))
		})
	}
}
