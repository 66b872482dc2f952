package corpus

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"runtime"

	"golang.org/x/sync/errgroup"

	"github.com/ossa/ossa/fmindex/corpus/internal/lines"
)

// GrepOptions say what Grep shows. Nil means the matching lines alone, whole.
type GrepOptions struct {
	Before, After int // lines of context

	// MaxWidth, if not 0, shortens a longer line to about that many bytes: those
	// around its first match, or the start of a line of context. The rest of the
	// line is not decoded.
	MaxWidth int
}

// Line is a line of a document, or part of one.
type Line struct {
	Doc     int
	Number  int          // from 1
	Offset  int          // of Text in the document
	Text    []byte       // without its newline
	Matches []Occurrence // those that start in Text, in order; none in a line of context

	SkippedBefore, SkippedAfter int // bytes of the line that MaxWidth left out
}

// Grep yields the first limit lines that hold a match, in order, with their
// context; a negative limit is all. A line's Text and Matches are valid until the
// next is yielded. An error ends the sequence.
//
// As for grep -F, each line of the pattern is a pattern, and no match spans
// lines. What a line costs does not depend on how deep in its document it is.
func (ix *Index) Grep(ctx context.Context, q Query, limit int, opts *GrepOptions) iter.Seq2[Line, error] {
	return func(yield func(Line, error) bool) {
		g := grepper{ix: ix, ctx: ctx, yield: yield, left: limit, doc: -1}
		if opts != nil {
			g.GrepOptions = *opts
		}
		if err := g.run(q); err != nil && !errors.Is(err, errEnough) {
			yield(Line{}, err)
		}
	}
}

// errEnough ends a Grep whose caller wants no more.
var errEnough = errors.New("enough lines")

type grepper struct {
	GrepOptions
	ix    *Index
	ctx   context.Context
	yield func(Line, error) bool
	left  int // matching lines still wanted, or negative

	doc     int
	reader  lines.Reader
	shown   lines.Line // the last line of doc that was yielded, or is pending
	pending Line       // the line that is collecting its matches, if it has any
	owed    int        // lines of context still to follow shown
	buffer  []byte     // for a line of context
}

func (g *grepper) run(q Query) error {
	if g.Before < 0 || g.After < 0 || g.MaxWidth < 0 {
		return fmt.Errorf("%w: neither context nor width can be negative", ErrQuery)
	}
	p, err := g.ix.plan(g.ctx, &q, forHits, bytes.Split(q.Pattern, []byte{'\n'})...)
	if err != nil {
		return err
	}
	m, err := g.ix.gather(g.ctx, p)
	if err != nil {
		return err
	}
	// Batches start small, so that a limit wastes little.
	const smallestBatch, largestBatch = 16, 8192
	batch, size := []Occurrence(nil), smallestBatch
	for o, err := range m.Occurrences(g.ctx, -1) {
		if err == nil && g.left != 0 && o.Doc == g.doc && o.Offset <= g.shown.End && !g.isVisible(o) {
			continue
		}
		if batch = append(batch, o); err == nil && len(batch) == size {
			err = g.show(batch)
			batch, size = batch[:0], min(2*size, largestBatch)
		}
		if err != nil {
			return err
		}
	}
	if err := g.show(batch); err != nil {
		return err
	}
	return g.finishDocument()
}

// show decodes the text around some matches on every processor, and then goes
// through them in order.
func (g *grepper) show(batch []Occurrence) error {
	// Decoding a gap costs about what finding a line number afresh does.
	const margin, gap, largest = 128, 1024, 16 << 10
	type cluster struct {
		matches []Occurrence
		excerpt lines.Excerpt
	}
	var clusters []cluster
	for len(batch) > 0 {
		first, n := batch[0], 1
		for n < len(batch) && batch[n].Doc == first.Doc && batch[n].Offset-batch[n-1].Offset < gap && batch[n].Offset-first.Offset < largest {
			n++
		}
		clusters, batch = append(clusters, cluster{matches: batch[:n]}), batch[n:]
	}
	var tasks errgroup.Group
	workers := min(runtime.GOMAXPROCS(0), len(clusters))
	for worker := range workers {
		tasks.Go(func() (err error) {
			for i := worker; i < len(clusters) && err == nil; i += workers {
				c := &clusters[i]
				first, last := c.matches[0], c.matches[len(c.matches)-1]
				c.excerpt, err = lines.Decode(g.document(first.Doc),
					first.Offset-margin*(1+min(g.Before, 8)), last.Offset+last.Length+margin*(1+min(g.After, 8)))
				err = cmp.Or(err, g.ctx.Err())
			}
			return err
		})
	}
	if err := tasks.Wait(); err != nil {
		return err
	}
	for _, c := range clusters {
		if doc := c.matches[0].Doc; doc != g.doc {
			if err := g.finishDocument(); err != nil {
				return err
			}
			g.doc, g.reader, g.shown = doc, lines.Reader{Document: g.document(doc)}, lines.Line{End: -1}
		}
		g.reader.Offer(c.excerpt)
		for _, o := range c.matches {
			if err := g.add(o, &c.excerpt); err != nil {
				return err
			}
		}
	}
	return nil
}

