package wavelet

import (
	"math/bits"
	"slices"

	"github.com/ossa/ossa/internal/succinct/bitpack"
	"github.com/ossa/ossa/internal/succinct/eliasfano"
)

// An alphabet translates between symbols and the IDs that the nodes know them by.
//
// IDs sort the symbols by code length and then by value. Symbols of one length
// stand left to right in increasing order, so a perfect subtree has consecutive
// IDs, and the permutation is fixed by the lengths: about 10 bits a symbol, where
// a table each way would take 2·log σ. Tables serve the first IDs, which are the
// frequent symbols, and the first values. They cover all of a byte alphabet.
type alphabet[S Symbol] struct {
	firstSymbols []S     // by ID
	firstIDs     []int32 // by value; absent for a value that the sequence lacks

	values     valueSet[S]
	lengths    []uint64 // packed: the code length of each ordinal
	lengthBits int
	classes    []class // by code length
}

// A class is the symbols of one code length.
type class struct {
	first, end int           // IDs
	ordinals   eliasfano.Set // unset if there are none
}

const absent = -1

// tableSize returns how many of an alphabet's IDs or values get a direct table.
func tableSize(symbols int) int { return max(256, symbols/128) }

// newAlphabet takes the code length of each ordinal.
func newAlphabet[S Symbol](values valueSet[S], lengths []uint8) alphabet[S] {
	a := alphabet[S]{values: values}
	if values.count == 0 {
		return a
	}
	longest := slices.Max(lengths)
	a.lengthBits = bits.Len8(longest)
	a.lengths = make([]uint64, bitpack.Words(values.count, a.lengthBits))
	members := make([][]int, int(longest)+1)
	for ordinal, length := range lengths {
		bitpack.Set(a.lengths, ordinal, a.lengthBits, uint64(length))
		members[length] = append(members[length], ordinal)
	}
	a.classes = make([]class, len(members))
	id := 0
	for length, ordinals := range members {
		a.classes[length] = class{first: id, end: id + len(ordinals)}
		if len(ordinals) > 0 {
			a.classes[length].ordinals = newSet(values.count, ordinals)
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
	// Counting has no branch to mispredict, and there are few classes.
	length := 0
	for i := range a.classes {
		length += int(uint(a.classes[i].end-1-id) >> 63)
	}
	c := &a.classes[length]
	return a.values.value(c.ordinals.Select(id - c.first))
}

func (a *alphabet[S]) searchID(symbol S) int {
	ordinal, found := a.values.ordinal(symbol)
	if !found {
		return absent
	}
	c := &a.classes[a.length(ordinal)]
	rank, _ := c.ordinals.Rank(ordinal)
	return c.first + rank
}

func (a *alphabet[S]) length(ordinal int) uint8 {
	return uint8(bitpack.Get(a.lengths, ordinal, a.lengthBits))
}

func (a *alphabet[S]) sizeBytes() int {
	size := sizeOf(a.firstSymbols) + sizeOf(a.firstIDs) + sizeOf(a.lengths) + sizeOf(a.classes) +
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
