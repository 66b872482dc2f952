//go:build unix

package main

import (
	"bufio"
	"io"
	"net/http"
	"regexp"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestServeFollowsAddAndEndsCleanly(t *testing.T) {
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
		w := newWorkspace(t)
		w.write("token", []byte("sesame\n"))
		serve := w.shell("OSSA_TOKEN=other exec ossa serve idx --listen 127.0.0.1:0 --token-file token")
		stderr, err := serve.StderrPipe()
		require.NoError(t, err)
		require.NoError(t, serve.Start())
		messages := bufio.NewReader(stderr)
		first, _ := messages.ReadString('\n')
		address := regexp.MustCompile(`^ossa: serving idx at http://(127\.0\.0\.1:\d+)/\n$`).FindStringSubmatch(first)
		require.NotNil(t, address, first)
		count := func(token string) string {
			request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, "http://"+address[1]+"/api/count?pattern=needle", nil)
			require.NoError(t, err)
			request.Header.Set("Authorization", "Bearer "+token)
			reply, err := http.DefaultClient.Do(request)
			require.NoError(t, err)
			defer func() { _ = reply.Body.Close() }()
			body, err := io.ReadAll(reply.Body)
			require.NoError(t, err)
			return string(body)
		}

		assert.Contains(t, count("other"), "needs its token")
		assert.JSONEq(t, `{"count":1}`, count("sesame"))
		w.run("ossa add idx more.txt")
		assert.JSONEq(t, `{"count":1001}`, count("sesame"))
		assert.Contains(t, w.run("! ossa serve idx --listen "+address[1]), "choose another port")

		require.NoError(t, serve.Process.Signal(signal))
		rest, err := io.ReadAll(messages)
		require.NoError(t, err)
		assert.Equal(t, "ossa: reloaded idx (documents: 2)\n", string(rest))
		assert.NoError(t, serve.Wait())
	}
}
