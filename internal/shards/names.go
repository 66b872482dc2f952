package shards

import (
	"encoding/binary"
	"slices"
)

// MaxName is the greatest length of a document's name, in bytes.
const MaxName = 64 << 10

// Names are stored in blocks, each a list of steps from one name to the next.
// A step starts with a varint v. If v is odd, the next v/2 names each add one to
// the number that ends the name before: "a.jsonl:9", "a.jsonl:10". If v is even,
// the next name keeps v/2 bytes of the name before, and a counted string follows.
const namesPerBlock = 256

// namesEncoder encodes one block.
type namesEncoder struct {
	open     []byte
	run      int // successors not yet written
	previous []byte
	scratch  []byte
}

func (e *namesEncoder) add(name string) {
	e.scratch = appendSuccessor(e.scratch[:0], e.previous)
	if len(e.scratch) > 0 && string(e.scratch) == name {
		e.run++
	} else {
		e.endRun()
		kept := 0
		for kept < min(len(name), len(e.previous)) && name[kept] == e.previous[kept] {
			kept++
		}
		e.open = binary.AppendUvarint(e.open, uint64(2*kept))
		e.open = binary.AppendUvarint(e.open, uint64(len(name)-kept))
		e.open = append(e.open, name[kept:]...)
	}
	e.previous = append(e.previous[:0], name...)
}

func (e *namesEncoder) endRun() {
	if e.run > 0 {
		e.open = binary.AppendUvarint(e.open, uint64(2*e.run+1))
		e.run = 0
	}
}

// endBlock returns the block, which is valid until the next add.
func (e *namesEncoder) endBlock() []byte {
	e.endRun()
	block := e.open
	e.open, e.previous = e.open[:0], e.previous[:0]
	return block
}

// appendSuccessor appends name with its final decimal number raised by one. It
// appends nothing if name does not end in a digit.
func appendSuccessor(dst, name []byte) []byte {
	isDigit := func(b byte) bool { return '0' <= b && b <= '9' }
	if len(name) == 0 || !isDigit(name[len(name)-1]) {
		return dst
	}
	start := len(dst)
	dst = append(dst, name...)
	i := len(dst) - 1
	for ; i >= start && dst[i] == '9'; i-- {
		dst[i] = '0'
	}
	if i >= start && isDigit(dst[i]) {
		dst[i]++
		return dst
	}
	return slices.Insert(dst, i+1, '1')
}

// nameBlock is a decoded block of names.
type nameBlock struct {
	number int
	text   []byte
	bounds []int32 // name i is text[bounds[i]:bounds[i+1]]
}

func (b *nameBlock) len() int          { return len(b.bounds) - 1 }
func (b *nameBlock) name(i int) []byte { return b.text[b.bounds[i]:b.bounds[i+1]] }

// decode replaces b's names with those in data, and reports whether data held
// exactly count of them.
func (b *nameBlock) decode(data []byte, count int) bool {
	const growth = 4 // about what paths gain from the prefixes that they share
	b.text, b.bounds = slices.Grow(b.text[:0], growth*len(data)), append(slices.Grow(b.bounds[:0], count+1), 0)
	var previous []byte
	endName := func() bool {
		b.bounds = append(b.bounds, int32(len(b.text)))
		previous = b.name(b.len() - 1)
		return len(previous) <= MaxName && b.len() <= count
	}
	for len(data) > 0 {
		step, n := binary.Uvarint(data)
		if n <= 0 {
			return false
		}
		data = data[n:]
		if step%2 == 1 {
			for range step / 2 {
				b.text = appendSuccessor(b.text, previous)
				if !endName() || len(previous) == 0 {
					return false
				}
			}
			continue
		}
		added, n := binary.Uvarint(data)
		if n <= 0 || step/2 > uint64(len(previous)) || added > uint64(min(len(data)-n, MaxName)) {
			return false
		}
		b.text = append(append(b.text, previous[:step/2]...), data[n:n+int(added)]...)
		data = data[n+int(added):]
		if !endName() {
			return false
		}
	}
	return b.len() == count
}
