package corpus

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func BenchmarkSearches(b *testing.B) {
	text := randomString(1, 8<<20, strings.Repeat("ACGT", 50)+"\n")
	ix, _ := buildTexts(b, nil, text)
	random := rand.New(rand.NewPCG(1, 2))
	piece := func(n int) []byte { return []byte(text[random.IntN(len(text)-n):][:n]) }
	run := func(name string, search func() error) {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				require.NoError(b, search())
			}
		})
	}
	for wrong := range 3 {
		run(fmt.Sprintf("read with %d errors", wrong), func() error {
			read := piece(100)
			for range wrong {
				read[random.IntN(len(read))] = 'N'
			}
			_, err := ix.Find(b.Context(), Query{Pattern: read, Mismatches: 2})
			return err
		})
	}
	run("grep", func() error { return firstError(ix.Grep(b.Context(), Query{Pattern: piece(8)}, 100, nil)) })
	run("overlap of 10 kB", func() error {
		_, err := ix.Overlap(b.Context(), piece(10_000), 20)
		return err
	})
}

// Each text has the same thousand strings, and ten times the hits of the one before.
func BenchmarkVariants(b *testing.B) {
	var phrases strings.Builder
	for seed := range uint64(1000) {
		phrases.WriteString("the " + randomString(seed, 6, "abcdefgh") + " of\n")
	}
	for _, copies := range []int{10, 100, 1000} {
		ix, _ := buildTexts(b, &Options{SampleRate: new(0)}, strings.Repeat(phrases.String(), copies))
		b.Run(fmt.Sprint(1000*copies, " hits"), func(b *testing.B) {
			for b.Loop() {
				_, err := ix.Variants(b.Context(), Query{Pattern: []byte(`\bthe \w+ of\b`), Regex: true})
				require.NoError(b, err)
			}
		})
	}
}
