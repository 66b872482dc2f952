package main

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"hash"
	"io"
	"path"

	"golang.org/x/sync/semaphore"

	"github.com/ossa/ossa/internal/ingest"
	"github.com/ossa/ossa/internal/input"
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
	Tally    ingest.Tally
	Warnings []string
	// Digest covers the content of the input files, the content of the files
	// made, and Entries. Sizes and times would miss some changes.
	Digest string
}

func (g *group) receiptFile() string { return path.Join(workDir, g.Key+receiptSuffix) }

func (j *buildJob) reuseOrBuild(out folder, g group) (r receipt, reused bool, err error) {
	in, err := openStorage(out.ctx, g.Files[0].Path)
	if err != nil {
		return r, false, err
	}
	defer in.close()
	if r, ok := findReceipt(in, out, g); ok {
		return r, true, nil
	}
	if j.ReuseOnly {
		return r, false, errExists(j.Output)
	}
	share := int64(wholeProcess / j.Concurrency)
	if err := building.Acquire(out.ctx, share); err != nil {
		return r, false, err
	}
	defer building.Release(share)
	if r, err = j.build(in, out, g); err != nil {
		return r, false, err
	}
	data, err := json.Marshal(r)
	if err != nil {
		return r, false, err
	}
	return r, false, out.putBytes(g.receiptFile(), data)
}

// findReceipt returns the receipt of an earlier attempt, if every file is still
// as it was. Any doubt means building again, which reports whatever is wrong.
func findReceipt(in storage, out folder, g group) (r receipt, ok bool) {
	data, err := out.bytes(g.receiptFile())
	if err != nil || json.Unmarshal(data, &r) != nil {
		return receipt{}, false
	}
	inputs, outputs := newDigest(), newDigest()
	for _, f := range g.Files {
		if in.read(f.Path, inputs.readFile) != nil {
			return receipt{}, false
		}
	}
	for _, name := range filesOf(r.Entries) {
		if out.read(out.join(name), outputs.readFile) != nil {
			return receipt{}, false
		}
	}
	return r, r.Digest == r.seal(inputs, outputs)
}

func (j *buildJob) build(in storage, out folder, g group) (r receipt, err error) {
	ingest.TightenHeap()
	inputs, outputs := newDigest(), newDigest()
	builder, err := shards.NewBuilder(out.ctx, digestingStore{out, outputs}, *j.config())
	if err != nil {
		return r, err
	}
	defer builder.Close()
	sink := ingest.Sink{Writer: builder, Start: func(name string, sequence bool) error { return builder.Begin([]byte(name), sequence) }}
	for _, f := range g.Files {
		err := in.read(f.Path, func(content io.Reader) error {
			report, err := input.Read(out.ctx, io.TeeReader(content, inputs.file), f.Name, &j.Input, sink)
			if err != nil {
				return err
			}
			r.Tally.Note(f.Name, report)
			r.Warnings = append(r.Warnings, report.Warnings...)
			return inputs.readFile(content)
		})
		if err != nil {
			return r, err
		}
	}
	if r.Entries, err = builder.Finish(); err != nil {
		return r, err
	}
	r.Digest = r.seal(inputs, outputs)
	return r, nil
}

// seal returns what r.Digest should be.
func (r *receipt) seal(inputs, outputs digest) string {
	sum := sha256.Sum256(fmt.Appendf(nil, "%x %x %+v", inputs.all.Sum(nil), outputs.all.Sum(nil), r.Entries))
	return hex.EncodeToString(sum[:])
}

// digest hashes a series of files.
type digest struct{ file, all hash.Hash }

func newDigest() digest { return digest{sha256.New(), sha256.New()} }

// readFile adds the rest of the current file, and ends it.
func (d digest) readFile(r io.Reader) error {
	_, err := io.Copy(d.file, r)
	d.endFile()
	return err
}

func (d digest) endFile() {
	d.all.Write(d.file.Sum(nil))
	d.file.Reset()
}

type digestingStore struct {
	store  shards.Store
	digest digest
}

func (s digestingStore) Put(name string, write func(io.Writer) error) error {
	defer s.digest.endFile()
	return s.store.Put(name, func(w io.Writer) error { return write(io.MultiWriter(w, s.digest.file)) })
}
