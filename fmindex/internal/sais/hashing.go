package sais

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"hash/maphash"
	"math/bits"
	"slices"

	"github.com/ossa/ossa/internal/kernel"
)

// Real text has few distinct LMS substrings: one in a hundred, or far fewer. So
// one pass in text order can look each up in a hash table, and only the distinct
// ones need sorting. That saves three passes of cache misses over inducing.
const (
	// textPerSubstring and maxSubstrings bound the distinct substrings, and with
	// them the memory and the time of their sort. Past either, hashing gives up.
	textPerSubstring = 48
	maxSubstrings    = 1 << 22
	// shortSubstring is the longest that its key spells out.
	shortSubstring = 7
	slotSize       = 3 // two halves of a key, and a number from 1
)

// A substring is one distinct LMS substring of one part of the text.
type substring struct {
	order         uint64 // its first bytes, as they sort
	start, length int32
	count         int32
	number        int32 // by first appearance
}

// A dictionary numbers the LMS substrings of one part of the text.
type dictionary struct {
	text       []byte
	seed       maphash.Seed
	multiplier uint64
	slots      []int32
	substrings []substring
	room       []int32 // filled from its end with the number of each occurrence
	filled     int
	full       bool
}

// nameByHashing is nameSubstrings for bytes. It reports false, leaving sa dirty,
// if the text has too many distinct substrings.
func nameByHashing(l *level[uint8]) (int, alphabet, bool) {
	n := len(l.text)
	parts := make([]dictionary, l.parts(n))
	l.eachPart(n, func(part, from, to int) {
		// At most every other position is an LMS one; the table takes the rest.
		own, limit := l.sa[from:to], min((to-from)/textPerSubstring, maxSubstrings/len(parts))
		d := &parts[part]
		*d = dictionary{
			text: l.text, seed: maphash.MakeSeed(), substrings: make([]substring, 0, limit),
			slots: own[:2*limit*slotSize], room: own[len(own)/2:], full: limit == 0,
		}
		d.multiplier = maphash.Bytes(d.seed, nil) | 1
		end := firstLMS(l.text, to)
		l.eachLMS(from, to, func(batch []int32) {
			if len(batch) > 0 && !d.full {
				d.add(batch, end)
				end = batch[len(batch)-1]
			}
		})
		slices.SortFunc(d.substrings, d.compare)
	})
	if l.ctx.Err() != nil || slices.ContainsFunc(parts, func(d dictionary) bool { return d.full }) {
		return 0, alphabet{}, false
	}
	starts := mergeNames(parts)
	l.eachPart(n, func(part, _, _ int) {
		d := &parts[part]
		numbers := d.room[len(d.room)-d.filled:]
		for i, number := range numbers {
			numbers[i] = d.slots[number]
		}
	})
	count := 0
	for part, d := range slices.Backward(parts) {
		count, l.found[part] = count+d.filled, d.filled
		copy(l.sa[n-count:], d.room[len(d.room)-d.filled:])
	}
	return count, alphabet{size: len(starts) - 1, starts: starts}, true
}

// add numbers the substrings at the descending positions of batch, the first of
// which ends at end. It finds all their slots before it reads any.
func (d *dictionary) add(batch []int32, end int32) {
	var keys [lmsBatch / 2]uint64
	var homes [lmsBatch / 2]int32
	last := end
	for i, p := range batch {
		key := d.key(p, last)
		home, _ := bits.Mul64((key^key>>29)*d.multiplier, uint64(len(d.slots)/slotSize))
		keys[i], homes[i], last = key, int32(home)*slotSize, p
	}
	kernel.GatherAround(d.slots, homes[:len(batch)], 0, slotSize-1)
	room := d.room[:len(d.room)-d.filled]
	for i, p := range batch {
		number := d.find(keys[i], int(homes[i]), p, end)
		if number < 0 {
			d.full = true
			return
		}
		room[len(room)-1-i], end = number, p
	}
	d.filled += len(batch)
	numbers := room[len(room)-len(batch):]
	kernel.Gather(d.substrings, numbers)
	for _, number := range numbers {
		d.substrings[number].count++
	}
}

