package main

import (
	"cmp"
	"context"
	"encoding/binary"
	"encoding/gob"
	"io"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/register"

	"github.com/ossa/ossa/internal/shards"
)

func init() {
	register.DoFn2x0[[]byte, func(int, int)](&listShardsFn{})
	register.DoFn3x1[context.Context, int, func(int, []byte), error](&countShardFn{})
	register.DoFn3x1[context.Context, int, func(*[]byte) bool, error](&saveSumsFn{})
	register.Function2x2(addSums)
	register.Function2x1(numberSum)
	register.Emitter2[int, int]()
	register.Emitter2[int, []byte]()
	register.Iter1[[]byte]()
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
	counts := beam.ParDo(s.Scope("Count"), &countShardFn{*j}, spread(s, numbers))
	sums := beam.CombinePerKey(s.Scope("Add"), addSums, counts)
	sums = beam.ParDo(s.Scope("Number"), numberSum, sums)
	beam.ParDo0(s.Scope("Save"), &saveSumsFn{*j}, gather(s, sums))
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

func (fn *listShardsFn) ProcessElement(_ []byte, emit func(int, int)) {
	for shard := range fn.Shards {
		emit(shard, shard)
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

// numberSum puts the number of its batch before a sum.
func numberSum(number int, s []byte) []byte {
	return append(binary.AppendUvarint(nil, uint64(number)), s...)
}

// saveSumsFn hands the sums to the driver.
type saveSumsFn struct{ Job countJob }

func (fn *saveSumsFn) ProcessElement(ctx context.Context, _ int, next func(*[]byte) bool) error {
	sums := map[int]sum{}
	for numbered := []byte(nil); next(&numbered); {
		number, size := binary.Uvarint(numbered)
		sums[int(number)] = numbered[size:]
	}
	return onWorker(ctx, fn.Job.Output, func(out folder) error { return save(out, fn.Job.sumsFile(), sums) })
}
