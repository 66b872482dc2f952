package server

import (
	"fmt"
	"log"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/fmindex"
	"github.com/ossa/ossa/fmindex/corpus"
)

func TestChangesAreServedAtOnceUnderLoad(t *testing.T) {
	c := serving(t, nil, "needle")
	dir := c.server.sources[0].dir
	var readers sync.WaitGroup
	var done atomic.Bool
	defer readers.Wait()
	defer done.Store(true)
	for range 3 {
		readers.Go(func() {
			for !done.Load() {
				if w := c.send(newRequest("/api/search?pattern=needle")); !assert.Equal(t, http.StatusOK, w.Code, w.Body) {
					return
				}
			}
		})
	}
	for want := 2; want <= 7; want++ {
		_, err := corpus.Append(t.Context(), dir, nil, named(fmt.Sprint("add", want), "a needle"))
		require.NoError(t, err)
		require.Equal(t, want, ask[countReply](c, "/api/count?pattern=needle").Count)
		if want%3 == 0 {
			_, _, err := corpus.Compact(t.Context(), dir, nil)
			require.NoError(t, err)
			require.Equal(t, 1, c.server.describe()[0].Shards)
		}
	}
}

func TestASnapshotIsClosedByItsLastUser(t *testing.T) {
	c := serving(t, nil, "old")
	old, err := c.server.borrow("idx")
	require.NoError(t, err)
	_, err = corpus.Create(t.Context(), c.server.sources[0].dir, &corpus.Options{Replace: true}, named("d", "new"))
	require.NoError(t, err)
	assert.JSONEq(t, `{"counts":[0,1]}`, c.ok(`/api/count {"patterns":["old","new"]}`))

	n, err := old.Count([]byte("old"))
	require.NoError(t, err)
	assert.Equal(t, 1, n)
	old.release()
	_, err = old.Count([]byte("old"))
	assert.ErrorIs(t, err, fmindex.ErrClosed)

	c.server.Close()
	c.fails("/api/count?pattern=new", http.StatusServiceUnavailable, "shutting down")
}

func TestALostManifestIsAnErrorUntilItReturns(t *testing.T) {
	var logged strings.Builder
	dir := createIndex(t, "idx", nil, named("d", "needle"))
	c := newClient(t, Options{Log: log.New(&logged, "", 0)}, dir, createIndex(t, "other", nil, named("d", "needle")))
	manifest := filepath.Join(dir, "manifest")
	require.NoError(t, os.Rename(manifest, manifest+".away"))
	for range 2 {
		c.fails("/api/count?index=idx&pattern=needle", http.StatusInternalServerError, "no manifest")
	}
	c.fails("/api/health", http.StatusServiceUnavailable, "cannot be opened")
	assert.Regexp(t, `{"name":"idx","error":"[^"]*no manifest"},{"name":"other","documents":1`, c.ok("/api/info"))
	assert.JSONEq(t, `{"count":1}`, c.ok("/api/count?index=other&pattern=needle"))
	assert.Equal(t, 1, strings.Count(logged.String(), "no manifest"))

	require.NoError(t, os.Rename(manifest+".away", manifest))
	assert.JSONEq(t, `{"count":1}`, c.ok("/api/count?index=idx&pattern=needle"))
	assert.JSONEq(t, `{"status":"ok"}`, c.ok("/api/health"))
}

// The damage is done while the server runs, to bytes that it has already checked.
func TestDamageGivesTheRightAnswerOrAnError(t *testing.T) {
	var text strings.Builder
	for i := range 12000 {
		fmt.Fprintf(&text, "%d ", i*i)
	}
	c := serving(t, &corpus.Options{ShardSize: text.Len() * 2 / 3}, text.String())
	source := c.server.sources[0]
	source.recheck = 0
	rank := parse[foundRanks](c, c.ok(infinigramLine("find", "144", ""))).Segments[1][0]
	lines := []string{
		"/api/count?pattern=144+169", `/api/count {"patterns":["144 169","9 1"]}`, "/api/search?pattern=144", "/api/extract?doc=d0&length=99",
		`/api/overlap {"text":"121 144 169 x","min":9}`, infinigramLine("count", "144 169", ""), infinigramLine("find", "144 169", ""),
		infinigramLine("get_doc_by_rank", "144", fmt.Sprintf(`,"s":1,"rank":%d`, rank)),
	}
	answer := func(body string) string { return strings.Split(body, `"latency"`)[0] }
	want, failures := map[string]string{}, map[string]int{}
	for _, line := range lines {
		want[line] = answer(c.ok(line))
	}
	edits := int64(0)
	entries, err := os.ReadDir(source.dir)
	require.NoError(t, err)
	for _, entry := range entries {
		path := filepath.Join(source.dir, entry.Name())
		info, err := entry.Info()
		require.NoError(t, err)
		file, err := os.OpenFile(path, os.O_RDWR, 0)
		require.NoError(t, err)
		flip := func(offset int64) {
			b := []byte{0}
			_, err := file.ReadAt(b, offset)
			require.NoError(t, err)
			_, err = file.WriteAt([]byte{^b[0]}, offset)
			require.NoError(t, err)
			edits++
			require.NoError(t, os.Chtimes(path, time.Time{}, time.Unix(2*edits, 0))) // however coarse the clock
		}
		for offset := int64(0); offset < info.Size(); offset += info.Size()/16 + 1 {
			flip(offset)
			for _, line := range lines {
				if w := c.send(newRequest(line)); w.Code == http.StatusOK {
					require.Equal(t, want[line], answer(w.Body.String()))
				} else {
					require.Equal(t, http.StatusInternalServerError, w.Code, w.Body)
					require.NotEmpty(t, parse[errorReply](t, w.Body.String()).Error)
					failures[line]++
				}
			}
			flip(offset)
		}
		require.NoError(t, file.Close())
	}
	for _, line := range lines {
		assert.Positive(t, failures[line], line)
		assert.Equal(t, want[line], answer(c.ok(line)))
	}
}
