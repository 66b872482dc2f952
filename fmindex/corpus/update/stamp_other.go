//go:build !unix

package update

import (
	"time"

	"github.com/ossa/ossa/fmindex/corpus/files"
)

// changeTime returns the time of modification, the only one that a listing gives here.
func changeTime(f files.File) (time.Time, error) { return f.ModTime, nil }
