package sais

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"hash/maphash"
	"math"
	"math/bits"
	"slices"

	"github.com/ossa/ossa/internal/kernel"
)

// A dictionary numbers LMS substrings, in a hash table with linear probing. Its
// hashes are seeded at random, so that no text can be made to collide.
type dictionary struct {
	text       []byte
	seed       maphash.Seed
	multiplier uint64      // odd
	table      []int32     // slots
	substrings []substring // by number
}

// A slot has three entries: the halves of a key, and a substring's number plus
// one, which is zero in an empty slot.
const slotEntries = 3

// A substring is one distinct LMS substring. The last of the text ends in the
// imaginary symbol, which its length counts.
type substring struct {
	head          uint64 // its first eight bytes, as a number that sorts as they do
	start, length int32
	count         int32
}

// newDictionary takes a table of zeros, which must have more slots than limit.
func newDictionary(text []byte, table []int32, limit int) *dictionary {
	seed := maphash.MakeSeed()
	return &dictionary{
		text: text, seed: seed, multiplier: maphash.Bytes(seed, nil) | 1,
		table: table, substrings: make([]substring, 0, limit),
	}
}

// number fills numbers, in the order of the text, for the substrings at the
// descending positions of batch, the first of which ends at end. It reports false
// if the dictionary is full. It prefetches all the slots before it reads any.
func (d *dictionary) number(numbers, batch []int32, end int32) bool {
	var keys [lmsBatch / 2]uint64
	var homes [lmsBatch / 2]int32
	next := end
	for i, p := range batch {
		keys[i] = d.key(p, next)
		homes[i] = d.home(keys[i])
		next = p
	}
	kernel.GatherAround(d.table, homes[:len(batch)], 0, slotEntries-1)
	next = end
	for i, p := range batch {
		number := d.find(keys[i], int(homes[i]), p, next)
		if number < 0 {
			return false
		}
		numbers[len(numbers)-1-i] = number
		next = p
	}
	kernel.Gather(d.substrings, numbers)
	for _, number := range numbers {
		d.substrings[number].count++
	}
	return true
}

// key identifies a substring of up to seven bytes exactly: it holds them, and their
// number in its lowest byte. A longer one, or the text's last, gets a hash whose
// lowest byte is zero.
func (d *dictionary) key(p, end int32) uint64 {
	length := uint(end - p + 1)
	if length > 7 || int(end) == len(d.text) {
		return maphash.Bytes(d.seed, d.bytes(p, end-p+1)) << 8
	}
	surplusBits := (64 - 8*length) % 64 // the remainder spares the shift a check
	return d.word(p)<<surplusBits | uint64(length)
}

func isExact(key uint64) bool { return byte(key) != 0 }

// home returns where the search for a key starts in the table.
func (d *dictionary) home(key uint64) int32 {
	// A product spreads only the low bits well, so fold the high ones into them.
	hash := (key ^ key>>29) * d.multiplier
	// The high word of this product is the hash scaled to the number of slots.
	slot, _ := bits.Mul64(hash, uint64(len(d.table)/slotEntries))
	return int32(slot) * slotEntries
}

// find returns the number of the substring from p to end, which it adds if it
// is new, or -1 if there is no room for it.
func (d *dictionary) find(key uint64, at int, p, end int32) int32 {
	low, high := int32(key), int32(key>>32)
	for ; ; at += slotEntries {
		if at == len(d.table) {
			at = 0
		}
		slot := d.table[at:][:slotEntries]
		number := slot[2] - 1
		if number < 0 {
			number = d.add(p, end)
			slot[0], slot[1], slot[2] = low, high, number+1
			return number
		}
		if slot[0] == low && slot[1] == high && (isExact(key) || d.matches(number, p, end)) {
			return number
		}
	}
}

func (d *dictionary) matches(number, p, end int32) bool {
	known := &d.substrings[number]
	return known.length == end-p+1 && bytes.Equal(d.bytes(known.start, known.length), d.bytes(p, known.length))
}

func (d *dictionary) add(p, end int32) (number int32) {
	if len(d.substrings) == cap(d.substrings) {
		return -1
	}
	added := substring{head: bits.ReverseBytes64(d.word(p)), start: p, length: end - p + 1}
	if int(end) < len(d.text) {
		// Pad a short one with ones, since it is above any that it is a prefix of.
		added.head |= math.MaxUint64 >> (8 * uint(min(added.length, 8)))
	}
	d.substrings = append(d.substrings, added)
	return int32(len(d.substrings) - 1)
}

// word returns the eight bytes at p, the first lowest, with zeros past the end of the text.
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

// sort fills sorted with the substrings' heads and numbers, in order.
func (d *dictionary) sort(sorted, spare []item) {
	for number, s := range d.substrings {
		sorted[number] = newItem(s.head, int32(number))
	}
	new(radixSorter).sort(sorted, spare)
	byText := func(a, b item) int { return d.compare(d.substrings[a.value], d.substrings[b.value]) }
	for len(sorted) > 0 {
		equal := equalKeys(sorted)
		slices.SortFunc(sorted[:equal], byText)
		sorted = sorted[equal:]
	}
}

// compare orders substrings as their suffixes. Where one is a prefix of the
// other it is the greater, for it ends in an S-type suffix where the other has
// an L-type one; but the end of the text is below everything.
func (d *dictionary) compare(a, b substring) int {
	if a.head != b.head {
		return cmp.Compare(a.head, b.head)
	}
	if a.length == b.length && a.length < 8 {
		return 0 // the heads hold them whole, with their padding
	}
	x, y := d.bytes(a.start, a.length), d.bytes(b.start, b.length)
	shared := min(len(x), len(y))
	aIsLast, bIsLast := oneIf(len(x) < int(a.length)), oneIf(len(y) < int(b.length))
	return cmp.Or(
		bytes.Compare(x[:shared], y[:shared]),
		cmp.Compare(bIsLast, aIsLast),
		cmp.Compare(len(y), len(x)))
}
