package shards

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"errors"
	"io"
	"io/fs"
	"os"
	"runtime"
	"syscall"

	"github.com/rogpeppe/go-internal/robustio"
)

// PutFile writes a new file at temp, syncs it and renames it to path.
func PutFile(temp, path string, write func(io.Writer) error) error {
	f, err := os.OpenFile(temp, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	if err = write(smallWrites{f}); err == nil {
		err = f.Sync()
	}
	if err = cmp.Or(err, f.Close()); err == nil {
		err = replace(temp, path, robustio.Rename)
	}
	if err != nil {
		_ = os.Remove(temp)
	}
	return err
}

// replace moves temp to path. Windows renames over no file that is open or mapped.
// A reader has the manifest open only for a moment, which robustio waits out. But
// it keeps shards mapped, and a rebuild of the same text gives them the same
// names; those need no replacing.
func replace(temp, path string, rename func(from, to string) error) error {
	err := rename(temp, path)
	if err != nil && sameContent(temp, path) {
		_ = os.Remove(temp) // or the next change does
		return nil
	}
	return err
}

func sameContent(a, b string) bool {
	sumA, errA := fileSum(a)
	sumB, errB := fileSum(b)
	return errA == nil && errB == nil && bytes.Equal(sumA, sumB)
}

func fileSum(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	hash := sha256.New()
	_, err = io.Copy(hash, f)
	return hash.Sum(nil), err
}

// smallWrites writes 64 KiB at a time. Linux caches a file in units as large as
// the writes that made it, and maps a whole unit at a touch: after large writes,
// one query would make tens of megabytes resident.
type smallWrites struct{ w io.Writer }

func (s smallWrites) Write(p []byte) (written int, err error) {
	for written < len(p) && err == nil {
		var n int
		n, err = s.w.Write(firstBytes(p[written:], 64<<10))
		written += n
	}
	return written, err
}

// syncDir makes renames in dir durable, where the system has a way to.
func syncDir(dir string) error {
	if runtime.GOOS == "windows" {
		return nil
	}
	f, err := os.Open(dir)
	if err == nil {
		err = cmp.Or(f.Sync(), f.Close())
	}
	if errors.Is(err, syscall.EINVAL) || errors.Is(err, errors.ErrUnsupported) || errors.Is(err, fs.ErrPermission) {
		return nil
	}
	return err
}
