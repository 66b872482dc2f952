package update

import (
	"encoding/binary"
	"encoding/json"
	"hash/fnv"
	"time"

	"github.com/ossa/ossa/fmindex/corpus/files"
)

// A stamper makes stamps: hashes of a file's size and times, and of the options
// that it is read with. While the stamp stays the same, so do the documents.
type stamper struct{ options []byte }

func newStamper(options *files.Options) (stamper, error) {
	encoded, err := json.Marshal(options)
	return stamper{encoded}, err
}

// stamp returns the stamp of a file that is about to be read, or 0 if none can be trusted.
//
// A file system's clock moves in ticks, and a second edit within the tick of the
// first would leave the times as they are. So stamp waits for that tick to end.
func (s stamper) stamp(f files.File) uint64 {
	changed, err := changeTime(f)
	if err != nil {
		return 0
	}
	tick := 20 * time.Millisecond
	if changed.Nanosecond() == 0 {
		tick = 2 * time.Second // FAT's, the longest of those that count whole seconds
	}
	age := time.Since(changed)
	if age < -tick { // a server's clock is ahead of ours, so we cannot tell when the tick ends
		return 0
	}
	time.Sleep(tick - age)

	h := fnv.New64a()
	_, _ = h.Write(s.options)
	var fields [3 * 8]byte
	for i, n := range []int64{f.Size, f.ModTime.UnixNano(), changed.UnixNano()} {
		binary.LittleEndian.PutUint64(fields[8*i:], uint64(n))
	}
	_, _ = h.Write(fields[:])
	return max(h.Sum64(), 1)
}
