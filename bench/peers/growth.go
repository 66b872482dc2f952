package main

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"

	"github.com/ossa/ossa/fmindex"
)

// measureGrowth indexes ever longer prefixes of sources-all, each as one shard.
// Two of them are one and ten times the size of english.
func (l *lab) measureGrowth(string) error {
	all, err := l.text("sources-all")
	if err != nil {
		return err
	}
	for _, n := range []int{20e6, 40e6, 400e6} {
		if err := l.measurePrefix(all[:n]); err != nil {
			return err
		}
	}
	return nil
}

func (l *lab) measurePrefix(text []byte) error {
	file, dir := l.temporary("text"), l.temporary("index")
	if err := os.WriteFile(file, text, 0o644); err != nil {
		return err
	}
	build, err := l.measure(l.buildCommand(file, dir, "--memory", "12GiB")...)
	if err != nil {
		return err
	}
	size := float64(len(text)) / megabyte
	name := fmt.Sprintf("first %.0f MB", size)
	row{corpus: name, measure: "build, s", ours: build.elapsed.Seconds(), note: "one run"}.print()
	row{corpus: name, measure: "its peak memory, MB", ours: float64(build.peak) / megabyte}.print()

	shards, err := filepath.Glob(filepath.Join(dir, "*.shard"))
	if err != nil || len(shards) != 1 {
		return fmt.Errorf("%s made %d shards, not one", name, len(shards))
	}
	index, err := fmindex.Open(shards[0])
	if err != nil {
		return err
	}
	defer func() { _ = index.Close() }()
	t, err := l.contest(patternsOf(text, 100_000), counting(index), countingAll(index, 1))
	if err != nil {
		return err
	}
	row{corpus: name, measure: "count, ns", ours: t[0]}.print()
	row{corpus: name, measure: "count in batches, ns", ours: t[1]}.print()
	return nil
}

// measureRepetition builds the texts that slow other suffix sorts, beside english.
func (l *lab) measureRepetition(string) error {
	english, err := l.text("english")
	if err != nil {
		return err
	}
	n := len(english)
	shorter, fibonacci := []byte("a"), []byte("ab")
	for len(fibonacci) < n {
		shorter, fibonacci = fibonacci, append(fibonacci, shorter...)
	}
	names := []string{"one letter", "Fibonacci word", "half of english, twice"}
	commands := [][]string{l.buildCommand(l.path("english"), l.temporary("index"))}
	for i, text := range [][]byte{bytes.Repeat([]byte("a"), n), fibonacci[:n], bytes.Repeat(english[:n/2], 2)} {
		if err := os.WriteFile(l.temporary(names[i]), text, 0o644); err != nil {
			return err
		}
		commands = append(commands, l.buildCommand(l.temporary(names[i]), l.temporary("index")))
	}
	seconds, _, err := l.race(commands...)
	if err != nil {
		return err
	}
	for i, name := range names {
		row{name, "build, s", seconds[i+1], "english", seconds[0], ""}.print()
	}
	return nil
}
