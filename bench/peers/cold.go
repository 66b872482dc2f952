package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"time"
)

// A coldQuery is the arguments of a command, around its index.
type coldQuery struct{ name, verb, argument string }

// compareColdReads runs queries on indexes of tree that are not in the page cache:
// first with all the memory, and then with room for a quarter of the index.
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
	for _, capped := range []bool{false, true} {
		for _, query := range []coldQuery{
			{"one count", "count", "copy_from_user_nofault"},
			{fmt.Sprint(batchSize, " counts"), "count", "-f" + batch},
			{"grep `copy_from_user_nofault`", "grep", "copy_from_user_nofault"},
		} {
			if err := l.raceCold(query, indexes, capped); err != nil {
				return fmt.Errorf("%s: %w", query.name, err)
			}
		}
	}
	return nil
}

// raceCold takes the last index for the peer. A peer that is stopped is not run again.
func (l *lab) raceCold(query coldQuery, indexes []treeIndex, capped bool) error {
	mebibytes, milliseconds := make([][]float64, len(indexes)), make([][]float64, len(indexes))
	peer, note := len(indexes)-1, ""
	for range l.rounds {
		var first []byte
		for i, index := range indexes {
			if i == peer && note != "" {
				continue
			}
			run, err := runCold(index.dir, capped, index.command, query.verb, index.dir, query.argument)
			switch {
			case errors.Is(err, errStopped) && i == peer:
				note = "the peer was stopped"
			case err != nil:
				return err
			case i == 0:
				first = run.output
			case !bytes.Equal(run.output, first):
				return fmt.Errorf("%s disagrees with %s", index.name, indexes[0].name)
			}
			mebibytes[i] = append(mebibytes[i], float64(run.read)/(1<<20))
			milliseconds[i] = append(milliseconds[i], 1000*run.elapsed.Seconds())
		}
	}
	setting := "from a cold disk"
	if capped {
		setting = "with a quarter of the index cached at most"
	}
	for i, index := range indexes[:peer] {
		measure := fmt.Sprintf("%s %s, %s, ", query.name, setting, index.name)
		row{"tree", measure + "MiB read", median(mebibytes[i]), indexes[peer].name, median(mebibytes[peer]), note}.print()
		row{"tree", measure + "ms", median(milliseconds[i]), indexes[peer].name, median(milliseconds[peer]), note}.print()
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
	read    int // bytes: of the index in the page cache afterwards or, under a cap, from the disk
}

// patience is how long a command may take and still be repeated, or thrash under a cap.
const patience = 20 * time.Second

var errStopped = fmt.Errorf("the command was stopped after %v", patience)

func runCold(index string, capped bool, command ...string) (run coldRun, err error) {
	files, err := evict(index)
	if err != nil {
		return run, err
	}
	if capped {
		return runCapped(index, command)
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

// runCapped runs a command that may keep a quarter of the index's one shard in memory.
func runCapped(index string, command []string) (run coldRun, err error) {
	shards, _ := filepath.Glob(filepath.Join(index, "*.shard")) // only a bad pattern fails
	if len(shards) != 1 {
		return run, fmt.Errorf("%s has %d shards, not one", index, len(shards))
	}
	shard, err := os.Open(shards[0])
	if err != nil {
		return run, err
	}
	defer func() { _ = shard.Close() }()
	info, err := shard.Stat()
	if err != nil {
		return run, err
	}

	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	var stdout bytes.Buffer
	cmd, start := exec.CommandContext(ctx, command[0], command[1:]...), time.Now()
	cmd.Stdout = &stdout
	if err := cmd.Start(); err != nil {
		return run, err
	}
	limit, enforced := cacheCap{file: shard, size: int(info.Size()), limit: int(info.Size() / 4)}, make(chan error)
	go func() { enforced <- limit.enforce(cmd.Process.Pid, ctx.Done()) }()
	err = cmd.Wait()
	const sector = 512
	run = coldRun{stdout.Bytes(), time.Since(start), sector * int(cmd.ProcessState.SysUsage().(*syscall.Rusage).Inblock)}
	if ctx.Err() != nil {
		err = errStopped
	}
	cancel()
	if failure := <-enforced; failure != nil {
		return run, failure
	}
	return run, err
}

// evict takes an index out of the page cache, and returns its files.
func evict(index string) ([]string, error) {
	files, _, err := filesUnder(index)
	if err != nil {
		return nil, err
	}
	for _, file := range files {
		// This is how dd spells posix_fadvise(POSIX_FADV_DONTNEED) of a whole file.
		_, err = output("dd", "if="+file, "iflag=nocache", "count=0")
		if err != nil {
			return nil, err
		}
	}
	left, err := cachedBytes(files)
	if err == nil && left > 0 {
		err = fmt.Errorf("%d bytes of %s cannot be evicted: is it on a disk, and mapped by no process?", left, index)
	}
	return files, err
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
