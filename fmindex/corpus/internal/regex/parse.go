package regex

import (
	"bytes"
	"errors"
	"fmt"
	"regexp/syntax"
	"slices"
	"strings"
	"unicode/utf8"
)

// These limits keep compiling to a fraction of a second and some tens of megabytes.
// Those of regexp/syntax allow ten times as much.
const (
	mostBytes        = 1 << 18
	mostInstructions = 1 << 17
	mostWideClasses  = 256
)

var errTooLarge = errors.New("the regular expression is too large")

// parse returns the alternation of the patterns.
func parse(patterns [][]byte, fold bool) (*syntax.Regexp, error) {
	size, wide := 0, 0
	for _, pattern := range patterns {
		size, wide = size+len(pattern)+1, wide+wideClasses(pattern)
	}
	if size > mostBytes {
		return nil, fmt.Errorf("%w: it has over %d bytes", errTooLarge, mostBytes)
	}
	if wide > mostWideClasses {
		return nil, fmt.Errorf("%w: it has over %d Unicode classes and ranges", errTooLarge, mostWideClasses)
	}
	flags := syntax.Perl &^ syntax.OneLine
	if fold {
		flags |= syntax.FoldCase
	}
	var trees []*syntax.Regexp
	for _, pattern := range patterns {
		tree, err := syntax.Parse(string(pattern), flags)
		if err != nil {
			return nil, explain(err)
		}
		trees = append(trees, tree)
	}
	return alternation(trees), nil
}

// wideClasses bounds how many of a pattern's parts the parser expands into
// thousands of characters: \p, \P, and ranges that end beyond ASCII.
func wideClasses(pattern []byte) int {
	n := bytes.Count(pattern, []byte(`\p`)) + bytes.Count(pattern, []byte(`\P`)) + bytes.Count(pattern, []byte(`-\x{`))
	for i := 1; i < len(pattern); i++ {
		if pattern[i-1] == '-' && pattern[i] >= utf8.RuneSelf {
			n++
		}
	}
	return n
}

// explain names the features of other dialects that no finite automaton has.
func explain(err error) error {
	var bad *syntax.Error
	if !errors.As(err, &bad) {
		return err
	}
	startsWith := func(prefixes ...string) bool {
		return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(bad.Expr, prefix) })
	}
	group := bad.Code == syntax.ErrInvalidPerlOp || bad.Code == syntax.ErrInvalidNamedCapture
	escape := bad.Code == syntax.ErrInvalidEscape
	switch {
	case group && startsWith("(?=", "(?!"):
		return fmt.Errorf("lookahead is not supported, nor is any lookaround: %#q", bad.Expr[:3])
	case group && startsWith("(?<=", "(?<!"):
		return fmt.Errorf("lookbehind is not supported, nor is any lookaround: %#q", bad.Expr[:4])
	case escape && strings.ContainsAny(bad.Expr[:min(2, len(bad.Expr))], "123456789gk"), group && bad.Expr == "(?P":
		return fmt.Errorf("backreferences are not supported: %#q", bad.Expr)
	case bad.Code == syntax.ErrInvalidRepeatSize:
		return fmt.Errorf("%s: %#.60q; a count is at most 1000, and so is the product of nested ones", bad.Code, bad.Expr)
	}
	return fmt.Errorf("%s in the regular expression: %#.60q", bad.Code, bad.Expr)
}

// checkSize refuses a tree whose repeats would unfold into too large a program.
func checkSize(tree *syntax.Regexp) error {
	if instructions(tree) > mostInstructions {
		return fmt.Errorf("%w: with its repeats written out it has over %d parts", errTooLarge, mostInstructions)
	}
	return nil
}

func instructions(tree *syntax.Regexp) int {
	n := 1
	if tree.Op == syntax.OpLiteral {
		n = len(tree.Rune)
	}
	for _, sub := range tree.Sub {
		n += instructions(sub)
	}
	if tree.Op == syntax.OpRepeat {
		n *= max(tree.Min+1, tree.Max)
	}
	return min(n, mostInstructions+1)
}

// Literals returns the expression that matches any of the strings, or false if
// there is none: they are too many, or one has U+FFFD or is not UTF-8. It does not
// keep their order, so it is no use for InLine.
func Literals(literals [][]byte, opts Options) (*Regex, bool) {
	var sorted [][]rune
	size := 0
	for _, literal := range literals {
		size += len(literal)
		if size > mostBytes || bytes.ContainsRune(literal, utf8.RuneError) {
			return nil, false
		}
		sorted = append(sorted, bytes.Runes(literal))
	}
	slices.SortFunc(sorted, slices.Compare)
	var flags syntax.Flags
	if opts.Fold {
		flags = syntax.FoldCase
	}
	re, err := compile(trie(sorted, 0, flags), opts)
	return re, err == nil
}

// trie returns the alternation of sorted strings from a depth on, with their first
// few characters shared. That keeps the sets of NFA states small.
func trie(sorted [][]rune, depth int, flags syntax.Flags) *syntax.Regexp {
	const deepest = 8
	literal := func(runes []rune) *syntax.Regexp {
		return &syntax.Regexp{Op: syntax.OpLiteral, Rune: runes, Flags: flags}
	}
	var branches []*syntax.Regexp
	for len(sorted) > 0 {
		rest, n := sorted[0][depth:], 1
		for len(rest) > 0 && depth < deepest && n < len(sorted) && sorted[n][depth] == rest[0] {
			n++
		}
		if n == 1 {
			branches = append(branches, literal(rest))
		} else {
			branches = append(branches, concatenation([]*syntax.Regexp{literal(rest[:1]), trie(sorted[:n], depth+1, flags)}))
		}
		sorted = sorted[n:]
	}
	return alternation(branches)
}
