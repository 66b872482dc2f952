package main

import (
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/fsouza/fake-gcs-server/fakestorage"
	"github.com/johannesboyne/gofakes3"
	"github.com/johannesboyne/gofakes3/backend/s3mem"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/fmindex/corpus/files"
)

// Beam's own clients meet mocks on loopback. They are given every setting, so
// that they seek neither credentials nor a metadata server.

// mockBucket is the one bucket of a mock.
type mockBucket struct {
	url     string
	env     []string
	put     func(key, content string)
	objects func() map[string]string
	faults  *faults
}

// faults makes a mock fail as its service does now and then.
type faults struct {
	refusals atomic.Int32 // uploads to refuse, as GCS does with 429 and 503
	resets   atomic.Int32 // downloads to break off half-way
}

func (f *faults) around(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case r.Method == http.MethodPost && f.refusals.Load() > 0:
			_, _ = io.Copy(io.Discard, r.Body)
			w.WriteHeader([]int{http.StatusTooManyRequests, http.StatusServiceUnavailable}[f.refusals.Add(-1)%2])
		case r.Method == http.MethodGet && f.resets.Load() > 0:
			f.resets.Add(-1)
			whole := httptest.NewRecorder()
			next.ServeHTTP(whole, r)
			maps.Copy(w.Header(), whole.Header())
			_, _ = w.Write(whole.Body.Bytes()[:whole.Body.Len()/2])
			_ = http.NewResponseController(w).Flush()
			panic(http.ErrAbortHandler)
		default:
			next.ServeHTTP(w, r)
		}
	})
}

var mocks = map[string]func(*testing.T) mockBucket{"s3": mockS3, "gs": mockGCS}

func mockS3(t *testing.T) mockBucket {
	store := s3mem.New()
	require.NoError(t, store.CreateBucket("bucket"))
	faults := new(faults)
	server := httptest.NewServer(faults.around(gofakes3.New(store).Server()))
	t.Cleanup(server.Close)
	return mockBucket{
		faults: faults,
		url:    "s3://bucket/",
		env: []string{
			"AWS_ENDPOINT_URL=" + server.URL, "AWS_ENDPOINT_URL_S3=" + server.URL, "AWS_REGION=nowhere", "AWS_PROFILE=",
			"AWS_ACCESS_KEY_ID=mock", "AWS_SECRET_ACCESS_KEY=mock", "AWS_SESSION_TOKEN=", "AWS_EC2_METADATA_DISABLED=true",
			"AWS_CONFIG_FILE=" + os.DevNull, "AWS_SHARED_CREDENTIALS_FILE=" + os.DevNull,
		},
		put: func(key, content string) {
			_, err := store.PutObject("bucket", key, nil, strings.NewReader(content), int64(len(content)), nil)
			require.NoError(t, err)
		},
		objects: func() map[string]string {
			list, err := store.ListBucket("bucket", nil, gofakes3.ListBucketPage{})
			require.NoError(t, err)
			objects := map[string]string{}
			for _, listed := range list.Contents {
				object, err := store.GetObject("bucket", listed.Key, nil)
				require.NoError(t, err)
				content, err := io.ReadAll(object.Contents)
				require.NoError(t, err)
				objects[listed.Key] = string(content)
			}
			return objects
		},
	}
}

