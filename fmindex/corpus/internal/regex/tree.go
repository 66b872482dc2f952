package regex

import (
	"regexp/syntax"
	"slices"
	"unicode"
	"unicode/utf8"

	"github.com/ossa/ossa/fmindex/corpus/internal/search"
)

func alternation(trees []*syntax.Regexp) *syntax.Regexp {
	switch len(trees) {
	case 0:
		return &syntax.Regexp{Op: syntax.OpNoMatch}
	case 1:
		return trees[0]
	}
	return &syntax.Regexp{Op: syntax.OpAlternate, Sub: trees}
}

func concatenation(trees []*syntax.Regexp) *syntax.Regexp {
	switch len(trees) {
	case 0:
		return &syntax.Regexp{Op: syntax.OpEmptyMatch}
	case 1:
		return trees[0]
	}
	return &syntax.Regexp{Op: syntax.OpConcat, Sub: trees}
}

// reversed returns the tree that matches the same strings read backward. Its
// assertions still speak of the text's own left and right.
func reversed(tree *syntax.Regexp) *syntax.Regexp {
	mirror := *tree
	mirror.Sub = make([]*syntax.Regexp, len(tree.Sub))
	for i, sub := range tree.Sub {
		mirror.Sub[len(tree.Sub)-1-i] = reversed(sub)
	}
	if tree.Op == syntax.OpLiteral {
		mirror.Rune = slices.Clone(tree.Rune)
		slices.Reverse(mirror.Rune)
	}
	return &mirror
}

// shortened drops what the shortest non-empty match never needs from the end of a
// tree: foo.* becomes foo, and \d+ becomes \d. A walk starts at the end, where such
// a tail would branch over the whole index. Begun says that what comes before the
// tree cannot be empty.
func shortened(tree *syntax.Regexp, begun bool) *syntax.Regexp {
	least := tree.Min
	switch tree.Op {
	case syntax.OpCapture, syntax.OpPlus:
		return shortened(tree.Sub[0], begun)
	case syntax.OpAlternate:
		var branches []*syntax.Regexp
		for _, sub := range tree.Sub {
			branches = append(branches, shortened(sub, begun))
		}
		return alternation(branches)
	case syntax.OpConcat:
		firstSolid := slices.IndexFunc(tree.Sub, func(sub *syntax.Regexp) bool { return measure(sub).least > 0 })
		for end := len(tree.Sub) - 1; end >= 0; end-- {
			last := shortened(tree.Sub[end], begun || 0 <= firstSolid && firstSolid < end)
			if last.Op != syntax.OpEmptyMatch {
				return concatenation(append(slices.Clone(tree.Sub[:end]), last))
			}
		}
		return concatenation(nil)
	case syntax.OpStar, syntax.OpQuest:
		least = 0
	case syntax.OpRepeat:
	default:
		return tree
	}
	switch {
	case least == 1:
		return shortened(tree.Sub[0], begun)
	case least > 1:
		allButLast := &syntax.Regexp{Op: syntax.OpRepeat, Min: least - 1, Max: least - 1, Sub: tree.Sub}
		return concatenation([]*syntax.Regexp{allButLast, shortened(tree.Sub[0], begun)})
	case begun, tree.Op == syntax.OpRepeat && tree.Max == 0:
		return concatenation(nil)
	}
	return &syntax.Regexp{Op: syntax.OpQuest, Sub: []*syntax.Regexp{shortened(tree.Sub[0], false)}}
}

// lengths bounds the bytes of some matches. most may be search.Unbounded.
type lengths struct{ least, most int }

func (l lengths) plus(other lengths) lengths {
	return lengths{l.least + other.least, min(l.most+other.most, search.Unbounded)}
}

func (l lengths) or(other lengths) lengths {
	return lengths{min(l.least, other.least), max(l.most, other.most)}
}

// times returns the lengths of least to most repeats. A negative most is any number.
func (l lengths) times(least, most int) lengths {
	if l.most == search.Unbounded || most < 0 {
		return lengths{l.least * least, search.Unbounded}
	}
	return lengths{l.least * least, l.most * most}
}

// noLengths is the identity of or.
var noLengths = lengths{search.Unbounded, 0}

func measure(tree *syntax.Regexp) (l lengths) {
	switch tree.Op {
	case syntax.OpLiteral:
		for _, r := range tree.Rune {
			l = l.plus(measureRanges(runeRanges(r, tree.Flags&syntax.FoldCase != 0)))
		}
	case syntax.OpCharClass:
		return measureRanges(tree.Rune)
	case syntax.OpAnyChar, syntax.OpAnyCharNotNL:
		return lengths{1, utf8.UTFMax}
	case syntax.OpCapture, syntax.OpConcat:
		for _, sub := range tree.Sub {
			l = l.plus(measure(sub))
		}
	case syntax.OpAlternate:
		l = noLengths
		for _, sub := range tree.Sub {
			l = l.or(measure(sub))
		}
	case syntax.OpStar:
		return measure(tree.Sub[0]).times(0, -1)
	case syntax.OpPlus:
		return measure(tree.Sub[0]).times(1, -1)
	case syntax.OpQuest:
		return measure(tree.Sub[0]).times(0, 1)
	case syntax.OpRepeat:
		return measure(tree.Sub[0]).times(tree.Min, tree.Max)
	}
	return l
}

// measureRanges takes pairs of a first and a last character.
func measureRanges(ranges []rune) lengths {
	size := func(r rune) int { return len(string(r)) } // a surrogate has three bytes too
	l := lengths{utf8.UTFMax, 1}
	for i := 0; i < len(ranges); i += 2 {
		l = l.or(lengths{size(ranges[i]), size(ranges[i+1])})
		if ranges[i] <= utf8.RuneError && utf8.RuneError <= ranges[i+1] {
			l.least = 1 // an invalid byte
		}
	}
	return l
}

// runeRanges returns a character, and its foldings if asked, as ranges.
func runeRanges(r rune, fold bool) []rune {
	ranges := []rune{r, r}
	for other := unicode.SimpleFold(r); fold && other != r; other = unicode.SimpleFold(other) {
		ranges = append(ranges, other, other)
	}
	return ranges
}
