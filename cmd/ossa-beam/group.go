package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"slices"
	"strings"

	"golang.org/x/sync/semaphore"

	"github.com/ossa/ossa/cmd/internal/cli"
	"github.com/ossa/ossa/fmindex/corpus"
	"github.com/ossa/ossa/fmindex/corpus/files"
	"github.com/ossa/ossa/internal/shards"
)

const maxConcurrency = 1024

// building keeps a process within its memory, however many bundles the runner
// gives it at once. A group takes a 1/Concurrency share of it.
var building = semaphore.NewWeighted(wholeProcess)

const wholeProcess = maxConcurrency * maxConcurrency

// receipt records a finished group. It is written after the group's shards, and
// like them it depends on nothing but the input and the options. So an attempt
// that is repeated, even at the same time, only puts the same bytes again.
type receipt struct {
	Entries  []shards.Entry
	Tally    files.Summary
	Warnings []string
	// Digest covers the content of the input files, the content of the files
	// made, and Entries. Sizes and times would miss some changes.
	Digest string
}

func (g *group) receiptFile() string { return path.Join(workDir, g.Key+receiptSuffix) }

func (j *buildJob) reuseOrBuild(out folder, g group) (outcome, error) {
	in, err := openStorage(out.ctx, g.Files[0].Path)
	if err != nil {
		return outcome{}, err
	}
	defer in.close()
	if r, ok := findReceipt(in, out, g); ok {
		return outcome{Number: g.Number, Reused: true, Receipt: r}, nil
	}
	if j.ReuseOnly {
		return outcome{}, errExists(j.Output)
	}
	share := int64(wholeProcess / j.Concurrency)
	if err := building.Acquire(out.ctx, share); err != nil {
		return outcome{}, err
	}
	defer building.Release(share)
	j, err = j.widenedFor(in, g)
	if err != nil {
		return outcome{}, err
	}
	dir, err := out.makeScratch()
	if err != nil {
		return outcome{}, err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	memo := &groupMemo{out: out, scratch: shards.NewWorkspace(dir), group: g.Key, shards: map[int]*shardState{}, sums: map[string][]byte{}}
	r, err := j.build(in, memo, g, dir)
	for memo.forget(err) {
		r, err = j.build(in, memo, g, dir)
	}
	if err != nil {
		return outcome{}, err
	}
	if err := putJSON(out, g.receiptFile(), r); err != nil {
		return outcome{}, err
	}
	return outcome{Number: g.Number, Recalled: memo.finish(), Receipt: r}, nil
}

// widenedFor returns the job with room for the largest decompression window that
// a group's files ask for, taken from the builder's part.
func (j *buildJob) widenedFor(in storage, g group) (*buildJob, error) {
	wider := *j
	for _, f := range g.Files {
		if !slices.Contains([]string{".zst", ".zstd", ".tzst", ".xz", ".txz"}, strings.ToLower(path.Ext(f.Name))) {
			continue
		}
		reader := files.Reader{Options: j.Input, Window: wider.Window}
		err := in.read(f.Path, func(content io.Reader) error {
			return reader.CheckWindow(in.ctx, files.File{Name: f.Name, Found: f.Found}, content)
		})
		tooLarge, ok := errors.AsType[*files.WindowError](err)
		if !ok {
			continue // any other failure is for the real reading to report
		}
		budget, err := cli.Widen(j.Share, j.config().MinMemory(), tooLarge)
		if err == nil {
			wider.Memory, wider.Window = budget.Build, budget.Window
		} else if !j.Input.SkipErrors {
			return nil, fmt.Errorf("%w; that is for each group of --concurrency, and Beam takes %s more", err, cli.FormatSize(beamMemory))
		}
	}
	return &wider, nil
}

// findReceipt returns the receipt of an earlier attempt, if every file is still
// as it was. Any doubt means building again, which reports whatever is wrong.
func findReceipt(in storage, out folder, g group) (r receipt, ok bool) {
	r, ok = findJSON[receipt](out, g.receiptFile())
	if !ok {
		return receipt{}, false
	}
	inputs := newDigest()
	for _, f := range g.Files {
		if in.read(f.Path, inputs.readFile) != nil {
			return receipt{}, false
		}
	}
	outputs, ok := digestShards(out, r.Entries...)
	return r, ok && r.Digest == seal(inputs.sums, outputs, r.Entries...)
}

func (j *buildJob) build(in storage, memo *groupMemo, g group, scratch string) (r receipt, err error) {
	cli.TightenHeap()
	inputs := newDigest()
	builder, err := shards.NewBuilder(in.ctx, memo.scratch, *j.config())
	if err != nil {
		return r, err
	}
	defer builder.Close()
	builder.UseMemo(memo)
	reader := files.Reader{Options: j.Input, Window: j.Window, Warn: func(message string) { r.Warnings = append(r.Warnings, message) }}
	for _, f := range g.Files {
		err := in.readSlowly(f.Path, scratch, func(content io.Reader) error {
			_, err := reader.Read(in.ctx, builderSink{builder}, files.File{Name: f.Name, Found: f.Found}, io.TeeReader(content, inputs.file))
			if err != nil {
				return err
			}
			return inputs.readFile(content)
		})
		if err != nil {
			return r, err
		}
	}
	r.Entries, err = builder.Finish()
	if err != nil {
		return r, err
	}
	var outputs []byte
	for _, e := range r.Entries {
		outputs = append(outputs, memo.sums[e.ID]...)
	}
	r.Tally = reader.Summary
	r.Digest = seal(inputs.sums, outputs, r.Entries...)
	return r, nil
}

// A builderSink hands documents to a builder of shards.
type builderSink struct{ *shards.Builder }

func (s builderSink) BeginDocument(d corpus.Document) error {
	return s.BeginGrouped(shards.Document(d))
}
