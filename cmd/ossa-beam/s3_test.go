package main

import (
	"io"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/johannesboyne/gofakes3"
	"github.com/johannesboyne/gofakes3/backend/s3mem"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// Beam's own S3 client meets a mock on loopback. It is given made-up keys and
// empty settings, so that it seeks neither.
func TestS3(t *testing.T) {
	w := newWorkspace(t)
	store := s3mem.New()
	require.NoError(t, store.CreateBucket("bucket"))
	server := httptest.NewServer(gofakes3.New(store).Server())
	defer server.Close()
	w.write("no-settings", "")
	w.env = append(w.env, "AWS_ENDPOINT_URL="+server.URL, "AWS_ENDPOINT_URL_S3="+server.URL, "AWS_REGION=nowhere", "AWS_PROFILE=",
		"AWS_ACCESS_KEY_ID=mock", "AWS_SECRET_ACCESS_KEY=mock", "AWS_SESSION_TOKEN=", "AWS_EC2_METADATA_DISABLED=true",
		"AWS_CONFIG_FILE="+w.path("no-settings"), "AWS_SHARED_CREDENTIALS_FILE="+w.path("no-settings"))
	put := func(key, content string) {
		_, err := store.PutObject("bucket", key, nil, strings.NewReader(content), int64(len(content)), nil)
		require.NoError(t, err)
	}

	// Read as URLs, all of these keys would name the first.
	var texts []string
	for i, key := range []string{"in/a", "in/a#1", "in/a?2", "in/%61"} {
		texts = append(texts, randomText(uint64(i), "abc", 100))
		put(key, texts[i])
	}
	patterns := substrings(texts...)
	put("patterns", strings.Join(patterns, "\n"))

	const build = "build --input s3://bucket/in/* -o s3://bucket/idx/ --shard-size 60"
	assert.Contains(t, w.beam(build), "built 4 groups of files and reused 0")
	assert.Contains(t, w.beam(build+" --force"), "built 0 groups of files and reused 4")
	w.beam("count --index s3://bucket/idx --patterns s3://bucket/patterns -o s3://bucket/counts")

	objects, err := store.ListBucket("bucket", nil, gofakes3.ListBucketPage{})
	require.NoError(t, err)
	for _, listed := range objects.Contents {
		object, err := store.GetObject("bucket", listed.Key, nil)
		require.NoError(t, err)
		content, err := io.ReadAll(object.Contents)
		require.NoError(t, err)
		w.write("copy/"+listed.Key, string(content))
	}
	assert.Equal(t, []string{"copy/counts", "copy/idx", "copy/in", "copy/patterns"}, w.glob("copy/*"))
	assert.Equal(t, naiveCounts(texts, patterns), w.read("copy/counts"))
	w.requireIndexOf("copy/idx", texts)
}
