package main

import (
	"bytes"
	"fmt"
	"os"
	"strconv"
	"time"

	"github.com/ossa/ossa/fmindex"
)

// A match is one corpus, indexed by ossa, by its release 1 and by sdsl.
type match struct {
	*lab
	corpus         string
	text           []byte
	index          *fmindex.Index
	peer, released *driver
	peerName       string
	prefix         string // of each measure
}

func (l *lab) withMatch(corpus string, preset fmindex.Preset, parts ...func(*match) error) (err error) {
	m, kind := &match{lab: l, corpus: corpus, peerName: "sdsl"}, "plain"
	if preset == fmindex.Small {
		m.peerName, m.prefix, kind = "rrr127", "small: ", "rrr"
	}
	if m.text, err = l.text(corpus); err != nil {
		return err
	}
	if m.index, err = mappedIndex(m.text, &fmindex.Options{Preset: preset}, l.scratch); err != nil {
		return err
	}
	defer func() { _ = m.index.Close() }()
	if m.peer, err = l.sdslIndex(kind, corpus); err != nil {
		return err
	}
	defer m.peer.close()
	if m.released, err = l.serveReleaseOne(preset.String(), corpus); err != nil {
		return err
	}
	defer m.released.close()
	n := float64(len(m.text))
	m.print("size ÷ text", float64(m.index.SizeBytes())/n, float64(m.peer.size)/n, float64(m.released.size)/n)
	for _, part := range parts {
		if err := part(m); err != nil {
			return err
		}
	}
	return nil
}

func (m *match) print(measure string, ours, peer, released float64) {
	row{m.corpus, m.prefix + measure, ours, m.peerName, peer, ""}.print()
	row{m.corpus, m.prefix + measure, ours, "release 1", released, ""}.print()
}

func (l *lab) compareSearches(corpus string) error {
	return l.withMatch(corpus, fmindex.Fast, (*match).counts, (*match).command, (*match).locateAndExtract)
}

func (l *lab) compareSmall(corpus string) error {
	return l.withMatch(corpus, fmindex.Small, func(m *match) error {
		t, err := m.contest(patternsOf(m.text, 30_000),
			counting(m.index), m.peer.side("count"), m.released.side("count"), countingAll(m.index, 1), m.released.side("counts"))
		if err == nil {
			m.print("count, ns", t[0], t[1], t[2])
			m.print("count in batches, ns", t[3], t[1], t[4])
		}
		return err
	})
}

// compareShapes sets the fitted shape beside the default one.
func (l *lab) compareShapes(corpus string) error {
	text, err := l.text(corpus)
	if err != nil {
		return err
	}
	var sides []side
	var sizes []float64
	for _, shape := range []fmindex.Shape{fmindex.Fitted, fmindex.Optimal} {
		index, err := mappedIndex(text, &fmindex.Options{Shape: shape}, l.scratch)
		if err != nil {
			return err
		}
		defer func() { _ = index.Close() }()
		sides = append(sides, counting(index), countingAll(index, 1))
		sizes = append(sizes, float64(index.SizeBytes())/float64(len(text)))
	}
	t, err := l.contest(patternsOf(text, 100_000), sides...)
	if err == nil {
		row{corpus, "fitted: size ÷ text", sizes[0], "optimal", sizes[1], ""}.print()
		row{corpus, "fitted: count, ns", t[0], "optimal", t[2], ""}.print()
		row{corpus, "fitted: count in batches, ns", t[1], "optimal", t[3], ""}.print()
	}
	return err
}

func (m *match) counts() error {
	t, err := m.contest(patternsOf(m.text, 100_000), counting(m.index), m.peer.side("count"), m.released.side("count"),
		countingAll(m.index, 1), m.released.side("counts"), countingAll(m.index, 2))
	if err != nil {
		return err
	}
	m.print("count, ns", t[0], t[1], t[2])
	m.print("count in batches, ns", t[3], t[1], t[4])
	row{m.corpus, "the same on two threads", t[5], "one thread", t[3], ""}.print()
	return nil
}

// command times the whole process: starting, checking the index, and printing.
func (m *match) command() error {
	index, file := m.temporary("index"), m.temporary("patterns")
	if _, err := output(m.buildCommand(m.path(m.corpus), index)...); err != nil {
		return err
	}
	t, err := m.contest(linesOf(m.text, 300_000), func(q queries) (_ time.Duration, answers digest, _ error) {
		if err := os.WriteFile(file, bytes.Join(q.patterns(), []byte("\n")), 0o644); err != nil {
			return 0, 0, err
		}
		p, err := m.measure(m.ossa, "count", "--threads", "1", "--pattern-format", "raw", "-f", file, index)
		if err != nil {
			return 0, 0, err
		}
		for line := range bytes.Lines(p.output) {
			count, err := leadingNumber(line)
			if err != nil {
				return 0, 0, err
			}
			answers.add(count)
		}
		return p.elapsed, answers, nil
	}, m.peer.side("count"))
	if err == nil {
		row{m.corpus, "`ossa count --threads 1 -f`, ns", t[0], "sdsl", t[1], "whole process"}.print()
	}
	return err
}

func leadingNumber(line []byte) (int, error) {
	field, _, _ := bytes.Cut(bytes.TrimSpace(line), []byte("\t"))
	return strconv.Atoi(string(field))
}

func (m *match) locateAndExtract() error {
	t, err := m.contest(rarePatternsOf(m.text, m.index.Count, 100_000), locating(m.index), m.peer.side("locate"), m.released.side("locate"))
	if err != nil {
		return err
	}
	m.print("locate, ns a hit", t[0], t[1], t[2])
	if t, err = m.contest(passagesOf(m.text, 2000), extracting(m.index), m.peer.side("extract"), m.released.side("extract")); err != nil {
		return err
	}
	m.print("extract, ns a byte", t[0], t[1], t[2])
	return m.extractAll()
}

func (m *match) extractAll() error {
	whole := make([]byte, len(m.text))
	if _, err := m.index.Document(0).ReadAt(whole, 0); err != nil {
		return err
	}
	if !bytes.Equal(whole, m.text) {
		return fmt.Errorf("the index does not give back %s", m.corpus)
	}
	return nil
}
