package corpus

import (
	"bytes"
	"cmp"

	"github.com/ossa/ossa/fmindex/corpus/internal/lines"
)

// A grepTask is some whole lines to look at: those of its hits, or those of its
// ranges. No line is in two tasks.
type grepTask struct {
	hits   []Occurrence  // in order
	ranges []lines.Range // in order
	long   lines.Line    // after the ranges, if it has a Number: a line to read in parts
	end    Hit           // later tasks select no line that starts before it

	done    chan error
	reader  *lines.Reader
	lines   []Line       // the selected ones
	text    []byte       // their text, where the reader does not hold it in one part
	matches []Occurrence // and their matches
}

func (t *grepTask) reset() {
	t.reader.Reset()
	t.hits, t.ranges, t.long = t.hits[:0], t.ranges[:0], lines.Line{}
	t.lines, t.text, t.matches = t.lines[:0], t.text[:0], t.matches[:0]
}

// isOversized reports whether a very long line left the task too large to keep.
func (t *grepTask) isOversized() bool {
	const most = 4 << 20
	size := cap(t.text) + cap(t.hits) + cap(t.matches)
	for _, r := range t.ranges {
		size += r.To - r.From
	}
	return size > most
}

// A grepWorker carries out one task after another.
type grepWorker struct {
	*grepSearch
	selectors selectors
	positions []Hit

	*grepTask
	doc, taken int // the last document with a selected line in the task, and how many
}

func (w *grepWorker) run(t *grepTask) error {
	w.grepTask, w.doc = t, -1
	err := w.ctx.Err()
	if err != nil {
		return err
	}
	if len(t.hits) > 0 {
		return w.selectByHits()
	}
	err = t.reader.Load(t.ranges)
	for i := 0; i < len(t.ranges) && err == nil; i++ {
		err = w.scan(t.ranges[i])
	}
	if err == nil && t.long.Number > 0 {
		err = w.scanLong(t.long)
	}
	return err
}

func (w *grepWorker) isFull(doc int) bool {
	return doc == w.doc && w.PerDocument > 0 && w.taken == w.PerDocument
}

// add selects a line, whose matches are those of the task from first on.
func (w *grepWorker) add(l lines.Line, first int) error {
	if w.OmitMatches {
		w.matches = w.matches[:first]
	}
	line, err := w.readLine(w.reader, &w.text, l, w.matches[first:])
	line.setSelected(true)
	w.matches = w.matches[:first+len(line.Matches)]
	w.lines = append(w.lines, line)
	if l.Doc != w.doc {
		w.doc, w.taken = l.Doc, 0
	}
	w.taken++
	return err
}

// addWithMatches selects a line that is known to match, given all its text.
func (w *grepWorker) addWithMatches(l lines.Line, text []byte) (err error) {
	first := len(w.matches)
	if !w.OmitMatches {
		w.matches, err = w.selectors.of(w.grepSearch, l.Doc).appendMatches(w.matches, l, text)
		if err != nil {
			return err
		}
	}
	return w.add(l, first)
}

// selectByHits decodes the lines of the task's hits, and selects those that match.
func (w *grepWorker) selectByHits() error {
	w.positions = w.positions[:0]
	for _, o := range w.hits {
		w.positions = append(w.positions, o.Hit)
	}
	err := w.reader.Gather(w.positions, w.Before, w.After)
	if err != nil {
		return err
	}
	for hits := w.hits; len(hits) > 0; {
		if w.isFull(hits[0].Doc) {
			hits = hits[1:]
			continue
		}
		l, err := w.reader.Around(hits[0].Doc, hits[0].Offset)
		if err != nil {
			return err
		}
		n := 1
		for n < len(hits) && hits[n].Doc == l.Doc && hits[n].Offset <= l.End {
			n++
		}
		if w.plan.exact {
			err = w.selectIfWithin(l, hits[:n])
		} else {
			err = w.verify(l)
		}
		if err != nil {
			return err
		}
		hits = hits[n:]
	}
	return nil
}

