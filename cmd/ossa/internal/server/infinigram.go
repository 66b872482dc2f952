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

// A segment is a shard's ranks for one query: its rows, and then the matches
// across its cut, which have no row. Adding shards changes no rank.
type segment struct {
	corpus.RowRange
	first int // the rank of row Lo
}

func (s segment) end() int { return s.first + s.Hi - s.Lo + len(s.Crossing) }

func segmentsOf(index *corpus.Index, query []byte) ([]segment, error) {
	all := rowsOfAllText(index)
	matches := all // the empty query occurs at every byte
	if len(query) > 0 {
		var err error
		if matches, err = index.Rows(query); err != nil {
			return nil, err
		}
	}
	segments := make([]segment, len(matches))
	for i, rows := range matches {
		segments[i] = segment{RowRange: rows, first: rows.Lo}
		// The rows after Hi are other text. Ranks past the shard's last row cannot
		// be taken for it, should a client send them with the empty query.
		if len(rows.Crossing) > 0 {
			segments[i].first += all[i].Hi
		}
	}
	return segments, nil
}

// rowsOfAllText returns each shard's rows but the first ones, of which there is
// one for the end of each piece of a document.
func rowsOfAllText(index *corpus.Index) []corpus.RowRange {
	shards := index.Info().Shards
	ranges := make([]corpus.RowRange, len(shards))
	for i, shard := range shards {
		pieces := shard.Documents
		if i > 0 && shards[i-1].Cut {
			pieces++
		}
		ranges[i] = corpus.RowRange{Lo: pieces, Hi: pieces + shard.TextBytes}
	}
	return ranges
}

func findRanks(index *corpus.Index, query []byte) (*foundRanks, error) {
	segments, err := segmentsOf(index, query)
	if err != nil {
		return nil, err
	}
	found := &foundRanks{Segments: make([][2]int, len(segments))}
	for i, s := range segments {
		found.Segments[i] = [2]int{s.first, s.end()}
		found.Total += s.end() - s.first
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
	if rank < s.first || rank >= s.end() {
		return corpus.Hit{}, badRequest("rank is %d, outside this query's segment [%d, %d) of shard %d", rank, s.first, s.end(), shard)
	}
	row := rank - s.first + s.Lo
	if row >= s.Hi {
		return s.Crossing[row-s.Hi], nil
	}
	return index.LocateRow(shard, row)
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
