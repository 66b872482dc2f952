package shards

import (
	"cmp"
	"errors"
	"fmt"
	"runtime"
	"runtime/debug"
	"sort"

	"github.com/ossa/ossa/fmindex"
)

// ErrBudget is the error of a memory budget too small to build in.
var ErrBudget = errors.New("the memory budget is too small")

// minSort keeps a tight budget from making runs by the thousand.
const minSort = 256 << 10

// Config says how to build shards. A size counts text bytes plus pieces.
type Config struct {
	Settings
	Memory    int // bound on the memory of the work; 0 is DefaultMemory
	ShardSize int // bound on a shard's size; 0 leaves it to Memory
	SortSize  int // bound on a run's size; 0 leaves it to Memory
	Threads   int // 0 is every processor

	// Upgrade has a merge write anew even a shard that differs only in its format's version.
	Upgrade bool `json:"-"`

	// Progress, if set, is told how many of the text bytes written so far are sorted.
	Progress func(indexed, written int) `json:"-"`
	// MergeProgress, if set, is told how far some merging has come, as a part of
	// the text bytes that it covers.
	MergeProgress func(done, total int) `json:"-"`
}

// Validate reports what is wrong with c, before any work is done.
func (c *Config) Validate() error {
	if err := c.options(c.Threads).Validate(); err != nil {
		return err
	}
	if c.ShardSize < 0 || c.ShardSize > fmindex.MaxMergedSize {
		return fmt.Errorf("the shard size is %d, and must be from 0 to %d", c.ShardSize, fmindex.MaxMergedSize)
	}
	if c.budget() < c.MinMemory() {
		return fmt.Errorf("%w: %d bytes, where %d are needed", ErrBudget, c.budget(), c.MinMemory())
	}
	return nil
}

// MinMemory returns the least Memory that Validate accepts.
func (c *Config) MinMemory() int {
	return c.options(threadsWithin(0)).BuildMemory(minSort) + c.buffers()
}

func (c *Config) budget() int {
	if c.Memory == 0 {
		return DefaultMemory()
	}
	return c.Memory
}

// buffers returns the memory that this package takes beside a sort or a merge.
func (c *Config) buffers() int { return 1<<20 + 4*c.margin() }

// workMemory returns what is left for a sort or a merge.
func (c *Config) workMemory() int { return c.budget() - c.buffers() }

// margin returns how much text is kept on each side of a cut.
func (s Settings) margin() int {
	if s.SampleRate == 0 {
		return FarMargin
	}
	return nearMargin
}

// threadsWithin returns the most threads that a budget provides for. Planning for
// those, and not for the ones at hand, keeps the shards the same on any machine.
func threadsWithin(budget int) int {
	if budget < 48<<20 { // a second thread's buffers would leave little for the text
		return 1
	}
	return min(max(budget/(64<<20), 2), 128)
}

func (c *Config) planned() *fmindex.Options { return c.options(threadsWithin(c.budget())) }

func (c *Config) threads() int {
	return min(cmp.Or(c.Threads, runtime.GOMAXPROCS(0)), threadsWithin(c.budget()))
}

// SortCapacity returns the size of the largest run.
func (c *Config) SortCapacity() int {
	options := c.planned()
	return largest(cmp.Or(c.SortSize, fmindex.MaxSize), func(size int) bool { return options.BuildMemory(size) <= c.workMemory() })
}

func (c *Config) maxShardSize() int { return cmp.Or(c.ShardSize, fmindex.MaxMergedSize) }

// canMerge reports whether the memory serves a merge.
func (c *Config) canMerge(left, right fmindex.MergeInput) bool {
	return c.planned().MergeMemory(left, right) <= c.workMemory()
}

// roomAfter returns the size of the largest run that can still be merged into
// those before it, even if its text does not compress.
func (c *Config) roomAfter(before fmindex.MergeInput) int {
	return largest(c.SortCapacity(), func(size int) bool {
		return c.canMerge(before, c.incompressible(size))
	})
}

func (c *Config) incompressible(size int) fmindex.MergeInput {
	return fmindex.MergeInput{Size: size, TreeBytes: size + size/4, SampleRate: c.SampleRate}
}

// Capacity returns the size that a shard can reach whatever its text. Text that
// compresses gives shards of up to twice that.
func (c *Config) Capacity() int {
	run := c.SortCapacity()
	merged := largest(fmindex.MaxMergedSize, func(size int) bool {
		return c.roomAfter(c.incompressible(size)) == run
	})
	return min(merged+run, c.maxShardSize())
}

// largest returns the greatest n up to limit that fits, or 0. If n fits, all below it do.
func largest(limit int, fits func(n int) bool) int {
	return sort.Search(limit, func(n int) bool { return !fits(n + 1) })
}

// returnMemory keeps the garbage of one large step from counting against the
// next. That stops the whole program, so it is done only if a budget was asked for.
func (c *Config) returnMemory(size int) {
	if c.Memory != 0 && size >= minSort/2 {
		debug.FreeOSMemory()
	}
}
