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
		reply.foundRanks, err = findRanks(index, query)
	case "get_doc_by_rank":
		reply.rankedDocument, err = documentByRank(ctx, index, query, r)
	default:
		err = badRequest("query_type is %.100q, and must be count, find or get_doc_by_rank", r.QueryType)
	}
	reply.Latency = float64(time.Since(began)) / float64(time.Millisecond)
	return reply, err
}

// A segment is a shard's ranks for one query. Those from lo up to hi are rows of
// the shard. A match across a cut has no row, so it takes a rank from hi on, in
// the shard where its document starts. Adding shards changes no rank.
type segment struct {
	lo, hi   int
	crossing []corpus.Hit
}

func (s segment) end() int { return s.hi + len(s.crossing) }

func segmentsOf(index *corpus.Index, query []byte) ([]segment, error) {
	shards := index.Info().Shards
	segments := make([]segment, len(shards))
	if len(query) == 0 { // it occurs at every byte, whose rows follow one for each piece of a document
		for i, shard := range shards {
			pieces := shard.Documents
			if i > 0 && shards[i-1].Cut {
				pieces++
			}
			segments[i] = segment{lo: pieces, hi: pieces + shard.TextBytes}
		}
		return segments, nil
	}
	ranges, err := index.Rows(query)
	if err != nil {
		return nil, err
	}
	shard, firstDoc := 0, 0
	for i, rows := range ranges {
		segments[i].lo, segments[i].hi = rows.Lo, rows.Hi
		for _, hit := range rows.Crossing {
			for ; hit.Doc >= firstDoc+shards[shard].Documents; shard++ {
				firstDoc += shards[shard].Documents
			}
			segments[shard].crossing = append(segments[shard].crossing, hit)
		}
	}
	return segments, nil
}

func findRanks(index *corpus.Index, query []byte) (*foundRanks, error) {
	segments, err := segmentsOf(index, query)
	if err != nil {
		return nil, err
	}
	found := &foundRanks{Segments: make([][2]int, len(segments))}
	for i, s := range segments {
		found.Segments[i] = [2]int{s.lo, s.end()}
		found.Total += s.end() - s.lo
	}
	return found, nil
}

func locateRank(index *corpus.Index, query []byte, shard, rank int) (corpus.Hit, error) {
	segments, err := segmentsOf(index, query)
	if err != nil {
		return corpus.Hit{}, err
	}
	if shard < 0 || shard >= len(segments) {
		return corpus.Hit{}, badRequest("s is %d, outside the index's shards [0, %d)", shard, len(segments))
	}
	s := segments[shard]
	switch {
	case rank < s.lo || rank >= s.end():
		return corpus.Hit{}, badRequest("rank is %d, outside this query's segment [%d, %d) of shard %d", rank, s.lo, s.end(), shard)
	case rank >= s.hi:
		return s.crossing[rank-s.hi], nil
	}
	return index.LocateRow(shard, rank)
}

func documentByRank(ctx context.Context, index *corpus.Index, query []byte, r infinigramRequest) (*rankedDocument, error) {
	if r.Shard == nil || r.Rank == nil {
		return nil, badRequest("get_doc_by_rank needs s and rank")
	}
	radius, err := maxCtxLenBounds.of(r.MaxCtxLen)
	if err != nil {
		return nil, err
	}
	hit, err := locateRank(index, query, *r.Shard, *r.Rank)
	if err != nil {
		return nil, err
	}
	found, err := snippetOf(ctx, index, hit, len(query), radius)
	if err != nil {
		return nil, err
	}
	// Lengths are of the text as it is sent, so that a client can index it.
	before, needle := asSent(found.Before), asSent(found.Match)
	text := before + needle + asSent(found.After)
	if len(query) == 0 {
		needle = ""
	}
	metadata, err := json.Marshal(metadataOf(found.Doc))
	return &rankedDocument{
		Number: hit.Doc, Length: found.DocLength, TextLength: len(text), NeedleOffset: len(before),
		Text: text, Metadata: string(metadata), Spans: labelledSpans(text, needle),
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
	Path string `json:"path"`
	Line int    `json:"linenum"` // from 0
	Rest struct {
		Name string `json:"name"`
	} `json:"metadata"`
}

var pathAndLine = regexp.MustCompile(`(?s)^(.+):([1-9][0-9]{0,17})$`)

func metadataOf(name string) metadata {
	m := metadata{Path: name}
	m.Rest.Name = name
	if parts := pathAndLine.FindStringSubmatch(name); parts != nil {
		line, _ := strconv.Atoi(parts[2])
		m.Path, m.Line = parts[1], line-1
	}
	return m
}
