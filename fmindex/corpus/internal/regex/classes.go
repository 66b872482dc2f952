package regex

import (
	"fmt"
	"regexp/syntax"
	"slices"
	"unicode"
	"unicode/utf8"

	"github.com/ossa/ossa/fmindex/corpus/internal/search"
)

// A class is a set of characters that an expression cannot tell apart. The DFA has
// a column for each, so \pL costs it two columns, however many letters there are.
type class uint32

// edge is the class of what lies beyond an end of the text. Nothing consumes it.
const edge class = 0

// A side is what assertions can see of the character on one side of a position.
type side uint8

const (
	otherSide side = iota
	edgeSide
	newlineSide
	asciiWordSide // a word character for \b, and for Options.Word
	wordSide      // for Options.Word alone
	sides
)

// examples holds a character of each side, for syntax.EmptyOpContext.
var examples = [sides]rune{' ', -1, '\n', 'a', 'é'}

func (s side) isWord() bool { return s >= asciiWordSide }

// classes divides the characters into intervals, and those among classes.
type classes struct {
	ascii   [utf8.RuneSelf]class
	firsts  []rune  // the first character of each interval
	classOf []class // of each interval

	example []rune // of each class
	side    []side // of each class; all otherSide where the expression would not notice
}

func newClasses(prog *syntax.Prog, opts Options) (*classes, error) {
	sets, asserted := distinctSets(prog)
	const lineOps = syntax.EmptyBeginLine | syntax.EmptyEndLine
	const wordOps = syntax.EmptyWordBoundary | syntax.EmptyNoWordBoundary
	sets = append(sets, []rune{'\n', '\n'}, []rune{0, utf8.RuneSelf - 1})
	if asserted&wordOps != 0 || opts.Word {
		sets = append(sets, []rune{'0', '9', 'A', 'Z', '_', '_', 'a', 'z'})
	}
	if opts.Word {
		sets = append(sets, search.WordRanges())
	}
	c := &classes{example: []rune{-1}, side: []side{otherSide}}
	if asserted&^wordOps != 0 {
		c.side[edge] = edgeSide
	}
	labels, err := c.partition(sets)
	if err != nil {
		return nil, err
	}
	numbers := map[int]class{}
	if opts.Use == Lines {
		numbers[labels[c.interval('\n')]] = edge
	}
	for i, r := range c.firsts {
		number, known := numbers[labels[i]]
		if !known {
			number = class(len(c.example))
			numbers[labels[i]] = number
			s := otherSide
			switch {
			case r == '\n' && asserted&lineOps != 0:
				s = newlineSide
			case syntax.IsWordChar(r) && (asserted&wordOps != 0 || opts.Word):
				s = asciiWordSide
			case opts.Word && search.IsWord(r):
				s = wordSide
			}
			c.example, c.side = append(c.example, r), append(c.side, s)
		}
		c.classOf = append(c.classOf, number)
	}
	for r := range c.ascii {
		c.ascii[r] = c.classOf[c.interval(rune(r))]
	}
	return c, nil
}

// distinctSets returns the sets of characters that a program tests, as ranges, and
// the assertions that it makes.
func distinctSets(prog *syntax.Prog) (sets [][]rune, asserted syntax.EmptyOp) {
	// The copies that a repeat unfolds into share one slice.
	type identity struct {
		ranges *rune
		single rune
		fold   bool
	}
	seen := map[identity]bool{}
	for _, inst := range prog.Inst {
		var id identity
		switch {
		case inst.Op == syntax.InstEmptyWidth:
			asserted |= syntax.EmptyOp(inst.Arg)
			continue
		case len(inst.Rune) == 0:
			continue
		case len(inst.Rune) == 1:
			id = identity{single: inst.Rune[0], fold: syntax.Flags(inst.Arg)&syntax.FoldCase != 0}
		default:
			id = identity{ranges: &inst.Rune[0]}
		}
		switch {
		case seen[id]:
		case id.ranges == nil:
			sets = append(sets, runeRanges(id.single, id.fold))
		default:
			sets = append(sets, inst.Rune)
		}
		seen[id] = true
	}
	return sets, asserted
}

// partition fills c.firsts, and labels the intervals so that two have the same
// label only if they lie in the same sets.
func (c *classes) partition(sets [][]rune) ([]int, error) {
	const mostRelabellings = 1 << 23
	for _, set := range sets {
		for i := 0; i < len(set); i += 2 {
			c.firsts = append(c.firsts, set[i], set[i+1]+1)
		}
	}
	c.firsts = slices.DeleteFunc(c.firsts, func(r rune) bool { return r > unicode.MaxRune })
	slices.Sort(c.firsts)
	c.firsts = slices.Compact(c.firsts)

	// Each set splits every label that it meets: its own intervals get a new one.
	labels, used, relabellings := make([]int, len(c.firsts)), 1, 0
	for _, set := range sets {
		renamed := map[int]int{}
		for i := 0; i < len(set); i += 2 {
			for at := c.interval(set[i]); at < len(c.firsts) && c.firsts[at] <= set[i+1]; at++ {
				if renamed[labels[at]] == 0 {
					renamed[labels[at]] = used
					used++
				}
				labels[at] = renamed[labels[at]]
				relabellings++
			}
		}
		if relabellings > mostRelabellings {
			return nil, fmt.Errorf("%w: it has too many different classes", errTooLarge)
		}
	}
	return labels, nil
}

func (c *classes) interval(r rune) int {
	at, first := slices.BinarySearch(c.firsts, r)
	if first {
		return at
	}
	return at - 1
}

// of returns the class of a character, or of search.NoRune.
func (c *classes) of(r rune) class {
	switch {
	case r < 0:
		return edge
	case r < utf8.RuneSelf:
		return c.ascii[r]
	}
	return c.classOf[c.interval(r)]
}

// after returns the class and the size of the character at a position.
func (c *classes) after(text []byte, at int) (class, int) {
	if at == len(text) {
		return edge, 1
	}
	r, size := utf8.DecodeRune(text[at:])
	return c.of(r), size
}

// before returns the class and the size of the character that ends at a position.
func (c *classes) before(text []byte, at int) (class, int) {
	if at == 0 {
		return edge, 1
	}
	r, size := utf8.DecodeLastRune(text[:at])
	return c.of(r), size
}
