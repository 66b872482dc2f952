package wavelet

import (
	"cmp"
	"errors"
	"math"
	"math/bits"
	"slices"

	"github.com/ossa/ossa/internal/mem"
	"github.com/ossa/ossa/internal/succinct/cell"
	"github.com/ossa/ossa/internal/succinct/packed"
)

// A linker joins nodes into a graph, in preorder. New and Read both end here, so
// a tree that was read has passed the same checks and has the same tables as one
// that was built.
type linker struct {
	graph
	unclaimed        []class // the IDs that no leaf has yet
	freeFrom, freeTo int     // the cells that no node has yet
	path             []step  // to the node being added
	depth            int     // of that node in the code tree

	// Sums over all positions, for the statistics.
	logCounts, codeBits, visits float64
}

func newLinker(length int, classes []class, cells []byte) *linker {
	return &linker{graph: graph{cells: cells, length: length}, unclaimed: slices.Clone(classes), freeTo: len(cells)}
}

var errTooFewCells = errors.New("the nodes need more cells than there are")

// takeSeries makes a node of the first free cells, once fill has had them.
func (k *linker) takeSeries(w cell.Width, length int, fill func([]byte)) (node, error) {
	start, size := k.freeFrom, seriesSize(w, length)
	if size > k.freeTo-start {
		return node{}, errTooFewCells
	}
	k.freeFrom += size
	data := k.cells[start:k.freeFrom:k.freeFrom]
	fill(data)
	s, ok := openSeries(data, w, length)
	if !ok {
		return node{}, errors.New("the counters of a cell disagree with its digits")
	}
	return node{series: s, length: length, start: start}, nil
}

// takeArray makes a node of the last free cells. It does not look at them.
func (k *linker) takeArray(shape packed.Shape) (node, error) {
	if 8*shape.Words() > k.freeTo-k.freeFrom {
		return node{}, errTooFewCells
	}
	k.freeTo -= 8 * shape.Words()
	words := mem.Words(k.cells[k.freeTo:])[:shape.Words()]
	return node{array: new(packed.View(words, shape)), length: shape.Len, start: k.freeTo}, nil
}

// inner adds a node of the tree, and calls child to add what lies below each
// digit that occurs in it.
func (k *linker) inner(n node, child func(digit, count int) (edge, error)) (edge, error) {
	index := int32(len(k.nodes))
	n.edges = make([]edge, 1<<n.width())
	k.nodes = append(k.nodes, n)
	var counts cell.Counts
	for digit := range n.edges {
		counts[digit] = n.rank(digit, n.length)
	}
	goingOn, path, depth := 0, k.path, k.depth
	for digit, count := range counts {
		if count == 0 {
			continue
		}
		k.path = append(path, step{node: index, digit: uint8(digit)})
		k.depth = depth + n.width() - paddingBits(counts[digit:len(n.edges)])
		e, err := child(digit, count)
		if err != nil {
			return edge{}, err
		}
		n.edges[digit] = e
		if e.next != end {
			goingOn += count
		}
	}
	const fairShare = 8 // one in so many
	k.nodes[index].onward = goingOn > n.length/fairShare
	return edge{next: index}, nil
}

// paddingBits takes the counts of a node's digits from some digit on. It returns
// how many of that digit's bits are padding, after a codeword that ends within the
// node. Each such bit doubles the digits that the codeword stands for, and all but
// the first of those never occur.
func paddingBits(counts []int) int {
	digits := 1
	for digits < len(counts) && counts[digits] == 0 {
		digits++
	}
	return bits.Len(uint(digits)) - 1
}

// leaf adds a leaf that has weight entries and the next symbols of a class.
// Its levels are none for one symbol, one array, or those of a matrix.
func (k *linker) leaf(class uint8, weight int, levels []node) (edge, error) {
	entry, path, height := edge{next: end}, k.path, 0
	if len(levels) > 0 {
		entry.next = int32(len(k.nodes))
	}
	for i, n := range levels {
		path = append(path, step{node: int32(len(k.nodes)), shift: uint8(height), bits: uint8(n.width())})
		k.addLevel(n, height, i == len(levels)-1)
		height += n.width()
	}
	if int(class) >= len(k.unclaimed) || k.unclaimed[class].end-k.unclaimed[class].first < 1<<height {
		return edge{}, errors.New("the leaves hold more symbols than the alphabet")
	}
	l := leaf{path: slices.Clone(path), first: int32(k.unclaimed[class].first), class: class, weight: weight}
	k.unclaimed[class].first += 1 << height

	counts := make([]int, 1<<height)
	k.walk(branch{next: entry.next, to: weight}, false, func(b branch) { counts[b.id] = b.size() })
	start := 0 // each count gives way to where its symbol's entries start
	for offset, count := range counts {
		if count == 0 {
			return edge{}, errors.New("a symbol of the alphabet never occurs")
		}
		k.logCounts += float64(count) * math.Log2(float64(count))
		counts[offset] = start
		start += count
	}
	if len(levels) > 0 && levels[0].array == nil {
		l.starts = new(newSet(weight, counts))
	}
	k.codeBits += float64(weight) * float64(k.depth+height)
	k.visits += float64(weight) * float64(len(path))
	k.leaves = append(k.leaves, l)
	entry.id = l.first
	return entry, nil
}

// addLevel adds a node of a leaf, whose digit is an offset's bits from shift up.
func (k *linker) addLevel(n node, shift int, last bool) {
	n.inLeaf, n.onward = true, !last
	if n.array == nil {
		next, base := int32(len(k.nodes)+1), 0
		if last {
			next = end
		}
		n.edges = make([]edge, 1<<n.width())
		for digit := range n.edges {
			n.edges[digit] = edge{base: base, next: next, id: int32(digit << shift)}
			base += n.rank(digit, n.length)
		}
	}
	k.nodes = append(k.nodes, n)
}

// finish returns the graph below root, and completes the statistics.
func (k *linker) finish(root edge, stats *Stats) (graph, error) {
	if slices.ContainsFunc(k.unclaimed, func(c class) bool { return c.first != c.end }) {
		return graph{}, errors.New("a symbol of the alphabet is in no leaf")
	}
	if k.freeFrom < k.freeTo {
		return graph{}, errors.New("some cells belong to no node")
	}
	g := k.graph
	g.vectors = slices.ContainsFunc(g.nodes, func(n node) bool { return n.vector != nil })
	g.arrays = slices.ContainsFunc(g.nodes, func(n node) bool { return n.array != nil })
	g.root, g.nodes, g.leaves = root, slices.Clone(g.nodes), slices.Clone(g.leaves)
	if len(g.cells) > predictAbove {
		g.startPredicting()
	}
	slices.SortFunc(g.leaves, func(a, b leaf) int { return cmp.Compare(a.first, b.first) })
	g.firstLeaves = make([]int32, min(tableSize(stats.Symbols), stats.Symbols))
	for id := range g.firstLeaves {
		g.firstLeaves[id] = int32(g.searchLeaf(id))
	}

	stats.Nodes, stats.NodeBytes = len(g.nodes), g.sizeBytes()
	if n := float64(g.length); n > 0 {
		stats.SkeletonNodes = 2*stats.SkeletonLeaves - 1
		stats.CodeLength, stats.Visits = k.codeBits/n, k.visits/n
		if stats.Symbols > 1 {
			stats.Entropy = math.Log2(n) - k.logCounts/n
		}
	}
	return g, nil
}
