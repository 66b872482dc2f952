package fmindex

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"runtime/debug"

	"github.com/ossa/ossa/fmindex/internal/merge"
	"github.com/ossa/ossa/internal/mem"
	"github.com/ossa/ossa/wavelet/blocked"
)

// MergeOptions configure a merge. Nil and the zero value both mean the defaults.
type MergeOptions struct {
	// Options are those of the result, whatever the inputs were built with.
	Options
	// Cut joins the left index's last document and the right one's first into one.
	Cut bool
	// Memory bounds the resident memory of the merge, mapped inputs included. It must
	// be 0, for no bound, or at least [Options.MergeMemory].
	Memory int
	// TempDir takes scratch files; empty means the system's. They are needed only if
	// the left text ends in a repeat too long for Memory, at 18 bytes for each of its own.
	TempDir string
}

// Merge writes the index of the documents of left and then those of right, without
// sorting again. It has the chunks that [Build] would make, though a large file may
// hold them in another order. If right is nil, Merge converts left to the options.
// The file must be empty, and open for reading and writing; after an error its
// content is of no use.
//
// The time is that of a few steps of a search for each byte of right, and of
// copying both. So the smaller index is best on the right. Neither may be a view
// without some documents: to drop those, build from [Index.Texts].
func Merge(ctx context.Context, file *os.File, left, right *Index, opts *MergeOptions) error {
	return mergeTo(ctx, fileDestination{file}, left, right, opts, merge.DefaultTuning)
}

// A merger is the state of one merge. Its functions stand in the order in which they run.
type merger struct {
	MergeOptions
	left, right *Index
	work        *merge.Work
	writer      *writer
	texts       [2]*merge.Text // of left and right
}

func mergeTo(ctx context.Context, to destination, left, right *Index, opts *MergeOptions, tuning merge.Tuning) (err error) {
	m := &merger{left: left, right: right}
	if opts != nil {
		m.MergeOptions = *opts
	}
	if err := m.prepare(ctx); err != nil {
		return err
	}
	m.work = &merge.Work{Tuning: tuning, Threads: m.threads(), TempDir: m.TempDir}
	defer m.work.Close()
	m.work.Spare, err = m.spareMemory()
	if err != nil {
		return err
	}
	documents, counts := m.left.NumDocuments()+m.right.NumDocuments(), m.left.summary.Counts
	if m.Cut && m.right.NumDocuments() > 0 {
		documents--
	}
	for b, count := range &m.right.summary.Counts {
		counts[b] += count
	}
	m.writer, err = newWriter(to, &m.Options, documents, counts)
	if err != nil {
		return err
	}
	defer m.writer.close()
	return m.blame(m.write(ctx))
}

// prepare checks the arguments. It leaves an index without documents on the right
// only, where it joins with no separator.
func (m *merger) prepare(ctx context.Context) (err error) {
	if err := m.Validate(); err != nil {
		return err
	}
	if m.Cut && (m.right == nil || m.left.NumDocuments() == 0 || m.right.NumDocuments() == 0) {
		return errors.New("a merge at a cut needs a document on each side")
	}
	if m.right == nil {
		m.right, err = Build(ctx, nil, nil)
		if err != nil {
			return err
		}
	}
	if m.left.removed != nil || m.right.removed != nil {
		return errors.New("a merge cannot drop removed documents: build an index of the others")
	}
	if m.left.NumDocuments() == 0 {
		m.left, m.right = m.right, m.left
	}
	m.Cut = m.Cut || m.right.NumDocuments() == 0
	return nil
}

// spareMemory returns what the bound leaves over.
func (m *merger) spareMemory() (int, error) {
	left, leftErr := m.left.MergeInput()
	right, rightErr := m.right.MergeInput()
	if err := cmp.Or(leftErr, rightErr); err != nil || m.Memory == 0 {
		return math.MaxInt, err
	}
	needed := m.MergeMemory(left, right)
	if m.Memory < needed {
		return 0, fmt.Errorf("%w: the merge needs %d bytes of memory, and may use %d", ErrTooLarge, needed, m.Memory)
	}
	const usualTail = 1 << 20 // is part of the overhead
	return m.Memory - needed + usualTail, nil
}

