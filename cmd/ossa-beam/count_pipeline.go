package main

import (
	"cmp"
	"context"
	"encoding/gob"
	"io"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/register"

	"github.com/ossa/ossa/internal/shards"
)

func init() {
	register.DoFn2x0[[]byte, func(int)](&listShardsFn{})
	register.DoFn3x1[context.Context, int, func(int, []byte), error](&countShardFn{})
	register.DoFn3x1[context.Context, []byte, func(*int, *[]byte) bool, error](&saveSumsFn{})
	register.Function2x2(addSums)
	register.Emitter1[int]()
	register.Emitter2[int, []byte]()
	register.Iter2[int, []byte]()
}

// countJob is what workers know of a count. It reaches them as JSON.
type countJob struct {
	Run    string // random, so that no other job's files are taken for this one's
	Index  location
	Shards int
	Output location // holds the job's own files while it runs
	Name   string   `json:"-"` // of the file of counts
}

func (j *countJob) queryFile() string { return "ossa-beam-" + j.Run + ".query" }
func (j *countJob) sumsFile() string  { return "ossa-beam-" + j.Run + ".sums" }

func (j *countJob) construct(s beam.Scope) {
	numbers := beam.ParDo(s.Scope("ListShards"), &listShardsFn{j.Shards}, beam.Impulse(s))
	numbers = beam.Reshuffle(s.Scope("Spread"), numbers)
	counts := beam.ParDo(s.Scope("Count"), &countShardFn{*j}, numbers)
	sums := beam.CombinePerKey(s.Scope("Add"), addSums, counts)
	beam.ParDo0(s.Scope("Save"), &saveSumsFn{*j}, beam.Impulse(s), beam.SideInput{Input: sums})
}

// readQuery reads the job's manifest, and offers the batches that follow it.
func (j *countJob) readQuery(out folder, use func(*shards.Manifest, batchReader) error) error {
	opened := false
	err := out.read(out.join(j.queryFile()), func(r io.Reader) error {
		opened = true
		decoder, m := gob.NewDecoder(r), new(shards.Manifest)
		if err := decoder.Decode(m); err != nil {
			return err
		}
		return use(m, batchReader{decoder})
	})
	if !opened {
		return errUnshared(err)
	}
	return err
}

type listShardsFn struct{ Shards int }

func (fn *listShardsFn) ProcessElement(_ []byte, emit func(int)) {
	for shard := range fn.Shards {
		emit(shard)
	}
}

// countShardFn emits, for each batch, the counts of the matches that start in one shard.
type countShardFn struct{ Job countJob }

func (fn *countShardFn) ProcessElement(ctx context.Context, shard int, emit func(int, []byte)) error {
	return onWorker(ctx, fn.Job.Output, func(out folder) error {
		index, err := fn.Job.Index.open(ctx)
		if err != nil {
			return err
		}
		defer index.close()
		return index.withFiles(func(files shards.Files) error {
			return fn.Job.readQuery(out, func(m *shards.Manifest, batches batchReader) error {
				set, err := shards.OpenRange(m, files, shard, shard+1)
				if err != nil {
					return err
				}
				return cmp.Or(countBatches(ctx, set, batches, emit), set.Close())
			})
		})
	})
}

func countBatches(ctx context.Context, set *shards.Set, batches batchReader, emit func(int, []byte)) error {
	return batches.each(func(number int, b *batch) error {
		counts, err := set.CountAll(ctx, b.patterns())
		if err == nil {
			emit(number, sumOfOneShard(counts))
		}
		return err
	})
}

// saveSumsFn hands the sums to the driver.
type saveSumsFn struct{ Job countJob }

func (fn *saveSumsFn) ProcessElement(ctx context.Context, _ []byte, next func(*int, *[]byte) bool) error {
	sums := map[int]sum{}
	for number, s := 0, []byte(nil); next(&number, &s); {
		sums[number] = s
	}
	return onWorker(ctx, fn.Job.Output, func(out folder) error { return save(out, fn.Job.sumsFile(), sums) })
}
