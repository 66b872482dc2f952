package shards

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/ossa/ossa/fmindex"
)

// ErrTooLong is the error of a pattern that reaches past the text that a
// count-only index keeps beside a cut.
var ErrTooLong = errors.New("the pattern is too long")

// Window is the text of a document around a cut.
//
// A shard finds the matches that lie within one piece. Every other match
// belongs to the first cut that it crosses: it starts in Text[From:Cut] and
// ends after Cut. A window of radius r shows all those of up to r+1 bytes.
type Window struct {
	Text []byte // shared: do not change it
	From int    // where the piece before the cut starts, or 0 if earlier than Text
	Cut  int

	radius int
}

// Owns reports whether the match Text[start:end] belongs to this cut.
func (w *Window) Owns(start, end int) bool { return w.From <= start && start < w.Cut && w.Cut < end }

// WindowHit returns the piece and offset, as the shard before the cut numbers
// them, of the match that w owns at start. Global takes it from there.
func (s *Shard) WindowHit(w *Window, start int) fmindex.Hit {
	return fmindex.Hit{Doc: s.Pieces - 1, Offset: s.Tail - (w.Cut - start)}
}

// Window returns up to radius bytes on each side of the cut after shard i,
// through as many pieces as it takes. It is empty if there is no cut there, or
// the document is removed.
func (s *Set) Window(i, radius int) (Window, error) {
	shard := s.Shards[i]
	if shard.Tail == 0 || radius <= 0 || shard.isRemoved(shard.Pieces-1) {
		return Window{}, nil
	}
	w := shard.window.Load()
	if w == nil || w.radius < radius {
		var err error
		w, err = s.readWindow(i, max(radius, nearMargin))
		if err != nil {
			return Window{}, err
		}
		if radius <= FarMargin {
			shard.window.Store(w)
		}
	}
	start := max(w.Cut-radius, 0)
	return Window{Text: firstBytes(w.Text[start:], w.Cut-start+min(radius, len(w.Text))), From: max(w.From-start, 0), Cut: w.Cut - start}, nil
}

func (s *Set) readWindow(i, radius int) (*Window, error) {
	var parts [][]byte
	before := 0
	for j := i; before < radius; j-- {
		part, err := s.pieceEnd(s.Shards[j], radius-before)
		if err != nil {
			return nil, err
		}
		parts, before = append(parts, part), before+len(part)
		if !s.Shards[j].isMiddle() {
			break
		}
	}
	slices.Reverse(parts)
	for j, after := i+1, 0; after < radius; j++ {
		part, err := s.pieceStart(s.Shards[j], radius-after)
		if err != nil {
			return nil, err
		}
		parts, after = append(parts, part), after+len(part)
		if !s.Shards[j].isMiddle() {
			break
		}
	}
	return &Window{Text: bytes.Join(parts, nil), From: max(before-s.Shards[i].Tail, 0), Cut: before, radius: radius}, nil
}

// isMiddle reports whether the shard is one piece with a cut at each end.
func (e *Entry) isMiddle() bool { return e.Pieces == 1 && e.Head > 0 && e.Tail > 0 }

// pieceStart returns up to n bytes after the cut that precedes a shard.
func (s *Set) pieceStart(shard *Shard, n int) ([]byte, error) {
	n = min(n, shard.Head)
	if n > nearMargin && s.SampleRate > 0 {
		return s.decode(shard, 0, 0, n)
	}
	margin, err := s.readMargin(shard, nearHead, farHead, shard.Head, n)
	return firstBytes(margin, n), err
}

// pieceEnd returns up to n bytes before the cut that follows a shard.
func (s *Set) pieceEnd(shard *Shard, n int) ([]byte, error) {
	n = min(n, shard.Tail)
	if n > nearMargin && s.SampleRate > 0 {
		return s.decode(shard, shard.Pieces-1, shard.Tail-n, n)
	}
	margin, err := s.readMargin(shard, nearTail, farTail, shard.Tail, n)
	return lastBytes(margin, n), err
}

// readMargin returns the smaller margin that holds n bytes of a piece.
func (s *Set) readMargin(shard *Shard, near, far, pieceLength, n int) ([]byte, error) {
	if n > FarMargin {
		return nil, fmt.Errorf("%w: a count-only index that cuts a document takes patterns of up to %d bytes", ErrTooLong, FarMargin)
	}
	if n == 0 {
		return nil, nil
	}
	if err := s.openNames(shard); err != nil {
		return nil, err
	}
	if n <= nearMargin {
		return shard.names.margin(near, min(pieceLength, nearMargin))
	}
	return shard.names.margin(far, min(pieceLength, FarMargin))
}

func (s *Set) decode(shard *Shard, piece, offset, n int) ([]byte, error) {
	if err := s.openIndex(shard); err != nil {
		return nil, err
	}
	text := make([]byte, n)
	return text, shard.readPiece(text, piece, offset)
}

// countAcrossCut adds to totals the matches that the cut after shard i owns.
func (s *Set) countAcrossCut(i int, patterns [][]byte, totals []int) error {
	if s.Shards[i].Tail == 0 {
		return nil
	}
	longest := 0
	for _, p := range patterns {
		longest = max(longest, len(p))
	}
	w, err := s.Window(i, longest-1)
	if err != nil {
		return err
	}
	for k, p := range patterns {
		w.Find(p, func(int) { totals[k]++ })
	}
	return nil
}

// Find calls found with the start of each occurrence of pattern that the cut
// owns, in order. It takes time linear in the pattern's length.
func (w *Window) Find(pattern []byte, found func(start int)) {
	if len(pattern) < 2 {
		return
	}
	// Whatever matches within these bounds crosses the cut.
	from, to := max(w.From, w.Cut-len(pattern)+1), min(len(w.Text), w.Cut+len(pattern)-1)
	first := bytes.Index(w.Text[from:to], pattern)
	if first < 0 {
		return
	}
	// Matches may overlap, so repeating bytes.Index would be quadratic on a run
	// of one letter. This is Knuth, Morris and Pratt's search.
	border := make([]int32, len(pattern))
	advance := func(matched int32, b byte) int32 {
		for matched > 0 && pattern[matched] != b {
			matched = border[matched-1]
		}
		if pattern[matched] == b {
			matched++
		}
		return matched
	}
	for i := 1; i < len(pattern); i++ {
		border[i] = advance(border[i-1], pattern[i])
	}
	matched := int32(0)
	for i := from + first; i < to; i++ {
		matched = advance(matched, w.Text[i])
		if int(matched) == len(pattern) {
			found(i + 1 - len(pattern))
			matched = border[matched-1]
		}
	}
}