func (m *merger) write(ctx context.Context) (err error) {
	defer mem.CatchFault(&err, debug.SetPanicOnFault(true))
	for i, x := range []*Index{m.left, m.right} {
		defer x.ReadAhead()()
		defer x.release()
		m.texts[i] = x.walkable(ctx, m.writer.alphabet)
	}
	// Searching a byte takes about eight times as long as streaming one.
	searched := 8 * m.right.length
	total := searched + m.left.length + m.right.length + 1
	report := func(from, to int, fraction float64) {
		if m.Progress != nil {
			m.Progress((float64(from) + fraction*float64(to-from)) / float64(total))
		}
	}
	m.work.Progress = func(fraction float64) { report(0, searched, fraction) }

	if err := m.copyText(ctx, m.left, m.texts[0]); err != nil {
		return err
	}
	plan, err := merge.NewPlan(ctx, m.work, m.inputs())
	if err != nil {
		return err
	}
	if err := m.writeRightText(ctx, plan.RightText); err != nil {
		return err
	}
	blocks := blocked.Blocks(m.writer.summary.length() + 1)
	err = m.writer.writeRows(ctx, func() rowSource { return sourceOf(plan.NewReader()) }, func(written int) {
		report(searched, total-1, float64(written)/float64(blocks))
	})
	if err != nil {
		return err
	}
	m.work.Close()
	m.left.release()
	m.right.release()
	if _, err := m.writer.finish(ctx); err != nil {
		return err
	}
	report(total, total, 1)
	return nil
}

func (m *merger) copyText(ctx context.Context, x *Index, text *merge.Text) error {
	if x.length == 0 {
		return nil
	}
	if x.summary.SampleRate > 0 || m.sampleRate() == 0 {
		return m.writer.text.copyIndex(ctx, x)
	}
	defer x.release()
	buffer := make([]byte, min(x.length, windowSize))
	for start := 0; start < x.length; start += len(buffer) {
		window := buffer[:min(len(buffer), x.length-start)]
		if err := text.Read(ctx, m.work, window, start); err != nil {
			return err
		}
		if err := m.writer.text.writeOf(x, start, window); err != nil {
			return err
		}
	}
	return nil
}

func (m *merger) inputs() merge.Inputs {
	inputs := merge.Inputs{Left: m.texts[0], Right: m.texts[1], Cut: m.Cut, SampleRate: m.sampleRate()}
	inputs.WantsRightText = inputs.SampleRate > 0 && !m.right.summary.Frames // frames are quick to read
	if inputs.SampleRate > 0 && inputs.SampleRate == m.left.summary.SampleRate {
		inputs.LeftSamples = func(block int, offsets, numbers []int) (_, _ []int, err error) {
			offsets, numbers, err = m.left.samples.Decode(block, offsets, numbers)
			return offsets, numbers, m.left.named(err)
		}
	}
	return inputs
}

// writeRightText takes the right text from the search, if that kept it.
func (m *merger) writeRightText(ctx context.Context, text []byte) error {
	if !m.Cut {
		m.writer.text.separate()
	}
	if text == nil {
		return m.copyText(ctx, m.right, m.texts[1])
	}
	for start := 0; start < len(text) && ctx.Err() == nil; start += windowSize {
		if err := m.writer.text.writeOf(m.right, start, text[start:min(start+windowSize, len(text))]); err != nil {
			return err
		}
	}
	return ctx.Err()
}

func sourceOf(reader *merge.Reader) rowSource {
	return func(block int, b *rowBlock) error {
		symbols, sampled, numbers, err := reader.Block(block)
		copy(b.symbols, symbols)
		b.sampled, b.numbers = append(b.sampled, sampled...), append(b.numbers, numbers...)
		return err
	}
}

// blame names the inputs in an error that could be of either. An input that was
// cut short is an error even if the merge saw none, since it may have read zeros.
func (m *merger) blame(err error) error {
	if errors.Is(err, merge.ErrInconsistent) {
		if m.left.path != "" && m.right.path != "" {
			err = fmt.Errorf("%s or %s: %w", m.left.path, m.right.path, err)
		} else {
			err = m.left.named(m.right.named(err))
		}
	}
	return cmp.Or(m.left.checkIntact(), m.right.checkIntact(), err)
}
