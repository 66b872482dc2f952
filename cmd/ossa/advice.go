package main

import (
	"bytes"
	"context"
	"regexp/syntax"
	"slices"
	"unicode/utf8"

	"github.com/ossa/ossa/cmd/internal/cli"
	"github.com/ossa/ossa/fmindex/corpus"
)

// missAdvisor points out a pattern that found nothing for a reason that the user
// may not see: it needs a flag, the text spells it in another Unicode normal form, or
// a line of a file ends in spaces. The answer itself is right, so a search that fails
// here only costs the advice.
type missAdvisor struct {
	index   *corpus.Index
	options corpus.Query // how the patterns were matched
	padding bool         // still to be looked for

	forms     int // how often a normal form was named
	flagTries int
}

func (a *missAdvisor) missed(pattern []byte) {
	// A file of a million reads may miss a million times, and for one reason.
	const mostFlagTries = 100
	if a.padding {
		a.checkPadding(pattern)
	}
	if a.flagTries < mostFlagTries {
		a.flagTries++
		if a.checkSyntax(pattern) || a.checkCodes(pattern) {
			a.flagTries = mostFlagTries
		}
	}
	a.checkForms(pattern)
}

func (a *missAdvisor) count(pattern []byte) int {
	count, _ := a.index.Count(pattern)
	return count
}

func (a *missAdvisor) checkForms(pattern []byte) {
	const mostForms = 10
	if a.forms > mostForms {
		return
	}
	for _, form := range cli.OtherForms(pattern) {
		count := a.count(form.Text)
		if count == 0 {
			continue
		}
		a.forms++
		if a.forms > mostForms {
			warnf("more patterns occur only in another Unicode normal form")
		} else {
			warnf("%.80q is not found, but its Unicode normal form %s is, %s: %+.80q", pattern, form.Name, cli.Plural(count, "time"), form.Text)
		}
		return
	}
}

func (a *missAdvisor) checkPadding(pattern []byte) {
	trimmed := bytes.TrimRight(pattern, " \t")
	if len(trimmed) < len(pattern) && a.count(trimmed) > 0 {
		warnf("%.80q is not found, but is without the spaces that end it; those are part of a pattern", pattern)
		a.padding = false
	}
}

// checkSyntax reports whether it has warned of a pattern in another syntax than it
// was taken in.
func (a *missAdvisor) checkSyntax(pattern []byte) bool {
	has := func(s string) bool { return bytes.Contains(pattern, []byte(s)) }
	switch {
	case a.options.Regex && (has(`\<`) || has(`\>`)):
		warnf(`%#.80q is not found; in Go's syntax \< and \> are plain characters, and \b is the edge of a word`, pattern)
	case a.options.Regex && has(`\|`):
		warnf(`%#.80q is not found; with -E, \| is a plain character, and | separates alternatives`, pattern)
	case !a.options.Regex && looksLikeExpression(pattern):
		warnf("%#.80q is not found as it stands; for a regular expression, give -E", pattern)
	default:
		return false
	}
	return true
}

// looksLikeExpression reports whether a pattern uses the syntax of regular expressions
// in a way that prose and code seldom do, unlike "why?", "a.txt" and "f(a[0])".
func looksLikeExpression(pattern []byte) bool {
	const longest = 256
	if len(pattern) > longest || !utf8.Valid(pattern) || bytes.Contains(pattern, []byte("||")) {
		return false
	}
	tree, err := syntax.Parse(string(bytes.TrimSuffix(pattern, []byte("?"))), syntax.Perl)
	return err == nil && (hasOperator(tree) || bytes.Contains(pattern, []byte(`\.`)) || bytes.Contains(pattern, []byte(`\|`)))
}

func hasOperator(tree *syntax.Regexp) bool {
	switch tree.Op {
	case syntax.OpLiteral: // [Tt] is parsed as T in either case
		return tree.Flags&syntax.FoldCase != 0
	case syntax.OpAnyCharNotNL, syntax.OpEmptyMatch, syntax.OpConcat, syntax.OpCapture:
		return slices.ContainsFunc(tree.Sub, hasOperator)
	case syntax.OpStar, syntax.OpPlus: // as in "a * b"
		repeated := tree.Sub[0]
		return repeated.Op != syntax.OpLiteral || repeated.Rune[0] != ' '
	}
	return true
}

// checkCodes reports whether it has warned of a sequence that --iupac would find: one
// with ambiguity codes, or DNA for RNA, or RNA for DNA.
func (a *missAdvisor) checkCodes(pattern []byte) bool {
	const fewSteps = 100_000
	if a.options.IUPAC || a.options.Regex || len(bytes.Trim(pattern, nucleotideCodes)) > 0 || !hasSequences(a.index) {
		return false
	}
	q := a.options
	q.Pattern, q.IUPAC, q.WorkLimit = pattern, true, fewSteps
	q.Mismatches, q.Edits = q.Mismatches+q.Edits, 0 // edits could take a scan
	counts, err := a.index.CountQueries(context.Background(), []corpus.Query{q})
	if err != nil || counts[0] == 0 {
		return false
	}
	warnf("%.80q is not found, but is with --iupac, which takes its codes for sets of bases, and U and T alike", pattern)
	return true
}

func hasSequences(index *corpus.Index) bool {
	return slices.ContainsFunc(index.Info().Shards, func(shard corpus.ShardInfo) bool { return shard.Sequences })
}
