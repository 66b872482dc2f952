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

	"github.com/ossa/ossa/internal/chunk"
)

// PutFile writes a new file at temp, syncs it and renames it to path.
func PutFile(temp, path string, write func(io.Writer) error) error {
	f, err := createTemp(temp)
	if err != nil {
		return err
	}
	defer f.Discard()
	if err := write(f); err != nil {
		return err
	}
	return f.rename(path)
}

// tempFile is a file that does not have its name yet.
type tempFile struct {
	file *os.File
	gone bool // renamed or removed
}

func createTemp(path string) (*tempFile, error) {
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return nil, err
	}
	return &tempFile{file: file}, nil
}

// Write writes in small units, so that a query makes little of the file resident. A
// large shard is better in huge ones, and is written to File.
func (f *tempFile) Write(p []byte) (written int, err error) {
	for written < len(p) && err == nil {
		var n int
		n, err = f.file.Write(firstBytes(p[written:], chunk.SmallUnit))
		written += n
	}
	return written, err
}

// File returns the open file.
func (f *tempFile) File() *os.File { return f.file }

// Content reads the file from its start.
func (f *tempFile) Content() io.Reader { return io.NewSectionReader(f.file, 0, maxFile) }

func (f *tempFile) rename(path string) error {
	if err := cmp.Or(f.file.Sync(), f.file.Close()); err != nil {
		return err
	}
	err := replace(f.file.Name(), path, robustio.Rename)
	f.gone = err == nil
	return err
}

// Discard removes the file, unless it has been renamed.
func (f *tempFile) Discard() {
	if !f.gone {
		_ = f.file.Close()
		_ = os.Remove(f.file.Name()) // or the next change does
		f.gone = true
	}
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
