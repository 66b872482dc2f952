package regex

import (
	"regexp/syntax"
	"slices"
	"unicode/utf8"

	"github.com/ossa/ossa/fmindex/corpus/internal/search"
)

// findSeeds lists what every match of the tree must hold. It guesses nothing about
// which is rare: the index counts them.
func (re *Regex) findSeeds(tree *syntax.Regexp) search.Seeds {
	if re.Use != Lines {
		return each(re.required(tree, lengths{}))
	}
	// A line is settled by any match at all, so the whole expression is a seed too.
	tree = shortened(tree, true)
	options := re.required(tree, lengths{})
	if measure(tree).least > 0 && !narrow(tree) {
		options = append(options, re.walked(tree, lengths{}))
	}
	return each(options)
}

// each puts plain strings first. They cost little to count, and the rarest then
// bounds what a walk for the others is worth.
func each(options []search.Seeds) search.Seeds {
	slices.SortStableFunc(options, func(a, b search.Seeds) int { return min(len(b.Text), 1) - min(len(a.Text), 1) })
	return search.Seeds{Each: options}
}

// required returns conditions that each match of a tree meets. Its matches start
// some bytes into those of the whole expression.
func (re *Regex) required(tree *syntax.Regexp, into lengths) (options []search.Seeds) {
	parts := factors(nil, tree)
	for len(parts) > 0 {
		n := 0
		for n < len(parts) && narrow(parts[n]) {
			n++
		}
		if n == 0 {
			options = append(options, re.requiredWithin(parts[0], into)...)
			parts, into = parts[1:], into.plus(measure(parts[0]))
			continue
		}
		run, runStart, literals := concatenation(parts[:n]), into, 0
		for _, part := range parts[:n] {
			if part.Op == syntax.OpLiteral && part.Flags&syntax.FoldCase == 0 {
				options = append(options, search.Seeds{Text: []byte(string(part.Rune)), Nearest: into.least, Farthest: into.most})
				literals++
			}
			into = into.plus(measure(part))
		}
		if measure(run).least > 0 && (n > 1 || literals == 0) {
			options = append(options, re.walked(run, runStart))
		}
		parts = parts[n:]
	}
	return options
}

// requiredWithin is required for a tree that is neither narrow nor a concatenation.
func (re *Regex) requiredWithin(tree *syntax.Regexp, into lengths) []search.Seeds {
	switch {
	case tree.Op == syntax.OpPlus, tree.Op == syntax.OpRepeat && tree.Min > 0:
		return re.required(tree.Sub[0], into)
	case tree.Op == syntax.OpAlternate:
		var some search.Seeds
		for _, sub := range tree.Sub {
			options := re.required(sub, into)
			if len(options) == 0 {
				return nil
			}
			some.Some = append(some.Some, each(options))
		}
		return []search.Seeds{some}
	}
	return nil
}

// factors appends the parts that a tree concatenates.
func factors(dst []*syntax.Regexp, tree *syntax.Regexp) []*syntax.Regexp {
	if tree.Op != syntax.OpConcat && tree.Op != syntax.OpCapture {
		return append(dst, tree)
	}
	for _, sub := range tree.Sub {
		dst = factors(dst, sub)
	}
	return dst
}

// narrow reports whether a tree has a bounded length and few choices at each
// place, so that a walk has a fair chance to list its strings.
func narrow(tree *syntax.Regexp) bool {
	const fewCharacters = 32
	switch tree.Op {
	case syntax.OpStar, syntax.OpPlus, syntax.OpAnyChar, syntax.OpAnyCharNotNL:
		return false
	case syntax.OpRepeat:
		return tree.Max >= 0 && narrow(tree.Sub[0])
	case syntax.OpLiteral:
		return !slices.Contains(tree.Rune, utf8.RuneError)
	case syntax.OpCharClass:
		characters := 0
		for i := 0; i < len(tree.Rune); i += 2 {
			characters += int(tree.Rune[i+1]-tree.Rune[i]) + 1
		}
		return characters <= fewCharacters
	}
	return !slices.ContainsFunc(tree.Sub, func(sub *syntax.Regexp) bool { return !narrow(sub) })
}

// walked returns the seeds that a walk finds for a tree, which cannot match the
// empty string.
func (re *Regex) walked(tree *syntax.Regexp, into lengths) search.Seeds {
	l := measure(tree)
	// The seed is an end of the tree's match, and so may start anywhere in it.
	within := lengths{0, l.most}
	if l.most < search.Unbounded {
		within.most -= l.least
	}
	return search.Seeds{Walked: endings{re, tree}, Nearest: into.least, Farthest: into.plus(within).most}
}

// endings is the shortest strings with which the matches of a tree end, if its
// assertions are ignored.
type endings struct {
	re   *Regex // whose classes serve for any of its parts
	tree *syntax.Regexp
}

// Walk implements search.Walkable.
func (e endings) Walk(w *search.Walker) (matches []search.Match, err error) {
	a := &automaton{dfa: newDFA(program(reversed(e.tree)), e.re, true), final: search.Report}
	root := search.Branch{Cursor: w.Index.Cursor(), State: reading{state: a.initial(blind, edge)}.pack()}
	err = a.walk(w, root, func(b *search.Branch) (err error) {
		matches, err = w.Keep(matches, w.Match(b, 0))
		return err
	})
	return matches, err
}
