package main

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/ossa/ossa/cmd/internal/cli"
	"github.com/ossa/ossa/fmindex/corpus"
)

// A formProbe looks for a character that the index spells only in another
// Unicode normal form, which would pass for less overlap than there is.
type formProbe struct {
	index *corpus.Index
	name  string
	tried map[string]bool
	note  string
}

func (p *formProbe) look(text []byte) {
	const mostTried = 256
	for p.note == "" && len(p.tried) < mostTried {
		at := slices.IndexFunc(text, func(b byte) bool { return b >= utf8.RuneSelf })
		if at < 0 {
			return
		}
		if at > 0 && !norm.NFC.Properties(text[at:]).BoundaryBefore() {
			at-- // a combining mark goes with its letter
		}
		size := max(norm.NFC.NextBoundary(text[at:], true), 1)
		if character := text[at:][:size]; !p.tried[string(character)] {
			p.tried[string(character)] = true
			p.try(character)
		}
		text = text[at+size:]
	}
}

func (p *formProbe) try(character []byte) {
	for _, form := range cli.OtherForms(character) {
		// A failure only costs the advice.
		if counts, err := p.index.CountAll(context.Background(), [][]byte{character, form.Text}); err == nil && counts[0] == 0 && counts[1] > 0 {
			p.note = fmt.Sprintf("%s has %+q where the index has only its Unicode normal form %s, %+q, so spans end there; convert the file to compare more",
				p.name, character, form.Name, form.Text)
		}
	}
}

// A baseProbe looks for DNA where the index has only RNA, or the reverse. That too would
// pass for less overlap than there is.
type baseProbe struct {
	lacking, instead byte // 0 unless the index holds sequences with just one of T and U
	found            bool
}

func newBaseProbe(index *corpus.Index) baseProbe {
	if !hasSequences(index) {
		return baseProbe{}
	}
	counts, err := index.CountAll(context.Background(), [][]byte{{'T'}, {'U'}})
	switch {
	case err != nil: // a failure only costs the advice
	case counts[0] == 0 && counts[1] > 0:
		return baseProbe{lacking: 'T', instead: 'U'}
	case counts[1] == 0 && counts[0] > 0:
		return baseProbe{lacking: 'U', instead: 'T'}
	}
	return baseProbe{}
}

func (p *baseProbe) look(text []byte) {
	if p.lacking != 0 && !p.found && bytes.IndexByte(text, p.lacking) >= 0 {
		p.found = len(bytes.Trim(text, nucleotideCodes+"\r\n")) == 0
	}
}

func (p *baseProbe) note(name string) string {
	return fmt.Sprintf("%s has %c where the index has only %c, so a span of the same strand ends at each %[2]c; convert the file to compare more",
		name, p.lacking, p.instead)
}

// lineEndNote warns of a text whose line ends the index lacks, which would pass
// for less overlap than there is.
func lineEndNote(index *corpus.Index, name string, text []byte) string {
	ends := [][]byte{[]byte("\r\n"), []byte("\n"), []byte("\r")}
	kinds := func(count func(end []byte) int) []int {
		both := count(ends[0])
		return []int{both, count(ends[1]) - both, count(ends[2]) - both}
	}
	own := kinds(func(end []byte) int { return bytes.Count(text, end) })
	indexed := kinds(func(end []byte) int {
		n, _ := index.Count(end) // a failure only costs the advice
		return n
	})
	usual := slices.Index(own, slices.Max(own))
	if own[usual] < 2 || indexed[usual] > 0 || slices.Max(indexed) <= 0 {
		return ""
	}
	return fmt.Sprintf("%s has %s line ends and the index has none, so no span goes on from one line to the next; convert them to compare more",
		name, []string{"CR LF", "LF", "CR"}[usual])
}
