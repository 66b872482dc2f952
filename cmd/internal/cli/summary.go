package cli

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/ossa/ossa/fmindex/corpus"
)

// Plural returns "1 shard" or "1,024 shards".
func Plural(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return humanize.Comma(int64(n)) + " " + noun
}

// FormatSize returns a number of bytes such as "1.5 GiB".
func FormatSize(n int) string { return humanize.IBytes(uint64(n)) }

// RepeatsWarning tells of documents that were given an earlier one's name.
func RepeatsWarning(count int, first string) string {
	return fmt.Sprintf("%s took a name already in use, the first being %q; all are indexed, and 'ossa locate --json' numbers them",
		Plural(count, "document"), first)
}

// PrintKinds says how many files a build read as each kind.
func PrintKinds(w io.Writer, kinds map[string]int) {
	for _, kind := range slices.Sorted(maps.Keys(kinds)) {
		_, _ = fmt.Fprintf(w, "read %s as %s\n", Plural(kinds[kind], "file"), kind)
	}
}

// PrintIndexed prints the last line of a build.
func PrintIndexed(w io.Writer, totals corpus.Summary, elapsed time.Duration, dir string) {
	_, _ = fmt.Fprintf(w, "indexed %s (%s) in %.1f s: %s in %s at %s\n",
		Plural(totals.Documents, "document"), FormatSize(totals.TextBytes), elapsed.Seconds(),
		FormatSize(totals.FileBytes), Plural(totals.Shards, "shard"), Printable(dir))
}
