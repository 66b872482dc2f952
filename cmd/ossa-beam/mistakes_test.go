package main

import (
	"maps"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestMistakesAreRefusedBeforeAnyWork(t *testing.T) {
	w := newWorkspace(t)
	w.writeTexts(2)
	w.ossa("build", "-o", "idx", "in")
	w.write("p", "ab\n")
	w.write("mine/manifest", "a shopping list")
	before := snapshot(t, w.dir)

	mistakes := map[string]string{
		"build -o new":                                            "--input is needed",
		"build --input in --output=":                              "--output is needed",
		"build --input in/0.txt in/1.txt -o new":                  "quote the glob",
		"build --input in --input in/*.gz -o new":                 "in/*.gz matches no file",
		"build --input in --include *.gz -o new":                  "no files to index",
		"build --input test://in/*.gz -o new":                     "matches no file",
		"build --input test://in/* --exclude a -o new":            "are for local directories",
		"build --input test://in/* --input in -o new":             "different file systems",
		"build --input ftp://in/* -o new":                         "no file system for ftp://",
		"build --input - -o new":                                  "standard input",
		"build --input /dev/null -o new":                          "not a regular file",
		"build --input idx -o new":                                "idx is an index",
		"build --input in -o missing/new":                         "does not exist",
		"build --input in -o p --force":                           "not a directory",
		"build --input in -o mine --force":                        "is never replaced",
		"build --input in -o test://mine --force":                 "is never replaced",
		"build --input in -o test://idx":                          "already there",
		"build --input in -o new --memory 100MiB":                 "raise --memory",
		"build --input in -o new --concurrency 0":                 "--concurrency is 0",
		"build --input in -o new --sample -1":                     "cannot be negative",
		"build --input in -o new --format lines --field a":        "--field is for JSON Lines",
		"build --input in -o new --async":                         "--async cannot be used",
		"build --input in -o new --runner flink":                  "--endpoint",
		"build --input in -o new --runner flunk":                  "flunk",
		"build --input in -o new --environment_type LOOPBAK":      "LOOPBAK",
		"build --input in -o new --template_location t":           "--template_location cannot be used",
		"build --input in -o new --dry_run":                       "--dry_run is for --runner dataflow",
		"build --input in -o new --resource_hints fast":           "unparsable resource hint",
		"build --input test://in -o new":                          "end the glob with /*",
		"build --input test://in/[0 -o new":                       "bad glob",
		"count --index in --patterns p -o out":                    "has no manifest",
		"count --index test://in --patterns p -o out":             "there is no manifest",
		"count --index idx --patterns absent -o out":              "absent",
		"count --index idx --patterns mine/manifest --hex -o out": "mine/manifest:1",
		"count --index idx --patterns p -o ./p":                   "holds the patterns",
		"count --index idx --patterns p -o idx/manifest":          "part of the index",
		"count --index idx --patterns p -o in":                    "not a regular file",
		"count --index idx --patterns p -o missing/out":           "cannot write missing/out",
	}
	for _, line := range slices.Sorted(maps.Keys(mistakes)) {
		assert.Contains(t, w.beamFails(line), mistakes[line], line)
		require.Equal(t, before, snapshot(t, w.dir), line)
		require.NoDirExists(t, w.path("new"), line)
	}
}
