// Package machine describes the computer that a benchmark runs on, and
// measures the two memory costs that bound any succinct structure's speed.
package machine

import (
	"fmt"
	"runtime"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/klauspost/cpuid/v2"
)

// A Description is what the processor and the runtime say of themselves.
// A cache size is in bytes, and 0 where the processor does not tell.
type Description struct {
	CPU   string `json:"cpu"`
	Cores int    `json:"cores"`
	L1    int    `json:"l1_bytes"`
	L2    int    `json:"l2_bytes"`
	L3    int    `json:"l3_bytes"`
	OS    string `json:"os"`
	Arch  string `json:"arch"`
	Go    string `json:"go"`
}

// Describe describes this machine.
func Describe() Description {
	name := strings.TrimSpace(cpuid.CPU.BrandName)
	if name == "" {
		name = "unknown processor"
	}
	cache := cpuid.CPU.Cache
	return Description{
		CPU: name, Cores: runtime.NumCPU(),
		L1: max(cache.L1D, 0), L2: max(cache.L2, 0), L3: max(cache.L3, 0),
		OS: runtime.GOOS, Arch: runtime.GOARCH, Go: runtime.Version(),
	}
}

// LastLevelCache returns the size of the largest cache, or 0 if unknown.
func (d Description) LastLevelCache() int { return max(d.L1, d.L2, d.L3) }

// String gives the description on one line.
func (d Description) String() string {
	parts := []string{d.CPU, fmt.Sprintf("%d cores", d.Cores)}
	if d.Cores == 1 {
		parts[1] = "1 core"
	}
	for level, size := range []int{d.L1, d.L2, d.L3} {
		if size > 0 {
			parts = append(parts, fmt.Sprintf("L%d %s", level+1, humanize.IBytes(uint64(size))))
		}
	}
	return strings.Join(append(parts, d.OS+"/"+d.Arch, d.Go), ", ")
}
