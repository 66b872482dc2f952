package fmindex

import (
	"slices"
	"sync"

	"github.com/ossa/ossa/fmindex/internal/frames"
)

// A selfIndex decodes the text from the transform. The LF mapping leads from the
// row of each inverse sample back through the stretch before it, a byte a step.
// The walks of many stretches go together, whichever parts they serve.
type selfIndex struct{ *shard }

func (x selfIndex) Stretch() int { return 2 * x.summary.SampleRate }

// textWalks is a batch of walks, each from the end of a stretch.
type textWalks struct {
	texts   [][]byte // receive the last bytes that each walk decodes
	numbers []int    // of the samples that they start from
	steps   []int
	total   int // of the steps
	symbols []uint16
}

var textWalksPool = sync.Pool{New: func() any { return new(textWalks) }}

const (
	// mostWalks fill the tree's batches several times, so that few walks end alone.
	mostWalks = 4 * batchSize
	// mostSteps bounds the memory for symbols when stretches are long.
	mostSteps = 1 << 20
)

func (x selfIndex) Read(parts []frames.Part) error {
	if x.readsMostPages(parts) {
		defer x.readAhead()()
	}
	w := textWalksPool.Get().(*textWalks)
	defer textWalksPool.Put(w)
	defer w.reset()
	stretch := x.Stretch()
	for _, part := range parts {
		end := part.Start / stretch
		for text, at := part.Text, part.Start; len(text) > 0; {
			end++
			steps := min(end*stretch, x.length) - at
			kept := min(len(text), steps)
			w.texts, w.numbers, w.steps = append(w.texts, text[:kept]), append(w.numbers, 2*end), append(w.steps, steps)
			w.total += steps
			text, at = text[kept:], at+kept
			if len(w.steps) == mostWalks || w.total >= mostSteps {
				if err := x.walk(w); err != nil {
					return err
				}
			}
		}
	}
	return x.walk(w)
}

// readsMostPages reports whether decoding takes more steps than the file has pages.
// Each step touches one at random, so the file is then quicker read in long runs.
func (x selfIndex) readsMostPages(parts []frames.Part) bool {
	const pageSize, worthASystemCall = 4 << 10, 64 << 10
	steps := 0
	for _, part := range parts {
		steps += len(part.Text)
	}
	return steps >= max(len(x.file.Bytes())/pageSize, worthASystemCall)
}

// walk runs a batch to its end, and empties it.
func (x selfIndex) walk(w *textWalks) error {
	rows := w.numbers
	if err := x.samples.Rows(rows); err != nil {
		return err
	}
	w.symbols = slices.Grow(w.symbols[:0], w.total)[:w.total]
	if err := x.bwt.Chase(rows, w.steps, w.symbols); err != nil {
		return err
	}
	end := 0
	for i, text := range w.texts {
		end += w.steps[i]
		x.alphabet.reverse(text, w.symbols[end-len(text):end])
	}
	w.reset()
	return nil
}

func (w *textWalks) reset() {
	clear(w.texts)
	w.texts, w.numbers, w.steps, w.total = w.texts[:0], w.numbers[:0], w.steps[:0], 0
}
