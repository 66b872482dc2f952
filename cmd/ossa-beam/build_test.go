package main

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/internal/shards"
)

func randomText(seed uint64, letters string, n int) string {
	random, text := rand.New(rand.NewPCG(seed, 1)), make([]byte, n)
	for i := range text {
		text[i] = letters[random.IntN(len(letters))]
	}
	return string(text)
}

// writeTexts writes in/0.txt and so on, of 100 bytes each, and returns their content.
func (w *workspace) writeTexts(n int) (texts []string) {
	for i := range n {
		texts = append(texts, randomText(uint64(i), "abc", 100))
		w.write(fmt.Sprintf("in/%d.txt", i), texts[i])
	}
	return texts
}

// substrings returns pieces of texts of many lengths, from every few positions.
func substrings(texts ...string) (patterns []string) {
	for _, text := range texts {
		for _, length := range []int{1, 2, 5, 12, 90, 1500} {
			for start := 0; start+length <= len(text); start += 1 + length/4 {
				patterns = append(patterns, text[start:start+length])
			}
		}
	}
	return patterns
}

// naiveCounts is what ossa count prints for patterns that need no escapes.
func naiveCounts(texts, patterns []string) string {
	var out strings.Builder
	for _, pattern := range patterns {
		count := 0
		for _, text := range texts {
			for start := range len(text) {
				if strings.HasPrefix(text[start:], pattern) {
					count++
				}
			}
		}
		fmt.Fprintf(&out, "%d\t%s\n", count, pattern)
	}
	return out.String()
}

// requireIndexOf checks that the index in dir is sound, and counts as texts do.
func (w *workspace) requireIndexOf(dir string, texts []string) {
	w.Helper()
	w.ossa("verify", dir)
	patterns := substrings(texts...)
	w.write("patterns", strings.Join(patterns, "\n"))
	require.Equal(w, naiveCounts(texts, patterns), w.ossa("count", dir, "-f", "patterns"))
}

func (w *workspace) cuts(dir string) (n int) {
	m, err := shards.ReadManifest(w.path(dir))
	require.NoError(w, err)
	for _, e := range m.Entries {
		n += min(e.Tail, 1)
	}
	return n
}

func TestBuildAnswersAsALocalBuild(t *testing.T) {
	for _, options := range []string{"", "--preset small --sample 3", "--layout pruned --concurrency 2"} {
		t.Run(options, func(t *testing.T) {
			w := newWorkspace(t)
			long, dna := randomText(1, "abc", 2000), randomText(2, "acgt", 700)
			var compressed bytes.Buffer
			zip := gzip.NewWriter(&compressed)
			_, _ = fmt.Fprintf(zip, "{\"text\":%q}\n\n{\"text\":\"ab\"}\n", long[500:900])
			require.NoError(t, zip.Close())
			w.write("in/a.txt", long)
			w.write("in/b.jsonl.gz", compressed.String())
			w.write("in/c.fa", ">r1\n"+dna+"\n>r2\nACab\n>r1\nAC\n")
			w.write("in/d/empty", "")
			w.write("in/d/odd \xff name", "ab\x00\xffab")
			w.write("in/d/skipped.log", "abab")

			summary := w.beam("build --input in/* --exclude *.log -o cluster --shard-size 300 " + options)
			local := strings.Fields("build -o local --exclude *.log " + strings.TrimSuffix(options, "--concurrency 2"))
			w.ossa(append(local, w.glob("in/*")...)...)

			assert.Contains(t, summary, "skipped in/d/skipped.log")
			assert.Contains(t, summary, "read 1 file as jsonl, gzip")
			assert.Contains(t, summary, `1 document took a name already in use, the first being "r1"`)
			assert.Contains(t, summary, "indexed 8 documents")
			require.Greater(t, w.cuts("cluster"), 8)
			require.Zero(t, w.cuts("local"))
			w.ossa("verify", "cluster")
			w.write("patterns", strings.Join(substrings(long, dna), "\n"))
			for _, query := range [][]string{{"count", "-f", "patterns"}, {"locate", "--json", "ab"}, {"locate", long[250:950]}, {"extract"}} {
				ask := func(dir string) string { return w.ossa(slices.Insert(slices.Clone(query), 1, dir)...) }
				require.Equal(t, ask("local"), ask("cluster"), query[0])
			}

			w.write("more", "zebra")
			w.ossa("add", "cluster", "more")
			assert.Equal(t, "1\tzebra\n", w.ossa("count", "cluster", "zebra"))
		})
	}
}

