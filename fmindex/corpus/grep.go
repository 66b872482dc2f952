package corpus

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"

	"github.com/RoaringBitmap/roaring/v2"

	"github.com/ossa/ossa/fmindex/corpus/internal/lines"
)

// GrepOptions say which lines Grep selects, and what it shows of them. Nil means
// the matching lines alone, whole.
type GrepOptions struct {
	Before, After int // lines of context

	// MaxWidth, if not 0, shortens a longer line to about that many bytes: those
	// around its first match, or the start of a line without one. The rest of the
	// line is decoded only if it takes that to tell whether the line matches.
	MaxWidth int

	WholeLine bool // only a match that is all of its line counts
	Invert    bool // select the lines that do not match

	// MatchEmpty makes an empty line of the pattern match everywhere, as it does
	// for grep -F. An empty regular expression always does.
	MatchEmpty bool

	// PerDocument, if not 0, is the most lines that are selected in one document.
	PerDocument int

	// Documents, if not nil, are the only ones searched.
	Documents *roaring.Bitmap

	// OmitMatches leaves Line.Matches empty, which saves finding them all. MaxWidth
	// then keeps the start of a line.
	OmitMatches bool
}

// Line is a line of a document, or part of one.
type Line struct {
	Doc    int
	Number int    // from 1
	Offset int    // of Text in the document
	Text   []byte // without its newline

	// Matches are those that start in Text, in order. A regular expression has the
	// ones that package regexp finds, but for any that are empty. A line of context
	// has none, except with Invert.
	Matches []Occurrence

	SkippedBefore, SkippedAfter int // bytes of the line that MaxWidth left out

	contrary bool // it is selected without matches, or is context with them
}

// Selected reports whether the line is one of those sought, and not context.
func (l *Line) Selected() bool { return (len(l.Matches) > 0) != l.contrary }

func (l *Line) setSelected(selected bool) { l.contrary = (len(l.Matches) > 0) != selected }

// bounds returns where the whole line lies.
func (l *Line) bounds() lines.Line {
	return lines.Line{Doc: l.Doc, Number: l.Number, Start: l.Offset - l.SkippedBefore, End: l.Offset + len(l.Text) + l.SkippedAfter}
}

// Grep yields the first limit lines that hold a match, in order, with their
// context; a negative limit is all. A line's Text and Matches are valid until the
// next is yielded. An error ends the sequence.
//
// As for grep, each line of the pattern is a pattern, and no match spans lines.
// What a line costs does not depend on how deep in its document it is. Grep works
// on every processor, a little ahead of its caller, and keeps 8 bytes for each hit
// of a shard. Where hits are dense it reads the text instead, and keeps none.
func (ix *Index) Grep(ctx context.Context, q Query, limit int, opts *GrepOptions) iter.Seq2[Line, error] {
	return ix.grep(ctx, q, limit, opts, estimatedTuning)
}

func (ix *Index) grep(ctx context.Context, q Query, limit int, opts *GrepOptions, tuning grepTuning) iter.Seq2[Line, error] {
	return func(yield func(Line, error) bool) {
		err := ix.runGrep(ctx, q, limit, *cmp.Or(opts, new(GrepOptions)), tuning, yield)
		if err != nil && !errors.Is(err, errEnough) {
			yield(Line{}, err)
		}
	}
}

// errEnough ends a Grep whose caller wants no more.
var errEnough = errors.New("enough lines")

// runGrep joins the three stages. On the calling goroutine, a grepDivider splits
// the work into tasks. Workers decode each task's text and select its lines. Back
// on the calling goroutine, a grepOutput takes the tasks in order, and yields the
// lines with their context.
func (ix *Index) runGrep(ctx context.Context, q Query, limit int, opts GrepOptions, tuning grepTuning, yield func(Line, error) bool) error {
	if min(opts.Before, opts.After, opts.MaxWidth, opts.PerDocument) < 0 {
		return fmt.Errorf("%w: no context, width or number of lines can be negative", ErrQuery)
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	search, err := ix.newGrepSearch(ctx, q, opts, tuning)
	if err != nil {
		return err
	}
	if limit == 0 {
		return nil
	}
	out := &grepOutput{grepSearch: search, yield: yield, left: limit, doc: -1}
	queue := &grepQueue{grepSearch: search, out: out}
	defer queue.stop(cancel)
	divider := grepDivider{grepSearch: search, queue: queue, reader: search.newReader()}
	err = divider.run()
	if err != nil {
		return err
	}
	return out.finishContext(divider.reader, Hit{Doc: ix.NumDocuments()})
}
