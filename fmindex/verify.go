package fmindex

import (
	"bytes"
	"cmp"
	"context"
	"runtime"
	"runtime/debug"
	"slices"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/ossa/ossa/fmindex/internal/samples"
	"github.com/ossa/ossa/internal/chunk"
	"github.com/ossa/ossa/internal/mem"
	"github.com/ossa/ossa/wavelet/blocked"
)

// Verify reads the whole index, on all processors. It checks every checksum, that
// the parts agree with each other and, unless the index only counts, that it decodes
// to the text that it was built from.
func (x *Index) Verify(ctx context.Context) error {
	if err := x.verifyFile(ctx); err != nil {
		return err
	}
	return x.verifyRemoved(ctx)
}

func (x *Index) verifyFile(ctx context.Context) (err error) {
	defer x.leave(&err, debug.SetPanicOnFault(true))
	if err := x.enter(); err != nil {
		return err
	}
	defer x.ReadAhead()()
	if _, err := x.file.Sizes(); err != nil {
		return err
	}
	if err := x.verifyChecksums(ctx); err != nil {
		return err
	}
	// The trees are recounted on one thread, so the rest goes on meanwhile.
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() (err error) {
		defer mem.CatchFault(&err, debug.SetPanicOnFault(true))
		_, err = x.bwt.Verify(ctx)
		return err
	})
	group.Go(func() (err error) {
		defer mem.CatchFault(&err, debug.SetPanicOnFault(true))
		return x.verifyAgainstTrees(ctx)
	})
	return group.Wait()
}

func (x *Index) verifyAgainstTrees(ctx context.Context) error {
	table, err := x.searchPrefixes(ctx, func() {})
	if err != nil {
		return err
	}
	if err := x.prefixes.verify(table); err != nil {
		return err
	}
	return x.verifyText(ctx)
}

func (x *Index) verifyChecksums(ctx context.Context) error {
	const taskChunks = 256
	check := func(task int) error {
		for i := task * taskChunks; i < min((task+1)*taskChunks, x.file.Count()); i++ {
			if _, _, err := x.file.Chunk(i); err != nil {
				return err
			}
		}
		return nil
	}
	return inAnyOrder(ctx, runtime.GOMAXPROCS(0), (x.file.Count()+taskChunks-1)/taskChunks, func() func(int) error { return check })
}

// verifyText decodes the text from the transform, and gives it to a textWriter that
// compares each chunk that it makes with the stored one.
func (x *Index) verifyText(ctx context.Context) error {
	var differs error
	compare := func(s section) func(chunk []byte) {
		next := x.layout[s]
		return func(made []byte) {
			stored, _, err := x.file.Unchecked(next)
			if err == nil && !bytes.Equal(bytes.TrimRight(stored, "\x00"), bytes.TrimRight(made, "\x00")) {
				err = chunk.Damaged("chunk %d, of its %s, disagrees with its text", next, sectionNames[s])
			}
			differs = cmp.Or(differs, err)
			next++
		}
	}
	w := newTextWriter(&x.summary, 1, compare, func() error { return differs })
	if x.summary.SampleRate == 0 {
		return cmp.Or(w.addDocumentsOf(ctx, x, x.length), w.finish())
	}
	stride := max(verifiedWalk/x.summary.SampleRate, 1)
	rows, err := x.rowsOfSamples(ctx, stride)
	if err != nil {
		return err
	}
	v := verifier{x, stride, append(rows, 0)}
	walksPerTask := max(batchSize*verifiedWalk/v.walkLength(), 1)
	decode := func(task int) (decodedText, error) {
		return v.decode(task*walksPerTask, min((task+1)*walksPerTask, len(rows)))
	}
	newWorker := func() func(int) (decodedText, error) { return decode }
	err = inOrder(ctx, runtime.GOMAXPROCS(0), (len(rows)+walksPerTask-1)/walksPerTask, newWorker, func(d decodedText) error {
		from := 0
		for _, separator := range d.separators {
			w.write(d.text[from:separator])
			w.separate()
			from = separator + 1
		}
		w.write(d.text[from:])
		return w.err()
	})
	if err != nil {
		return err
	}
	if w.checksum != x.summary.TextChecksum {
		return chunk.Damaged("it does not decode to the text that it was built from")
	}
	return w.finish()
}

// rowsOfSamples returns the rows of samples 0, stride, 2 × stride and so on. It
// reads all the samples, so it needs no inverse ones, and checks their number.
func (x *Index) rowsOfSamples(ctx context.Context, stride int) ([]int, error) {
	const taskBlocks = 64
	_, blocks := x.layout.chunks(sampledRowsSection)
	rows := make([]int64, (x.samples.Count()+stride-1)/stride)
	var total atomic.Int64
	err := inAnyOrder(ctx, runtime.GOMAXPROCS(0), (blocks+taskBlocks-1)/taskBlocks, func() func(int) error {
		var sampled, numbers []int
		return func(task int) (err error) {
			for block := task * taskBlocks; block < min((task+1)*taskBlocks, blocks); block++ {
				sampled, numbers, err = x.samples.Decode(block, sampled[:0], numbers[:0])
				if err != nil {
					return err
				}
				for i, number := range numbers {
					if number%stride == 0 {
						atomic.StoreInt64(&rows[number/stride], int64(block*blocked.BlockLen+sampled[i]))
					}
				}
				total.Add(int64(len(numbers)))
			}
			return nil
		}
	})
	if err == nil && (int(total.Load()) != x.samples.Count() || slices.Contains(rows, 0)) {
		err = samples.ErrDisagree
	}
	found := make([]int, len(rows), len(rows)+1)
	for i, row := range rows {
		found[i] = int(row)
	}
	return found, err
}
