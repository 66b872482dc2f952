// Package promises guards what every release owes to the earlier ones: its tests
// hold the exported API to a listing, and open the files that they stored. They
// also keep imports pointing down.
package promises

import (
	"flag"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

var update = flag.Bool("update", false, "add what is new to the listings and the stored files")

// RequireListed compares lines, in any order, with the listing in a file. The
// flag -update adds new lines to it, but never removes one.
func RequireListed(t *testing.T, path string, lines []string) {
	t.Helper()
	content, err := os.ReadFile(path)
	require.NoError(t, err)
	listed := strings.FieldsFunc(string(content), func(r rune) bool { return r == '\n' })
	require.Empty(t, without(listed, lines), "%s promises these, and they are gone or changed", path)
	if *update {
		lines = slices.Compact(slices.Sorted(slices.Values(lines)))
		require.NoError(t, os.WriteFile(path, []byte(strings.Join(lines, "\n")+"\n"), 0o644))
		return
	}
	require.Empty(t, without(lines, listed), "these are new: to promise them for good, run this test with -update")
}

func without(lines, others []string) []string {
	return slices.DeleteFunc(slices.Clone(lines), func(line string) bool { return slices.Contains(others, line) })
}
