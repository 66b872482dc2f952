package server

import (
	"net/http"

	"github.com/ossa/ossa/fmindex"
)

type infoReply struct {
	Indexes []indexInfo `json:"indexes"`
	Limits  limitsInfo  `json:"limits"`
}

// indexInfo has a description or an error, so that one bad index hides no other.
type indexInfo struct {
	Name  string `json:"name"`
	Error string `json:"error,omitempty"`
	*description
}

type description struct {
	Documents  int            `json:"documents"`
	TextBytes  int            `json:"text_bytes"`
	IndexBytes int            `json:"index_bytes"`
	Shards     int            `json:"shards"`
	Preset     fmindex.Preset `json:"preset"`
	Layout     fmindex.Layout `json:"layout"`
	SampleRate int            `json:"sample_rate"`

	SequenceShards int `json:"sequence_shards"`
}

type limitsInfo struct {
	BodyBytes    int     `json:"body_bytes"`
	PatternBytes int     `json:"pattern_bytes"`
	Patterns     int     `json:"patterns"`
	Requests     int     `json:"requests"`
	Seconds      float64 `json:"seconds"`
}

func (s *Server) info(w http.ResponseWriter, _ *http.Request) {
	writeJSON(w, http.StatusOK, infoReply{
		Indexes: s.describe(),
		Limits: limitsInfo{
			BodyBytes: s.opts.MaxBody, PatternBytes: maxPattern, Patterns: maxPatterns,
			Requests: s.opts.MaxRequests, Seconds: s.opts.Timeout.Seconds(),
		},
	})
}

func (s *Server) describe() []indexInfo {
	indexes := make([]indexInfo, len(s.sources))
	for i, source := range s.sources {
		indexes[i].Name = source.name
		index, err := source.borrow()
		if err != nil {
			indexes[i].Error = err.Error()
			s.faults.report(err.Error())
			continue
		}
		info := index.Info()
		index.release()
		indexes[i].description = &description{
			Documents: info.Documents, TextBytes: info.TextBytes, IndexBytes: info.FileBytes, Shards: len(info.Shards),
			Preset: info.Preset, Layout: info.Layout, SampleRate: info.SampleRate,
		}
		for _, shard := range info.Shards {
			if shard.Sequences {
				indexes[i].SequenceShards++
			}
		}
	}
	return indexes
}

type healthReply struct {
	Status string `json:"status"`
}

// health passes by the gate: a busy server is not a sick one.
func (s *Server) health(w http.ResponseWriter, _ *http.Request) {
	for _, index := range s.describe() {
		if index.Error != "" {
			s.fail(w, refuse(http.StatusServiceUnavailable, "an index cannot be opened; /api/info says why"))
			return
		}
	}
	writeJSON(w, http.StatusOK, healthReply{"ok"})
}
