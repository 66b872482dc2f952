package skeleton

import (
	"errors"
	"fmt"
	"math/bits"
	"slices"
)

// ErrLengths means that code lengths are not those of a complete prefix code.
var ErrLengths = errors.New("skeleton: not the lengths of a complete prefix code")

// FromLengths returns the code with the given lengths that has the smallest
// skeleton, by the method of Klein et al. (see the package
// overview). A length of 0 marks a symbol without a codeword. The other lengths
// must be at most [MaxLength] and fill the tree: the sum of 2^-length must be 1.
// The tree's cost counts each codeword once.
func FromLengths(lengths []int) (*Tree, error) {
	if len(lengths) > maxSymbols {
		return nil, ErrTooManySymbols
	}
	var source []int
	var cost uint64
	for symbol, length := range lengths {
		if length < 0 || length > MaxLength {
			return nil, fmt.Errorf("%w: symbol %d has length %d, outside 0 to %d", ErrLengths, symbol, length, MaxLength)
		}
		if length == 0 {
			continue
		}
		for len(source) <= length {
			source = append(source, 0)
		}
		source[length]++
		cost += uint64(length)
	}
	if err := checkKraft(source, len(lengths)); err != nil {
		return nil, err
	}
	t := newTree(leastSkeleton(source), source, len(lengths), func(symbol int) int {
		if lengths[symbol] == 0 {
			return -1
		}
		return lengths[symbol]
	})
	t.costLo = cost
	return t, nil
}

// checkKraft checks that a q-source of at most n codewords fills a tree exactly.
func checkKraft(source []int, n int) error {
	free := 1 // the nodes at this depth that are not below a codeword
	for length, count := range source {
		if count > free {
			return fmt.Errorf("%w: too many codewords of length %d or less", ErrLengths, length)
		}
		free = 2 * (free - count)
		if free > n {
			break // more than the remaining codewords could ever fill
		}
	}
	if len(source) > 0 && free > 0 {
		return fmt.Errorf("%w: some bit strings begin with no codeword", ErrLengths)
	}
	return nil
}

// leastSkeleton arranges a q-source into its smallest skeleton, which has one
// leaf for each 1 bit of each count: bit h of source[l] is a perfect subtree of
// height h at depth l-h. Kraft's equality guarantees that these fit together.
//
// Any pairing of the nodes at each depth would do. This one pairs nodes whose
// codewords are closest in length, so short codewords gather on the left and
// the subtrees on the right are complete for as many levels as possible.
func leastSkeleton(source []int) []Leaf {
	type node struct {
		shortest, longest int32 // the codewords below it
		first, last       int32 // its leaves, as a list through links
	}
	type link struct {
		depth, height uint8
		next          int32
	}
	links := make([]link, 0, 64)
	level := make([]node, 0, 32)
	for depth := len(source) - 1; depth >= 0; depth-- {
		parents := level[:0]
		for i := 0; i < len(level); i += 2 {
			left, right := level[i], level[i+1]
			links[left.last].next = right.first
			parents = append(parents, node{left.shortest, max(left.longest, right.longest), left.first, right.last})
		}
		level = parents
		for height, count := range source[depth:] {
			if count>>height&1 == 0 {
				continue
			}
			length, id := int32(depth+height), int32(len(links))
			links = append(links, link{depth: uint8(depth), height: uint8(height)})
			at := len(level)
			for at > 0 && level[at-1].shortest >= length {
				at--
			}
			level = slices.Insert(level, at, node{length, length, id, id})
		}
	}

	leaves := make([]Leaf, len(links))
	if len(leaves) > 0 {
		at := level[0].first
		for i := range leaves {
			leaves[i].Depth, leaves[i].Height = int(links[at].depth), int(links[at].height)
			at = links[at].next
		}
	}
	return leaves
}

// Huffman returns the tree in the shape that Huffman's algorithm leaves it,
// when it breaks ties in favour of leaves and puts the heavier child on the
// left. As in any Tree, the symbols of one length then stand in increasing order.
func Huffman(weights []uint64) (*Tree, error) {
	sorted, err := sortWeights(nil, weights)
	if err != nil {
		return nil, err
	}
	cs := classify(nil, sorted)
	return newWeightedTree(cs.huffmanSkeleton(), cs.huffmanProfile(nil).source(), weights, sorted), nil
}

// Canonical returns the canonical code for the lengths that [Huffman] gives:
// from left to right, the codewords never get shorter.
func Canonical(weights []uint64) (*Tree, error) {
	sorted, err := sortWeights(nil, weights)
	if err != nil {
		return nil, err
	}
	source := classify(nil, sorted).huffmanProfile(nil).source()
	return newWeightedTree(canonicalSkeleton(source), source, weights, sorted), nil
}

// Balanced returns the canonical code whose lengths differ by at most one.
// The heavier symbols get the shorter codewords, but the code is seldom optimal.
func Balanced(weights []uint64) (*Tree, error) {
	sorted, err := sortWeights(nil, weights)
	if err != nil {
		return nil, err
	}
	var source []int
	if n := len(sorted); n > 0 {
		length := bits.Len(uint(n - 1))
		source = make([]int, length+1)
		short := 1<<length - n
		source[max(0, length-1)] = short
		source[length] = n - short
	}
	return newWeightedTree(canonicalSkeleton(source), source, weights, sorted), nil
}

// canonicalSkeleton returns the skeleton of the canonical code. Each length's
// codewords are consecutive numbers, and their maximal perfect subtrees are the
// largest aligned blocks among them.
func canonicalSkeleton(source []int) []Leaf {
	var leaves []Leaf
	var code uint64 // only its low bits matter, so it may wrap
	for length, count := range source {
		for code *= 2; count > 0; {
			height := min(bits.TrailingZeros64(code), bits.Len(uint(count))-1)
			leaves = append(leaves, Leaf{Depth: length - height, Height: height})
			code += 1 << height
			count -= 1 << height
		}
	}
	return leaves
}