func mockGCS(t *testing.T) mockBucket {
	server := httptest.NewUnstartedServer(nil)
	host := server.Listener.Addr().String()
	store, err := fakestorage.NewServerWithOptions(fakestorage.Options{NoListener: true, PublicHost: host, ExternalURL: "http://" + host})
	require.NoError(t, err)
	store.CreateBucketWithOpts(fakestorage.CreateBucketOpts{Name: "bucket"})
	faults := new(faults)
	server.Config.Handler = faults.around(store.HTTPHandler())
	server.Start()
	t.Cleanup(server.Close)
	metadata := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		t.Errorf("the client asked a metadata server for %s", r.URL)
	}))
	t.Cleanup(metadata.Close)
	return mockBucket{
		faults: faults,
		url:    "gs://bucket/",
		env: []string{
			"STORAGE_EMULATOR_HOST=" + host, "GCE_METADATA_HOST=" + metadata.Listener.Addr().String(),
			"GOOGLE_CLOUD_UNIVERSE_DOMAIN=mock.invalid", "GOOGLE_APPLICATION_CREDENTIALS=" + filepath.Join(t.TempDir(), "absent"),
		},
		put: func(key, content string) {
			store.CreateObject(fakestorage.Object{ObjectAttrs: fakestorage.ObjectAttrs{BucketName: "bucket", Name: key}, Content: []byte(content)})
		},
		objects: func() map[string]string {
			list, err := store.ListObjectsWithOptionsPaginated("bucket", fakestorage.ListOptions{})
			require.NoError(t, err)
			objects := map[string]string{}
			for _, listed := range list.Objects {
				object, err := store.GetObject("bucket", listed.Name)
				require.NoError(t, err)
				objects[listed.Name] = string(object.Content)
			}
			return objects
		},
	}
}

// inEachCloud runs a test in this process, with its environment pointing at a mock.
func inEachCloud(t *testing.T, test func(*testing.T, mockBucket)) {
	for name, mock := range mocks {
		t.Run(name, func(t *testing.T) {
			requireIsolated(t)
			b := mock(t)
			for _, setting := range b.env {
				name, value, _ := strings.Cut(setting, "=")
				t.Setenv(name, value)
			}
			test(t, b)
		})
	}
}

func TestBuildAndCountInBuckets(t *testing.T) {
	for name, mock := range mocks {
		t.Run(name, func(t *testing.T) {
			w := newWorkspace(t)
			b := mock(t)
			w.env = append(w.env, b.env...)
			beam := func(line string) string { return w.beam(strings.ReplaceAll(line, "@", b.url)) }

			// Read as URLs, all of these keys would name the first.
			var texts []string
			for i, key := range []string{"in/a", "in/a#1", "in/a?2", "in/%61"} {
				texts = append(texts, randomText(uint64(i), "abc", 100))
				b.put(key, texts[i])
			}
			patterns := substrings(texts...)
			b.put("patterns", strings.Join(patterns, "\n"))

			const build = "build --input @in/* -o @idx/ --shard-size "
			assert.Contains(t, beam(build+"70"), "built 4 groups of files and reused 0")
			assert.Contains(t, beam(build+"70"), "built 0 groups of files and reused 4")
			assert.Contains(t, beam(build+"40 --force"), "in 12 shards")
			beam("count --index @idx --patterns @patterns -o @counts")

			for key, content := range b.objects() {
				w.write("copy/"+key, content)
			}
			assert.Equal(t, []string{"copy/counts", "copy/idx", "copy/in", "copy/patterns"}, w.glob("copy/*"))
			assert.Len(t, w.glob("copy/idx/*.shard"), 12)
			assert.Equal(t, naiveCounts(texts, patterns), w.read("copy/counts"))
			w.requireIndexOf("copy/idx", texts)
		})
	}
}

func TestGlobsInBuckets(t *testing.T) {
	inEachCloud(t, func(t *testing.T, b mockBucket) {
		for _, key := range []string{"in/", "in/a1.txt", "in/b2.txt", "in/[b]2.txt", "in/c.gz", "in/d/e.txt", "in/d/f/g.txt", "inner.txt"} {
			b.put(key, key)
		}
		for glob, want := range map[string]string{
			"in/*":            "in/[b]2.txt in/a1.txt in/b2.txt in/c.gz",
			"in/a1.txt":       "in/a1.txt",
			"in/[b]2.txt":     "in/[b]2.txt",
			"in/??.txt":       "in/a1.txt in/b2.txt",
			"in/[!a]2.*":      "in/b2.txt",
			"in/*.{gz,zst}":   "in/c.gz",
			"{in,x}/d/{e,f}*": "in/d/e.txt",
			"in/?/*/*.txt":    "in/d/f/g.txt",
			"in/d/**/*.txt":   "in/d/e.txt in/d/f/g.txt",
			"in/{c,d/e}.*":    "in/c.gz in/d/e.txt",
		} {
			found, err := findFiles(t.Context(), []string{b.url + glob}, new(files.Reader), location{Path: "idx"})
			if scheme(b.url) == "s3" && (glob == "in/d/**/*.txt" || glob == "in/{c,d/e}.*") {
				assert.ErrorContains(t, err, "one depth at a time")
				continue
			}
			require.NoError(t, err)
			var keys []string
			for _, f := range found {
				key := strings.TrimPrefix(f.Name, b.url)
				assert.EqualValues(t, len(key), f.Size)
				keys = append(keys, key)
			}
			assert.Equal(t, want, strings.Join(keys, " "), glob)
		}
	})
}

