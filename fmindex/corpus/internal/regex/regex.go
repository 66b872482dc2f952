// Package regex finds regular expressions, in an index and in plain text.
//
// The syntax and the meaning are those of package regexp with the flag m. So text
// is a sequence of UTF-8 characters, in which a byte that belongs to none stands
// for U+FFFD, and a match starts and ends between characters.
//
// Package regexp/syntax parses an expression, and compiles it to a Thompson NFA
// for each direction. Each NFA becomes a DFA lazily, in a bounded cache, as in RE2
// (Cox, "Regular expression matching in the wild", 2010). The reversed DFA walks
// the index, and finds in one pass over a text every place where a match starts.
// The forward one finds where those matches end, and which lines have one.
package regex

import (
	"regexp/syntax"
	"sync"
	"sync/atomic"
	"unicode/utf8"

	"github.com/ossa/ossa/fmindex/corpus/internal/search"
	"github.com/ossa/ossa/internal/mem"
)

// Use is what an expression is compiled for.
type Use uint8

const (
	// Starts is for the shortest non-empty match at each position.
	Starts Use = iota
	// Strings is for every non-empty match, so one position may have several.
	Strings
	// Lines is for FirstLine and InLine. Each line is a text of its own.
	Lines
)

// Options say how an expression matches.
type Options struct {
	Use  Use
	Fold bool // as the flag i
	Word bool // no word character may be on either side of a match
}

// A Regex is a compiled expression: a [search.Matcher] and a [search.Reacher].
type Regex struct {
	Options
	forward, backward *syntax.Prog
	classes           *classes
	length            lengths
	seeds             func() search.Seeds
	machines          sync.Pool
	spare             atomic.Pointer[machine]
}

// Compile returns the expression that matches what any of the patterns does.
func Compile(patterns [][]byte, opts Options) (*Regex, error) {
	tree, err := parse(patterns, opts.Fold)
	if err != nil {
		return nil, err
	}
	return compile(tree, opts)
}

func compile(tree *syntax.Regexp, opts Options) (_ *Regex, err error) {
	if err := checkSize(tree); err != nil {
		return nil, err
	}
	if opts.Use == Starts && !opts.Word {
		tree = shortened(tree, false)
	}
	re := &Regex{Options: opts, length: measure(tree)}
	re.forward, re.backward = program(tree), program(reversed(tree))
	re.classes, err = newClasses(re.forward, opts)
	if err != nil {
		return nil, err
	}
	re.seeds = sync.OnceValue(func() search.Seeds { return re.findSeeds(tree) })
	return re, nil
}

func program(tree *syntax.Regexp) *syntax.Prog {
	prog, _ := syntax.Compile(tree.Simplify()) // it has no way to fail
	return prog
}

// WalkCost implements search.Matcher. Only trying can tell.
func (re *Regex) WalkCost(int) int { return 0 }

// Seeds implements search.Matcher.
func (re *Regex) Seeds(*mem.Arena[search.Seeds]) search.Seeds { return re.seeds() }

// Margins implements search.Matcher. A match depends on one character on each side.
func (re *Regex) Margins() (before, after int) {
	return utf8.UTFMax, min(re.length.most+utf8.UTFMax, search.Unbounded)
}
