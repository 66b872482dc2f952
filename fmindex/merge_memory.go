package fmindex

import (
	"runtime/debug"

	"github.com/ossa/ossa/fmindex/internal/merge"
	"github.com/ossa/ossa/internal/chunk"
	"github.com/ossa/ossa/wavelet/blocked"
)

// A MergeInput is what the memory of a merge depends on.
type MergeInput struct {
	Size       int // the bytes of the documents, plus one for each
	TreeBytes  int // the size of the wavelet trees
	SampleRate int
}

// MergeInput describes the index for [Options.MergeMemory].
func (x *Index) MergeInput() (input MergeInput, err error) {
	defer x.leave(&err, debug.SetPanicOnFault(true))
	if err := x.enter(); err != nil {
		return input, err
	}
	return MergeInput{x.Len() + x.NumDocuments(), x.treeBytes(), x.summary.SampleRate}, nil
}

// MergeMemory returns the least resident memory, in bytes, in which [Merge] joins
// two mapped indexes: their trees, a bit for each byte of both, and 8 bytes for each
// sample of right.
func (o *Options) MergeMemory(left, right MergeInput) int {
	const (
		storedSample  = 7 // bytes at most, with its share of the inverse samples
		inverseSample = 4
	)
	samples := func(size, rate int) int {
		if rate == 0 {
			return 0
		}
		return size / rate
	}
	// A touch maps its neighbours too, which are not always trees.
	trees := func(input MergeInput) int {
		neighbours := chunk.Neighbours(chunk.ContentFor(input.Size, input.SampleRate), storedSample*samples(input.Size, input.SampleRate))
		return input.TreeBytes + max(input.TreeBytes/32, neighbours)
	}
	decoding := func(input MergeInput) int {
		return trees(input) + storedSample*samples(input.Size, input.SampleRate)
	}
	size, rate := left.Size+right.Size, o.sampleRate()
	resampled := right.Size
	if left.SampleRate != rate {
		resampled = size
	}
	plan := merge.Memory(left.Size, right.Size, samples(resampled, rate))
	// The writer holds a part of each section that it has begun.
	searching := plan + trees(left) + trees(right) + size/64
	streaming := plan + inverseSample*samples(size, 2*rate) + size/16
	// Each thread has a few dozen blocks under way, with their samples and garbage.
	thread := merge.ThreadMemory + 512*samples(blocked.BlockLen, rate)
	// The directories of three files, and the writer's buffers.
	overhead := size/256 + 24<<20 + o.threads()*thread
	return max(decoding(left), decoding(right), searching, streaming) + overhead
}