func (g *grepper) document(doc int) lines.Document {
	text := g.ix.Document(doc)
	return lines.Document{
		Size:     int(text.Size()),
		Read:     func(dst []byte, from, to int) ([]byte, error) { return readText(dst, text, from, to-from) },
		Newlines: func(offset int) (int, error) { return g.ix.set.Newlines(doc, offset) },
	}
}

// add takes the next match, which lies in the excerpt.
func (g *grepper) add(o Occurrence, around *lines.Excerpt) error {
	switch {
	case o.Offset <= g.shown.End && g.isVisible(o):
		if o.Offset+o.Length <= g.shown.End {
			g.pending.Matches = append(g.pending.Matches, o)
		}
		return nil
	case g.left == 0:
		return cmp.Or(g.finishDocument(), errEnough)
	case o.Offset <= g.shown.End:
		return nil
	}
	line, err := g.reader.Around(o.Offset, around.LineNumber(o.Offset))
	if err != nil || o.Offset+o.Length > line.End { // a newline was one of its mismatches
		return err
	}
	if err := g.flush(line.Number); err != nil {
		return err
	}
	context := line
	for context.Number > max(line.Number-g.Before, g.shown.Number+1) {
		if context, err = g.reader.Previous(context); err != nil {
			return err
		}
	}
	for context.Number < line.Number {
		if err := g.yieldContext(context); err != nil {
			return err
		}
		if context, _, err = g.reader.Next(context); err != nil {
			return err
		}
	}
	matches := append(g.pending.Matches, o)
	g.pending, err = g.read(g.pending.Text[:0], line, o.Offset, o.Length)
	g.pending.Matches, g.shown, g.owed, g.left = matches, line, g.After, g.left-1
	return err
}

// isVisible reports whether a match in the pending line starts in the part kept.
func (g *grepper) isVisible(o Occurrence) bool {
	return o.Offset < g.pending.Offset+len(g.pending.Text)
}

// flush yields the pending line, and its context up to a line number.
func (g *grepper) flush(until int) error {
	if len(g.pending.Matches) > 0 && !g.yield(g.pending, nil) {
		return errEnough
	}
	g.pending.Matches = g.pending.Matches[:0]
	for ; g.owed > 0 && g.shown.Number+1 != until; g.owed-- {
		next, ok, err := g.reader.Next(g.shown)
		if err == nil && ok {
			err = g.yieldContext(next)
		}
		if err != nil || !ok {
			g.owed = 0
			return err
		}
	}
	return nil
}

func (g *grepper) finishDocument() error { return g.flush(0) }

func (g *grepper) yieldContext(l lines.Line) error {
	line, err := g.read(g.buffer[:0], l, l.Start, 0)
	if err = cmp.Or(err, g.ctx.Err()); err != nil {
		return err
	}
	if g.buffer, g.shown = line.Text, l; !g.yield(line, nil) {
		return errEnough
	}
	return nil
}

// read appends to dst a line, shortened around some of its bytes.
func (g *grepper) read(dst []byte, l lines.Line, offset, length int) (Line, error) {
	text, from, err := g.reader.Shortened(dst, l, offset, length, g.MaxWidth)
	return Line{
		Doc: g.doc, Number: l.Number, Offset: from, Text: text,
		SkippedBefore: from - l.Start, SkippedAfter: l.End - from - len(text),
	}, err
}
