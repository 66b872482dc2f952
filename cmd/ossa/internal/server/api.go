package server

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"net/http"

	"github.com/ossa/ossa/fmindex/corpus"
)

const (
	// maxPattern also bounds how late a query notices that it should stop, as
	// the search for one pattern cannot be interrupted.
	maxPattern  = 64 << 10
	maxPatterns = 100_000
	maxContext  = 10_000
	maxText     = 1 << 20 // of an extract, and about that of a page of snippets
	maxSpans    = 100_000
)

var (
	fromBounds      = bounds{"from", 0, math.MaxInt, 0}
	limitBounds     = bounds{"limit", 1, 1000, 10}
	contextBounds   = bounds{"context", 0, maxContext, 80}
	offsetBounds    = bounds{"offset", 0, math.MaxInt, 0}
	lengthBounds    = bounds{"length", 0, maxText, maxText}
	minLengthBounds = bounds{"min", 1, math.MaxInt, 20}
)

type countRequest struct {
	target
	matching
	Pattern *exactString `json:"pattern"`
}

func (r countRequest) costly() bool { return !r.exact() }

type countReply struct {
	Count int `json:"count"`
}

func count(ctx context.Context, index *corpus.Index, r countRequest) (reply countReply, err error) {
	q, err := r.queryOf("pattern", r.Pattern)
	if err != nil {
		return reply, err
	}
	if r.exact() {
		reply.Count, err = index.Count(q.Pattern)
		return reply, err
	}
	matches, err := index.Find(ctx, q)
	if err != nil {
		return reply, err
	}
	return countReply{matches.Count()}, nil
}

type batchRequest struct {
	target
	matching
	Patterns []exactString `json:"patterns"`
}

func (r batchRequest) costly() bool { return !r.exact() }

type batchReply struct {
	Counts []int `json:"counts"`
}

func countBatch(ctx context.Context, index *corpus.Index, r batchRequest) (reply batchReply, err error) {
	if r.Patterns == nil {
		return reply, badRequest("patterns is missing")
	}
	if len(r.Patterns) > maxPatterns {
		return reply, badRequest("there are %d patterns, over the limit of %d", len(r.Patterns), maxPatterns)
	}
	queries, err := r.queriesOf("patterns", r.Patterns)
	if err != nil {
		return reply, err
	}
	if r.exact() { // these need no plans, and are counted together
		patterns := make([][]byte, len(queries))
		for i, q := range queries {
			patterns[i] = q.Pattern
		}
		reply.Counts, err = index.CountAll(ctx, patterns)
		return reply, err
	}
	// One at a time, so that a batch takes the memory of one query.
	reply.Counts = make([]int, len(queries))
	for i, q := range queries {
		if err := ctx.Err(); err != nil {
			return reply, err
		}
		matches, err := index.Find(ctx, q)
		if err != nil {
			return reply, fmt.Errorf("patterns[%d]: %w", i, err)
		}
		reply.Counts[i] = matches.Count()
	}
	return reply, nil
}

type searchRequest struct {
	countRequest
	paging
	Context *int `json:"context"`
}

type searchReply struct {
	Count int       `json:"count"`
	Hits  []snippet `json:"hits"`
	Next  int       `json:"next,omitempty"`
}

func search(ctx context.Context, index *corpus.Index, r searchRequest) (reply searchReply, err error) {
	q, badPattern := r.queryOf("pattern", r.Pattern)
	from, limit, badPage := r.page()
	radius, badContext := contextBounds.of(r.Context)
	if err := cmp.Or(badPattern, badPage, badContext); err != nil {
		return reply, err
	}
	matches, err := index.Find(ctx, q)
	if err != nil {
		return reply, err
	}
	hits, err := matches.Page(ctx, from, limit)
	if err != nil {
		return reply, err
	}
	reply = searchReply{Count: matches.Count(), Hits: make([]snippet, 0, len(hits))}
	for size := 0; len(reply.Hits) < len(hits) && size < maxText; {
		found, err := snippetOf(ctx, index, hits[len(reply.Hits)], radius)
		if err != nil {
			return reply, err
		}
		reply.Hits = append(reply.Hits, found)
		size += found.size() + found.End - found.Start
	}
	reply.Next = nextPage(from, len(reply.Hits), reply.Count)
	return reply, nil
}

