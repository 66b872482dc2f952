package server

import (
	"cmp"
	"context"
	"encoding/json"
	"strings"
	"unicode/utf8"

	"github.com/ossa/ossa/fmindex/corpus"
)

// document is how a reply names a document.
type document struct {
	Doc       string          `json:"doc"`
	DocHex    string          `json:"doc_hex,omitempty"`
	DocNumber int             `json:"doc_number"`
	DocLength int             `json:"doc_length"`
	Source    string          `json:"source,omitempty"`
	SourceHex string          `json:"source_hex,omitempty"`
	Fields    json.RawMessage `json:"fields,omitempty"`
}

func documentOf(index *corpus.Index, doc int) (document, error) {
	length, badLength := index.DocumentLen(doc)
	name, badName := index.Name(doc)
	source, badSource := index.Source(doc)
	fields, badFields := index.Fields(doc)
	return document{
		Doc: name, DocHex: hexIfInvalid(name), DocNumber: doc, DocLength: length,
		Source: source, SourceHex: hexIfInvalid(source), Fields: fields,
	}, cmp.Or(badLength, badName, badSource, badFields)
}

// size is about what the document adds to a reply.
func (d document) size() int { return len(d.Doc) + len(d.Source) + len(d.Fields) }

// read returns the document's bytes from start up to end, or to its own end.
func (d document) read(ctx context.Context, index *corpus.Index, start, end int) (string, error) {
	var text strings.Builder
	err := index.Extract(ctx, &text, d.DocNumber, start, end-start)
	return text.String(), err
}

// A snippet is a match in its context. No part of it splits a character.
type snippet struct {
	document
	match
	Start     int    `json:"start"` // of Before
	End       int    `json:"end"`   // of After
	Before    string `json:"before"`
	Match     string `json:"match"`
	After     string `json:"after"`
	BeforeHex string `json:"before_hex,omitempty"`
	MatchHex  string `json:"match_hex,omitempty"`
	AfterHex  string `json:"after_hex,omitempty"`
}

// snippetOf returns a hit's text, or its first maxText bytes, with up to radius more
// on each side. The context shrinks to whole characters, and the match grows to them.
func snippetOf(ctx context.Context, index *corpus.Index, hit corpus.Occurrence, radius int) (snippet, error) {
	doc, err := documentOf(index, hit.Doc)
	if err != nil {
		return snippet{}, err
	}
	length, reach := min(hit.Length, maxText), radius+utf8.UTFMax
	base := max(hit.Offset-reach, 0)
	text, err := doc.read(ctx, index, base, hit.Offset+length+reach)
	if err != nil {
		return snippet{}, err
	}
	at := hit.Offset - base
	matchStart, _ := characterAround(text, at)
	_, matchEnd := characterAround(text, at+length)
	_, start := characterAround(text, max(at-radius, 0))
	end, _ := characterAround(text, at+length+radius)
	start, end = min(start, matchStart), max(end, matchEnd)
	before, matched, after := text[start:matchStart], text[matchStart:matchEnd], text[matchEnd:end]
	return snippet{
		document: doc, match: matchOf(hit), Start: base + start, End: base + end,
		Before: before, Match: matched, After: after,
		BeforeHex: hexIfInvalid(before), MatchHex: hexIfInvalid(matched), AfterHex: hexIfInvalid(after),
	}, nil
}

// characterAround returns the bounds of the character that a split at i would
// break, or i twice if there is none. An i past the end is the end.
func characterAround(text string, i int) (start, end int) {
	i = min(i, len(text))
	for start := i - 1; start >= 0 && start > i-utf8.UTFMax; start-- {
		if _, size := utf8.DecodeRuneInString(text[start:]); start+size > i {
			return start, start + size
		}
	}
	return i, i
}
