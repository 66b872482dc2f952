package shards

import (
	"cmp"
	"errors"
	"fmt"
	"runtime"
	"sort"
	"sync"

	"github.com/KimMachineGun/automemlimit/memlimit"

	"github.com/ossa/ossa/fmindex"
)

// ErrBudget is the error of a memory budget too small to build in.
var ErrBudget = errors.New("the memory budget is too small")

// minCapacity keeps a tight budget from making shards by the thousand.
const minCapacity = 1 << 20

// Config says how to build shards.
type Config struct {
	Settings
	Memory    int // bound on the memory of the work; 0 is DefaultMemory
	ShardSize int // bound on a shard's text bytes plus pieces; 0 leaves it to Memory
	Threads   int // 0 is every processor

	// Progress, if set, is told how many of the text bytes written so far are indexed.
	Progress func(indexed, written int) `json:"-"`
}

// DefaultMemory returns half of what the machine, or the process's cgroup, allows.
var DefaultMemory = sync.OnceValue(func() int {
	const guess = 4 << 30
	allowed, err := memlimit.FromSystem()
	if err != nil {
		allowed = guess
	}
	if limit, err := memlimit.FromCgroup(); err == nil {
		allowed = min(allowed, limit)
	}
	return int(allowed / 2)
})

// Validate reports what is wrong with c, before any work is done.
func (c *Config) Validate() error {
	if err := c.options(c.Threads).Validate(); err != nil {
		return err
	}
	if c.ShardSize < 0 || c.ShardSize > fmindex.MaxSize {
		return fmt.Errorf("the shard size is %d, and must be from 0 to %d", c.ShardSize, fmindex.MaxSize)
	}
	if c.budget() < c.MinMemory() {
		return fmt.Errorf("%w: %d bytes, where %d are needed", ErrBudget, c.budget(), c.MinMemory())
	}
	return nil
}

// MinMemory returns the least Memory that Validate accepts.
func (c *Config) MinMemory() int { return c.memoryFor(minCapacity, threadsWithin(0)) }

func (c *Config) budget() int {
	if c.Memory == 0 {
		return DefaultMemory()
	}
	return c.Memory
}

func (c *Config) memoryFor(size, threads int) int {
	const buffers = 1 << 20
	return c.options(threads).BuildMemory(size) + buffers + 4*c.margin()
}

// margin returns how much text is kept on each side of a cut.
func (s Settings) margin() int {
	if s.SampleRate == 0 {
		return FarMargin
	}
	return nearMargin
}

// threadsWithin returns the most threads that a budget provides for. Planning for
// those, and not for the ones at hand, keeps the shards the same on any machine.
func threadsWithin(budget int) int { return min(max(budget/(64<<20), 2), 128) }

func (c *Config) threads() int {
	return min(cmp.Or(c.Threads, runtime.GOMAXPROCS(0)), threadsWithin(c.budget()))
}

// Capacity returns the most text bytes plus pieces that one shard may hold.
func (c *Config) Capacity() int { return c.capacity().size }

// capacity is how much one shard may hold.
type capacity struct {
	size   int // text bytes plus pieces
	memory int // the same, with encoded names counted in
}

func (c *Config) capacity() capacity {
	budget := c.budget()
	fits := sort.Search(fmindex.MaxSize, func(size int) bool { return c.memoryFor(size+1, threadsWithin(budget)) > budget })
	if c.ShardSize > 0 {
		return capacity{size: min(c.ShardSize, fits), memory: fits}
	}
	return capacity{size: fits, memory: fits}
}

// room returns how many more bytes of text fit. A byte of text takes over four
// bytes of memory to index and a byte of names at most two to keep.
func (c capacity) room(size, namesSize int) int {
	return min(c.size-size, c.memory-size-namesSize/2)
}
