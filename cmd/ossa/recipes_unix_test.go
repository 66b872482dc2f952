//go:build unix

package main

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// Each recipe runs alone, in its own copy of the samples.
func TestRecipesPrintWhatTheySay(t *testing.T) {
	page, err := os.ReadFile("../../docs/recipes.md")
	require.NoError(t, err)
	sessions := regexp.MustCompile("(?s)```console(\n.*?)\n```")
	recipes := strings.Split(string(page), "\n## ")[1:]
	require.Len(t, recipes, 5)
	for _, recipe := range recipes {
		title, _, _ := strings.Cut(recipe, "\n")
		t.Run(title, func(t *testing.T) {
			w := workspace{t, t.TempDir()}
			require.NoError(t, os.CopyFS(w.dir, os.DirFS("testdata/recipes")))
			ran := 0
			for _, session := range sessions.FindAllStringSubmatch(recipe, -1) {
				for _, step := range strings.Split(session[1], "\n$ ")[1:] {
					command, want, _ := strings.Cut(step+"\n", "\n")
					if strings.HasPrefix(command, "ossa build ") || strings.HasPrefix(command, "ossa update ") {
						command += " 2>/dev/null" // their summaries hold a time
					}
					require.Equal(t, want, w.run(command), command)
					ran++
				}
			}
			require.Equal(t, strings.Count(recipe, "\n$ "), ran)
			require.NotZero(t, ran)
		})
	}
}