// key returns a short substring's bytes and length, or else a hash with its
// lowest byte zero. The last substring of the text counts as long.
func (d *dictionary) key(p, end int32) uint64 {
	length := uint(end - p + 1)
	if length > shortSubstring || int(end) == len(d.text) {
		return maphash.Bytes(d.seed, d.bytes(p, end-p+1)) << 8
	}
	return d.word(p)<<((64-8*length)%64) | uint64(length)
}

// find returns the number of the substring from p to end, which it adds if it
// is new, or -1 if there is no room for it.
func (d *dictionary) find(key uint64, at int, p, end int32) int32 {
	for ; ; at += slotSize {
		if at == len(d.slots) {
			at = 0
		}
		slot := d.slots[at:][:slotSize]
		if slot[0] == int32(key) && slot[1] == int32(key>>32) && slot[2] > 0 {
			if byte(key) != 0 {
				return slot[2] - 1
			}
			if known := &d.substrings[slot[2]-1]; known.length == end-p+1 &&
				bytes.Equal(d.bytes(known.start, known.length), d.bytes(p, known.length)) {
				return known.number
			}
		} else if slot[2] == 0 {
			if len(d.substrings) == cap(d.substrings) {
				return -1
			}
			added := substring{order: bits.ReverseBytes64(d.word(p)), start: p, length: end - p + 1, number: int32(len(d.substrings))}
			if int(end) < len(d.text) {
				added.order |= ^uint64(0) >> (8 * uint(min(added.length, 8)))
			}
			d.substrings = append(d.substrings, added)
			slot[0], slot[1], slot[2] = int32(key), int32(key>>32), added.number+1
			return added.number
		}
	}
}

// word returns the eight bytes at p, with zeros past the end of the text.
func (d *dictionary) word(p int32) uint64 {
	if int(p)+8 <= len(d.text) {
		return binary.LittleEndian.Uint64(d.text[p:])
	}
	var padded [8]byte
	copy(padded[:], d.text[p:])
	return binary.LittleEndian.Uint64(padded[:])
}

// bytes returns a substring, less the imaginary symbol that ends the last one.
func (d *dictionary) bytes(start, length int32) []byte {
	return d.text[start:min(int(start+length), len(d.text))]
}

// compare orders substrings as their suffixes. Where one is a prefix of the
// other it is the greater, for it ends in an S-type suffix where the other has
// an L-type one; but the end of the text is below everything.
func (d *dictionary) compare(a, b substring) int {
	if a.order != b.order {
		return cmp.Compare(a.order, b.order)
	}
	x, y := d.bytes(a.start, a.length), d.bytes(b.start, b.length)
	shared := min(len(x), len(y))
	return cmp.Or(
		bytes.Compare(x[:shared], y[:shared]),
		cmp.Compare(len(x)-int(a.length), len(y)-int(b.length)),
		cmp.Compare(len(y), len(x)))
}

// mergeNames merges the parts' sorted substrings. It leaves in each part's
// slots the name for each number, and returns where each name's bucket starts.
func mergeNames(parts []dictionary) []int32 {
	starts := []int32{0}
	var previous substring
	for {
		var least *dictionary
		for i := range parts {
			if d := &parts[i]; len(d.substrings) > 0 && (least == nil || d.compare(d.substrings[0], least.substrings[0]) < 0) {
				least = d
			}
		}
		if least == nil {
			return starts
		}
		next := least.substrings[0]
		if len(starts) == 1 || least.compare(previous, next) != 0 {
			starts = append(starts, starts[len(starts)-1])
		}
		starts[len(starts)-1] += next.count
		least.slots[next.number] = int32(len(starts) - 2)
		previous, least.substrings = next, least.substrings[1:]
	}
}
