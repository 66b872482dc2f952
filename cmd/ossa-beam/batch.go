package main

import (
	"encoding/binary"
	"encoding/gob"
	"errors"
	"fmt"
	"io"

	"github.com/ossa/ossa/fmindex/corpus/files"
)

const (
	batchPatterns = 1 << 16
	batchBytes    = 4 << 20
)

// batch is a run of patterns. They lie end to end, so that a worker, which
// decodes every batch for every shard, allocates nothing for each.
type batch struct {
	Text, IDs    []byte
	Ends, IDEnds []int // IDEnds is empty unless the patterns are records
}

func (b *batch) add(p files.Pattern) {
	b.Text = append(b.Text, p.Text...)
	b.Ends = append(b.Ends, len(b.Text))
	if p.ID != nil {
		b.IDs = append(b.IDs, p.ID...)
		b.IDEnds = append(b.IDEnds, len(b.IDs))
	}
}

func (b *batch) isFull() bool {
	return len(b.Ends) == batchPatterns || len(b.Text)+len(b.IDs) >= batchBytes
}

func (b *batch) reset() { *b = batch{b.Text[:0], b.IDs[:0], b.Ends[:0], b.IDEnds[:0]} }

func (b *batch) patterns() [][]byte {
	patterns, start := make([][]byte, len(b.Ends)), 0
	for i, end := range b.Ends {
		patterns[i], start = b.Text[start:end], end
	}
	return patterns
}

// id returns a record's ID, which is never nil, or nil for a line.
func (b *batch) id(i int) []byte {
	switch {
	case len(b.IDEnds) == 0:
		return nil
	case len(b.IDs) == 0:
		return []byte{}
	case i == 0:
		return b.IDs[:b.IDEnds[0]]
	}
	return b.IDs[b.IDEnds[i-1]:b.IDEnds[i]]
}

type batchReader struct{ decoder *gob.Decoder }

// each visits the batches that remain. One is valid during the call.
func (r batchReader) each(visit func(number int, b *batch) error) error {
	var b batch
	for number := 0; ; number++ {
		b.reset()
		err := r.decoder.Decode(&b)
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err == nil {
			err = visit(number, &b)
		}
		if err != nil {
			return err
		}
	}
}

// sum is the counts of one batch over some shards, as varints: the number of
// shards, then a count for each pattern. Most take one byte in the shuffle.
type sum []byte

func sumOfOneShard(counts []int) sum {
	s := binary.AppendUvarint(make(sum, 0, 1+len(counts)), 1)
	for _, count := range counts {
		s = binary.AppendUvarint(s, uint64(count))
	}
	return s
}

// addSums adds number to number. It takes plain bytes, which every runner can carry.
func addSums(a, b []byte) ([]byte, error) {
	if len(a) == 0 { // the accumulator that Beam starts from
		return b, nil
	}
	total := make([]byte, 0, max(len(a), len(b)))
	for len(a) > 0 || len(b) > 0 {
		x, i := binary.Uvarint(a)
		y, j := binary.Uvarint(b)
		if i <= 0 || j <= 0 {
			return nil, forDriver(errors.New("two workers disagree on the size of a batch"))
		}
		total, a, b = binary.AppendUvarint(total, x+y), a[i:], b[j:]
	}
	return total, nil
}

// total returns the counts, if they are of the expected numbers of shards and
// patterns. That catches a runner that lost a bundle or counted one twice.
func (s sum) total(shards, patterns int) ([]int, error) {
	if shards == 0 {
		return make([]int, patterns), nil
	}
	numbers := make([]int, 0, 1+patterns)
	for n, size := binary.Uvarint(s); size > 0; n, size = binary.Uvarint(s) {
		numbers, s = append(numbers, int(n)), s[size:]
	}
	switch {
	case len(numbers) != 1+patterns:
		return nil, errors.New("the runner lost the counts of a batch of patterns")
	case numbers[0] != shards:
		return nil, fmt.Errorf("the runner added up the counts of %d shards, where the index has %d", numbers[0], shards)
	}
	return numbers[1:], nil
}
