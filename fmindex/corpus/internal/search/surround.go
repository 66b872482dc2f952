package search

import (
	"slices"
	"unicode/utf8"

	"github.com/ossa/ossa/fmindex"
)

// This file tests the characters beside a string without locating it.
//
// A string's rows are sorted by what follows it, so a condition on that side keeps
// ranges of them. A condition on the other side is one more step of backward search
// for each byte that passes, and the hits then lie that much before the string.

// NoRune stands for what lies beyond an end of a document.
const NoRune rune = -1

// An End is the empty string, followed by one of a range of characters.
type End struct {
	Cursor fmindex.Cursor
	Next   rune // one of them, or NoRune; any beyond ASCII is given as U+FFFD

	// Undecided means that some of them are word characters, which were to be left
	// out. See Surroundings.WordAfter.
	Undecided bool
}

// Ends divides the suffixes of the index into as few ranges as it can, each of
// which starts with characters of one kind. With word, it leaves out those that
// start with an ASCII word character.
func (w *Walker) Ends(word bool, kind func(next rune) int) ([]End, error) {
	var cursors [utf8.RuneSelf]fmindex.Cursor
	var bytes [utf8.RuneSelf]byte
	root := w.Index.Cursor()
	for b := range bytes {
		cursors[b], bytes[b] = root, byte(b)
	}
	if err := w.Index.PrependEach(cursors[:], bytes[:]); err != nil {
		return nil, err
	}
	var ends []End
	first, reached := 0, 0 // the rows of the last End, or of what was left out after it
	joinable := false
	add := func(next rune, hi int) {
		undecided := word && next >= utf8.RuneSelf
		switch {
		case hi <= reached:
			return
		case word && IsWord(next):
			joinable = false
		case joinable && !undecided && kind(next) == kind(ends[len(ends)-1].Next):
			ends[len(ends)-1].Cursor = root.Within(first, hi)
		default:
			first, joinable = reached, true
			ends = append(ends, End{root.Within(first, hi), next, undecided})
		}
		reached = hi
	}
	add(NoRune, w.Index.NumDocuments())
	for b, cursor := range cursors {
		_, hi := cursor.Rows()
		add(rune(b), hi)
	}
	add(utf8.RuneError, w.Index.NumDocuments()+w.Index.Len())
	return ends, nil
}

// Surroundings are conditions on what lies beside a string.
type Surroundings struct {
	// Whole means that the string must not start or end inside a UTF-8 character.
	Whole bool

	// WordAfter means that it is followed by a byte beyond ASCII, which must not
	// start a word character.
	WordAfter bool

	// Before, unless it is nil, must accept the character before it, or NoRune.
	// Unless WordBefore is set, it may be given U+FFFD for any beyond ASCII.
	Before     func(rune) bool
	WordBefore bool
}

// Surround appends to dst the occurrences of m, whose string is text, that meet
// the conditions.
func (w *Walker) Surround(dst []Match, m Match, text []byte, around Surroundings) ([]Match, error) {
	s := surrounder{Surroundings: around, w: w, match: m, matches: dst}
	err := s.splitAfter(m.Cursor, text)
	return s.matches, err
}

type surrounder struct {
	Surroundings
	w       *Walker
	match   Match
	matches []Match
}

// splitAfter takes some occurrences that all go on as known does, and reads further
// until it can judge their right side.
func (s *surrounder) splitAfter(rows fmindex.Cursor, known []byte) error {
	if rows.Count() == 0 {
		return nil
	}
	if !s.needsMore(known) {
		return s.judgeAfter(rows, known)
	}
	// An index cannot append to a string, so each longer one is a new search.
	const firstContinuation, continuations = 0x80, 64
	longer := make([][]byte, continuations, 2*continuations)
	if s.WordAfter && len(known) == int(s.match.Length) {
		longer = longer[:2*continuations] // and the bytes that start a character
	}
	for i := range longer {
		longer[i] = append(slices.Clip(known), byte(firstContinuation+i))
	}
	cursors, err := s.w.Index.SearchAll(longer)
	if err != nil {
		return err
	}
	if err := s.w.Work.Take(len(longer) * len(known)); err != nil {
		return err
	}
	// The rows before and after all those go on with no continuation byte.
	next, end := rows.Rows()
	for i, cursor := range cursors {
		lo, hi := cursor.Rows()
		lo, hi = max(lo, next), min(hi, end)
		if lo >= hi {
			continue
		}
		if err := s.judgeAfter(rows.Within(next, lo), known); err != nil {
			return err
		}
		if err := s.splitAfter(rows.Within(lo, hi), longer[i]); err != nil {
			return err
		}
		next = hi
	}
	return s.judgeAfter(rows.Within(next, end), known)
}

