package main

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"strconv"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/ossa/ossa/fmindex"
	"github.com/ossa/ossa/internal/mem"
)

// A match is one corpus, indexed by ossa and by sdsl.
type match struct {
	*lab
	corpus string
	text   []byte
	index  *fmindex.Index
	peer   *driver
}

func (l *lab) withMatch(corpus, kind string, opts *fmindex.Options, parts ...func(*match) error) (err error) {
	m := &match{lab: l, corpus: corpus}
	if m.text, err = l.text(corpus); err != nil {
		return err
	}
	if m.index, err = l.index(m.text, opts); err != nil {
		return err
	}
	defer func() { _ = m.index.Close() }()
	if m.peer, err = l.sdslIndex(kind, corpus); err != nil {
		return err
	}
	defer m.peer.close()
	for _, part := range parts {
		if err := part(m); err != nil {
			return err
		}
	}
	return nil
}

func (l *lab) compareSearches(corpus string) error {
	return l.withMatch(corpus, "plain", nil, (*match).counts, (*match).command, (*match).locateAndExtract)
}

func (m *match) sizeRow(measure, peer string) row {
	n := float64(len(m.text))
	return row{corpus: m.corpus, measure: measure, ours: float64(m.index.SizeBytes()) / n, peer: peer, theirs: float64(m.peer.size) / n}
}

func (m *match) counts() error {
	want := targetsOf(m.corpus)
	size := m.sizeRow("size ÷ text", "sdsl")
	size.most = want.size
	size.print()
	stats, err := m.index.Stats(context.Background())
	if err != nil {
		return err
	}
	t, err := m.contest(patternsOf(m.text, 100_000), counting(m.index), m.peer.side("count"), countingAll(m.index, 1), countingAll(m.index, 2))
	if err != nil {
		return err
	}
	visits := patternLength * stats.Visits
	row{m.corpus, "count, ns", t[0], "sdsl", t[1], want.count, 0, fmt.Sprintf("%.0f visits × miss = %.0f", visits, visits*m.miss)}.print()
	row{m.corpus, "count in batches, ns", t[2], "sdsl", t[1], want.batch, 0, fmt.Sprintf("%.0f visits × line = %.0f", visits, visits*m.line)}.print()
	row{m.corpus, "the same on two threads", t[3], "one thread", t[2], 0, 0, ""}.print()
	return nil
}

func counting(index *fmindex.Index) side {
	return timed(queries.patterns, func(patterns [][]byte, answers *digest) error {
		for _, pattern := range patterns {
			count, err := index.Count(pattern)
			if err != nil {
				return err
			}
			answers.add(count)
		}
		return nil
	})
}

func countingAll(index *fmindex.Index, threads int) side {
	return timed(queries.patterns, func(patterns [][]byte, answers *digest) error {
		var group errgroup.Group
		counts := make([][]int, threads)
		for i := range counts {
			group.Go(func() (err error) {
				counts[i], err = index.CountAll(patterns[len(patterns)*i/threads : len(patterns)*(i+1)/threads])
				return err
			})
		}
		err := group.Wait()
		for _, part := range counts {
			for _, count := range part {
				answers.add(count)
			}
		}
		return err
	})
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
		row{m.corpus, "`ossa count --threads 1 -f`, ns", t[0], "sdsl", t[1], targetsOf(m.corpus).command, 0, "whole process"}.print()
	}
	return err
}

func leadingNumber(line []byte) (int, error) {
	field, _, _ := bytes.Cut(bytes.TrimSpace(line), []byte("\t"))
	return strconv.Atoi(string(field))
}

func (m *match) locateAndExtract() error {
	want := targetsOf(m.corpus)
	t, err := m.contest(rarePatternsOf(m.text, m.index.Count, 100_000), locating(m.index), m.peer.side("locate"))
	if err != nil {
		return err
	}
	row{m.corpus, "locate, ns a hit", t[0], "sdsl", t[1], want.locate, 0, ""}.print()
	if t, err = m.contest(passagesOf(m.text, 2000), extracting(m.index), m.peer.side("extract")); err != nil {
		return err
	}
	row{m.corpus, "extract, ns a byte", t[0], "sdsl", t[1], want.extract, 0, ""}.print()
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

func locating(index *fmindex.Index) side {
	return timed(queries.patterns, func(patterns [][]byte, answers *digest) error {
		for _, pattern := range patterns {
			hits, err := index.Locate(pattern, -1)
			if err != nil {
				return err
			}
			sum := 0
			for _, hit := range hits {
				sum += hit.Offset + 1
			}
			answers.add(sum)
		}
		return nil
	})
}

func (q queries) numbers() []uint64 { return mem.Words(q.data) }

func extracting(index *fmindex.Index) side {
	return timed(queries.numbers, func(starts []uint64, answers *digest) error {
		document, text := index.Document(0), make([]byte, extractLength)
		for _, start := range starts {
			if _, err := document.ReadAt(text, int64(start)); err != nil {
				return err
			}
			sum := 0
			for i, b := range text {
				sum += int(b) * (i + 1)
			}
			answers.add(sum)
		}
		return nil
	})
}

func (l *lab) compareSmall(corpus string) error {
	return l.withMatch(corpus, "rrr", &fmindex.Options{Preset: fmindex.Small}, func(m *match) error {
		size := m.sizeRow("small: size ÷ text", "rrr127")
		size.most = everywhere(corpus, 1.05*size.theirs)
		size.print()
		t, err := m.contest(patternsOf(m.text, 30_000), counting(m.index), m.peer.side("count"), countingAll(m.index, 1))
		if err != nil {
			return err
		}
		row{corpus, "small: count, ns", t[0], "rrr127", t[1], everywhere(corpus, 5), 0, ""}.print()
		row{corpus, "small: count in batches, ns", t[2], "rrr127", t[1], 0, 0, ""}.print()
		return nil
	})
}