type extractRequest struct {
	target
	Doc       *string `json:"doc"`
	DocNumber *int    `json:"doc_number"`
	Offset    *int    `json:"offset"`
	Length    *int    `json:"length"`
}

type extractReply struct {
	document
	Offset  int    `json:"offset"`
	Length  int    `json:"length"`
	Text    string `json:"text"`
	TextHex string `json:"text_hex,omitempty"`
}

func extract(ctx context.Context, index *corpus.Index, r extractRequest) (reply extractReply, err error) {
	offset, badOffset := offsetBounds.of(r.Offset)
	length, badLength := lengthBounds.of(r.Length)
	if err := cmp.Or(badOffset, badLength); err != nil {
		return reply, err
	}
	number, err := r.choose(ctx, index)
	if err != nil {
		return reply, err
	}
	doc, err := documentOf(index, number)
	if err != nil {
		return reply, err
	}
	if offset > doc.DocLength {
		return reply, badRequest("offset is %d, and the document has %d bytes", offset, doc.DocLength)
	}
	if rest := doc.DocLength - offset; r.Length == nil && rest > length {
		return reply, badRequest("the rest of the document has %d bytes, over the limit of %d: ask for parts, with offset and length", rest, length)
	}
	text, err := doc.read(ctx, index, offset, offset+length)
	return extractReply{document: doc, Offset: offset, Length: len(text), Text: text, TextHex: hexIfInvalid(text)}, err
}

// choose returns the number of the document that the request is for.
func (r extractRequest) choose(ctx context.Context, index *corpus.Index) (int, error) {
	if (r.Doc == nil) == (r.DocNumber == nil) {
		return 0, badRequest("give either doc or doc_number")
	}
	if r.Doc == nil {
		if *r.DocNumber < 0 || *r.DocNumber >= index.NumDocuments() {
			return 0, refuse(http.StatusNotFound, "doc_number is %d, outside the index's documents [0, %d)", *r.DocNumber, index.NumDocuments())
		}
		return *r.DocNumber, nil
	}
	docs, err := index.Lookup(ctx, *r.Doc)
	switch {
	case err != nil:
		return 0, err
	case len(docs) == 0:
		return 0, refuse(http.StatusNotFound, "there is no document %.200q", *r.Doc)
	case len(docs) > 1:
		return 0, badRequest("%d documents have that name, the first being numbers %d and %d: give doc_number", len(docs), docs[0], docs[1])
	}
	return docs[0], nil
}

type overlapRequest struct {
	target
	Text      *exactString `json:"text"`
	MinLength *int         `json:"min"`
}

type overlapReply struct {
	TextBytes int    `json:"text_bytes"`
	Covered   int    `json:"covered"`
	Spans     []span `json:"spans"`
}

type span struct {
	Start  int `json:"start"`
	Length int `json:"length"`
	Count  int `json:"count"`
}

func overlap(ctx context.Context, index *corpus.Index, r overlapRequest) (reply overlapReply, err error) {
	if r.Text == nil {
		return reply, badRequest("text is missing")
	}
	minLength, err := minLengthBounds.of(r.MinLength)
	if err != nil {
		return reply, err
	}
	spans, err := index.Overlap(ctx, []byte(*r.Text), minLength)
	if err != nil {
		return reply, err
	}
	if len(spans) > maxSpans {
		return reply, badRequest("there are %d spans, over the limit of %d: raise min, or send less text", len(spans), maxSpans)
	}
	reply = overlapReply{TextBytes: len(*r.Text), Covered: corpus.Covered(spans), Spans: make([]span, len(spans))}
	for i, found := range spans {
		reply.Spans[i] = span(found)
	}
	return reply, nil
}
