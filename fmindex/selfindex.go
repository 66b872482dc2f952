package fmindex

import "github.com/ossa/ossa/fmindex/internal/frames"

// A selfIndex decodes the text from the transform. The LF mapping leads from the
// row of each inverse sample back through the stretch before it, a byte a step.
// The walks of many stretches go together, whichever parts they serve.
type selfIndex struct{ *shard }

func (x selfIndex) Stretch() int { return 2 * x.summary.SampleRate }

// A textWalk decodes backward from the end of a stretch.
type textWalk struct {
	text  []byte // receives the last len(text) bytes that are decoded
	steps int    // that are left
}

func (x selfIndex) Read(parts []frames.Part) error {
	// Each step touches a page at random. If they are more than the file has, it is
	// quicker read in long runs.
	const pageSize, worthASystemCall = 4 << 10, 64 << 10
	total := 0
	for _, part := range parts {
		total += len(part.Text)
	}
	if total >= max(len(x.file.Bytes())/pageSize, worthASystemCall) {
		defer x.readAhead()()
	}
	var (
		walks   [batchSize]textWalk
		numbers [batchSize]int // of the samples that the walks start from
		n       int
	)
	stretch := x.Stretch()
	for _, part := range parts {
		sample := part.Start / stretch
		for text, at := part.Text, part.Start; len(text) > 0; {
			sample++
			steps := min(sample*stretch, x.length) - at
			kept := min(len(text), steps)
			walks[n], numbers[n] = textWalk{text[:kept], steps}, 2*sample
			text, at, n = text[kept:], at+kept, n+1
			if n == batchSize {
				if err := x.walk(walks[:], numbers[:]); err != nil {
					return err
				}
				n = 0
			}
		}
	}
	return x.walk(walks[:n], numbers[:n])
}

// walk runs some walks to their ends. It overwrites its arguments.
func (x selfIndex) walk(walks []textWalk, numbers []int) error {
	// The last stretch has no sample after it, and starts from row 0, the empty suffix.
	// Move its walks to the back.
	rows, sampled, samples := numbers, len(walks), x.samples.Count()
	for i := len(walks) - 1; i >= 0; i-- {
		if numbers[i] >= samples {
			sampled--
			walks[i], walks[sampled] = walks[sampled], walks[i]
			numbers[i], rows[sampled] = numbers[sampled], 0
		}
	}
	if err := x.samples.Rows(rows[:sampled]); err != nil {
		return err
	}
	var symbols [batchSize]uint16
	for byteOf := &x.alphabet.byteOf; len(walks) > 0; {
		if err := x.bwt.AccessAll(rows[:len(walks)], symbols[:len(walks)]); err != nil {
			return err
		}
		// Going down, a finished walk can be replaced by one that has had its turn.
		for i := len(walks) - 1; i >= 0; i-- {
			w := &walks[i]
			w.steps--
			if uint(w.steps) < uint(len(w.text)) {
				w.text[w.steps] = byteOf[symbols[i]%512]
			}
			if w.steps == 0 {
				last := len(walks) - 1
				*w, rows[i], walks = walks[last], rows[last], walks[:last]
			}
		}
	}
	return nil
}
