package merge

import (
	"context"
	"sort"

	"github.com/ossa/ossa/wavelet/blocked"
)

const separator = 1

// A Text is a text that is known by its transform.
type Text struct {
	Tree *blocked.Tree
	// Counts says how often each symbol of the joined text occurs in the transform.
	// The tree's own symbols are 0, 1 and then those that occur, in order.
	Counts []int
	// RowAt returns the row of the suffix at a multiple of Spacing below the length.
	// It is nil if the text has no samples.
	RowAt   func(position int) (int, error)
	Spacing int
	ByteOf  *[1 << symbolBits]byte // for each of the tree's symbols
	// Release takes the text's file out of resident memory.
	Release func()
	// Named adds the name of the text's file to an error of its tree.
	Named func(error) error

	surveyed []anchor // in place of RowAt; by falling position
}

// An anchor is a suffix whose row is known, so that a walk can start from it.
type anchor struct{ position, row int }

// An Interval is the positions of a text from Start up to End.
type Interval struct{ Start, End int }

func (t *Text) rows() int   { return t.Tree.Len() }
func (t *Text) length() int { return t.rows() - 1 }

// end returns the empty suffix.
func (t *Text) end() anchor { return anchor{t.length(), 0} }

func (t *Text) has(symbol int) bool { return symbol <= separator || t.Counts[symbol] > 0 }

// joinedSymbols returns the joined text's symbol for each of the tree's own.
func (t *Text) joinedSymbols() *[1 << symbolBits]uint16 {
	var joined [1 << symbolBits]uint16
	own := 0
	for symbol := range t.Counts {
		if t.has(symbol) {
			joined[own] = uint16(symbol)
			own++
		}
	}
	return &joined
}

// step is the LF mapping of each row. It stores the symbols that it steps over.
func (t *Text) step(rows []int, symbols []uint16) error {
	if err := t.Tree.AccessAll(rows, symbols); err != nil {
		return t.Named(err)
	}
	for _, row := range rows {
		if row >= t.rows() {
			return ErrInconsistent
		}
	}
	return nil
}

// anchorFrom returns the first anchor from a position on.
func (t *Text) anchorFrom(ctx context.Context, w *Work, position int) (anchor, error) {
	if t.RowAt == nil {
		if err := t.survey(ctx, w); err != nil {
			return anchor{}, err
		}
		earlier := sort.Search(len(t.surveyed), func(i int) bool { return t.surveyed[i].position < position })
		return t.surveyed[earlier-1], nil
	}
	position = ceilDiv(position, t.Spacing) * t.Spacing
	if position >= t.length() {
		return t.end(), nil
	}
	row, err := t.RowAt(position)
	return anchor{position, row}, err
}

// surveyGain is about how many steps of a survey, on one thread, take as long as
// the searches of one suffix of a tail do in a lone walk.
const surveyGain = 32

// anchors divides the walk from start down to stop into enough stretches to fill
// the lanes, and returns their starts.
func (t *Text) anchors(ctx context.Context, w *Work, start anchor, stop int) ([]anchor, error) {
	steps := start.position - stop
	if steps <= 0 {
		return nil, nil
	}
	if t.RowAt == nil && t.surveyed == nil && steps < t.length()/(surveyGain*w.Threads) {
		return []anchor{start}, nil
	}
	if t.RowAt != nil {
		defer t.Release() // the samples, which the walks do not need
	}
	return t.appendAnchors(ctx, w, nil, start, stop, w.spacing(steps))
}

// spacing returns the length of a stretch in a job of so many steps.
func (w *Work) spacing(steps int) int {
	even := steps / (stretchesPerLane * w.Lanes * w.Threads)
	return min(max(even-even%w.MinStretch, w.MinStretch), w.MaxStretch)
}

// anchorsPerRelease bounds the samples that finding anchors leaves in memory.
const anchorsPerRelease = 256

func (t *Text) appendAnchors(ctx context.Context, w *Work, anchors []anchor, start anchor, stop, spacing int) ([]anchor, error) {
	anchors = append(anchors, start)
	for position := start.position - spacing; position > stop; position -= spacing {
		a, err := t.anchorFrom(ctx, w, position)
		if err != nil {
			return nil, err
		}
		if a.position >= anchors[len(anchors)-1].position {
			continue
		}
		anchors = append(anchors, a)
		if t.RowAt != nil && len(anchors)%anchorsPerRelease == 0 {
			t.Release()
		}
	}
	return anchors, ctx.Err()
}

// stretchFrom returns the stretch from the first anchor to the second, or else to stop.
func stretchFrom(anchors []anchor, stop int) stretch {
	if len(anchors) > 1 {
		stop = anchors[1].position
	}
	return stretch{start: anchors[0], length: anchors[0].position - stop}
}

// anchorsAt returns the suffixes at some positions.
func (t *Text) anchorsAt(ctx context.Context, w *Work, positions []int) ([]anchor, error) {
	found := make([]anchor, len(positions))
	var approaches []stretch
	var owners []int
	for i, position := range positions {
		a, err := t.anchorFrom(ctx, w, position)
		if err != nil {
			return nil, err
		}
		found[i] = anchor{position, a.row}
		if a.position > position {
			approaches, owners = append(approaches, stretch{start: a, length: a.position - position}), append(owners, i)
		}
	}
	err := (&walk{Work: w, text: t}).run(ctx, approaches)
	for i, owner := range owners {
		found[owner].row = approaches[i].endRow
	}
	return found, err
}

// visit visits each suffix that starts in one of the intervals.
func (t *Text) visit(ctx context.Context, w *Work, intervals []Interval, visit func(*batch)) error {
	ends, steps := make([]int, len(intervals)), 0
	for i, interval := range intervals {
		ends[i] = interval.End
		steps += interval.End - interval.Start
	}
	starts, err := t.anchorsAt(ctx, w, ends)
	if err != nil {
		return err
	}
	var anchors []anchor
	var stretches []stretch
	for i, interval := range intervals {
		if interval.Start == interval.End {
			continue
		}
		anchors, err = t.appendAnchors(ctx, w, anchors[:0], starts[i], interval.Start, w.spacing(steps))
		if err != nil {
			return err
		}
		for k := range anchors {
			stretches = append(stretches, stretchFrom(anchors[k:], interval.Start))
		}
	}
	return (&walk{Work: w, text: t, visit: visit}).run(ctx, stretches)
}

// Read fills p with the text from start on.
func (t *Text) Read(ctx context.Context, w *Work, p []byte, start int) error {
	return t.visit(ctx, w, []Interval{{start, start + len(p)}}, func(b *batch) { t.spell(b, p, start) })
}

// spell stores the first byte of each suffix in p, which is the text from start on.
func (t *Text) spell(b *batch, p []byte, start int) {
	for i, position := range b.positions {
		p[position-start] = t.ByteOf[b.symbols[i]%(1<<symbolBits)]
	}
}

// Rows returns the rows of the suffixes that start in the intervals, which must not
// overlap. They are valid until w is closed.
func (t *Text) Rows(ctx context.Context, w *Work, intervals []Interval) (*RowSet, error) {
	count := 0
	for _, interval := range intervals {
		count += interval.End - interval.Start
	}
	rows, err := w.newRowSet(t.rows(), count)
	if err != nil {
		return nil, err
	}
	if err := t.visit(ctx, w, intervals, func(b *batch) { rows.add(b.rows...) }); err != nil {
		return nil, err
	}
	return rows, rows.seal()
}
