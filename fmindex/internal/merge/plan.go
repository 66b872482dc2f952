package merge

import (
	"context"
	"math/bits"
)

// Samples returns the offsets of the sampled rows in a block, rising, and which
// multiple of the sample rate each one's position is. It reuses the given slices.
type Samples func(block int, offsets, numbers []int) (_, _ []int, err error)

// Inputs are two texts and how to join them.
type Inputs struct {
	Left, Right *Text
	Cut         bool // no separator comes between them
	SampleRate  int  // of the result, or 0
	// LeftSamples is nil unless the left text has samples at that rate. Those of the
	// right text are of no use, as its positions shift.
	LeftSamples Samples
	// WantsRightText asks for the right text, which the search passes over anyway.
	WantsRightText bool
}

// A Plan knows where each row of the joined text's transform comes from. It is
// valid until its Work is closed.
type Plan struct {
	Inputs
	// RightText is nil unless it was wanted, and there was memory to spare.
	RightText []byte

	work       *Work
	rows       int // of the result
	rightStart int // the position of the right text in the joined one
	rightRow   int // the row of the whole right text in its own transform

	tail     tail
	tailRows *table
	// fromRight interleaves all the rows of the two transforms, dropped ones
	// included. The indexes of that sequence are slots.
	fromRight    *RowSet
	rightSamples Samples
	beforeRight  uint16 // the symbol before the right text
}

// Memory returns what a plan takes for texts of these lengths, beside their trees,
// a tail, and ThreadMemory. It samples so many of their positions anew.
func Memory(left, right, samples int) int {
	w := Work{Tuning: DefaultTuning}
	// A survey keeps a leg and an anchor for each of its starts.
	anchors := (left + right) >> w.SurveyShift * 32
	return w.rowSetBytes(left+right+2, right+1) + 8*samples + anchors
}

// ThreadMemory is the most that each thread takes, for its logs or for its Reader.
const ThreadMemory = 10 << 20

// NewPlan does all the searching of a merge.
func NewPlan(ctx context.Context, w *Work, inputs Inputs) (*Plan, error) {
	p := &Plan{Inputs: inputs, work: w, rightStart: inputs.Left.length()}
	if !p.Cut {
		p.rightStart++
	}
	p.rows = p.rightStart + p.Right.rows()
	pivot, err := p.findPivot(ctx)
	if err != nil {
		return nil, err
	}
	if err := p.newTail(pivot); err != nil {
		return nil, err
	}
	p.expectSteps()
	whole, err := p.Right.anchorsAt(ctx, w, []int{0})
	if err != nil {
		return nil, err
	}
	p.rightRow = whole[0].row
	if err := p.searchTailInRight(ctx); err != nil {
		return nil, err
	}
	p.beforeRight = p.tail.symbols.at[1] &^ belowRight
	p.release()
	place, err := p.searchRightInLeft(ctx)
	if err != nil {
		return nil, err
	}
	if err := p.tail.reorder(ctx, w); err != nil {
		return nil, err
	}
	p.tailRows, err = p.searchTailInLeft(ctx, place)
	if err != nil {
		return nil, err
	}
	err = p.resampleLeft(ctx)
	p.release()
	return p, err
}

func (p *Plan) expectSteps() {
	steps := p.Right.length() + 2*p.tail.size
	if p.Right.RowAt == nil {
		steps += p.Right.length()
	}
	if p.SampleRate > 0 && p.LeftSamples == nil {
		steps += p.Left.length()
	}
	p.work.expected = steps
}

// release takes all that is mapped out of resident memory.
func (p *Plan) release() {
	p.Left.Release()
	p.Right.Release()
	p.work.releaseArrays()
}

// searchRightInLeft interleaves the two transforms, and samples the right text. It
// returns the place of the whole right text in the left.
func (p *Plan) searchRightInLeft(ctx context.Context) (place int, err error) {
	p.fromRight, err = p.work.newRowSet(p.Left.rows()+p.Right.rows(), p.Right.rows())
	if err != nil {
		return 0, err
	}
	samples, err := p.newSampler(p.Right, p.rightStart)
	if err != nil {
		return 0, err
	}
	if p.WantsRightText && p.Right.length() <= p.work.Spare {
		text, err := newArray[byte](p.work, p.Right.length())
		if err != nil {
			return 0, err
		}
		p.RightText = text.at
	}
	left := newTarget(p.Left, p.Right)
	left.pivotRow, left.pivotKey = p.tail.pivot.row, int(p.tail.counts.at[p.tail.size+1])
	search := walk{Work: p.work, text: p.Right, target: left, visit: func(b *batch) {
		slots := b.scratch
		for i, row := range b.rows {
			slots[i] = row + b.places[i]
		}
		p.fromRight.add(slots...)
		samples.visit(b)
		if p.RightText != nil {
			p.Right.spell(b, p.RightText, 0)
		}
	}}
	p.fromRight.add(0) // the empty suffix is the smallest of all
	place, err = search.search(ctx, p.Right.end(), 0, 0)
	if err != nil {
		return 0, err
	}
	p.release()
	p.rightSamples, err = samples.finish(ctx)
	if err != nil {
		return 0, err
	}
	return place, p.fromRight.seal()
}

// resampleLeft walks the left text if it lacks the samples that the result needs.
func (p *Plan) resampleLeft(ctx context.Context) error {
	if p.SampleRate == 0 || p.LeftSamples != nil {
		return nil
	}
	samples, err := p.newSampler(p.Left, 0)
	if err != nil {
		return err
	}
	if err := p.Left.visit(ctx, p.work, []Interval{{0, p.Left.length()}}, samples.visit); err != nil {
		return err
	}
	p.LeftSamples, err = samples.finish(ctx)
	return err
}

// A sampler notes the rows of a walked text's suffixes that the joined text samples.
type sampler struct {
	work        *Work
	text        *Text
	start, rate int // the text's position in the joined one
	first       int // the number of its first sample
	rows        array[uint64]
}

func (p *Plan) newSampler(text *Text, start int) (s *sampler, err error) {
	s = &sampler{work: p.work, text: text, start: start, rate: p.SampleRate}
	if s.rate > 0 {
		s.first = ceilDiv(start, s.rate)
		s.rows, err = newArray[uint64](p.work, ceilDiv(start+text.length(), s.rate)-s.first)
	}
	return s, err
}

func (s *sampler) visit(b *batch) {
	if s.rate == 0 {
		return
	}
	// A multiple of the rate has at least the rate's trailing zeros. Testing those
	// first spares most divisions.
	lowBits := s.rate&-s.rate - 1
	for i, position := range b.positions {
		position += s.start
		if position&lowBits == 0 && position%s.rate == 0 {
			s.rows.at[position/s.rate-s.first] = uint64(b.rows[i])
		}
	}
}

// finish returns the samples, or nil if the rate is 0.
func (s *sampler) finish(ctx context.Context) (Samples, error) {
	if s.rate == 0 {
		return nil, nil
	}
	numberBits := bits.Len(uint(s.first + len(s.rows.at)))
	t, err := s.work.newTable(ctx, s.rows.at, s.text.rows(), numberBits, func(i int) uint64 { return uint64(s.first + i) })
	if err != nil {
		return nil, err
	}
	return t.block, nil
}
