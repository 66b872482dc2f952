package main

import (
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestCountSumsMatchesAcrossCuts(t *testing.T) {
	for _, sample := range []string{"32", "0"} {
		t.Run("sample "+sample, func(t *testing.T) {
			w := newWorkspace(t)
			texts := []string{randomText(1, "ab", 4000), strings.Repeat("a", 2500), "ba"}
			for i, text := range texts {
				w.write("in/"+string(rune('0'+i)), text)
			}
			w.ossa("build", "-o", "idx", "--sample", sample, "--shard-size", "1200", "in")
			require.Greater(t, w.cuts("idx"), 4)
			patterns := append(substrings(texts...), texts[0], "absent")
			w.write("p", strings.Join(patterns, "\n"))

			// From a bucket, a worker fetches a shard's neighbours when a long pattern needs them.
			w.beam("count --index test://idx --patterns p -o out")
			require.Equal(t, naiveCounts(texts, patterns), w.read("out"))
			require.Equal(t, w.ossa("count", "idx", "-f", "p"), w.read("out"))
			assert.Empty(t, w.glob("ossa-beam*"))
		})
	}
}

func TestCountWritesWhatOssaCountPrints(t *testing.T) {
	w := newWorkspace(t)
	w.write("in/a", "tab\there \\ \xff acgt")
	w.write("in/b.fa", ">r\n"+randomText(1, "ACGT", 150))
	w.ossa("build", "-o", "idx", "--shard-size", "100", "in")
	w.write("lines", "b\th\n\\\n\xff\nacgt\nacgt\n")
	w.write("hex", "ff20\n09\n")
	w.write("reads.fa", ">\nac\n>empty\n>last\nGT\n")
	w.write("none", "")
	w.write("many", randomText(2, "acgt\n", 7*batchPatterns))

	for _, query := range []string{"lines", "hex --hex", "reads.fa --json", "none", "many"} {
		w.beam("count --index idx -o out --patterns " + query)
		require.Equal(t, w.ossa(strings.Fields("count idx -f "+query)...), w.read("out"), query)
	}
	require.Greater(t, strings.Count(w.read("out"), "\n"), batchPatterns)
}

func TestCountMatchesAsOssaDoesAndHonoursRemovals(t *testing.T) {
	w := newWorkspace(t)
	for i := range 4 {
		w.write("in/"+string(rune('0'+i)), randomText(uint64(i), "ACGTacgt \n", 150*i+20))
	}
	w.write("in/r.fa", ">r\n"+randomText(5, "ACGT", 300))
	w.ossa("build", "-o", "idx", "--shard-size", "200", "in")
	w.write("p", "ACG\nGT\nTTGAC\n")
	w.beam("count --index idx -o before --patterns p")
	w.ossa("remove", "idx", "in/2")

	for _, flags := range []string{"", "-i -w", "--mismatches 1 --both-strands", "--edits 1", "-E", "--iupac"} {
		w.beam("count --index test://idx -o out --patterns p " + flags)
		require.Equal(t, w.ossa(strings.Fields("count idx -f p "+flags)...), w.read("out"), flags)
		require.NotEqual(t, w.read("before"), w.read("out"))
	}
}

func TestCountInAnIndexOfNoShards(t *testing.T) {
	w := newWorkspace(t)
	w.write("empty", "")
	assert.Contains(t, w.beam("build --input empty --format lines -o idx"), "in 0 shards")
	count := w.command("count --index idx --patterns - -o out")
	count.Stdin = strings.NewReader("a\nb\n")
	require.NoError(t, count.Run())
	assert.Equal(t, "0\ta\n0\tb\n", w.read("out"))
}

func TestCountInADamagedIndexWritesNothing(t *testing.T) {
	w := newWorkspace(t)
	w.writeTexts(2)
	w.ossa("build", "-o", "idx", "--shard-size", "120", "in")
	shard := w.glob("idx/*.shard")[0]
	require.NoError(t, os.Truncate(w.path(shard), 100))
	w.write("p", "ab\n")
	w.write("out", "earlier counts")

	assert.Contains(t, w.beamFails("count --index idx --patterns p -o out"), shard)
	assert.Equal(t, "earlier counts", w.read("out"))
	assert.Empty(t, w.glob("ossa-beam*"))
}

func TestSumsKnowTheirShards(t *testing.T) {
	both, err := addSums(sumOfOneShard([]int{127, 0, 1 << 40}), sumOfOneShard([]int{1, 0, 1 << 40}))
	require.NoError(t, err)
	counts, err := sum(both).total(2, 3)
	require.NoError(t, err)
	assert.Equal(t, []int{128, 0, 1 << 41}, counts)

	for _, shards := range []int{1, 3} { // a bundle counted twice, and one lost
		_, err = sum(both).total(shards, 3)
		assert.ErrorContains(t, err, "the counts of 2 shards")
	}
	_, err = sum(nil).total(2, 3)
	assert.ErrorContains(t, err, "lost the counts")
	_, err = addSums(both, sumOfOneShard([]int{1}))
	assert.ErrorContains(t, err, "disagree")
}
