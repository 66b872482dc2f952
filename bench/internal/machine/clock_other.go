//go:build !windows

package machine

import "time"

var origin = time.Now()

// Now reads a monotonic clock that is fine enough to time a millisecond.
func Now() time.Duration { return time.Since(origin) }
