package main

import (
	"index/suffixarray"
	"time"

	"github.com/shenwei356/bwt/fmi"
)

// shenweiPrefix is how much text shenwei356/bwt gets: it needs four bytes for
// each letter of the alphabet at every position.
const shenweiPrefix = 4e6

// A goPeer indexes a text. None can count without locating.
type goPeer func(text []byte) (locate func(pattern []byte) ([]int, error), size int, err error)

func (l *lab) compareGoPeers(corpus string) error {
	text, err := l.text(corpus)
	if err != nil {
		return err
	}
	if err := l.compareGoPeer(corpus, text, "suffixarray", suffixArray); err != nil {
		return err
	}
	// It takes ASCII only.
	var prefix []byte
	for _, b := range text[:min(len(text), shenweiPrefix)] {
		prefix = append(prefix, min(b, 0x7f))
	}
	return l.compareGoPeer(corpus+", 4 MB", prefix, "shenwei356/bwt", shenwei)
}

func suffixArray(text []byte) (func([]byte) ([]int, error), int, error) {
	index := suffixarray.New(text)
	return func(pattern []byte) ([]int, error) { return index.Lookup(pattern, -1), nil }, 5 * len(text), nil
}

func shenwei(text []byte) (func([]byte) ([]int, error), int, error) {
	index := fmi.NewFMIndex()
	_, err := index.Transform(text)
	size := 8*len(index.SuffixArray) + len(index.BWT) + len(index.F)
	for _, counts := range index.Occ {
		if counts != nil {
			size += 4 * len(*counts)
		}
	}
	return func(pattern []byte) ([]int, error) { return index.Locate(pattern, 0) }, size, err
}

func (l *lab) compareGoPeer(corpus string, text []byte, name string, build goPeer) error {
	start := time.Now()
	locate, size, err := build(text)
	if err != nil {
		return err
	}
	theirs := time.Since(start)
	index, err := mappedIndex(text, nil, l.scratch)
	if err != nil {
		return err
	}
	defer func() { _ = index.Close() }()
	row{corpus, "build, s", (time.Since(start) - theirs).Seconds(), name, theirs.Seconds(), "one run"}.print()
	row{corpus, "size ÷ text", float64(index.SizeBytes()) / float64(len(text)), name, float64(size) / float64(len(text)), ""}.print()

	t, err := l.contest(rarePatternsOf(text, index.Count, 100_000), locating(index),
		timed(queries.patterns, func(patterns [][]byte, answers *digest) error {
			for _, pattern := range patterns {
				positions, err := locate(pattern)
				if err != nil {
					return err
				}
				sum := len(positions)
				for _, position := range positions {
					sum += position
				}
				answers.add(sum)
			}
			return nil
		}))
	if err == nil {
		row{corpus, "locate, ns a hit", t[0], name, t[1], ""}.print()
	}
	return err
}
