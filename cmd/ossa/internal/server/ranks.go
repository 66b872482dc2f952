package server

import (
	"context"

	"github.com/ossa/ossa/fmindex/corpus"
)

// A ranking numbers the matches of one query, as infini-gram mini's protocol needs.
type ranking struct {
	segments [][2]int // a half-open range of ranks for each shard
	locate   func(shard, rank int) (corpus.Hit, error)
}

func rankingOf(ctx context.Context, index *corpus.Index, query []byte) (ranking, error) {
	info := index.Info()
	if info.Removed > 0 {
		return rankLive(ctx, index, query, len(info.Shards))
	}
	return rankRows(index, query, rowsOfAllText(info.Shards))
}

// rankRows gives a shard's ranks to its rows, and then to the matches across its
// cut, which have no row. Adding shards changes no rank.
func rankRows(index *corpus.Index, query []byte, all []corpus.RowRange) (r ranking, err error) {
	matches := all // the empty query occurs at every byte
	if len(query) > 0 {
		matches, err = index.Rows(query)
	}
	r.segments = make([][2]int, len(matches))
	for i, rows := range matches {
		first := rows.Lo
		// The rows after Hi are other text. Ranks past the shard's last row cannot
		// be taken for it, should a client send them with the empty query.
		if len(rows.Crossing) > 0 {
			first += all[i].Hi
		}
		r.segments[i] = [2]int{first, first + rows.Hi - rows.Lo + len(rows.Crossing)}
	}
	r.locate = func(shard, rank int) (corpus.Hit, error) {
		rows := matches[shard]
		row := rank - r.segments[shard][0] + rows.Lo
		if row >= rows.Hi {
			return rows.Crossing[row-rows.Hi], nil
		}
		return index.LocateRow(shard, row)
	}
	return r, err
}

// rowsOfAllText returns each shard's rows but the first ones, of which there is
// one for the end of each piece of a document.
func rowsOfAllText(shards []corpus.ShardInfo) []corpus.RowRange {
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

// rankLive serves an index with removed documents, whose rows lie among the others
// and would leave holes in a segment. The first segment numbers all live matches.
func rankLive(ctx context.Context, index *corpus.Index, query []byte, shards int) (ranking, error) {
	r := ranking{segments: make([][2]int, shards)}
	if len(query) == 0 {
		r.segments[0] = [2]int{0, index.Len()}
		r.locate = func(_, rank int) (corpus.Hit, error) { return liveByte(ctx, index, rank) }
		return r, nil
	}
	matches, err := index.Find(ctx, corpus.Query{Pattern: query})
	if err != nil {
		return r, err
	}
	first := index.Len() // past the ranks of the empty query
	r.segments[0] = [2]int{first, first + matches.Count()}
	r.locate = func(_, rank int) (corpus.Hit, error) {
		page, err := matches.Page(ctx, rank-first, 1)
		if err != nil {
			return corpus.Hit{}, err
		}
		return page[0].Hit, nil
	}
	return r, nil
}

// liveByte returns where byte n of the documents that are not removed lies.
func liveByte(ctx context.Context, index *corpus.Index, n int) (corpus.Hit, error) {
	for doc := range index.NumDocuments() {
		if err := ctx.Err(); err != nil {
			return corpus.Hit{}, err
		}
		if index.Removed(doc) {
			continue
		}
		length, err := index.DocumentLen(doc)
		if err != nil || n < length {
			return corpus.Hit{Doc: doc, Offset: n}, err
		}
		n -= length
	}
	return corpus.Hit{}, corpus.ErrNoRow
}
