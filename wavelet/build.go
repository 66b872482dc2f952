package wavelet

import (
	"cmp"
	"fmt"

	"github.com/ossa/ossa/internal/mem"
	"github.com/ossa/ossa/internal/succinct/bitpack"
	"github.com/ossa/ossa/internal/succinct/cell"
	"github.com/ossa/ossa/internal/succinct/fuse"
	"github.com/ossa/ossa/internal/succinct/packed"
)

// New builds the tree of seq, which it neither keeps nor changes. It reads each
// position once for every node that its symbol visits. Besides the tree it needs
// two copies of the sequence, in the narrowest type that can number its alphabet.
func New[S Symbol](seq []S, opts *Options) (*Tree[S], error) {
	if err := opts.Validate(); err != nil {
		return nil, err
	}
	opts = cmp.Or(opts, &Options{})
	values, weights := census(seq)
	p, err := newPlan(weights, opts)
	if err != nil {
		return nil, fmt.Errorf("wavelet: %w", err)
	}
	t := &Tree[S]{
		alphabet: newAlphabet(values, p.classes()),
		stats:    Stats{Shape: opts.Shape, Layout: opts.Layout, Len: len(seq), Symbols: values.count, SkeletonLeaves: p.skeletonLeaves},
	}
	k := newLinker(len(seq), t.alphabet.classes, mem.Aligned(p.cellBytes()))
	root := edge{next: end}
	switch {
	case values.count > 1<<16:
		root, err = fill[uint32](k, p, seq, &values)
	case values.count > 1<<8:
		root, err = fill[uint16](k, p, seq, &values)
	case values.count > 0:
		root, err = fill[uint8](k, p, seq, &values)
	}
	if err == nil {
		t.graph, err = k.finish(root, &t.stats)
	}
	if err != nil {
		return nil, fmt.Errorf("wavelet: %w", err)
	}
	return t, nil
}

// A key is a symbol's number in a plan.
type key interface{ uint8 | uint16 | uint32 }

// A builder stores the digits of a plan's nodes. Each node sorts its keys by
// digit into a spare buffer, where its children find theirs side by side.
type builder[K key] struct {
	plan   *plan
	linker *linker
}

// fill builds all of a plan, with keys of type K, and returns the edge to its root.
func fill[K key, S Symbol](k *linker, p *plan, seq []S, values *valueSet[S]) (edge, error) {
	byOrdinal := make([]K, values.count)
	for place, ordinal := range p.ordinals {
		byOrdinal[ordinal] = K(place)
	}
	return builder[K]{p, k}.subtree(p.root(), values.count, translate(seq, values, byOrdinal), make([]K, len(seq)))
}

// subtree builds what a child leads to. Its keys are below stop.
func (b builder[K]) subtree(c fuse.Child, stop int, keys, spare []K) (edge, error) {
	if c.Kind == fuse.ToLeaf {
		return b.leaf(c.Index, keys, spare)
	}
	planned, first := b.plan.nodes[c.Index], b.plan.firstKey(c)
	digitOf := b.plan.digits(planned, first, stop)
	n, err := b.node(planned.Width, keys, digitOf, first)
	if err != nil {
		return edge{}, err
	}
	b.sort(spare, keys, digitOf, first)
	var symbols cell.Counts
	for _, digit := range digitOf {
		symbols[digit]++
	}
	stop, at := first, 0 // the ends of the last child's keys, and of its entries
	return b.linker.inner(n, func(digit, count int) (edge, error) {
		stop += symbols[digit]
		at += count
		return b.subtree(planned.Children[digit], stop, spare[at-count:at], keys[at-count:at])
	})
}

// leaf builds an array, or a matrix's levels, of which one symbol needs none.
func (b builder[K]) leaf(index int, keys, spare []K) (edge, error) {
	first, height, width := b.plan.leafKeys[index], b.plan.heights[index], b.plan.levelWidth
	class := b.plan.leafClasses[index]
	if height > 0 && b.plan.Layout == Pruned {
		n, err := b.array(height, keys, first)
		if err != nil {
			return edge{}, err
		}
		return b.linker.leaf(class, len(keys), []node{n})
	}
	var levels []node
	digitOf := make([]uint8, 1<<height)
	for shift := 0; shift < height; shift += width {
		if shift > 0 {
			b.sort(spare, keys, digitOf, first)
			keys, spare = spare, keys
		}
		for offset := range digitOf {
			digitOf[offset] = uint8(offset >> shift & (1<<width - 1))
		}
		n, err := b.node(width, keys, digitOf, first)
		if err != nil {
			return edge{}, err
		}
		levels = append(levels, n)
	}
	return b.linker.leaf(class, len(keys), levels)
}

// node stores digitOf[key-first] for each key.
func (b builder[K]) node(width int, keys []K, digitOf []uint8, first int) (node, error) {
	if b.plan.Bits != nil {
		return b.vector(keys, digitOf, first)
	}
	w := cell.Width(width)
	return b.linker.takeSeries(w, len(keys), func(data []byte) { encodeSeries(data, w, keys, digitOf, first) })
}

func (b builder[K]) vector(keys []K, digitOf []uint8, first int) (node, error) {
	words, ones := make([]uint64, bitpack.Words(len(keys), 1)), 0
	for w := range words {
		var word uint64
		for i, k := range keys[64*w : min(64*w+64, len(keys))] {
			bit := digitOf[int(k)-first]
			word |= uint64(bit) << (uint(i) % 64)
			ones += int(bit)
		}
		words[w] = word
	}
	v := b.plan.Bits(words, len(keys))
	if v == nil || v.Len() != len(keys) || v.Rank1(len(keys)) != ones {
		return node{}, fmt.Errorf("the Bits option was given %d bits with %d ones, and returned something else", len(keys), ones)
	}
	return node{vector: v, length: len(keys)}, nil
}

// array overwrites the keys.
func (b builder[K]) array(width int, keys []K, first int) (node, error) {
	n, err := b.linker.takeArray(b.plan.arrayShape(width, len(keys)))
	if err != nil {
		return node{}, err
	}
	for i := range keys {
		keys[i] -= K(first)
	}
	packed.Encode(n.array.Stored(), n.array.Shape, keys)
	return n, nil
}

// sort copies keys to sorted, ordered by digit and otherwise as they were.
func (b builder[K]) sort(sorted, keys []K, digitOf []uint8, first int) {
	var next cell.Counts
	for offset, digit := range digitOf {
		next[digit] += b.plan.weights[first+offset]
	}
	start := 0
	for digit, count := range next {
		next[digit] = start
		start += count
	}
	for _, k := range keys {
		at := &next[int(digitOf[int(k)-first])%len(next)] // the remainder spares a bounds check
		sorted[*at] = k
		*at++
	}
}
