package main

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"time"
)

const releaseOneCommit = "a58399f"

// buildInReleaseOne builds a program in a copy of release 1, from this repository's
// history, after adding some of this directory's files as the package ./driver.
func (l *lab) buildInReleaseOne(program, pkg string, files ...string) error {
	archive, source := l.temporary("release1.tar"), l.temporary("release1")
	driver := filepath.Join(source, "driver")
	for _, step := range [][]string{
		{"git", "-C", "../..", "archive", "--prefix", "release1/", "-o", archive, releaseOneCommit},
		{"tar", "-xf", archive, "-C", l.scratch},
		{"mkdir", "-p", driver},
	} {
		if _, err := output(step...); err != nil {
			return err
		}
	}
	for _, file := range files {
		content, err := os.ReadFile(file)
		if err != nil {
			return err
		}
		content = bytes.TrimPrefix(content, []byte("//go:build ignore\n"))
		if err := os.WriteFile(filepath.Join(driver, filepath.Base(file)), content, 0o644); err != nil {
			return err
		}
	}
	_, err := output("go", "build", "-C", source, "-o", program, pkg)
	return err
}

// releaseOne returns the command of release 1.
func (l *lab) releaseOne() (string, error) {
	command := l.path("ossa-" + releaseOneCommit)
	if exists(command) {
		return command, nil
	}
	return command, l.buildInReleaseOne(command, "./cmd/ossa")
}

// serveReleaseOne serves release 1's index of a corpus in a preset, or its "wavelet" tree.
func (l *lab) serveReleaseOne(kind, corpus string) (*driver, error) {
	program := l.temporary("release1-driver")
	if !exists(program) {
		if err := l.buildInReleaseOne(program, "./driver", "driver/release.go", "queries.go", "sides.go"); err != nil {
			return nil, err
		}
	}
	return l.start(program, kind, l.path(corpus), l.scratch)
}

// bothBuilds returns the commands with which this release, and then release 1,
// index a corpus, and the two indexes.
func (l *lab) bothBuilds(corpus string, flags ...string) (commands [][]string, indexes []string, err error) {
	old, err := l.releaseOne()
	indexes = []string{l.temporary("index"), l.temporary("index1")}
	for _, index := range indexes {
		commands = append(commands, l.buildCommand(l.path(corpus), index, flags...))
	}
	commands[1][0] = old
	return commands, indexes, err
}

// compareOverlaps times whole processes on records that are half from english and
// half not: the words of a passage, shuffled.
func (l *lab) compareOverlaps(string) error {
	const corpus, records, length = "english", 20_000, 500
	text, err := l.text(corpus)
	if err != nil {
		return err
	}
	builds, indexes, err := l.bothBuilds(corpus)
	if err != nil {
		return err
	}
	var sides []side
	for i, build := range builds {
		if _, err := output(build...); err != nil {
			return err
		}
		sides = append(sides, l.printing(build[0], "overlap", "--threads", "1", "--format", "lines", "--min", "50", indexes[i]))
	}
	t, err := l.contest(func(random *rand.Rand) (queries, error) {
		q := queries{units: records}
		for i := range records {
			passage := bytes.ToValidUTF8(text[random.IntN(len(text)-length):][:length], []byte("?"))
			words := bytes.Split(bytes.ReplaceAll(passage, []byte("\n"), []byte(" ")), []byte(" "))
			if i%2 == 1 {
				random.Shuffle(len(words), func(a, b int) { words[a], words[b] = words[b], words[a] })
			}
			q.data = append(append(q.data, bytes.Join(words, []byte(" "))...), '\n')
		}
		return q, nil
	}, sides...)
	if err == nil {
		measure := fmt.Sprintf("`ossa overlap --threads 1` of %d bytes, µs a record", length)
		row{corpus, measure, t[0] / 1e3, "release 1", t[1] / 1e3, "whole process"}.print()
	}
	return err
}

// printing makes a side of a command that takes a file of queries last. Its answer
// is all that it prints.
func (l *lab) printing(command ...string) side {
	return func(q queries) (_ time.Duration, answers digest, _ error) {
		file := l.temporary("queries")
		if err := os.WriteFile(file, q.data, 0o644); err != nil {
			return 0, 0, err
		}
		p, err := l.measure(append(command, file)...)
		for _, b := range p.output {
			answers.add(int(b))
		}
		return p.elapsed, answers, err
	}
}

// compareStarts times the processes of both releases that do nothing. They are short,
// so each round has many.
func (l *lab) compareStarts(string) error {
	const runsPerRound = 40
	old, err := l.releaseOne()
	if err != nil {
		return err
	}
	var milliseconds [2][]float64
	for range runsPerRound * l.rounds {
		for i, command := range []string{l.ossa, old} {
			start := time.Now()
			if _, err := output(command, "--version"); err != nil {
				return err
			}
			milliseconds[i] = append(milliseconds[i], 1000*time.Since(start).Seconds())
		}
	}
	row{"", "`ossa --version`, ms", median(milliseconds[0]), "release 1", median(milliseconds[1]), ""}.print()
	return nil
}