func TestObjectsAppearWholeOrNotAtAll(t *testing.T) {
	inEachCloud(t, func(t *testing.T, b mockBucket) {
		out, err := location{Path: b.url + "dir"}.open(t.Context())
		require.NoError(t, err)
		defer out.close()
		for _, size := range []int{0, 10, 17 << 20} { // either client uploads the last in parts
			content := strings.Repeat("abcdefg", size/7)
			require.NoError(t, out.putBytes("file", []byte(content)))
			require.ErrorIs(t, out.Put("file", func(w io.Writer) error {
				_, _ = w.Write(make([]byte, size))
				return errInjected
			}), errInjected)
			objects := b.objects()
			require.True(t, len(objects) == 1 && objects["dir/file"] == content, "after a failed write of %d bytes", size)
		}
	})
}

func TestABusyStoreIsAskedAgain(t *testing.T) {
	defer func(wait time.Duration) { firstWait = wait }(firstWait)
	firstWait = time.Millisecond
	inEachCloud(t, func(t *testing.T, b mockBucket) {
		out, err := location{Path: b.url + "dir"}.open(t.Context())
		require.NoError(t, err)
		defer out.close()
		content := randomText(1, "abc", 100_000)
		write := func(w io.Writer) error {
			_, err := io.WriteString(w, content)
			return err
		}
		if scheme(b.url) == "gs" {
			b.faults.refusals.Store(1)
			require.Error(t, out.putOnce("file", write), "Beam's client gives up")
			b.faults.refusals.Store(2)
		}
		require.NoError(t, out.Put("file", write))
		require.True(t, b.objects()["dir/file"] == content)
		if scheme(b.url) == "gs" { // whose client resumes a download itself
			return
		}

		var read []byte
		use := func(r io.Reader) (err error) {
			read, err = io.ReadAll(r)
			return err
		}
		b.faults.resets.Store(1)
		require.Error(t, out.read(out.join("file"), use), "Beam's reader does not resume")
		b.faults.resets.Store(2)
		require.NoError(t, out.readSlowly(out.join("file"), t.TempDir(), use))
		assert.True(t, string(read) == content)
	})
}

// Beam translates the job and prints it. Only the mock's staging bucket is asked anything.
func TestDataflowAcceptsTheDocumentedFlags(t *testing.T) {
	w := newWorkspace(t)
	b := mockGCS(t)
	w.env = append(w.env, b.env...)
	b.put("in/a", "text")
	printed := w.beam("build --input gs://bucket/in/* -o gs://bucket/idx --memory 8GiB --dry_run" +
		" --runner dataflow --project mock --region mock-region --staging_location gs://bucket/staging" +
		" --worker_machine_type n2-highmem-2 --number_of_worker_harness_threads 1" +
		" --num_workers 100 --autoscaling_algorithm NONE --disk_size_gb 50")
	printed = strings.ReplaceAll(printed, `\"`, `"`)
	for _, want := range []string{`"machineType": "n2-highmem-2"`, `"numWorkers": 100`, `"numThreadsPerWorker": 1`, "no job was submitted"} {
		assert.Contains(t, printed, want)
	}
	assert.Equal(t, map[string]string{"in/a": "text"}, b.objects())
}
