package server

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/fmindex/corpus"
)

func TestBodyLimit(t *testing.T) {
	const body = `{"patterns":["a"]}`
	c := newClient(t, Options{MaxBody: len(body)}, createIndex(t, "idx", nil, named("d", "a")))
	assert.JSONEq(t, `{"counts":[1]}`, c.ok("/api/count "+body))
	c.fails("/api/count "+body+" ", http.StatusRequestEntityTooLarge, "limit of 18 bytes")
	chunked := newRequest("/api/count " + body + " ")
	chunked.ContentLength = -1
	assert.Equal(t, http.StatusRequestEntityTooLarge, c.send(chunked).Code)
}

// endless is a query that says when it starts, and runs until it is stopped.
func endless(s *Server, started chan<- struct{}) http.Handler {
	return query(s, func(ctx context.Context, _ *corpus.Index, _ target) (countReply, error) {
		started <- struct{}{}
		<-ctx.Done()
		return countReply{}, ctx.Err()
	}).serve
}

func TestTimeLimit(t *testing.T) {
	c := newClient(t, Options{Timeout: time.Millisecond}, createIndex(t, "idx", nil, named("d", "a")))
	c.handler = endless(c.server, make(chan struct{}, 1))
	c.fails("/", http.StatusGatewayTimeout, "time limit of 1ms")
}

func TestLongOperationsHeedTheirContext(t *testing.T) {
	index, err := serving(t, nil, "abracadabra").server.borrow("")
	require.NoError(t, err)
	defer index.release()
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	pattern := new(exactString("abra"))
	found, err := findRanks(t.Context(), index.Index, []byte("abra"))
	require.NoError(t, err)

	_, err = countBatch(ctx, index.Index, batchRequest{Patterns: []exactString{*pattern}})
	assert.ErrorIs(t, err, context.Canceled)
	_, err = search(ctx, index.Index, searchRequest{countRequest: countRequest{Pattern: pattern}})
	assert.ErrorIs(t, err, context.Canceled)
	_, err = extract(ctx, index.Index, extractRequest{DocNumber: new(0)})
	assert.ErrorIs(t, err, context.Canceled)
	_, err = overlap(ctx, index.Index, overlapRequest{Text: pattern, MinLength: new(1)})
	assert.ErrorIs(t, err, context.Canceled)
	_, err = documentByRank(ctx, index.Index, []byte("abra"), infinigramRequest{Shard: new(0), Rank: &found.Segments[0][0]})
	assert.ErrorIs(t, err, context.Canceled)
}

// endsOnceSeen is a context that is cancelled just after the first look at it.
type endsOnceSeen struct {
	context.Context
	cancel context.CancelFunc
}

func (c endsOnceSeen) Err() error {
	defer c.cancel()
	return c.Context.Err()
}

func TestABatchOfLongPatternsStopsMidway(t *testing.T) {
	index, err := serving(t, nil, "abracadabra").server.borrow("")
	require.NoError(t, err)
	defer index.release()
	const times = 70 // several of the batches that corpus counts at a time
	request := batchRequest{Patterns: slices.Repeat([]exactString{"abra", exactString(strings.Repeat("z", maxPattern)), "a"}, times)}
	reply, err := countBatch(t.Context(), index.Index, request)
	require.NoError(t, err)
	assert.Equal(t, slices.Repeat([]int{2, 0, 5}, times), reply.Counts)

	ctx, cancel := context.WithCancel(t.Context())
	_, err = countBatch(endsOnceSeen{ctx, cancel}, index.Index, request)
	assert.ErrorIs(t, err, context.Canceled)
}

func dial(t *testing.T, address net.Addr, format string, args ...any) net.Conn {
	conn, err := net.Dial("tcp", address.String())
	require.NoError(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	_, err = fmt.Fprintf(conn, format, args...)
	require.NoError(t, err)
	return conn
}

func nextReply(t *testing.T, replies *bufio.Reader) (status int, body string) {
	reply, err := http.ReadResponse(replies, nil)
	require.NoError(t, err)
	defer func() { _ = reply.Body.Close() }()
	text, err := io.ReadAll(reply.Body)
	require.NoError(t, err)
	return reply.StatusCode, string(text)
}

func TestARefusalReachesAClientWhetherOrNotItSendsItsBodyFirst(t *testing.T) {
	web := httptest.NewServer(serving(t, nil, "a").handler)
	t.Cleanup(web.Close)
	large := strings.Repeat(" ", 8*DefaultMaxBody) // more than sockets buffer
	for _, rest := range []string{"\r\n" + large, "\r\n", "Expect: 100-continue\r\n\r\n"} {
		conn := dial(t, web.Listener.Addr(), "POST /api/count HTTP/1.1\r\nHost: localhost\r\nContent-Length: %d\r\n%s", len(large), rest)
		status, body := nextReply(t, bufio.NewReader(conn))
		assert.Equal(t, http.StatusRequestEntityTooLarge, status)
		assert.Contains(t, body, "over the limit")
	}
}

func TestOverloadIsRefusedUntilAClientLeaves(t *testing.T) {
	for name, places := range map[string]int{"no place": 1, "no turn": 2} {
		t.Run(name, func(t *testing.T) {
			c := newClient(t, Options{Timeout: time.Hour}, createIndex(t, "idx", nil, named("d", "a")))
			c.server.gate = newGate(places, 1)
			c.server.gate.patience = map[int]time.Duration{1: time.Hour, 2: time.Millisecond}[places]
			started := make(chan struct{})
			web := httptest.NewServer(drainingBodies(endless(c.server, started)))
			conn := dial(t, web.Listener.Addr(), "POST / HTTP/1.1\r\nHost: localhost\r\nContent-Length: 3\r\n\r\n{}\n")
			<-started

			c.fails("/api/count?pattern=a", http.StatusServiceUnavailable, "busy")
			assert.Equal(t, "1", c.send(newRequest("/api/count?pattern=a")).Header().Get("Retry-After"))
			assert.JSONEq(t, `{"status":"ok"}`, c.ok("/api/health"))

			require.NoError(t, conn.Close())
			web.Close() // waits for the endless query
			assert.JSONEq(t, `{"count":1}`, c.ok("/api/count?pattern=a"))
			assert.Empty(t, c.server.gate.places)
			assert.EqualValues(t, 1, c.server.sources[0].current.users.Load())
		})
	}
}

func TestShutdownAnswersTheRequestInProgress(t *testing.T) {
	c := serving(t, nil, "banana")
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	ended := make(chan error, 1)
	go func() { ended <- c.server.Serve(ctx, listener) }()

	const body = `{"patterns":["ana"]}`
	silent := dial(t, listener.Addr(), "")
	busy := dial(t, listener.Addr(), "POST /api/count HTTP/1.1\r\nHost: localhost\r\nExpect: 100-continue\r\nContent-Length: %d\r\n\r\n", len(body))
	replies := bufio.NewReader(busy)
	status, _ := nextReply(t, replies)
	require.Equal(t, http.StatusContinue, status)

	stop()
	_, err = silent.Read(make([]byte, 1))
	require.Error(t, err, "shutting down closes it")
	assert.Empty(t, ended)
	_, err = io.WriteString(busy, body)
	require.NoError(t, err)
	status, reply := nextReply(t, replies)
	assert.Equal(t, http.StatusOK, status)
	assert.JSONEq(t, `{"counts":[2]}`, reply)
	assert.NoError(t, <-ended)
}
