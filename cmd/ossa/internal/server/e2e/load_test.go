package e2e_test

import (
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

var loadText = flag.String("text", "", "the `file` that the benchmark indexes, in place of the project's manual")

// costlyQueries have no rare literal to start from, or many strings to try.
var costlyQueries = []string{
	"regex=true&pattern=" + url.QueryEscape(`[a-m]\w+ .{20}[n-z]\b`),
	"edits=8&pattern=" + url.QueryEscape("in the sense of the word"),
}

func get(ctx context.Context, client *http.Client, address string) (status int, body []byte, err error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return 0, nil, err
	}
	reply, err := client.Do(request)
	if err != nil {
		return 0, nil, err
	}
	defer func() { _ = reply.Body.Close() }()
	body, err = io.ReadAll(reply.Body)
	return reply.StatusCode, body, err
}

// countsOfText returns the addresses of counts of 20 bytes from all over the first document.
func countsOfText(b *testing.B, server string) []string {
	const patterns = 2000
	var part struct {
		Text      string `json:"text"`
		DocLength int    `json:"doc_length"`
	}
	counts := make([]string, patterns)
	for i := range counts {
		status, body, err := get(b.Context(), http.DefaultClient, fmt.Sprint(server, "/api/extract?doc_number=0&length=20&offset=", part.DocLength*i/patterns))
		require.NoError(b, err)
		require.Equal(b, http.StatusOK, status, "%s", body)
		require.NoError(b, json.Unmarshal(body, &part))
		counts[i] = server + "/api/count?pattern=" + url.QueryEscape(part.Text)
	}
	return counts
}

// flood keeps a costly query in progress for each client, until stop. That returns
// how many replies had each status.
func flood(ctx context.Context, server string, clients int) (stop func() map[int]int) {
	ctx, cancel := context.WithCancel(ctx)
	var running sync.WaitGroup
	var mu sync.Mutex
	statuses := map[int]int{}
	for i := range clients {
		running.Go(func() {
			client := &http.Client{Transport: new(http.Transport)}
			for ; ctx.Err() == nil; i++ {
				status, _, err := get(ctx, client, server+"/api/count?"+costlyQueries[i%len(costlyQueries)])
				if err == nil {
					mu.Lock()
					statuses[status]++
					mu.Unlock()
				}
			}
		})
	}
	return func() map[int]int {
		cancel()
		running.Wait()
		return statuses
	}
}

// BenchmarkCountsBesideCostlyQueries times one client's exact counts, one after
// another, while other clients ask for regular expressions and edits without pause.
func BenchmarkCountsBesideCostlyQueries(b *testing.B) {
	var index string
	if *loadText == "" {
		index = build(b, "idx", ownText(b, "docs/*.md"))
	} else {
		index = build(b, "idx", nil, "--format", "raw", *loadText)
	}
	server := serve(b, index)
	counts := countsOfText(b, server)
	for _, clients := range []int{0, 16} {
		b.Run(fmt.Sprint("costly-clients=", clients), func(b *testing.B) {
			stop := flood(b.Context(), server, clients)
			var times []time.Duration
			for b.Loop() {
				began := time.Now()
				status, body, err := get(b.Context(), http.DefaultClient, counts[len(times)%len(counts)])
				times = append(times, time.Since(began))
				require.NoError(b, err)
				require.Equal(b, http.StatusOK, status, "%s", body)
			}
			for status, n := range stop() {
				b.ReportMetric(float64(n), fmt.Sprint("costly-", status, "s"))
			}
			slices.Sort(times)
			for name, share := range map[string]float64{"median-ms": 0.5, "p99-ms": 0.99, "max-ms": 1} {
				b.ReportMetric(times[int(share*float64(len(times)-1))].Seconds()*1000, name)
			}
		})
	}
}
