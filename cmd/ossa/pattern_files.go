package main

import (
	"encoding/hex"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/ossa/ossa/cmd/internal/cli"
	"github.com/ossa/ossa/fmindex/corpus/files"
)

// patternFiles are the files of -f, and how to read them.
type patternFiles struct {
	paths   []string
	options files.PatternOptions
}

func (f *patternFiles) addFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringArrayVarP(&f.paths, "file", "f", nil, "read patterns from `FILE` (- is standard input), a line or record each")
	flags.Var(cli.FormatFlag(&f.options.Format), "pattern-format", "read that file as auto, lines, raw, fasta or fastq")
}

// check finds a missing file before any work.
func (f *patternFiles) check(cmd *cobra.Command) error {
	for _, path := range f.paths {
		if _, err := os.Stat(path); err != nil && path != "-" {
			return fmt.Errorf("cannot read patterns from %s: %w\ncheck the path after -f; or if a pattern starts with -f, %s",
				path, errors.Unwrap(err), dashAdvice(cmd))
		}
	}
	return nil
}

func (f *patternFiles) read(patterns *patternFlags, add func(files.Pattern) error) error {
	checkAndAdd := func(p files.Pattern) error {
		if !patterns.hex {
			patterns.doubts.checkCodes(&patterns.options, p.Text)
			patterns.doubts.checkPadding(&patterns.options, p.Text)
		}
		return add(p)
	}
	options := f.options
	options.Warn = func(message string) { warnf("%s", message) }
	for _, path := range f.paths {
		if err := readPatternFile(path, options, patterns.hex, checkAndAdd); err != nil {
			return err
		}
	}
	return nil
}

// patternFailures deals with the patterns, among many, that have no answer.
type patternFailures struct {
	skip, hex bool
	skipped   int
}

// note names a pattern that failed, and returns an error unless it may be skipped.
// Every one is named, since its absence from the output must not pass for no hits.
func (f *patternFailures) note(p files.Pattern, cause error) error {
	name := fmt.Sprintf("%.300q", p.Text)
	if len(p.ID) > 0 {
		name = fmt.Sprintf("%q", p.ID)
	} else if f.hex {
		name = hex.EncodeToString(p.Text)
	}
	if !f.skip {
		return fmt.Errorf("pattern %s: %w\n--skip-errors goes on without such patterns", name, cause)
	}
	warnf("skipped pattern %s: %v", name, cause)
	f.skipped++
	return nil
}

func (f *patternFailures) summarize() {
	if f.skipped > 0 {
		warnf("%s had no answer, and may still occur", cli.Plural(f.skipped, "skipped pattern"))
	}
}

func readPatternFile(path string, options files.PatternOptions, isHex bool, add func(files.Pattern) error) (err error) {
	file := os.Stdin
	if path != "-" {
		file, err = os.Open(path)
		if err != nil {
			return err
		}
		defer func() { _ = file.Close() }()
	}
	return cli.ReadPatterns(file, path, options, isHex, add)
}
