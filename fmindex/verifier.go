package fmindex

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/ossa/ossa/fmindex/internal/samples"
	"github.com/ossa/ossa/internal/chunk"
)

// verifiedWalk is about how much text one of a verifier's walks decodes.
const verifiedWalk = 4096

// A verifier walks from each of some samples back to the one before. If every walk
// meets the right sample at each multiple of the rate, they join into one path
// through all the rows, and the samples are right.
type verifier struct {
	*Index
	stride int
	rows   []int // of every stride-th sample, and then of the text's end
}

func (v *verifier) walkLength() int { return v.stride * v.summary.SampleRate }

type decodedText struct {
	text       []byte
	separators []int // their offsets in text, rising
}

// decode runs walks first..end together.
func (v *verifier) decode(first, end int) (d decodedText, err error) {
	length, start := v.walkLength(), first*v.walkLength()
	d.text = make([]byte, min(end*length, v.length)-start)
	rate, rows := v.summary.SampleRate, slices.Clone(v.rows[first+1:end+1])
	steps, symbols := slices.Repeat([]int{rate}, len(rows)), make([]uint16, len(rows)*rate)
	// Each round takes the walks back to the next sample, at an offset in their text.
	for at := (min(length, len(d.text)) - 1) / rate * rate; at >= 0; at -= rate {
		// The text's last walk is short, and starts late.
		walks := len(rows)
		steps[walks-1] = min(len(d.text)-(walks-1)*length-at, rate)
		if steps[walks-1] <= 0 {
			walks--
		}
		if err := v.bwt.Chase(rows[:walks], steps[:walks], symbols); err != nil {
			return d, err
		}
		for i, n := range steps[:walks] {
			met := symbols[i*rate:][:n]
			v.alphabet.reverse(d.text[i*length+at:][:n], met)
			for k, symbol := range met {
				switch symbol {
				case endSymbol:
					return d, samples.ErrDisagree
				case separatorSymbol:
					d.separators = append(d.separators, i*length+at+n-1-k)
				}
			}
		}
		if err := v.checkSamples(rows[:walks], (start+at)/rate); err != nil {
			return d, err
		}
	}
	slices.Sort(d.separators)
	return d, v.checkFrames(d.text, start)
}

// checkSamples checks that some rows are those of every stride-th sample from a
// number on.
func (v *verifier) checkSamples(rows []int, number int) error {
	indexes, numbers := make([]int, len(rows)), make([]int, len(rows))
	v.samples.Prefetch(rows)
	sampled, err := v.samples.Find(rows, indexes, numbers)
	if err != nil || sampled < len(rows) {
		return cmp.Or(err, samples.ErrDisagree)
	}
	if err := v.samples.Numbers(numbers); err != nil {
		return err
	}
	for i, got := range numbers {
		if got != number+i*v.stride {
			return samples.ErrDisagree
		}
		if v.samples.Inverse && got%2 == 0 {
			if err := v.samples.CheckInverse(got, rows[i]); err != nil {
				return err
			}
		}
	}
	return nil
}

func (v *verifier) checkFrames(text []byte, start int) error {
	if !v.summary.Frames {
		return nil
	}
	stored := make([]byte, len(text))
	if err := v.extract(stored, start); err != nil {
		return err
	}
	if !bytes.Equal(stored, text) {
		return chunk.Damaged("its frames disagree with its blocks")
	}
	return nil
}
