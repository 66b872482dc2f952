package cli

import (
	"errors"
	"fmt"

	"github.com/spf13/pflag"

	"github.com/ossa/ossa/fmindex/corpus"
)

// AddMatchingFlags adds the flags that say how patterns match.
func AddMatchingFlags(flags *pflag.FlagSet, q *corpus.Query) {
	flags.BoolVarP(&q.IgnoreCase, "ignore-case", "i", false, "match letters in either case, by Unicode simple case folding")
	flags.BoolVarP(&q.Regex, "regex", "E", false, "patterns are regular expressions, in Go's syntax")
	flags.BoolVarP(&q.Word, "word-regexp", "w", false, "match only where no letter, digit or underscore is on either side")
	flags.IntVar(&q.Mismatches, "mismatches", 0, "allow up to `K` substituted bytes")
	flags.IntVar(&q.Edits, "edits", 0, "allow up to `K` substituted, inserted or deleted bytes")
	flags.BoolVar(&q.IUPAC, "iupac", false, "a pattern's IUPAC codes stand for sets of bases, with U and T alike")
	flags.BoolVar(&q.BothStrands, "both-strands", false, "also match a DNA or RNA pattern's reverse complement")
	flags.IntVar(&q.WorkLimit, "work-limit", corpus.DefaultWorkLimit, "fail if an inexact search takes over `N` steps in a shard")
}

// CheckMatching refuses values of those flags that make no sense, alone or together.
func CheckMatching(q corpus.Query, hex bool) error {
	switch {
	case q.Regex && hex:
		return errors.New("-E cannot go with --hex: an expression matches UTF-8 characters, and not bytes")
	case q.WorkLimit < 1:
		return fmt.Errorf("--work-limit is %d, and must be at least 1", q.WorkLimit)
	case q.Mismatches < 0:
		return fmt.Errorf("--mismatches is %d, and cannot be negative", q.Mismatches)
	case q.Edits < 0:
		return fmt.Errorf("--edits is %d, and cannot be negative", q.Edits)
	case q.Edits > 0 && q.Mismatches > 0:
		return errors.New("give --edits or --mismatches, not both: a mismatch is one kind of edit")
	case q.Edits > 0 && q.Word:
		return errors.New("-w cannot go with --edits, whose matches have no fixed ends; it can with --mismatches")
	case q.Regex && (q.Mismatches > 0 || q.Edits > 0):
		return errors.New("-E cannot go with --mismatches or --edits")
	case q.Regex && q.IUPAC:
		return errors.New("-E cannot go with --iupac; write a class, as [AG] for R")
	case q.Regex && q.BothStrands:
		return errors.New("-E cannot go with --both-strands; write the other strand as an alternative, as GATT|AATC")
	}
	return nil
}

// IsExact reports whether a query matches its pattern as it stands, and nothing else.
func IsExact(q corpus.Query) bool { return !Branches(q) && !q.Word && !q.BothStrands }

// Branches reports whether a pattern stands for many strings on one strand.
func Branches(q corpus.Query) bool {
	return q.IgnoreCase || q.Regex || q.IUPAC || q.Mismatches > 0 || q.Edits > 0
}
