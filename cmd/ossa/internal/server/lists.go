package server

import (
	"cmp"
	"context"

	"github.com/ossa/ossa/fmindex/corpus"
)

// This file lists what a search finds beside its hits: documents, the strings that
// match, and the characters that follow.

const maxFilterPatterns = 32

type docsRequest struct {
	target
	matching
	paging
	All  []exactString `json:"all"`
	Any  []exactString `json:"any"`
	None []exactString `json:"none"`
}

func (docsRequest) costly() bool { return true }

type docsReply struct {
	Count     int        `json:"count"`
	Documents []document `json:"documents"`
	Next      int        `json:"next,omitempty"`
}

func (r docsRequest) filter() (corpus.Filter, error) {
	n := len(r.All) + len(r.Any) + len(r.None)
	if n > maxFilterPatterns {
		return corpus.Filter{}, badRequest("there are %d patterns, over the limit of %d", n, maxFilterPatterns)
	}
	all, badAll := r.queriesOf("all", r.All)
	some, badAny := r.queriesOf("any", r.Any)
	none, badNone := r.queriesOf("none", r.None)
	// The matches of all the patterns are held at once, so they share one query's memory.
	for _, queries := range [][]corpus.Query{all, some, none} {
		for i := range queries {
			queries[i].WorkLimit = corpus.DefaultWorkLimit / n
		}
	}
	return corpus.Filter{All: all, Any: some, None: none}, cmp.Or(badAll, badAny, badNone)
}

func filterDocuments(ctx context.Context, index *corpus.Index, r docsRequest) (reply docsReply, err error) {
	filter, badFilter := r.filter()
	from, limit, badPage := r.page()
	if err := cmp.Or(badFilter, badPage); err != nil {
		return reply, err
	}
	chosen, err := index.FindDocuments(ctx, filter)
	if err != nil {
		return reply, err
	}
	reply = docsReply{Count: int(chosen.GetCardinality()), Documents: []document{}}
	for i, size := from, 0; i < reply.Count && i-from < limit && size < maxText; i++ {
		number, err := chosen.Select(uint32(i))
		if err != nil {
			return reply, err
		}
		doc, err := documentOf(index, int(number))
		if err != nil {
			return reply, err
		}
		reply.Documents = append(reply.Documents, doc)
		size += doc.size()
	}
	reply.Next = nextPage(from, len(reply.Documents), reply.Count)
	return reply, nil
}

type tallyRequest struct {
	countRequest
	paging
}

// A tallyReply is a page of strings, the most frequent first.
type tallyReply struct {
	Distinct int     `json:"distinct"`
	Count    int     `json:"count"`
	Strings  []tally `json:"strings"`
	Next     int     `json:"next,omitempty"`
}

type tally struct {
	Text    string `json:"text"`
	TextHex string `json:"text_hex,omitempty"`
	Count   int    `json:"count"`
}

func matchingStrings(ctx context.Context, index *corpus.Index, r tallyRequest) (tallyReply, error) {
	return tallyOf(ctx, r, index.Variants)
}

func followers(ctx context.Context, index *corpus.Index, r tallyRequest) (tallyReply, error) {
	return tallyOf(ctx, r, index.Followers)
}

func tallyOf[Counted corpus.Variant | corpus.Follower](
	ctx context.Context, r tallyRequest, list func(context.Context, corpus.Query) ([]Counted, error),
) (reply tallyReply, err error) {
	q, badPattern := r.queryOf("pattern", r.Pattern)
	from, limit, badPage := r.page()
	if err := cmp.Or(badPattern, badPage); err != nil {
		return reply, err
	}
	all, err := list(ctx, q)
	if err != nil {
		return reply, err
	}
	reply = tallyReply{Distinct: len(all), Strings: []tally{}}
	size := 0
	for i, counted := range all {
		found := corpus.Variant(counted)
		reply.Count += found.Count
		if i >= from && i-from < limit && size < maxText {
			reply.Strings = append(reply.Strings, tally{Text: found.Text, TextHex: hexIfInvalid(found.Text), Count: found.Count})
			size += len(found.Text)
		}
	}
	reply.Next = nextPage(from, len(reply.Strings), len(all))
	return reply, nil
}
