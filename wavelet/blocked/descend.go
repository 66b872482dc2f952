package blocked

// This file holds the Go twins of the vector kernels, which serve every style.

// narrow is one step of Search.
func (s *Tree) narrow(symbol, lo, hi int) (int, int) {
	var b block
	s.load(&b, lo)
	loPos, hiPos := int(uint16(lo)), int(uint16(hi))
	b.prefetch(b.root, loPos)
	if lo-loPos != hi-hiPos {
		var other block
		s.load(&other, hi)
		other.prefetch(other.root, hiPos)
		return b.rowOf(symbol, loPos), other.rowOf(symbol, hiPos)
	}
	// Both ends are in one block, and share a descent.
	path := b.entry(symbol)
	if path < present {
		return path, path
	}
	node := b.root
	for !node.isLeaf() {
		digit := path & (1<<node.width() - 1)
		path >>= node.width()
		loPos, hiPos = b.rankPair(node, digit, loPos, hiPos)
		node = b.child(node, digit)
	}
	return node.value() + loPos, node.value() + hiPos
}

// rowOf returns the first row of a symbol plus its rank at pos in the block.
func (b *block) rowOf(symbol, pos int) int {
	path := b.entry(symbol)
	if path < present {
		return path
	}
	node := b.root
	for !node.isLeaf() {
		digit := path & (1<<node.width() - 1)
		path >>= node.width()
		pos, node = b.rank(node, digit, pos), b.child(node, digit)
	}
	return node.value() + pos
}

// A walk is one row on its way down a block's tree.
type walk struct {
	block
	node      slot
	pos, path int
	twin      int // the position of the next row if it shares this descent, else -1
}

// walksInFlight is enough to keep the memory system busy.
const walksInFlight = 32

// walkAll is RankAll, or StepAll if it is to read the symbols.
func (s *Tree) walkAll(rows []uint32, symbols []uint16, read bool) error {
	for _, row := range rows {
		if err := s.ensure(int(row)); err != nil {
			return err
		}
	}
	var walks [walksInFlight]walk
	for ; len(rows) > walksInFlight; rows, symbols = rows[walksInFlight:], symbols[walksInFlight:] {
		s.walk(&walks, rows[:walksInFlight], symbols, read)
	}
	s.walk(&walks, rows, symbols, read)
	return nil
}

// walk goes level by level: each pass visits a node for every row that has not
// reached its leaf, and prefetches the next.
func (s *Tree) walk(walks *[walksInFlight]walk, rows []uint32, symbols []uint16, read bool) {
	active := make([]uint8, 0, walksInFlight)
	for i := 0; i < len(rows); i++ {
		w, row := &walks[i], rows[i]
		s.load(&w.block, int(row))
		w.node, w.pos, w.twin = w.root, int(uint16(row)), -1
		w.prefetch(w.node, w.pos)
		active = append(active, uint8(i))
		// The two ends of a search are neighbours, and soon lie in one block.
		if !read && i+1 < len(rows) && symbols[i+1] == symbols[i] && row <= rows[i+1] && rows[i+1] <= row|(BlockLen-1) {
			i++
			w.twin = int(uint16(rows[i]))
		}
	}
	if !read {
		going := active[:0]
		for _, i := range active {
			w := &walks[i]
			if w.path = w.entry(int(symbols[i])); w.path >= present {
				going = append(going, i)
			} else if rows[i] = uint32(w.path); w.twin >= 0 {
				rows[i+1] = rows[i]
			}
		}
		active = going
	}
	for len(active) > 0 {
		if s.style == Compressed {
			for _, i := range active {
				start, _ := walks[i].node.bitRange()
				walks[i].bits.PrefetchCodes(start + walks[i].pos)
			}
		}
		going := active[:0]
		for _, i := range active {
			w := &walks[i]
			if w.visit(read); !w.node.isLeaf() {
				w.prefetch(w.node, w.pos)
				going = append(going, i)
				continue
			}
			if rows[i] = uint32(w.node.value() + w.pos); read {
				symbols[i] = uint16(w.node.link())
			} else if w.twin >= 0 {
				rows[i+1] = uint32(w.node.value() + w.twin)
			}
		}
		active = going
	}
}

func (w *walk) visit(read bool) {
	var digit int
	if read {
		digit, w.pos = w.accessRank(w.node, w.pos)
	} else {
		digit = w.path & (1<<w.node.width() - 1)
		w.path >>= w.node.width()
		if w.twin < 0 {
			w.pos = w.rank(w.node, digit, w.pos)
		} else {
			w.pos, w.twin = w.rankPair(w.node, digit, w.pos, w.twin)
		}
	}
	w.node = w.child(w.node, digit)
}