// selectIfWithin selects a line unless none of the matches that start in it counts.
// One may end in a later line, if a newline was among its mismatches.
func (w *grepWorker) selectIfWithin(l lines.Line, matches []Occurrence) error {
	first := len(w.matches)
	for _, o := range matches {
		if w.counts(o, l) {
			w.matches = append(w.matches, o)
		}
	}
	if len(w.matches) == first {
		return nil
	}
	return w.add(l, first)
}

// verify selects a line that holds a seed if it matches.
func (w *grepWorker) verify(l lines.Line) error {
	mark := len(w.text)
	text, err := w.reader.Bytes(&w.text, l.Doc, l.Start, l.End)
	if err != nil {
		return err
	}
	start, _, err := w.selectors.of(w.grepSearch, l.Doc).firstLine(text)
	if err == nil && start < len(text) {
		err = w.addWithMatches(l, text)
	} else {
		w.text = w.text[:mark]
	}
	return err
}

// scan selects among the lines of a range that the reader holds.
func (w *grepWorker) scan(r lines.Range) error {
	text, err := w.reader.Bytes(&w.text, r.Doc, r.From, r.To)
	if err != nil {
		return err
	}
	selector := w.selectors.of(w.grepSearch, r.Doc)
	for at := r.From; at < r.To && !w.isFull(r.Doc); {
		rest := text[at-r.From:]
		start, end, err := selector.firstLine(rest)
		if err != nil {
			return err
		}
		switch {
		case w.Invert:
			err = w.addAll(r.Doc, at, rest[:start])
		case start < len(rest):
			l := lines.Line{Doc: r.Doc, Start: at + start, End: at + end}
			l.Number, err = w.reader.Number(l.Doc, l.Start)
			if err == nil {
				err = w.addWithMatches(l, rest[start:end])
			}
		}
		if err != nil {
			return err
		}
		at += end + 1
	}
	return nil
}

// addAll selects every line of a text, which lies at an offset of a document.
func (w *grepWorker) addAll(doc, offset int, text []byte) error {
	if len(text) == 0 {
		return nil
	}
	number, err := w.reader.Number(doc, offset)
	for line := range bytes.Lines(text) {
		if err != nil || w.isFull(doc) {
			break
		}
		length := len(bytes.TrimSuffix(line, []byte{'\n'}))
		err = w.add(lines.Line{Doc: doc, Number: number, Start: offset, End: offset + length}, len(w.matches))
		number, offset = number+1, offset+len(line)
	}
	return err
}

// scanLong reads a line a window at a time, until it has the matches that MaxWidth
// lets show. So a chromosome on one line need be neither decoded nor held.
func (w *grepWorker) scanLong(l lines.Line) error {
	selector, first := w.selectors.of(w.grepSearch, l.Doc), len(w.matches)
	step := max(w.tuning.window, w.reach)
	var buffer []byte
	var found []Occurrence
	for at, end := l.Start, l.End; at < end; at += step {
		// The margins hold the end of a match, and the characters beside it.
		window := l
		window.Start, window.End = max(at-w.reach, l.Start), min(at+step+w.reach, l.End)
		buffer = buffer[:0]
		text, err := w.reader.Bytes(&buffer, l.Doc, window.Start, window.End)
		if err != nil {
			return err
		}
		found, err = selector.appendMatches(found[:0], window, text)
		err = cmp.Or(err, w.ctx.Err())
		if err != nil {
			return err
		}
		for _, o := range found {
			if at <= o.Offset && o.Offset < at+step {
				w.matches = append(w.matches, o)
			}
		}
		if len(w.matches) > first {
			end = min(end, w.matches[first].Offset+w.MaxWidth+w.reach)
		}
	}
	if len(w.matches) == first {
		return nil
	}
	return w.add(l, first)
}
