package server

import (
	"context"
	"encoding/json"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/ossa/ossa/fmindex/corpus"
)

// This file speaks the protocol of infini-gram mini (github.com/xuhaoxh/infini-gram-mini).

var maxCtxLenBounds = bounds{"max_ctx_len", 1, maxContext, 1000}

type infinigramRequest struct {
	target
	QueryType string       `json:"query_type"`
	Query     *exactString `json:"query"`
	Shard     *int         `json:"s"`
	Rank      *int         `json:"rank"`
	MaxCtxLen *int         `json:"max_ctx_len"`

	// The protocol lets a client send these, to no effect.
	Source    json.RawMessage `json:"source"`
	Timestamp json.RawMessage `json:"timestamp"`
}

// infinigramReply has the members of one query type.
type infinigramReply struct {
	Count *int `json:"count,omitempty"`
	*foundRanks
	*rankedDocument
	Latency float64 `json:"latency"`
}

type foundRanks struct {
	Total    int      `json:"cnt"`
	Segments [][2]int `json:"segment_by_shard"`
}

type rankedDocument struct {
	Number       int          `json:"doc_ix"`
	Length       int          `json:"doc_len"`
	TextLength   int          `json:"disp_len"`
	NeedleOffset int          `json:"needle_offset"`
	Text         string       `json:"text"`
	Metadata     string       `json:"metadata"`
	Spans        [][2]*string `json:"spans"` // text and label
}

func infinigram(ctx context.Context, index *corpus.Index, r infinigramRequest) (reply infinigramReply, err error) {
	began := time.Now()
	query, err := patternOf("query", r.Query, false)
	if err != nil {
		return reply, err
	}
	switch r.QueryType {
	case "count":
		reply.Count = new(index.Len())
		if len(query) > 0 {
			*reply.Count, err = index.Count(query)
		}
	case "find":
		reply.foundRanks, err = findRanks(ctx, index, query)
	case "get_doc_by_rank":
		reply.rankedDocument, err = documentByRank(ctx, index, query, r)
	default:
		err = badRequest("query_type is %.100q, and must be count, find or get_doc_by_rank", r.QueryType)
	}
	reply.Latency = float64(time.Since(began)) / float64(time.Millisecond)
	return reply, err
}

func findRanks(ctx context.Context, index *corpus.Index, query []byte) (*foundRanks, error) {
	ranks, err := rankingOf(ctx, index, query)
	if err != nil {
		return nil, err
	}
	found := &foundRanks{Segments: ranks.segments}
	for _, segment := range ranks.segments {
		found.Total += segment[1] - segment[0]
	}
	return found, nil
}

func locateRank(ctx context.Context, index *corpus.Index, query []byte, shard, rank int) (corpus.Hit, error) {
	ranks, err := rankingOf(ctx, index, query)
	if err != nil {
		return corpus.Hit{}, err
	}
	if shard < 0 || shard >= len(ranks.segments) {
		return corpus.Hit{}, badRequest("s is %d, outside the index's shards [0, %d)", shard, len(ranks.segments))
	}
	first, end := ranks.segments[shard][0], ranks.segments[shard][1]
	if rank < first || rank >= end {
		return corpus.Hit{}, badRequest("rank is %d, outside this query's segment [%d, %d) of shard %d", rank, first, end, shard)
	}
	return ranks.locate(shard, rank)
}

func documentByRank(ctx context.Context, index *corpus.Index, query []byte, r infinigramRequest) (*rankedDocument, error) {
	if r.Shard == nil || r.Rank == nil {
		return nil, badRequest("get_doc_by_rank needs s and rank")
	}
	radius, err := maxCtxLenBounds.of(r.MaxCtxLen)
	if err != nil {
		return nil, err
	}
	hit, err := locateRank(ctx, index, query, *r.Shard, *r.Rank)
	if err != nil {
		return nil, err
	}
	found, err := snippetOf(ctx, index, corpus.Occurrence{Hit: hit, Length: len(query)}, radius)
	if err != nil {
		return nil, err
	}
	// Lengths are of the text as it is sent, so that a client can index it.
	before, needle := asSent(found.Before), asSent(found.Match)
	text := before + needle + asSent(found.After)
	if len(query) == 0 {
		needle = ""
	}
	metadata, err := metadataOf(found.document)
	return &rankedDocument{
		Number: hit.Doc, Length: found.DocLength, TextLength: len(text), NeedleOffset: len(before),
		Text: text, Metadata: metadata, Spans: labelledSpans(text, needle),
	}, err
}

// asSent puts U+FFFD for each invalid byte, as encoding to JSON would.
func asSent(text string) string { return string([]rune(text)) }

// labelledSpans splits text at each needle, left to right. Needles have the label "0".
func labelledSpans(text, needle string) (spans [][2]*string) {
	if needle == "" {
		return [][2]*string{{&text, nil}}
	}
	for i, between := range strings.Split(text, needle) {
		if i > 0 {
			spans = append(spans, [2]*string{&needle, new("0")})
		}
		if between != "" {
			spans = append(spans, [2]*string{&between, nil})
		}
	}
	return spans
}

type metadata struct {
	Path   string                     `json:"path"`
	Line   int                        `json:"linenum"`  // from 0
	Fields map[string]json.RawMessage `json:"metadata"` // those kept, and the name unless one is so called
	Source string                     `json:"source,omitempty"`
}

var pathAndLine = regexp.MustCompile(`(?s)^(.+):([1-9][0-9]{0,17})$`)

// metadataOf returns JSON, which the protocol sends inside a string.
func metadataOf(doc document) (string, error) {
	name, _ := json.Marshal(doc.Doc) // every string can be encoded
	m := metadata{Path: doc.Doc, Fields: map[string]json.RawMessage{"name": name}, Source: doc.Source}
	parts := pathAndLine.FindStringSubmatch(doc.Doc)
	if parts != nil {
		line, _ := strconv.Atoi(parts[2])
		m.Path, m.Line = parts[1], line-1
	}
	if doc.Fields != nil {
		if err := json.Unmarshal(doc.Fields, &m.Fields); err != nil {
			return "", err
		}
	}
	encoded, err := json.Marshal(m)
	return string(encoded), err
}
