package main

import (
	"cmp"
	"context"
	"encoding/binary"
	"encoding/gob"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/register"

	"github.com/ossa/ossa/cmd/internal/cli"
	"github.com/ossa/ossa/fmindex/corpus"
	"github.com/ossa/ossa/internal/shards"
)

func init() {
	register.DoFn2x0[[]byte, func(int, int)](&listTasksFn{})
	register.DoFn3x1[context.Context, int, func(int, []byte), error](&countFn{})
	register.DoFn3x1[context.Context, int, func(*[]byte) bool, error](&saveSumsFn{})
	register.Function2x2(addSums)
	register.Function2x1(numberSum)
	register.Emitter2[int, int]()
	register.Emitter2[int, []byte]()
	register.Iter1[[]byte]()
}

// countJob is what workers know of a count. It reaches them as JSON.
type countJob struct {
	Run      string // random, so that no other job's files are taken for this one's
	Index    location
	Tasks    int
	Matching corpus.Query // but for its pattern
	Output   location     // holds the job's own files while it runs
	Name     string       `json:"-"` // of the file of counts
}

func (j *countJob) queryFile() string { return "ossa-beam-" + j.Run + ".query" }
func (j *countJob) sumsFile() string  { return "ossa-beam-" + j.Run + ".sums" }

// tasks returns the first shard of each task, and then the number of shards.
//
// An exact count takes one shard at a time. Other matching may need any amount of
// a document around a cut, so it takes the shards that cuts join together.
func (j *countJob) tasks(m *shards.Manifest) (bounds []int) {
	for i, e := range m.Entries {
		if e.Head == 0 || cli.IsExact(j.Matching) {
			bounds = append(bounds, i)
		}
	}
	return append(bounds, len(m.Entries))
}

func (j *countJob) construct(s beam.Scope) {
	numbers := beam.ParDo(s.Scope("ListTasks"), &listTasksFn{j.Tasks}, beam.Impulse(s))
	counts := beam.ParDo(s.Scope("Count"), &countFn{*j}, spread(s, numbers))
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

type listTasksFn struct{ Tasks int }

func (fn *listTasksFn) ProcessElement(_ []byte, emit func(int, int)) {
	for task := range fn.Tasks {
		emit(task, task)
	}
}

// countFn emits, for each batch, the counts of the matches that start in one task's shards.
type countFn struct{ Job countJob }

func (fn *countFn) ProcessElement(ctx context.Context, task int, emit func(int, []byte)) error {
	return onWorker(ctx, fn.Job.Output, func(out folder) error {
		index, err := fn.Job.Index.open(ctx)
		if err != nil {
			return err
		}
		defer index.close()
		return index.withFiles(func(files shards.Local) error {
			return fn.Job.readQuery(out, func(m *shards.Manifest, batches batchReader) error {
				bounds := fn.Job.tasks(m)
				c, err := fn.Job.open(m, files, bounds[task], bounds[task+1])
				if err != nil {
					return err
				}
				err = batches.each(func(number int, b *batch) error {
					counts, err := c.CountAll(ctx, b.patterns())
					if err == nil {
						emit(number, sumOfOneShard(counts))
					}
					return err
				})
				return cmp.Or(err, c.Close())
			})
		})
	})
}

// A counter counts the matches that start in some shards.
type counter interface {
	CountAll(ctx context.Context, patterns [][]byte) ([]int, error)
	Close() error
}

func (j *countJob) open(m *shards.Manifest, files shards.Local, from, to int) (counter, error) {
	if cli.IsExact(j.Matching) {
		return shards.OpenRange(m, files, from, to)
	}
	dir, err := os.MkdirTemp("", "ossa-beam-")
	if err != nil {
		return nil, err
	}
	index, err := openLinked(dir, &shards.Manifest{Settings: m.Settings, Entries: m.Entries[from:to]}, files)
	if err != nil {
		return nil, errors.Join(err, os.RemoveAll(dir))
	}
	return &matcher{index, dir, j.Matching}, nil
}

// openLinked makes an index in dir, of links to the files that m lists.
func openLinked(dir string, m *shards.Manifest, files shards.Local) (*corpus.Index, error) {
	for _, name := range slices.Compact(slices.Sorted(slices.Values(m.Files()))) { // equal shards share files
		path, err := files(name)
		if err == nil {
			err = os.Symlink(path, filepath.Join(dir, name))
		}
		if err != nil {
			return nil, err
		}
	}
	data, err := m.Encode()
	if err == nil {
		err = os.WriteFile(filepath.Join(dir, shards.ManifestName), data, 0o666)
	}
	if err != nil {
		return nil, err
	}
	return corpus.Open(dir)
}

// A matcher counts as ossa count does, in an index of its own.
type matcher struct {
	index *corpus.Index
	dir   string
	query corpus.Query
}

func (m *matcher) CountAll(ctx context.Context, patterns [][]byte) ([]int, error) {
	queries := slices.Repeat([]corpus.Query{m.query}, len(patterns))
	for i, pattern := range patterns {
		queries[i].Pattern = pattern
	}
	return m.index.CountQueries(ctx, queries)
}

func (m *matcher) Close() error { return errors.Join(m.index.Close(), os.RemoveAll(m.dir)) }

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
