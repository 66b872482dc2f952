package search

import (
	"math"

	"github.com/ossa/ossa/fmindex"
	"github.com/ossa/ossa/internal/mem"
)

// A Matcher is a pattern of any kind, as the two mechanisms see it. Walk and Scan
// give the same matches, at most one for each start. It is safe for concurrent use.
type Matcher interface {
	Walkable

	// WalkCost estimates the steps of a Walk in a text of n bytes. If it cannot
	// tell it returns 0, and the walk is tried until it has cost as much as the
	// next best plan.
	WalkCost(n int) int

	// Seeds returns strings that every match must hold, or the zero Seeds. The
	// nodes may lie in the arena.
	Seeds(arena *mem.Arena[Seeds]) Seeds

	// Scan appends to dst the matches that start in text[from:to], in order. The
	// ends of text count as those of a document.
	Scan(dst []Alignment, text []byte, from, to int, work *Work) ([]Alignment, error)

	// Margins returns how many bytes Scan must see before a start, and from that
	// start on. If the second is Unbounded, the Matcher is also a Reacher.
	Margins() (before, after int)
}

// A Walkable is a pattern that can be found in an index, without its text.
type Walkable interface {
	// Walk returns the matches in the walker's index.
	Walk(w *Walker) ([]Match, error)
}

// Unbounded stands for a length that has no limit. A few of them add up without
// overflow.
const Unbounded = math.MaxInt >> 3

// A Reacher tells from the text itself how far its matches can reach. Both methods
// return false if text is too short to tell.
type Reacher interface {
	// Earliest returns a position before which no match starts that needs text[at].
	Earliest(text []byte, at int, work *Work) (int, bool, error)

	// Latest returns how much of text Scan needs for the starts in from..to.
	Latest(text []byte, from, to int, work *Work) (int, bool, error)
}

// A Counter is a Matcher that counts what Scan would find, and faster.
type Counter interface {
	CountIn(text []byte, from, to int, work *Work) (int, error)
}

// A Match is one of a pattern's strings, and some of its occurrences in an index.
type Match struct {
	Cursor   fmindex.Cursor // of the string and Skip bytes before it
	Text     string         // the string, if Walker.Spell is set
	Length   int32
	Distance int32 // mismatches or edits
	Skip     uint8

	// Leading, if it is not 0, means that only the occurrences of Cursor that
	// start a document count, and is their number.
	Leading int
}

// Count returns the number of occurrences.
func (m *Match) Count() int {
	if m.Leading > 0 {
		return m.Leading
	}
	return m.Cursor.Count()
}

// An Alignment is a match in plain text.
type Alignment struct{ Start, Length, Distance int }

// Seeds is a condition that every match meets, as a tree. One of Text, Walked,
// Each and Some is set.
type Seeds struct {
	Text   []byte   // the match holds this string,
	Walked Walkable // or one of this pattern's, which a walk finds cheaply,

	// and it starts at least Nearest and at most Farthest bytes before it.
	// Farthest may be Unbounded if the pattern is a Reacher.
	Nearest, Farthest int

	// Peers is how many other seeds are expected to lead to the same text as this one.
	Peers int

	Each []Seeds // the match meets all of these, so the rarest will do
	Some []Seeds // the match meets at least one of these
}
