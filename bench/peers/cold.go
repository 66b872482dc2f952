package main

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
	"time"
)

// compareColdReads runs queries on indexes of tree that are not in the page cache,
// and tells how much of each index the query brought in.
func (l *lab) compareColdReads(string) error {
	indexes, err := l.indexTree()
	if err != nil {
		return err
	}
	const batchSize = 1000
	batch, err := l.writeBatch(batchSize)
	if err != nil {
		return err
	}
	for _, query := range []struct{ name, verb, argument string }{
		{"one count", "count", "copy_from_user_nofault"},
		{fmt.Sprint(batchSize, " counts"), "count", "-f" + batch},
		{"grep `copy_from_user_nofault`", "grep", "copy_from_user_nofault"},
	} {
		mebibytes, milliseconds := make([][]float64, len(indexes)), make([][]float64, len(indexes))
		for range l.rounds {
			var first []byte
			for i, index := range indexes {
				run, err := runCold(index.dir, index.command, query.verb, index.dir, query.argument)
				if err != nil {
					return err
				}
				if i == 0 {
					first = run.output
				} else if !bytes.Equal(run.output, first) {
					return fmt.Errorf("%s: %s disagrees with %s", query.name, index.name, indexes[0].name)
				}
				mebibytes[i] = append(mebibytes[i], float64(run.read)/(1<<20))
				milliseconds[i] = append(milliseconds[i], 1000*run.elapsed.Seconds())
			}
		}
		peer := len(indexes) - 1
		for i, index := range indexes[:peer] {
			measure := fmt.Sprintf("%s from a cold disk, %s, ", query.name, index.name)
			row{corpus: "tree", measure: measure + "MiB read", ours: median(mebibytes[i]), peer: indexes[peer].name, theirs: median(mebibytes[peer])}.print()
			row{corpus: "tree", measure: measure + "ms", ours: median(milliseconds[i]), peer: indexes[peer].name, theirs: median(milliseconds[peer])}.print()
		}
	}
	return nil
}

// writeBatch writes a file of n patterns, each a random part of a line of sources.
func (l *lab) writeBatch(n int) (string, error) {
	text, err := l.text("sources")
	if err != nil {
		return "", err
	}
	random := rand.New(rand.NewPCG(1, 1))
	var lines []byte
	for n > 0 {
		pattern := text[random.IntN(len(text)-patternLength):][:patternLength]
		if !bytes.ContainsFunc(pattern, func(r rune) bool { return r < ' ' || r > '~' }) {
			lines, n = append(append(lines, pattern...), '\n'), n-1
		}
	}
	path := l.temporary("batch.txt")
	return path, os.WriteFile(path, lines, 0o644)
}

// A coldRun is the outcome of a command whose index was not in memory.
type coldRun struct {
	output  []byte
	elapsed time.Duration
	read    int // bytes of the index in the page cache afterwards
}

func runCold(index string, command ...string) (run coldRun, err error) {
	files, _, err := filesUnder(index)
	if err != nil {
		return run, err
	}
	for _, file := range files {
		// This is how dd spells posix_fadvise(POSIX_FADV_DONTNEED) of a whole file.
		_, err = output("dd", "if="+file, "iflag=nocache", "count=0")
		if err != nil {
			return run, err
		}
	}
	left, err := cachedBytes(files)
	if err != nil {
		return run, err
	}
	if left > 0 {
		return run, fmt.Errorf("%d bytes of %s cannot be evicted: is it on a disk, and mapped by no process?", left, index)
	}
	start := time.Now()
	run.output, err = output(command...)
	if err != nil {
		return run, err
	}
	run.elapsed = time.Since(start)
	run.read, err = cachedBytes(files)
	return run, err
}

func cachedBytes(files []string) (total int, err error) {
	out, err := output(append([]string{"fincore", "--bytes", "--noheadings", "--output", "RES"}, files...)...)
	if err != nil {
		return 0, err
	}
	for field := range strings.FieldsSeq(string(out)) {
		n, err := strconv.Atoi(field)
		if err != nil {
			return 0, fmt.Errorf("fincore printed %q: %w", out, err)
		}
		total += n
	}
	return total, nil
}
