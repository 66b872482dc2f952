package corpus

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/ossa/ossa/fmindex"
	"github.com/ossa/ossa/fmindex/corpus/internal/search"
)

// carryOut reads all of a task's regions in one batch, with margins that are enough
// for most, and verifies each.
func (v *verifier) carryOut(ctx context.Context, t *task) error {
	t.found, t.excerpts, t.unknown, t.strings = t.found[:0], t.excerpts[:0], t.unknown[:0], tally{}
	t.scanned = scanned{} // since its text is about to be overwritten
	size := 0
	for _, s := range t.regions {
		from, to := s.bounds(0)
		size += to - max(from, 0)
	}
	t.buffer = slices.Grow(t.buffer[:0], size)[:size]
	free := t.buffer
	for _, s := range t.regions {
		from, to := s.bounds(0)
		from = max(from, 0)
		e := fmindex.Excerpt{Doc: s.piece, Offset: from, Text: free[:to-from]}
		t.excerpts, t.unknown, free = append(t.excerpts, e), append(t.unknown, fillEnds(e, s.probe.clues)), free[to-from:]
	}
	if err := cmp.Or(ctx.Err(), v.shard.Index.ExtractAll(t.unknown)); err != nil {
		return err
	}
	for i, part := range t.unknown {
		if e := &t.excerpts[i]; len(part.Text) < cap(part.Text) { // the piece ended
			e.Text = e.Text[:part.Offset-e.Offset+len(part.Text)]
		}
	}
	var work *search.Work
	for i, s := range t.regions {
		o := &t.outcomes[i]
		if i > 0 && s.probe == t.regions[i-1].probe {
			o.refusal = t.outcomes[i-1].refusal
		} else {
			work = s.probe.newWork(ctx, o.steps)
		}
		taken, first, err := work.Taken(), len(t.found), o.refusal
		if err == nil {
			err = v.verifyRegion(t, s, v.viewOf(s, t.excerpts[i]), o, work)
		}
		if err != nil && !errors.Is(err, ErrWorkLimit) {
			return err
		}
		o.steps, o.kept, o.refusal = work.Taken()-taken, len(t.found)-first, err
	}
	return nil
}

// newWork returns what is left of the limit after some steps. Only a regular
// expression has one here: the planner knows what other patterns cost for each byte.
func (p *probe) newWork(ctx context.Context, steps int) *search.Work {
	if !p.plan.isRegex() {
		return search.NewWork(ctx, math.MaxInt)
	}
	return search.ResumeWork(ctx, cmp.Or(p.seedAllowance, p.plan.workLimit), steps)
}

// bounds returns the text to read for a region, with a further margin on each side
// where the probe's is a guess.
func (s *region) bounds(further int) (from, to int) {
	p := s.probe
	from, to = s.from-p.before, s.to-1+p.after
	if p.reacher != nil {
		from = max(s.floor, s.from-guessed(p.after)-further) - p.before
		to = s.to + guessed(p.after) + (s.to-s.from)/64 + further
	}
	return from, to
}

func (v *verifier) viewOf(s region, e fmindex.Excerpt) view {
	_, to := s.bounds(0)
	cutBefore, cutAfter := s.piece == 0 && v.shard.Head > 0, s.piece == v.shard.Pieces-1 && v.shard.Tail > 0
	return view{e.Text, e.Offset, e.Offset == 0 && !cutBefore, e.Offset+len(e.Text) < to && !cutAfter}
}

// reread returns a view of a region from its whole document, across any cuts.
func (v *verifier) reread(s region, further int) (view, error) {
	pieceStart := v.shard.Global(Hit{Doc: s.piece})
	document := v.set.Document(pieceStart.Doc)
	from, to := s.bounds(further)
	from = max(from, -pieceStart.Offset)
	text, err := readText(nil, document, pieceStart.Offset+from, to-from)
	return view{text, from, from == -pieceStart.Offset, len(text) < to-from}, err
}

// readText appends to dst up to n bytes of a document from offset on.
func readText(dst []byte, document *io.SectionReader, offset, n int) ([]byte, error) {
	n = max(min(n, int(document.Size())-offset), 0)
	all := slices.Grow(dst, n)[:len(dst)+n]
	if read, err := document.ReadAt(all[len(dst):], int64(offset)); read < n {
		return dst, cmp.Or(err, io.ErrUnexpectedEOF)
	}
	return all, nil
}

