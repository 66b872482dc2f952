package wavelet

import (
	"fmt"
	"reflect"
)

// Symbol is an element of a sequence.
type Symbol interface {
	~uint8 | ~uint16 | ~uint32 | ~uint64
}

// Tree takes, by default, 1.25 to 1.4 times the zero-order entropy of a text, and
// over a bit a position unless there is only one symbol. A large alphabet adds
// under 2 bytes a distinct symbol, and the values themselves unless they are
// consecutive. Access costs a cache miss for every three or four bits of the
// symbol's codeword, Rank overlaps its misses into little more than one, and
// Select takes about twice as long as Access. [Layout] describes the alternatives.
//
// A Tree is safe for concurrent use. The zero value is an empty sequence.
type Tree[S Symbol] struct {
	graph    graph
	alphabet alphabet[S]
	stats    Stats
}

// Len returns the length of the sequence.
func (t *Tree[S]) Len() int { return t.graph.length }

// Access returns the symbol at position i, for 0 <= i < Len().
func (t *Tree[S]) Access(i int) S {
	t.graph.checkIndex(i)
	id, _ := t.graph.access(i, false)
	return t.alphabet.symbol(id)
}

// AccessRank returns the symbol at position i and how often it occurs before i,
// in one descent.
func (t *Tree[S]) AccessRank(i int) (symbol S, rank int) {
	t.graph.checkIndex(i)
	id, last := t.graph.access(i, true)
	return t.alphabet.symbol(id), t.graph.rankOf(id, last)
}

// Rank returns how often c occurs before position i, for 0 <= i <= Len().
func (t *Tree[S]) Rank(c S, i int) int {
	t.graph.checkBoundary(i)
	id := t.alphabet.id(c)
	if id == absent {
		return 0
	}
	return t.graph.rank(id, i)
}

// Select returns the position of the occurrence of c that has k before it.
// If there is none, as for a negative k, it returns 0 and false.
func (t *Tree[S]) Select(c S, k int) (int, bool) {
	id := t.alphabet.id(c)
	if id == absent {
		return 0, false
	}
	return t.graph.find(id, k)
}

// Count returns how often c occurs in the whole sequence.
func (t *Tree[S]) Count(c S) int { return t.Rank(c, t.Len()) }

// SizeBytes returns the memory that the tree holds, its alphabet included.
func (t *Tree[S]) SizeBytes() int {
	return sizeOfType[Tree[S]]() + t.stats.NodeBytes + t.alphabet.sizeBytes()
}

// Stats describes a tree. Its means are over the positions of the sequence.
type Stats struct {
	Shape   Shape
	Layout  Layout
	Len     int
	Symbols int // distinct

	Entropy    float64 // of order zero, in bits a position
	CodeLength float64 // mean, in bits

	SkeletonLeaves int     // the code's maximal perfect subtrees
	SkeletonNodes  int     // those and the nodes above them
	Nodes          int     // stored: bitvectors, packed arrays and fused nodes
	Visits         float64 // mean number of those that a query reads

	NodeBytes     int
	AlphabetBytes int
}

// Stats returns the tree's statistics. It does not read the sequence.
func (t *Tree[S]) Stats() Stats {
	stats := t.stats
	stats.AlphabetBytes = t.alphabet.sizeBytes()
	return stats
}

func sizeOfType[T any]() int  { return int(reflect.TypeFor[T]().Size()) }
func sizeOf[T any](s []T) int { return len(s) * sizeOfType[T]() }

// positionError is the panic of a position out of range. Building the message
// only when it is printed keeps the checks small enough to inline.
type positionError struct{ position, length int }

func (e positionError) Error() string {
	return fmt.Sprintf("wavelet: position %d out of range with length %d", e.position, e.length)
}

func (g *graph) checkIndex(i int) {
	if uint(i) >= uint(g.length) {
		panic(positionError{i, g.length})
	}
}

func (g *graph) checkBoundary(i int) {
	if uint(i) > uint(g.length) {
		panic(positionError{i, g.length})
	}
}

func (g *graph) checkRange(from, to int) {
	if from < 0 || from > to || to > g.length {
		panic(fmt.Errorf("wavelet: range %d..%d out of range with length %d", from, to, g.length))
	}
}