// needsMore reports whether the bytes after known can change the verdict.
func (s *surrounder) needsMore(known []byte) bool {
	length := int(s.match.Length)
	if s.WordAfter && !utf8.FullRune(known[length:]) {
		return true
	}
	if !s.Whole {
		return false
	}
	for at := max(length-utf8.UTFMax+1, 0); at < length; at++ {
		if !utf8.FullRune(known[at:]) {
			return true
		}
	}
	// One or two continuation bytes may be the middle of a character.
	return len(known) < utf8.UTFMax-1 && !slices.ContainsFunc(known, utf8.RuneStart)
}

func (s *surrounder) judgeAfter(rows fmindex.Cursor, known []byte) (err error) {
	length := int(s.match.Length)
	after, _ := utf8.DecodeRune(known[length:])
	switch {
	case rows.Count() == 0, s.Whole && splitsCharacter(known, length), s.WordAfter && IsWord(after):
		return nil
	case s.Before == nil && (!s.Whole || utf8.RuneStart(known[0])):
		return s.keep(rows, 0, 0)
	}
	// Only the first bytes of the string matter on its left.
	var buffer [2*utf8.UTFMax - 1]byte
	n := copy(buffer[utf8.UTFMax:], known)
	return s.splitBefore(rows, buffer[:utf8.UTFMax+n], 0)
}

// splitBefore takes some occurrences of the string and the skip bytes before it, and
// reads further until it can judge their left side. In text, the string starts at
// utf8.UTFMax. How far it reads depends only on those bytes and the string's first,
// so all matches at one position get the same Skip.
func (s *surrounder) splitBefore(rows fmindex.Cursor, text []byte, skip int) error {
	known := text[utf8.UTFMax-skip:]
	wholeCharacter := s.WordBefore || !utf8.RuneStart(known[skip])
	if skip == utf8.UTFMax || skip > 0 && (!wholeCharacter || utf8.RuneStart(known[0])) {
		return s.judgeBefore(rows, known, skip, 0)
	}
	extensions, err := rows.Extensions(s.w.preceding[skip][:0])
	if err != nil {
		return err
	}
	s.w.preceding[skip] = extensions
	leading := rows.Count()
	for _, e := range extensions {
		leading -= e.Cursor.Count()
		text[utf8.UTFMax-skip-1] = e.Byte
		if err := s.splitBefore(e.Cursor, text, skip+1); err != nil {
			return err
		}
	}
	if err := s.w.Work.Take(1 + len(extensions)); err != nil || leading == 0 {
		return err
	}
	return s.judgeBefore(rows, known, skip, leading)
}

func (s *surrounder) judgeBefore(rows fmindex.Cursor, known []byte, skip, leading int) error {
	before := NoRune
	if skip > 0 {
		before, _ = utf8.DecodeLastRune(known[:skip])
	}
	if s.Whole && splitsCharacter(known, skip) || s.Before != nil && !s.Before(before) {
		return nil
	}
	return s.keep(rows, skip, leading)
}

func (s *surrounder) keep(rows fmindex.Cursor, skip, leading int) (err error) {
	m := s.match
	m.Cursor, m.Skip, m.Leading = rows, uint8(skip), leading
	s.matches, err = s.w.Keep(s.matches, m)
	return err
}

func splitsCharacter(text []byte, at int) bool { return CharacterStart(text, at) != at }

// CharacterStart returns where the UTF-8 character that holds text[at] starts.
func CharacterStart(text []byte, at int) int {
	for start := at; start >= max(at-utf8.UTFMax+1, 0) && at < len(text); start-- {
		if !utf8.RuneStart(text[start]) {
			continue
		}
		if _, size := utf8.DecodeRune(text[start:]); start+size > at {
			return start
		}
		break
	}
	return at
}
