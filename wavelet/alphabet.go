package wavelet

import (
	"math/bits"
	"slices"

	"github.com/ossa/ossa/internal/succinct/bitpack"
	"github.com/ossa/ossa/internal/succinct/eliasfano"
)

// An alphabet translates between symbols and the IDs that the nodes know them by.
//
// Each symbol has a class: its code length, except in the Fitted shape. IDs sort the
// symbols by class and then by value. The symbols of one class stand left to right in
// increasing order, so a perfect subtree has consecutive IDs, and the classes fix
// the whole permutation: in about 10 bits a symbol, where a table each way would take
// 2·log σ. Tables serve the first IDs, which are the frequent symbols, and the first
// values. They cover all of a byte alphabet.
type alphabet[S Symbol] struct {
	firstSymbols []S     // by ID
	firstIDs     []int32 // by value; absent for a value that the sequence lacks

	values    valueSet[S]
	byOrdinal []uint64 // packed: the number of each ordinal's class
	classBits int
	classes   []class
}

// A class is a range of IDs, and the ordinals that have them.
type class struct {
	first, end int           // IDs
	ordinals   eliasfano.Set // unset if there are none
}

const absent = -1

// tableSize returns how many of an alphabet's IDs or values get a direct table:
// all of a byte alphabet, and of a large one so few as to add under a bit a symbol.
func tableSize(symbols int) int { return max(256, symbols/128) }

// newAlphabet takes the class of each ordinal.
func newAlphabet[S Symbol](values valueSet[S], classOf []uint8) alphabet[S] {
	a := alphabet[S]{values: values}
	if values.count == 0 {
		return a
	}
	last := slices.Max(classOf)
	a.classBits = bits.Len8(last)
	a.byOrdinal = make([]uint64, bitpack.Words(values.count, a.classBits))
	members := make([][]int, int(last)+1)
	for ordinal, number := range classOf {
		bitpack.Set(a.byOrdinal, ordinal, a.classBits, uint64(number))
		members[number] = append(members[number], ordinal)
	}
	a.classes = make([]class, len(members))
	id := 0
	for number, ordinals := range members {
		a.classes[number] = class{first: id, end: id + len(ordinals)}
		if len(ordinals) > 0 {
			a.classes[number].ordinals = newSet(values.count, ordinals)
		}
		id += len(ordinals)
	}

	size := tableSize(values.count)
	a.firstSymbols = make([]S, min(size, values.count))
	for id := range a.firstSymbols {
		a.firstSymbols[id] = a.searchSymbol(id)
	}
	a.firstIDs = make([]int32, min(uint64(size-1), uint64(values.greatest))+1)
	for value := range a.firstIDs {
		a.firstIDs[value] = int32(a.searchID(S(value)))
	}
	return a
}

func (a *alphabet[S]) symbol(id int) S {
	if id < len(a.firstSymbols) {
		return a.firstSymbols[id]
	}
	return a.searchSymbol(id)
}

// id returns absent for a symbol that the sequence lacks.
func (a *alphabet[S]) id(symbol S) int {
	if uint64(symbol) < uint64(len(a.firstIDs)) {
		return int(a.firstIDs[symbol])
	}
	return a.searchID(symbol)
}

func (a *alphabet[S]) searchSymbol(id int) S {
	// There are few classes, and counting those before the ID's has no branch to mispredict.
	number := 0
	for i := range a.classes {
		number += oneIf(a.classes[i].end <= id)
	}
	c := &a.classes[number]
	return a.values.value(c.ordinals.Select(id - c.first))
}

func (a *alphabet[S]) searchID(symbol S) int {
	ordinal, found := a.values.ordinal(symbol)
	if !found {
		return absent
	}
	c := &a.classes[a.classOf(ordinal)]
	rank, _ := c.ordinals.Rank(ordinal)
	return c.first + rank
}

func (a *alphabet[S]) classOf(ordinal int) uint8 {
	return uint8(bitpack.Get(a.byOrdinal, ordinal, a.classBits))
}

func (a *alphabet[S]) sizeBytes() int {
	size := sizeOf(a.firstSymbols) + sizeOf(a.firstIDs) + sizeOf(a.byOrdinal) + sizeOf(a.classes) +
		sizeOf(a.values.sorted) + sizeOf(a.values.buckets)
	for i := range a.classes {
		size += setBytes(a.classes[i].ordinals)
	}
	return size
}

func newSet(universe int, members []int) eliasfano.Set {
	words := make([]uint64, eliasfano.Words(universe, len(members)))
	eliasfano.Encode(words, universe, members)
	return eliasfano.View(words, universe, len(members))
}

func setBytes(s eliasfano.Set) int {
	if s.Count() == 0 {
		return 0
	}
	return 8 * eliasfano.Words(s.Universe(), s.Count())
}
