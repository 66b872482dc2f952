package e2e_test

import (
	"io"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestRepliesAreAsOpenAPISays(t *testing.T) {
	spec, err := openapi3.NewLoader().LoadFromFile("../openapi.yaml")
	require.NoError(t, err)
	require.NoError(t, spec.Validate(t.Context()))
	url := serve(t, build(t, "idx", map[string]string{"a": "banana\xff"}, "--format", "raw"))

	for line, status := range map[string]int{
		"/api/count?pattern=an":                              200,
		`/api/count {"index":"idx","patterns":["a",""]}`:     200,
		"/api/search?pattern=a&limit=2":                      200,
		"/api/search?pattern=00&hex=true":                    200,
		"/api/extract?doc=a":                                 200,
		"/api/extract?doc=b":                                 404,
		`/api/overlap {"text":"nano","min":2}`:               200,
		`/api/overlap {"text":""}`:                           200,
		"/api/search?pattern=bn&mismatches=1":                200,
		"/api/count?pattern=(&regex=true":                    400,
		`/api/count {"patterns":["BAN"],"ignore_case":true}`: 200,
		"/api/lines?pattern=nan&max_width=4&edits=1":         200,
		"/api/lines?pattern=x&invert=true&after=1":           200,
		"/api/docs?all=ba&all=na&none=x":                     200,
		"/api/strings?pattern=a.&regex=true&limit=1":         200,
		"/api/next?pattern=a":                                200,
		"/api/info":                                          200,
		"/api/health":                                        200,
		`/ {"query_type":"count","query":"x"}`:               200,
		`/ {"query_type":"find","query":"b"}`:                200,

		`/ {"query_type":"get_doc_by_rank","query":"b","s":0,"rank":4}`: 200,
		`/ {"query_type":"get_doc_by_rank","query":"b","s":0,"rank":0}`: 400,
	} {
		path, body, isPost := strings.Cut(line, " ")
		request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, url+path, strings.NewReader(body))
		require.NoError(t, err)
		if isPost {
			request.Method = http.MethodPost
			request.Header.Set("Content-Type", "application/json")
		}
		item := spec.Paths.Value(request.URL.Path)
		asked := &openapi3filter.RequestValidationInput{
			Request: request,
			Options: &openapi3filter.Options{AuthenticationFunc: openapi3filter.NoopAuthenticationFunc},
			Route:   &routers.Route{Spec: spec, PathItem: item, Operation: item.GetOperation(request.Method)},
		}
		require.NoError(t, openapi3filter.ValidateRequest(t.Context(), asked), line)
		reply, err := http.DefaultClient.Do(request)
		require.NoError(t, err)
		assert.Equal(t, status, reply.StatusCode, line)
		assert.NoError(t, openapi3filter.ValidateResponse(t.Context(), &openapi3filter.ResponseValidationInput{
			RequestValidationInput: asked, Status: reply.StatusCode, Header: reply.Header, Body: io.NopCloser(reply.Body),
		}), line)
		require.NoError(t, reply.Body.Close())
	}
}

// An example is a block of code followed by a block of its output.
var example = regexp.MustCompile("```(sh|python)\n([^`]*)```\n\n```(?:json|text)\n([^`]*)```")

func TestTheManualsExamples(t *testing.T) {
	need(t, "curl")
	interpreters := map[string]string{"sh": need(t, "sh"), "python": need(t, "python3")}
	manual, err := os.ReadFile(root + "/docs/server.md")
	require.NoError(t, err)
	url := serve(t, build(t, "rhymes", map[string]string{"boat.txt": "row, row, row your boat", "cow.txt": "how now, brown cow"}))

	ran := map[string]int{}
	for _, parts := range example.FindAllStringSubmatch(string(manual), -1) {
		language, code, want := parts[1], parts[2], parts[3]
		require.Contains(t, code, "http://127.0.0.1:6772")
		cmd := exec.CommandContext(t.Context(), interpreters[language], "-c", strings.ReplaceAll(code, "http://127.0.0.1:6772", url))
		cmd.Env = append(os.Environ(), "no_proxy=*")
		out, err := cmd.CombinedOutput()
		require.NoError(t, err, "%s\n%s", code, out)
		assert.Equal(t, want, string(out), code)
		ran[language]++
	}
	assert.Equal(t, map[string]int{"sh": 5, "python": 1}, ran)
}