func TestAWorkerMergesWhatItCannotSortAtOnce(t *testing.T) {
	if testing.Short() {
		t.Skip("sorts and merges 20 MiB")
	}
	w := newWorkspace(t)
	text := randomText(1, "abcdefgh\n", 20<<20)
	w.write("in", text)
	job := buildJob{Concurrency: 1, Settings: shards.Settings{SampleRate: 32}}
	require.NoError(t, job.divideMemory(320<<20))
	require.Less(t, job.config().SortCapacity(), len(text))

	assert.Contains(t, w.beam("build --input in -o idx --memory 320MiB"), "in 1 shard")
	assert.Len(t, w.glob("idx/*.shard"), 1)
	assert.Len(t, w.glob("idx/ossa-beam/*"), 1, "a receipt, and no scratch directory")
	assert.Equal(t, fmt.Sprint(strings.Count(text, "abc"), "\tabc\n"), w.ossa("count", "idx", "abc"))
}

func TestAListOfRecordFilesKeepsSourcesAndFields(t *testing.T) {
	w := newWorkspace(t)
	w.write("in/a.csv", "id,text\n7,\"say \"\"hi\"\"\"\n")
	w.write("in/unlisted.csv", "id,text\n8,hi\n")
	// A zstd frame that asks for a window of 256 MiB, and holds one raw block.
	const record = `[{"id":9,"text":"hi"}]`
	w.write("in/b.json.zst", "\x28\xb5\x2f\xfd\x00\x90"+string([]byte{byte(len(record)<<3 | 1), 0, 0})+record)
	w.write("list", "in/a.csv\nin/b.json.zst\n")
	const flags = " --files-from list --field text --keep id --memory 1GiB"
	w.beam("build -o cluster" + flags)
	w.ossa(strings.Fields("build -o local" + flags)...)
	hits := w.ossa("locate", "cluster", "hi", "--json")
	assert.Contains(t, hits, `"source":"in/b.json.zst","fields":{"id":9}`)
	assert.Equal(t, w.ossa("locate", "local", "hi", "--json"), hits)
}

func TestFailureLeavesNoManifestAndRerunReuses(t *testing.T) {
	w := newWorkspace(t)
	const build = "build --input in/* -o idx --group-size 101"
	texts := w.writeTexts(3)
	w.beam(build)
	require.NoError(t, os.Remove(w.path("idx/manifest")))
	w.write("in/z.jsonl", "{\"text\":\"abc\"}\n{\"text\":")

	failure := w.beamFails(build)
	assert.True(t, strings.HasPrefix(failure, "ossa-beam: in/z.jsonl:2: "), failure)
	assert.NoFileExists(t, w.path("idx/manifest"))

	w.write("in/z.jsonl", "{\"text\":\"abc\"}\n")
	assert.Contains(t, w.beam(build), "built 1 group of files and reused 3")
	w.requireIndexOf("idx", append(texts, "abc"))
	assert.Len(t, w.glob("idx/ossa-beam/*"), 4, "a receipt for each group, and nothing else")

	before := snapshot(t, w.path("idx"))
	assert.Contains(t, w.beam(build), "built 0 groups of files and reused 4")
	assert.Equal(t, before, snapshot(t, w.path("idx")))
}

func TestRerunReusesTheShardsOfAnUnfinishedFile(t *testing.T) {
	w := newWorkspace(t)
	const build = "build --input in.jsonl --shard-size 101 -o "
	records := func(texts ...string) string { return `{"text":"` + strings.Join(texts, "\"}\n{\"text\":\"") + "\"}\n" }
	text := randomText(1, "abc", 450)
	w.write("in.jsonl", records(text, "ab")+`{"text":`)
	assert.Contains(t, w.beamFails(build+"idx"), "in.jsonl:3")
	require.Len(t, w.glob("idx/*.shard"), 4)

	text = text[:150] + "z" + text[151:] // in the second shard
	w.write("in.jsonl", records(text, "ab"))
	assert.Contains(t, w.beam(build+"idx"), "reused 3 shards of unfinished groups")
	w.requireIndexOf("idx", []string{text, "ab"})
	w.beam(build + "afresh")
	assert.Equal(t, snapshot(t, w.path("afresh")), snapshot(t, w.path("idx")))
}

