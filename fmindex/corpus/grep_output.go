package corpus

import (
	"cmp"

	"github.com/ossa/ossa/fmindex/corpus/internal/lines"
)

// A grepOutput yields the selected lines of one task after another, within the
// limits, and adds their context. That comes from the task's reader, which has
// decoded it already unless there is much of it.
type grepOutput struct {
	*grepSearch
	yield func(Line, error) bool
	left  int // selected lines still wanted, or negative

	doc   int
	taken int        // selected lines of doc so far
	shown lines.Line // the last line of doc that was yielded
	owed  int        // lines of context still to follow it

	selectors selectors
	text      []byte // of a line of context
	matches   []Occurrence
}

// isFull reports whether a document has had all the lines that it may.
func (o *grepOutput) isFull(doc int) bool {
	return doc == o.doc && o.PerDocument > 0 && o.taken == o.PerDocument
}

func (o *grepOutput) take(t *grepTask) error {
	for i := range t.lines {
		line := &t.lines[i]
		if o.isFull(line.Doc) {
			continue
		}
		bounds := line.bounds()
		err := o.finishContext(t.reader, Hit{Doc: bounds.Doc, Offset: bounds.Start})
		if err != nil {
			return err
		}
		if line.Doc != o.doc {
			o.doc, o.taken, o.shown = line.Doc, 0, lines.Line{}
		}
		err = o.leadUpTo(t.reader, bounds)
		if err != nil {
			return err
		}
		if !o.yield(*line, nil) {
			return errEnough
		}
		o.shown, o.owed, o.taken, o.left = bounds, o.After, o.taken+1, o.left-1
		if o.left == 0 {
			return cmp.Or(o.finishContext(t.reader, Hit{Doc: o.doc + 1}), errEnough)
		}
	}
	return o.finishContext(t.reader, t.end)
}

// leadUpTo yields the context before a selected line.
func (o *grepOutput) leadUpTo(reader *lines.Reader, selected lines.Line) (err error) {
	l := selected
	for l.Start > 0 && l.Number > max(selected.Number-o.Before, o.shown.Number+1) {
		l, err = reader.Previous(l)
		if err != nil {
			return err
		}
	}
	for more := true; more && l.Number < selected.Number; {
		err = o.yieldContext(reader, l)
		if err != nil {
			return err
		}
		l, more, err = reader.Next(l)
		if err != nil {
			return err
		}
	}
	return nil
}

// finishContext yields the context that is owed, as far as it starts before a position.
func (o *grepOutput) finishContext(reader *lines.Reader, until Hit) error {
	for ; o.owed > 0 && compareHits(Hit{Doc: o.doc, Offset: o.shown.End + 1}, until) < 0; o.owed-- {
		next, ok, err := reader.Next(o.shown)
		if err != nil || !ok {
			o.owed = 0
			return err
		}
		err = o.yieldContext(reader, next)
		if err != nil {
			return err
		}
	}
	return nil
}

func (o *grepOutput) yieldContext(reader *lines.Reader, l lines.Line) error {
	err := o.ctx.Err()
	if err != nil {
		return err
	}
	o.text, o.matches = o.text[:0], o.matches[:0]
	if o.Invert && !o.OmitMatches {
		text, err := reader.Bytes(&o.text, l.Doc, l.Start, l.End)
		if err != nil {
			return err
		}
		o.matches, err = o.selectors.of(o.grepSearch, l.Doc).appendMatches(o.matches, l, text)
		if err != nil {
			return err
		}
	}
	line, err := o.readLine(reader, &o.text, l, o.matches)
	if err != nil {
		return err
	}
	line.setSelected(false)
	o.shown = l
	if !o.yield(line, nil) {
		return errEnough
	}
	return nil
}

// readLine returns a line, shortened around the first of its matches.
func (s *grepSearch) readLine(reader *lines.Reader, buffer *[]byte, l lines.Line, matches []Occurrence) (Line, error) {
	offset, length := l.Start, 0
	if len(matches) > 0 {
		offset, length = matches[0].Offset, matches[0].Length
	}
	text, from, err := reader.Shortened(buffer, l, offset, length, s.MaxWidth)
	line := Line{
		Doc: l.Doc, Number: l.Number, Offset: from, Text: text,
		SkippedBefore: from - l.Start, SkippedAfter: l.End - from - len(text),
	}
	visible := 0
	for visible < len(matches) && matches[visible].Offset < from+len(text) {
		visible++
	}
	if visible > 0 {
		line.Matches = matches[:visible:visible]
	}
	return line, err
}
