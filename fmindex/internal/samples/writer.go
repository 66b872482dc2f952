package samples

import (
	"slices"

	"github.com/ossa/ossa/internal/chunk"
	"github.com/ossa/ossa/internal/mem"
	"github.com/ossa/ossa/internal/succinct/bitpack"
	"github.com/ossa/ossa/internal/succinct/eliasfano"
	"github.com/ossa/ossa/wavelet/blocked"
)

// An Encoded is the samples of one block, ready for a Writer.
type Encoded struct {
	set           []uint64 // with room for its header
	rows, numbers []int
}

// ErrDisagree means that samples cannot be those of their text.
var ErrDisagree = chunk.Damaged("its samples disagree with its blocks")

// Encode does the part of writing a block that needs no other block. It takes the
// sampled rows, counted from the block's start and rising, and their numbers.
func (s Shape) Encode(rows, numbers []int) (Encoded, error) {
	count := s.Count()
	for i, row := range rows {
		if row >= blocked.BlockLen || i > 0 && row <= rows[i-1] || numbers[i] < 0 || numbers[i] >= count {
			return Encoded{}, ErrDisagree
		}
	}
	set := make([]uint64, 1+eliasfano.Words(blocked.BlockLen, len(rows)))
	eliasfano.Encode(set[1:], blocked.BlockLen, rows)
	return Encoded{set, slices.Clone(rows), slices.Clone(numbers)}, nil
}

// A Writer takes the samples of each block in order. It holds the inverse samples,
// which come in no order, until Finish.
type Writer struct {
	shape         Shape
	emitSet       func(chunk []byte)
	numbers       numbersWriter
	inverse       *mem.Region
	blocks, added int
}

// NewWriter starts the samples of a text. Close frees its memory.
func NewWriter(shape Shape, emitSet, emitNumbers func(chunk []byte)) (*Writer, error) {
	inverse, err := mem.Allocate(8 * bitpack.Words(shape.inverse().Length, shape.inverse().Width))
	if err != nil {
		return nil, err
	}
	return &Writer{shape: shape, emitSet: emitSet, numbers: numbersWriter{numbersShape: shape.numbers(), emit: emitNumbers}, inverse: inverse}, nil
}

// Add appends the samples of the next block.
func (w *Writer) Add(block Encoded) {
	block.set[0] = uint64(w.added)<<countBits | uint64(len(block.rows))
	w.emitSet(mem.Bytes(block.set))
	for _, number := range block.numbers {
		w.numbers.add(number)
	}
	if w.shape.Inverse {
		inverse, width, shift := mem.Words(w.inverse.Bytes()), w.shape.inverse().Width, w.shape.inverseShift()
		for i, number := range block.numbers {
			if number%2 == 0 {
				bitpack.Set(inverse, number/2, width, uint64(w.blocks*blocked.BlockLen+block.rows[i])>>shift)
			}
		}
	}
	w.blocks++
	w.added += len(block.rows)
}

// Finish passes on the inverse samples.
func (w *Writer) Finish(emitInverse func(chunk []byte)) error {
	if w.added != w.shape.Count() {
		return ErrDisagree
	}
	w.shape.inverse().Emit(mem.Words(w.inverse.Bytes()), emitInverse)
	return w.Close()
}

// Close frees the writer's memory. Closing twice does nothing.
func (w *Writer) Close() error { return w.inverse.Close() }
