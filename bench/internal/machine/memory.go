package machine

import (
	"errors"
	"math/rand/v2"
	"slices"

	"github.com/ossa/ossa/internal/kernel"
	"github.com/ossa/ossa/internal/mem"
)

// Memory is the measured cost of reading a random cache line of a buffer.
type Memory struct {
	Bytes int `json:"bytes"`
	// Miss is the nanoseconds a read takes when its address is the previous read's value.
	Miss float64 `json:"miss_ns"`
	// Prefetched is the nanoseconds a read takes when its address is known well ahead.
	Prefetched float64 `json:"prefetched_ns"`
}

const (
	wordsPerLine = 16
	lineBytes    = 4 * wordsPerLine
	maxBytes     = 1 << 32 // keeps the index of every word within int32
	repeats      = 5
	mostReads    = 1 << 17
	batch        = 64
)

var errBrokenCycle = errors.New("machine: the two walks of the buffer disagree")

// MeasureMemory measures reads from a buffer of about size bytes, at most
// 4 GiB. Each figure is the median of five repeats after a warm-up.
func MeasureMemory(size int) (_ Memory, err error) {
	lines := max(int(min(int64(size), maxBytes))/lineBytes, 1)
	region, err := mem.Allocate(lines * lineBytes)
	if err != nil {
		return Memory{}, err
	}
	defer func() { err = errors.Join(err, region.Close()) }()
	words := mem.As[uint32](region.Bytes())
	order := link(words)

	// Each walk covers its own stretch of the cycle, so that in a large buffer
	// none finds the lines of another still cached.
	reads := min(max(lines, 1<<12), mostReads)
	stretch := func(n int) []int32 {
		s := make([]int32, reads+1)
		for i := range s {
			s[i] = order[(n*reads+i)%lines]
		}
		return s
	}
	var times [2][]float64
	for n := range 2 * (repeats + 1) {
		path, walk := stretch(n), [2]func([]uint32, []int32) uint32{chase, gather}[n%2]
		var want uint32
		for _, next := range path[1:] {
			want += uint32(next)
		}
		start := Now()
		got := walk(words, path[:reads])
		times[n%2] = append(times[n%2], float64(Now()-start)/float64(reads))
		if got != want {
			return Memory{}, errBrokenCycle
		}
	}
	return Memory{Bytes: lines * lineBytes, Miss: median(times[0][1:]), Prefetched: median(times[1][1:])}, nil
}

// link joins the lines of words into one random cycle, the first word of each
// holding the index of the next, and returns those indexes in cycle order.
func link(words []uint32) []int32 {
	order := make([]int32, len(words)/wordsPerLine)
	for i := range order {
		order[i] = int32(i * wordsPerLine)
	}
	rand.New(rand.NewPCG(1, 1)).Shuffle(len(order), func(i, j int) { order[i], order[j] = order[j], order[i] })
	for i, at := range order {
		words[at] = uint32(order[(i+1)%len(order)])
	}
	return order
}

// chase sums the words on path, finding each from the one before.
func chase(words []uint32, path []int32) (sum uint32) {
	at := uint32(path[0])
	for range path {
		at = words[at]
		sum += at
	}
	return sum
}

// gather sums the words on path, prefetching one batch ahead.
func gather(words []uint32, path []int32) (sum uint32) {
	for len(path) > 0 {
		n := min(batch, len(path))
		kernel.Gather(words, path[n:min(2*batch, len(path))])
		for _, at := range path[:n] {
			sum += words[at]
		}
		path = path[n:]
	}
	return sum
}

func median(times []float64) float64 {
	slices.Sort(times)
	return times[len(times)/2]
}
