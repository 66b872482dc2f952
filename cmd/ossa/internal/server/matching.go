package server

import "github.com/ossa/ossa/fmindex/corpus"

// matching is how a request's patterns are spelled and matched.
type matching struct {
	Hex         bool `json:"hex"`
	IgnoreCase  bool `json:"ignore_case"`
	Word        bool `json:"word"`
	Regex       bool `json:"regex"`
	Mismatches  int  `json:"mismatches"`
	Edits       int  `json:"edits"`
	IUPAC       bool `json:"iupac"`
	BothStrands bool `json:"both_strands"`
}

// exact reports whether each pattern matches only itself.
func (m matching) exact() bool { return m == matching{Hex: m.Hex} }

// queryOf returns the query for the parameter called name.
func (m matching) queryOf(name string, given *exactString) (corpus.Query, error) {
	if m.Hex && m.Regex {
		return corpus.Query{}, badRequest("hex cannot go with regex, which matches characters and not bytes")
	}
	pattern, err := patternOf(name, given, m.Hex)
	return corpus.Query{
		Pattern: pattern, IgnoreCase: m.IgnoreCase, Word: m.Word, Regex: m.Regex,
		Mismatches: m.Mismatches, Edits: m.Edits, IUPAC: m.IUPAC, BothStrands: m.BothStrands,
	}, err
}

// queriesOf returns the queries for the list called name.
func (m matching) queriesOf(name string, given []exactString) ([]corpus.Query, error) {
	queries := make([]corpus.Query, len(given))
	for i := range given {
		q, err := m.queryOf("the pattern", &given[i])
		if err != nil {
			return nil, badRequest("%s[%d]: %v", name, i, err)
		}
		queries[i] = q
	}
	return queries, nil
}

// paging chooses a page of a list.
type paging struct {
	From  *int `json:"from"`
	Limit *int `json:"limit"`
}

func (p paging) page() (from, limit int, err error) {
	from, err = fromBounds.of(p.From)
	if err != nil {
		return 0, 0, err
	}
	limit, err = limitBounds.of(p.Limit)
	return from, limit, err
}

// nextPage returns where the page after one of n items starts, or 0 after the last.
func nextPage(from, n, total int) int {
	if from+n < total {
		return from + n
	}
	return 0
}
