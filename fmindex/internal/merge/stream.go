package merge

import (
	"slices"
	"sort"

	"github.com/ossa/ossa/wavelet/blocked"
)

// While rows are interleaved, the bits above a symbol say what else its row has.
// A sampled row's number is the next in the queue of the source that it came from.
const (
	sampledLeft = 1 << (symbolBits + iota)
	sampledRight
	sampledTail
	dropped

	symbolMask = 1<<symbolBits - 1
)

// A Reader gives the blocks of the joined transform, on one thread. It is the
// fastest if they come in order.
type Reader struct {
	plan        *Plan
	left, right source
	passed      int // bytes since the last release

	tailOffsets, tailValues, tailNumbers []int

	both             []uint16 // a part of each source
	bits             [blocked.BlockLen / 64]uint64
	symbols          []uint16
	offsets, numbers []int
}

// NewReader returns a Reader. Several may read at once.
func (p *Plan) NewReader() *Reader {
	return &Reader{
		plan:  p,
		left:  source{text: p.Left, samples: p.LeftSamples, mark: sampledLeft, dropped: p.tail.rows, block: -1, joined: p.Left.joinedSymbols()},
		right: source{text: p.Right, samples: p.rightSamples, mark: sampledRight, block: -1, joined: p.Right.joinedSymbols()},
	}
}

// Block returns a block's symbols, the offsets of its sampled rows, and their
// numbers. They are valid until the next call.
func (r *Reader) Block(block int) (symbols []uint16, offsets, numbers []int, err error) {
	p := r.plan
	r.left.queue, r.right.queue, r.symbols = r.left.queue[:0], r.right.queue[:0], r.symbols[:0]
	first, end := block*blocked.BlockLen, min((block+1)*blocked.BlockLen, p.rows)
	tailStarts := p.tailRows.starts
	if first < tailStarts[block] || end-first < tailStarts[block+1]-tailStarts[block] {
		return nil, nil, nil, ErrInconsistent
	}
	from, to := p.slotAfter(first-tailStarts[block]), p.slotAfter(end-tailStarts[block+1])
	for ; from < to; from += blocked.BlockLen {
		if err := r.interleave(from, min(from+blocked.BlockLen, to)); err != nil {
			return nil, nil, nil, err
		}
	}
	if err := r.insertTail(block, end-first); err != nil {
		return nil, nil, nil, err
	}
	if err := r.collectSamples(); err != nil {
		return nil, nil, nil, err
	}
	return r.symbols, r.offsets, r.numbers, nil
}

// slotAfter returns the first slot that has so many rows before it, not counting
// dropped ones.
func (p *Plan) slotAfter(kept int) int {
	return kept + sort.Search(p.tail.rows.count, func(extra int) bool {
		slot := kept + extra
		return slot >= p.Left.rows()+p.Right.rows() || extra >= p.tail.rows.Rank(slot-p.fromRight.Rank(slot))
	})
}

// interleave appends the rows of some slots, at most a block of them, to the symbols.
func (r *Reader) interleave(from, to int) (err error) {
	p := r.plan
	rightFrom, rightTo := p.fromRight.Rank(from), p.fromRight.Rank(to)
	leftFrom, leftTo := from-rightFrom, to-rightTo
	r.both, err = r.left.appendRows(r.both[:0], leftFrom, leftTo)
	if err != nil {
		return err
	}
	r.both, err = r.right.appendRows(r.both, rightFrom, rightTo)
	if err != nil {
		return err
	}
	if rightFrom <= p.rightRow && p.rightRow < rightTo { // its symbol, the end of the text, is 0
		r.both[leftTo-leftFrom+p.rightRow-rightFrom] |= p.beforeRight
	}
	p.fromRight.copyBits(r.bits[:], from, to)
	start := len(r.symbols)
	r.symbols = slices.Grow(r.symbols, to-from)[:start+to-from]
	shuffle(r.symbols[start:], r.both, leftTo-leftFrom, r.bits[:])
	if p.tail.rows.Rank(leftFrom) < p.tail.rows.Rank(leftTo) {
		kept := slices.DeleteFunc(r.symbols[start:], func(symbol uint16) bool { return symbol == dropped })
		r.symbols = r.symbols[:start+len(kept)]
	}
	r.passOver(to - from + 8*(len(r.left.queue)+len(r.right.queue)))
	return nil
}

