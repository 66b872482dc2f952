// Peers measures ossa beside its release 1, sdsl-lite and others, in one run, and prints each
// figure with its ratio. Run it from the top of the checkout:
//
//	go run -C bench/peers .
//
// It needs a Debian system with the packages g++, libsdsl-dev, libdivsufsort-dev,
// ripgrep, bowtie, seqan-apps, util-linux-extra and time, this repository's history,
// and root for the part cold. docs/performance.md describes the method.
package main

import (
	"cmp"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// parts are the measurements. Those that are not for each corpus run once.
var parts = []struct {
	name       string
	eachCorpus bool
	run        func(*lab, string) error
}{
	{"build", true, (*lab).compareBuilds},
	{"search", true, (*lab).compareSearches},
	{"small", true, (*lab).compareSmall},
	{"fitted", true, (*lab).compareShapes},
	{"go", true, (*lab).compareGoPeers},
	{"wavelet", false, (*lab).compareWavelets},
	{"start", false, (*lab).compareStarts},
	{"overlap", false, (*lab).compareOverlaps},
	{"merge", false, (*lab).compareMerges},
	{"grep", false, (*lab).compareGreps},
	{"cold", false, (*lab).compareColdReads},
	{"reads", false, (*lab).compareReads},
	{"growth", false, (*lab).measureGrowth},
	{"repetition", false, (*lab).measureRepetition},
}

func main() {
	if err := run(); err != nil {
		fmt.Fprintln(os.Stderr, "peers:", err)
		os.Exit(1)
	}
}

func run() error {
	cache, err := os.UserCacheDir()
	if err != nil {
		return err
	}
	var names []string
	for _, part := range parts {
		names = append(names, part.name)
	}
	dir := flag.String("dir", filepath.Join(cache, "ossa-bench"), "where to keep the corpora and sdsl's indexes")
	corpora := flag.String("corpora", "english,dna,sources,go", "files in that directory")
	only := flag.String("parts", strings.Join(names, ","), "what to measure")
	rounds := flag.Int("rounds", 5, "how many timings each median is of")
	keep := flag.String("keep", "", "a directory in which to keep the indexes of tree for later runs; empty it when the format changes")
	flag.Parse()
	chosen := strings.Split(*only, ",")
	for _, name := range chosen {
		if !slices.Contains(names, name) {
			return fmt.Errorf("no part is called %q: choose from %s", name, strings.Join(names, ", "))
		}
	}

	l, err := newLab(*dir, max(*rounds, 1))
	if err != nil {
		return err
	}
	defer l.close()
	l.kept = cmp.Or(*keep, l.scratch)
	if err := l.printHeading(); err != nil {
		return err
	}
	for _, part := range parts {
		subjects := []string{""}
		if part.eachCorpus {
			subjects = strings.Split(*corpora, ",")
		}
		for _, corpus := range subjects {
			if !slices.Contains(chosen, part.name) {
				break
			}
			if err := part.run(l, corpus); err != nil {
				return fmt.Errorf("%s %s: %w", part.name, corpus, err)
			}
		}
	}
	return nil
}