// verifyRegion adds a region's matches to the task. It reads more text for as long as
// the view is too short to judge them.
func (v *verifier) verifyRegion(t *task, s region, seen view, o *outcome, work *search.Work) error {
	for further := 0; ; {
		if seen.atEnd {
			s.to = min(s.to, seen.offset+len(seen.text))
		}
		from, ok, err := s.start(&seen, work)
		if err != nil || from >= s.to && ok {
			return err
		}
		if ok && s.from-from > taskSize || !ok && further > taskSize && s.floor < s.from {
			return v.verifyInParts(t, s, from, o, work)
		}
		var text []byte
		if ok {
			text, ok, err = s.probe.needed(&seen, from, s.to, work)
		}
		switch {
		case err != nil:
			return err
		case ok:
			seen.text = text
			return t.match(s.probe, s.piece, &seen, from, s.to, o, work)
		case further >= longestReach:
			return errReach
		}
		const leastFurther = 256
		further = min(max(4*further, (s.to-s.from)/16, leastFurther), longestReach)
		if err := work.Take(v.rereadCost(s, further)); err != nil {
			return fmt.Errorf("%w, since matches can be very long", err)
		}
		seen, err = v.reread(s, further)
		if err := cmp.Or(err, work.Err()); err != nil {
			return err
		}
	}
}

// rereadCost returns the work that counts for reading around a region again. Without
// a bound on it, each region of a very long line could read all the rest of that line.
func (v *verifier) rereadCost(s region, further int) int {
	if s.probe.seedAllowance > 0 {
		from, to := s.bounds(further)
		return costsOf(v.set, v.shard).verify(to - from)
	}
	// A scan has no other way to fall back on, so it may read its text a few times over.
	// And a refusal should not depend on the preset.
	const freeTimes, bytesPerStep = 4, 4
	return max(further-freeTimes*max(s.to-s.from, firstTaskSize), 0) / bytesPerStep
}

// verifyInParts takes a region whose matches may start very far back.
func (v *verifier) verifyInParts(t *task, s region, from int, o *outcome, work *search.Work) error {
	for ; from < s.to; from += taskSize {
		part := s.probe.region(s.piece, from, min(from+taskSize, s.to))
		seen, err := v.reread(part, 0)
		if err := cmp.Or(err, work.Err()); err != nil {
			return err
		}
		if err := v.verifyRegion(t, part, seen, o, work); err != nil {
			return err
		}
		if len(t.found) > s.probe.plan.mostKept {
			return errReach
		}
	}
	return nil
}

// A scanned is what a task's alignments were found by, and in.
type scanned struct {
	probe             *probe
	matcher, from, to int
}

// scan sets t.alignments to what one of a probe's matchers finds. The sites of a read
// in related genomes are often the same text, and then it has them already.
func (t *task) scan(p *probe, matcher int, text []byte, from, to int, work *search.Work) (err error) {
	now := scanned{p, matcher, from, to}
	if now == t.scanned && bytes.Equal(text, t.scannedText) {
		return nil
	}
	t.scanned = scanned{}
	t.alignments, err = p.matchers[matcher].Scan(t.alignments[:0], text, from, to, work)
	if err == nil && !p.plan.isRegex() { // whose work must count alike for every region
		t.scanned, t.scannedText = now, text
	}
	return err
}

// match adds the matches that start in from..to of a piece.
func (t *task) match(p *probe, piece int, v *view, from, to int, o *outcome, work *search.Work) error {
	first := len(t.found)
	from, to = from-v.offset, to-v.offset
	counted := t.counting || p.plan.purpose == forCount || p.plan.purpose == forStrings
	for i, matcher := range p.matchers {
		if counter, ok := matcher.(search.Counter); ok && counted && p.plan.purpose != forStrings {
			n, err := counter.CountIn(v.text, from, to, work)
			if err != nil {
				return err
			}
			o.matches += n
			continue
		}
		if err := t.scan(p, i, v.text, from, to, work); err != nil {
			return err
		}
		o.matches += len(t.alignments)
		if !counted {
			t.found = slices.Grow(t.found, len(t.alignments))
		}
		for _, alignment := range t.alignments {
			switch {
			case p.plan.purpose == forStrings:
				t.strings.add(v.text[alignment.Start:][:alignment.Length], 1)
				if err := t.strings.check(p.plan); err != nil {
					return err
				}
			case !counted:
				t.found = append(t.found, finding{Hit{Doc: piece, Offset: v.offset + alignment.Start}, kind{alignment.Length, alignment.Distance, p.targets[i].reverse}})
			}
		}
	}
	if len(p.matchers) > 1 {
		slices.SortStableFunc(t.found[first:], func(a, b finding) int {
			return cmp.Or(a.Offset-b.Offset, strand(a.reverse)-strand(b.reverse))
		})
	}
	return nil
}
