package shards

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path"
	"runtime"
	"strconv"
	"strings"
	"sync"

	"github.com/KimMachineGun/automemlimit/memlimit"
)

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
	return min(int(allowed), memoryHigh(os.DirFS("/"))) / 2
})

// memoryHigh returns the lowest memory.high of the process's cgroup and those
// above it. Past that the kernel slows the process to a crawl, short of memory.max.
func memoryHigh(root fs.FS) int {
	lowest := math.MaxInt
	groups, _ := fs.ReadFile(root, "proc/self/cgroup") // absent but on Linux
	for line := range strings.Lines(string(groups)) {
		group, isV2 := strings.CutPrefix(strings.TrimSuffix(line, "\n"), "0::")
		for dir := path.Join("sys/fs/cgroup", group); isV2 && strings.HasPrefix(dir, "sys/fs/cgroup"); dir = path.Dir(dir) {
			lowest = min(lowest, readLimit(root, dir+"/memory.high"))
		}
	}
	return lowest
}

// readLimit returns the number in a file of the kernel's. There is no limit if
// the file is absent or says "max".
func readLimit(root fs.FS, name string) int {
	text, _ := fs.ReadFile(root, name)
	limit, err := strconv.Atoi(strings.TrimSpace(string(text)))
	if err != nil {
		return math.MaxInt
	}
	return limit
}

// ErrTooManyShards is the error of an index that has more files than a process may map.
var ErrTooManyShards = errors.New("too many shards")

// maxMappings returns how many mappings the system allows a process.
var maxMappings = sync.OnceValue(func() int {
	if runtime.GOOS != "linux" {
		return math.MaxInt
	}
	return readLimit(os.DirFS("/"), "proc/sys/vm/max_map_count")
})

// Of the mappings, a reader needs some for its code and heap: the Go runtime dies
// without them. A writer leaves more, for readers that are larger programs.
const (
	readerSpare = 128
	writerSpare = 2048
)

// fewShards can be opened anywhere, which spares most programs a look at the limit.
const fewShards = 64

// mapsPerShard counts the shard file and the names file.
const mapsPerShard = 2

func checkReadable(entries []Entry) error {
	if len(entries) > fewShards && mapsPerShard*len(entries) > maxMappings()-readerSpare {
		return errTooManyToOpen(entries)
	}
	return nil
}

func errTooManyToOpen(entries []Entry) error {
	return fmt.Errorf("%w: the files of %d cannot be open at once, as vm.max_map_count is %d; merge them with 'ossa compact'",
		ErrTooManyShards, len(entries), maxMappings())
}

// CheckWritable returns an error if readers could not open an index of entries.
func CheckWritable(entries []Entry) error { return checkShardCount(len(entries)) }

func checkShardCount(n int) error {
	if n > fewShards && mapsPerShard*n > maxMappings()-writerSpare {
		return fmt.Errorf("%w: the index could not be opened, as vm.max_map_count is %d; allow a larger shard size or more memory, "+
			"or first merge the shards that it has with 'ossa compact'", ErrTooManyShards, maxMappings())
	}
	return nil
}