func TestChangedInputIsNotReused(t *testing.T) {
	w := newWorkspace(t)
	const build = "build --input in -o idx --group-size 101"
	texts := w.writeTexts(3)
	w.beam(build)
	before := snapshot(t, w.path("idx"))

	// Neither the size nor the time of the file gives the change away.
	info, err := os.Stat(w.path("in/1.txt"))
	require.NoError(t, err)
	texts[1] = "z" + texts[1][1:]
	w.write("in/1.txt", texts[1])
	require.NoError(t, os.Chtimes(w.path("in/1.txt"), time.Time{}, info.ModTime()))

	assert.Contains(t, w.beamFails(build), "an index is already there\nreplace it with --force")
	assert.Equal(t, before, snapshot(t, w.path("idx")))
	assert.Contains(t, w.beam(build+" --force"), "built 1 group of files and reused 2")
	w.requireIndexOf("idx", texts)
	assert.Len(t, w.glob("idx/*.shard"), 3)

	// Every group is finished, but together they are not the index that is there.
	assert.Contains(t, w.beamFails("build --input in/[01].txt -o idx --group-size 101"), "already there")
	assert.Contains(t, w.beam(build+" --force --sample 7"), "built 3 groups of files and reused 0")
	assert.Contains(t, w.read("idx/manifest"), `"sample_rate": 7`)
	assert.Len(t, w.glob("idx/ossa-beam/*"), 3)
}

func TestFailedReplacementKeepsTheOldIndex(t *testing.T) {
	w := newWorkspace(t)
	texts := w.writeTexts(2)
	w.ossa("build", "-o", "idx", "in")
	w.write("twins/a", "first")
	w.write("twins/b.fa", ">twins/a\nACGT\n")

	const build = "build --input twins -o idx --group-size 1"
	assert.Contains(t, w.beamFails(build), "already there")
	assert.Contains(t, w.beamFails(build+" --force"), "duplicate document name: \"twins/a\" is given twice\nleave that input out")
	w.requireIndexOf("idx", texts)

	assert.Contains(t, w.beam(build+" --force --allow-duplicates"), "reused 2")
	assert.Equal(t, "firstACGT", w.ossa("extract", "idx"))
}

func TestInterruptAndSecondWriter(t *testing.T) {
	w := newWorkspace(t)
	w.writeTexts(2)
	w.write("faults/1.txt", "hang")
	const build = "build --input test://in/* -o idx --group-size 101"
	first := w.command(build)
	require.NoError(t, first.Start())
	w.awaitHangs(1)

	assert.Contains(t, w.beamFails(build), "another process is writing this index")
	require.NoError(t, first.Process.Signal(os.Interrupt))
	require.Error(t, first.Wait())
	assert.Equal(t, statusInterrupted, first.ProcessState.ExitCode())
	assert.NoFileExists(t, w.path("idx/manifest"))
	assert.NoFileExists(t, w.path("idx/ossa.lock"))
	assert.Empty(t, w.glob("idx/ossa-beam/*.plan"))
}

func TestGroupsAreBuiltAtOnce(t *testing.T) {
	w := newWorkspace(t)
	w.writeTexts(2)
	w.write("faults/0.txt", "hang")
	w.write("faults/1.txt", "hang")
	build := w.command("build --input test://in/* -o idx --group-size 101 --concurrency 2")
	require.NoError(t, build.Start())
	w.awaitHangs(2)
	require.NoError(t, build.Process.Kill())
	require.Error(t, build.Wait())
	assert.NoFileExists(t, w.path("idx/manifest"))

	// What a killed driver leaves does not stand in the next one's way.
	require.NoError(t, os.RemoveAll(w.path("faults")))
	w.beam("build --input test://in/* -o idx --group-size 101")
	assert.Len(t, w.glob("idx/ossa-beam/*"), 2, "a receipt for each group, and nothing else")
}

func TestAGroupOfPlainFilesFillsOneShard(t *testing.T) {
	w := newWorkspace(t)
	for i := range 300 {
		w.write(fmt.Sprint("in/", i), randomText(uint64(i), "abc", 9))
	}
	assert.Regexp(t, `(?s)built 4 groups.* in 4 shards`, w.beam("build --input in -o idx --shard-size 1000"))
}

func (w *workspace) awaitHangs(n int) {
	require.Eventually(w, func() bool { return len(w.glob("hanging-*")) >= n }, time.Minute, 10*time.Millisecond)
}
