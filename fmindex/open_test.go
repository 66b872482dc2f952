package fmindex_test

import (
	"encoding/binary"
	"errors"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/fmindex"
)

// everyQuery returns the error of each method that reads the index.
func everyQuery(t testing.TB, index *fmindex.Index, pattern []byte) map[string]error {
	errs := map[string]error{"Verify": index.Verify(t.Context())}
	_, errs["Count"] = index.Count(pattern)
	_, errs["CountAll"] = index.CountAll([][]byte{pattern})
	_, errs["Locate"] = index.Locate(pattern, 10)
	_, errs["Prepend"] = index.Cursor().Prepend(pattern[0])
	_, errs["Extensions"] = index.Cursor().Extensions(nil)
	_, errs["Stats"] = index.Stats(t.Context())
	_, errs["WriteTo"] = index.WriteTo(io.Discard)
	if index.Len() > 0 {
		_, errs["LocateRow"] = index.LocateRow(index.NumDocuments())
		_, errs["Document"] = io.CopyN(io.Discard, index.Document(0), 1)
		_, errs["Newlines"] = index.Newlines(0, 0)
		_, _, errs["Stretch"] = index.Stretch(0, 0)
		_, errs["LocateAll"] = index.LocateAll(nil, []fmindex.Cursor{index.Cursor()})
		errs["ExtractAll"] = index.ExtractAll([]fmindex.Excerpt{{Text: make([]byte, 1)}})
	}
	return errs
}

func TestOpenNamesTheFileAndTheCause(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	_, err := fmindex.Open(filepath.Join(dir, "missing"))
	require.ErrorIs(t, err, os.ErrNotExist)
	_, err = fmindex.Open(dir)
	require.ErrorIs(t, err, fmindex.ErrNotIndex)
	require.ErrorContains(t, err, "corpus.Open")
	for _, content := range []string{"", "a text file, long enough to hold a header\n"} {
		path := filepath.Join(dir, "notes")
		require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
		_, err = fmindex.Open(path)
		require.ErrorIs(t, err, fmindex.ErrNotIndex)
		require.ErrorContains(t, err, path)
	}
}

func TestChunksPastFourGibibytes(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("the file would not be sparse")
	}
	t.Parallel()
	const far = 1<<32 + 1<<20
	le, docs := binary.LittleEndian, goSource(t, 70_000)
	file := stored(t, mustBuild(t, docs, nil))
	header := slices.Clone(file[:32+16*le.Uint32(file[24:])])
	for at := 16; at < len(header); at += 16 { // the file's size, and each chunk's offset
		le.PutUint64(header[at:], le.Uint64(header[at:])+far)
	}
	le.PutUint32(header[12:], crc(1, header[16:32]))
	sparse, err := os.Create(filepath.Join(t.TempDir(), "shard"))
	require.NoError(t, err)
	_, headerErr := sparse.Write(header)
	_, chunksErr := sparse.WriteAt(file, far)
	require.NoError(t, errors.Join(headerErr, chunksErr, sparse.Close()))

	index, err := fmindex.Open(sparse.Name())
	require.NoError(t, err)
	requireAnswers(t, index, docs, cutPatterns(docs, 50))
	require.NoError(t, index.Close())
}

type fullDisk struct{}

func (fullDisk) Write(p []byte) (int, error) { return len(p) / 2, syscall.ENOSPC }

func TestAFailedWriteIsNotBlamedOnTheIndex(t *testing.T) {
	t.Parallel()
	index, path := openStored(t, stored(t, mustBuild(t, documents("banana"), nil)))
	n, err := index.WriteTo(fullDisk{})
	require.ErrorIs(t, err, syscall.ENOSPC)
	require.ErrorContains(t, err, "writing the index")
	require.NotContains(t, err.Error(), path)
	require.EqualValues(t, index.SizeBytes()/2, n)
}

// Linux shows the advice of each mapping among its flags: rr is for random reads.
func TestReadAheadLastsUntilTheLastScanIsDone(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("it reads /proc")
	}
	t.Parallel()
	index, path := openStored(t, stored(t, mustBuild(t, documents("banana"), nil)))
	random := func() bool {
		maps, err := os.ReadFile("/proc/self/smaps")
		require.NoError(t, err)
		flags := regexp.MustCompile(regexp.QuoteMeta(path) + `(?s:.*?)VmFlags:(.*)`).FindSubmatch(maps)
		return slices.Contains(strings.Fields(string(flags[1])), "rr")
	}
	if !random() && runtime.GOARCH != "amd64" {
		t.Skip("an emulator drops advice")
	}
	require.True(t, random())
	first, second := index.ReadAhead(), index.ReadAhead()
	first()
	first()
	require.False(t, random())
	second()
	require.True(t, random())
}

func TestQueriesAfterCloseFail(t *testing.T) {
	t.Parallel()
	index, _ := openStored(t, stored(t, mustBuild(t, documents("banana"), nil)))
	require.NoError(t, index.Close())
	for query, err := range everyQuery(t, index, []byte("ana")) {
		require.ErrorIs(t, err, fmindex.ErrClosed, query)
	}
}

func TestTruncationUnderAReaderIsAnError(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows does not let a mapped file shrink")
	}
	t.Parallel()
	docs := goSource(t, 100_000)
	file := stored(t, mustBuild(t, docs, nil))
	for _, size := range []int{0, 100, len(file) / 2, len(file) - 1} {
		index, path := openStored(t, file)
		require.NoError(t, index.Verify(t.Context()))
		// Cut it while a query runs, so that some faults strike inside a kernel.
		patterns, started, failed := cutPatterns(docs, 5000), make(chan struct{}), make(chan error)
		go func() {
			var err error
			for close(started); err == nil; {
				_, err = index.CountAll(patterns)
			}
			failed <- err
		}()
		<-started
		require.NoError(t, os.Truncate(path, int64(size)))
		require.ErrorIs(t, <-failed, fmindex.ErrTruncated)
		for query, err := range everyQuery(t, index, []byte("func")) {
			require.ErrorIs(t, err, fmindex.ErrTruncated, query)
		}
	}
}

func TestConcurrentReadersOfAFreshIndex(t *testing.T) {
	t.Parallel()
	docs := [][]byte{randomText(1, 70_000, "abcdefgh"), randomText(2, 100, "ab")}
	patterns := cutPatterns(docs, 20)
	for _, opts := range variants {
		index, _ := openStored(t, stored(t, mustBuild(t, docs, &opts)))
		var readers sync.WaitGroup
		for range 8 {
			readers.Go(func() {
				for _, pattern := range patterns {
					if len(pattern) > 3 {
						hits, err := index.Locate(pattern, -1)
						assert.NoError(t, err)
						assert.Equal(t, scan(docs, pattern), hits)
					}
				}
				text, err := io.ReadAll(index.Document(1))
				assert.NoError(t, err)
				assert.Equal(t, docs[1], text)
			})
		}
		readers.Wait()
	}
}
