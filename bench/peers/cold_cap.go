package main

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// A cacheCap holds what one process keeps of one file in the page cache below a
// limit, as a memory cgroup would, but without changing the machine's cgroups. It
// sweeps the file like a clock, and needs Linux 6.5 and the right to page a process out.
type cacheCap struct {
	file        *os.File
	size, limit int
	hand        int // where the next eviction starts
}

// capWindow is how much of the file is evicted at a time.
const capWindow = 4 << 20

// enforce evicts pages until done is closed.
func (c *cacheCap) enforce(pid int, done <-chan struct{}) error {
	process, err := unix.PidfdOpen(pid, 0)
	if err != nil {
		return ignoreExit(err)
	}
	defer func() { _ = unix.Close(process) }()
	mapping := 0
	for {
		select {
		case <-done:
			return nil
		case <-time.After(time.Millisecond):
		}
		if mapping == 0 {
			mapping = mappingOf(pid, c.file.Name())
		}
		for range c.size/capWindow + 1 {
			var cached unix.Cachestat_t
			if err := unix.Cachestat(uint(c.file.Fd()), new(unix.CachestatRange), &cached, 0); err != nil {
				return fmt.Errorf("cachestat: %w", err)
			}
			if mapping == 0 || int(cached.Cache)*os.Getpagesize() <= c.limit {
				break
			}
			if err := c.evict(process, mapping); err != nil {
				return ignoreExit(err)
			}
		}
	}
}

// evict drops the pages at the hand: first those that the process has mapped, and
// then those that were only read ahead.
func (c *cacheCap) evict(process, mapping int) error {
	from, length := c.hand, min(capWindow, c.size-c.hand)
	c.hand = (c.hand + length) % c.size
	vector := [2]int{mapping + from, length} // an iovec, of another process's addresses
	_, _, errno := unix.Syscall6(unix.SYS_PROCESS_MADVISE, uintptr(process), uintptr(unsafe.Pointer(&vector)), 1, unix.MADV_PAGEOUT, 0, 0)
	if errno != 0 {
		return fmt.Errorf("process_madvise, which needs root: %w", errno)
	}
	return unix.Fadvise(int(c.file.Fd()), int64(from), int64(length), unix.FADV_DONTNEED)
}

// ignoreExit drops an error that means that the process has ended, or unmapped the file.
func ignoreExit(err error) error {
	if errors.Is(err, unix.ESRCH) || errors.Is(err, unix.ENOMEM) {
		return nil
	}
	return err
}

// mappingOf returns the address at which a process has mapped a file, or 0.
func mappingOf(pid int, path string) (address int) {
	maps, _ := os.ReadFile(fmt.Sprintf("/proc/%d/maps", pid)) // the process may have ended
	for line := range bytes.Lines(maps) {
		if strings.HasSuffix(string(line), path+"\n") {
			_, _ = fmt.Sscanf(string(line), "%x-", &address)
			break
		}
	}
	return address
}