// passOver notes that about so many mapped bytes were read, and releases them
// once they are a few megabytes.
func (r *Reader) passOver(bytes int) {
	const mostPassed = 4 << 20
	r.passed += bytes
	if r.passed >= mostPassed {
		r.passed = 0
		r.plan.release()
	}
}

// shuffle fills dst from both: for a zero bit with the next symbol from its start
// on, and for a one with the next from index right on.
func shuffle(dst, both []uint16, right int, bits []uint64) {
	left := 0
	for len(dst) > 0 {
		part, word := dst[:min(64, len(dst))], bits[0]
		dst, bits = dst[len(part):], bits[1:]
		switch word {
		case 0:
			left += copy(part, both[left:])
		case 1<<64 - 1:
			right += copy(part, both[right:])
		default:
			// The bits are unpredictable, so select with a mask of all ones or none.
			for i := range part {
				bit := int(word & 1)
				part[i] = both[left^(left^right)&-bit]
				left, right, word = left+1-bit, right+bit, word>>1
			}
		}
	}
}

// insertTail puts the tail's rows among the symbols, which brings them to a length.
func (r *Reader) insertTail(block, length int) (err error) {
	p := r.plan
	r.tailOffsets, r.tailValues, err = p.tailRows.block(block, r.tailOffsets, r.tailValues)
	if err != nil {
		return err
	}
	if len(r.symbols)+len(r.tailOffsets) != length {
		return ErrInconsistent
	}
	r.symbols, r.tailNumbers = slices.Grow(r.symbols, len(r.tailOffsets))[:length], r.tailNumbers[:0]
	end := length
	for i, offset := range slices.Backward(r.tailOffsets) {
		copy(r.symbols[offset+1:end], r.symbols[offset-i:]) // these follow i+1 rows of the tail
		symbol, position := uint16(r.tailValues[i]&symbolMask), p.rightStart-1-r.tailValues[i]>>symbolBits
		if p.SampleRate > 0 && position%p.SampleRate == 0 {
			symbol |= sampledTail
			r.tailNumbers = append(r.tailNumbers, position/p.SampleRate)
		}
		r.symbols[offset], end = symbol, offset
	}
	slices.Reverse(r.tailNumbers)
	r.passOver(8 * len(r.tailOffsets))
	return nil
}

// collectSamples moves the marks from the symbols to the offsets and numbers.
func (r *Reader) collectSamples() error {
	count := len(r.left.queue) + len(r.right.queue) + len(r.tailNumbers)
	offsets, numbers := resize(r.offsets, count+1), resize(r.numbers, count)
	r.offsets, r.numbers = offsets[:count], numbers
	if count == 0 {
		return nil
	}
	// Marks are rare and unpredictable, so note every offset and keep those that have one.
	found := 0
	for offset, symbol := range r.symbols {
		offsets[found] = offset
		if symbol > symbolMask {
			found++
		}
	}
	// A mark over sampledRight is 0, 1 or 2.
	queues := [...][]int{r.left.queue, r.right.queue, r.tailNumbers}
	var next [len(queues)]int
	samples := ceilDiv(r.plan.rows-1, r.plan.SampleRate)
	for i, offset := range r.offsets {
		from := r.symbols[offset] / sampledRight
		numbers[i] = queues[from][next[from]]
		next[from]++
		r.symbols[offset] &= symbolMask
		if numbers[i] >= samples {
			return ErrInconsistent
		}
	}
	return nil
}
