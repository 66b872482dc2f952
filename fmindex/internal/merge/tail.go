package merge

import (
	"context"
	"fmt"
	"math/bits"
	"sync"
)

// A tail is the left suffixes that may move. Its arrays are indexed by a suffix's
// length up to the right text, the separator included: from 1 to size, and then
// the pivot.
//
// A suffix's row in the joined text is the sum of the smaller suffixes of each
// kind. Searching the tail in the two transforms counts those of the right text
// and the settled ones, and reorder counts those of the tail itself.
type tail struct {
	size  int
	pivot anchor // at position -1 if the left text is empty
	// rows are those of the left transform that the merge drops: the tail's, and
	// that of the empty suffix.
	rows *RowSet

	symbols array[uint16] // the first of each suffix, in the joined alphabet
	counts  array[uint64] // the smaller suffixes that have been counted so far
}

// belowRight marks the symbol of a suffix that is smaller than the whole right text.
const belowRight = 1 << 15

// tailBytes is the memory for each suffix of a tail: its symbol, count and Z value.
const tailBytes = 2 + 8 + 8

// maxTail lets a suffix's length and a symbol be one value of a table.
const maxTail = 1 << (64 - blockBits - symbolBits)

// findPivot returns the shortest suffix of the left text, but for the empty one,
// that occurs only once. It searches the text in its own transform, following the
// end of each suffix's range; the suffix itself is the range's first row.
func (p *Plan) findPivot(ctx context.Context) (anchor, error) {
	left := p.Left
	from, rangeEnd := left.end(), left.rows()
	if !p.Cut { // the left text ends in a separator
		rangeEnd = 1 + left.Counts[separator]
	} else if p.Right.length() == 0 { // nothing follows, so nothing moves
		rangeEnd = 1
	}
	var mutex sync.Mutex
	pivot := anchor{position: -1}
	for window := 1; from.position > 0 && pivot.position < 0; window *= 2 {
		stop := max(from.position-window, 0)
		search := walk{Work: p.work, text: left, target: newTarget(left, left), visit: func(b *batch) {
			for i, position := range b.positions {
				if position == stop {
					from = anchor{stop, b.rows[i]}
				}
				if b.places[i]-b.rows[i] <= 1 {
					mutex.Lock()
					if position > pivot.position {
						pivot = anchor{position, b.rows[i]}
					}
					mutex.Unlock()
				}
			}
		}}
		var err error
		rangeEnd, err = search.search(ctx, from, stop, rangeEnd)
		if err != nil {
			return pivot, err
		}
	}
	if pivot.position < 0 && left.length() > 0 {
		return pivot, ErrInconsistent // a whole text occurs once
	}
	return pivot, nil
}

func (p *Plan) newTail(pivot anchor) (err error) {
	w, t := p.work, &p.tail
	t.size, t.pivot = p.rightStart-pivot.position-1, pivot
	if t.size >= maxTail {
		return fmt.Errorf("the left text ends in a repeat of %d bytes, where a merge takes one of under %d", t.size, maxTail)
	}
	dropped := p.Left.length() - pivot.position
	w.Spare -= tailBytes*t.size + w.rowSetBytes(p.Left.rows(), dropped)
	w.spills = w.Spare < 0
	t.rows, err = w.newRowSet(p.Left.rows(), dropped)
	if err != nil {
		return err
	}
	t.symbols, err = newArray[uint16](w, t.size+2)
	if err != nil {
		return err
	}
	t.counts, err = newArray[uint64](w, t.size+3) // reorder writes one past the pivot
	return err
}

// searchTail searches the left text, from its end down to stop.
func (p *Plan) searchTail(ctx context.Context, in *target, stop, place int, visit func(*batch)) error {
	search := walk{Work: p.work, text: p.Left, target: in, visit: visit}
	if p.work.spills {
		search.release = func() {
			p.tail.symbols.release()
			p.tail.counts.release()
		}
	}
	_, err := search.search(ctx, p.Left.end(), stop, place)
	return err
}

// searchTailInRight reads the tail and the pivot, and counts the right suffixes
// that are smaller than each.
func (p *Plan) searchTailInRight(ctx context.Context) (err error) {
	t, right, joined := &p.tail, newTarget(p.Right, p.Left), p.Left.joinedSymbols()
	note := func(position int, symbol uint16, place int) {
		if place <= p.rightRow {
			symbol |= belowRight
		}
		t.symbols.at[p.rightStart-position], t.counts.at[p.rightStart-position] = symbol, uint64(place)
	}
	place := p.rightRow
	if !p.Cut { // the empty suffix stands for that of the separator
		place, err = right.stepOne(place, separator, 0)
		if err != nil {
			return err
		}
		note(p.Left.length(), separator, place)
	}
	t.rows.add(0)
	err = p.searchTail(ctx, right, max(t.pivot.position, 0), place, func(b *batch) {
		dropped := b.scratch[:0]
		for i, position := range b.positions {
			note(position, joined[b.symbols[i]], b.places[i])
			if position > t.pivot.position {
				dropped = append(dropped, b.rows[i])
			}
		}
		t.rows.add(dropped...)
	})
	if err != nil {
		return err
	}
	return t.rows.seal()
}

