package promises

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

// rooms lists the project from the bottom up, as docs/architecture.md draws it. A
// package belongs to the longest room that its path starts with.
var rooms = []string{
	"internal",
	"skeleton",
	"bitvec",
	"wavelet",
	"wavelet/blocked",
	"fmindex",
	"internal/shards", // it would lie under corpus, but ossa-beam needs it too
	"fmindex/corpus",
	"fmindex/corpus/files",
	"fmindex/corpus/update",
	"bench",
	"cmd/internal",
	"cmd/ossa",
}

func roomOf(path string) int {
	found := -1
	for i, room := range rooms {
		if strings.HasPrefix(path+"/", room+"/") && (found < 0 || len(room) > len(rooms[found])) {
			found = i
		}
	}
	return found
}

// checkImport says what is wrong with one package's importing another.
func checkImport(from, to string) error {
	switch {
	case roomOf(from) < 0 || roomOf(to) < 0:
		return fmt.Errorf("%s imports %s, and one of them has no room", from, to)
	case roomOf(to) > roomOf(from):
		return fmt.Errorf("%s imports %s, which lies above it", from, to)
	case to == "internal/shards" && rooms[roomOf(from)] != "fmindex/corpus":
		return fmt.Errorf("%s imports %s, to which corpus is the only door", from, to)
	}
	return nil
}

func TestImportsPointDown(t *testing.T) {
	const format = `{{range .Imports}}{{$.ImportPath}}>{{.}} {{end}}`
	edges := goList(t, "-f", format, module+"...")
	for _, edge := range edges {
		from, to, _ := strings.Cut(edge, ">")
		if strings.HasPrefix(to, module) {
			assert.NoError(t, checkImport(strings.TrimPrefix(from, module), strings.TrimPrefix(to, module)))
		}
	}
	assert.True(t, slices.Contains(edges, module+"fmindex>"+module+"wavelet/blocked"), "the index is a layer over the blocked tree")
}

func TestAnImportThatPointsUpIsCaught(t *testing.T) {
	for _, edge := range [][2]string{
		{"internal/kernel", "skeleton"},
		{"wavelet/blocked", "fmindex"},
		{"fmindex/internal/sais", "fmindex/corpus"},
		{"internal/shards", "fmindex/corpus"},
		{"cmd/ossa/internal/server", "internal/shards"},
		{"elsewhere", "bitvec"},
	} {
		assert.Error(t, checkImport(edge[0], edge[1]), edge)
	}
}
