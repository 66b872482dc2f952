//go:build unix

package update

import (
	"time"

	"golang.org/x/sys/unix"

	"github.com/ossa/ossa/fmindex/corpus/files"
)

// changeTime returns when a file's inode last changed. Unlike the time of
// modification, that cannot be set back, as rsync, tar and cp -p do.
func changeTime(f files.File) (time.Time, error) {
	var stat unix.Stat_t
	err := unix.Stat(f.Path, &stat)
	return time.Unix(stat.Ctim.Unix()), err
}