// reorder adds to each count how far the suffix moves among the tail's own.
//
// Two of them keep their order unless the shorter, u, is a prefix of the longer,
// uv. The left transform then has u first; in the joined text, with R the right
// text, uvR comes before uR exactly if vR is smaller than R. That depends only on
// d, the length of v, and is the mark belowRight. The lengths of u for which there
// is such a pair are 1 to z(d): the length of the longest common suffix of the
// left text and itself less d symbols. So each marked d moves the suffixes of
// lengths 1 to z(d) a row down, and those of d+1 to d+z(d) a row up.
//
// Gusfield's Z algorithm gives all the z(d) in linear time. While the counts are
// held as differences between neighbours, adding to a range takes two writes.
func (t *tail) reorder(ctx context.Context, w *Work) error {
	zs, err := newArray[uint64](w, t.size+1)
	if err != nil {
		return err
	}
	defer func() { _ = zs.region.Close() }()
	counts, backward := t.counts.at, t.symbols.at[1:]
	for i := len(counts) - 1; i > 0; i-- {
		counts[i] -= counts[i-1]
		if err := w.pause(ctx, i); err != nil {
			return err
		}
	}
	// backward[from:to] is the match with a prefix of backward that ends furthest on.
	from, to := 0, 0
	for d := 1; d <= t.size; d++ {
		z := 0
		if d < to {
			z = min(int(zs.at[d-from]), to-d)
		}
		for d+z < len(backward) && (backward[z]^backward[d+z])&^belowRight == 0 {
			z++
			if err := w.pause(ctx, z); err != nil {
				return err
			}
		}
		if d+z > to {
			from, to = d, d+z
		}
		zs.at[d] = uint64(z)
		if z > 0 && t.symbols.at[d]&belowRight != 0 {
			counts[1]++
			counts[1+min(z, t.size-d)]-- // passing the pivot moves no suffix within the tail
			counts[d+1]--
			counts[d+1+z]++
		}
		if err := w.pause(ctx, d); err != nil {
			return err
		}
	}
	for i := 1; i < len(counts); i++ {
		counts[i] += counts[i-1]
		if err := w.pause(ctx, i); err != nil {
			return err
		}
	}
	return nil
}

// searchTailInLeft completes the counts, which makes them rows, and returns the
// table of those rows. It takes the place of the whole right text in the left.
func (p *Plan) searchTailInLeft(ctx context.Context, place int) (*table, error) {
	t, left := &p.tail, newTarget(p.Left, p.Left)
	// A key is the number of smaller suffixes that are not settled. At a cut, the
	// left text's empty suffix is among the dropped rows but is no part of the tail.
	notInTail := p.Left.length() - t.pivot.position - t.size
	keyOf := func(position, row int) int {
		return int(t.counts.at[p.rightStart-position]) + t.rows.Rank(row) - notInTail
	}
	finish := func(position, key, place int) {
		row := key + place - t.rows.Rank(place)
		t.counts.at[p.rightStart-position] = uint64(min(max(row, 0), p.rows-1)) // if forged
	}
	left.pivotRow, left.pivotKey = t.pivot.row, keyOf(t.pivot.position, t.pivot.row)
	left.setKeys = func(b *batch) {
		t.rows.prefetch(b.rows)
		for i, position := range b.positions {
			b.keys[i] = keyOf(position, b.rows[i])
		}
	}
	if !p.Cut {
		key := keyOf(p.Left.length(), 0)
		var err error
		place, err = left.stepOne(place, separator, key)
		if err != nil {
			return nil, err
		}
		finish(p.Left.length(), key, place)
	}
	err := p.searchTail(ctx, left, t.pivot.position+1, place, func(b *batch) {
		t.rows.prefetch(b.places)
		for i, position := range b.positions {
			finish(position, b.keys[i], b.places[i])
		}
	})
	if err != nil {
		return nil, err
	}
	p.release()
	// A row's value is its suffix's length less one, above the symbol before the suffix.
	valueOf := func(i int) uint64 { return uint64(i)<<symbolBits | uint64(t.symbols.at[i+2]&^belowRight) }
	return p.work.newTable(ctx, t.counts.at[1:t.size+1], p.rows, bits.Len(uint(t.size))+symbolBits, valueOf)
}
