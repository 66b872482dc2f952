package main

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"io"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/apache/beam/sdks/v2/go/pkg/beam/io/filesystem"
)

// bucketsVariable names the directory that stands for test://.
const bucketsVariable = "OSSA_BEAM_TEST_BUCKETS"

func init() {
	filesystem.Register("test", func(ctx context.Context) filesystem.Interface {
		if b, ok := ctx.Value(bucketsKey{}).(*buckets); ok {
			return b
		}
		return &buckets{root: os.Getenv(bucketsVariable)}
	})
}

// bucketsKey gives test:// to code in the test's own process, through its context.
type bucketsKey struct{}

// buckets is an object store as Beam presents one: names are parsed as URLs, there
// is no rename, and an object appears when its writer is closed.
//
// A file ROOT/faults/NAME upsets whoever opens the object NAME: if it holds "die"
// the process ends, and if it holds "hang" the call waits, and makes ROOT/hanging-NAME.
type buckets struct {
	root    string
	onWrite func() error // called for every Write, and before and after an object appears
}

var errInjected = errors.New("injected fault")

func (b *buckets) path(name string) string {
	parsed, err := url.Parse(name)
	must(err)
	return filepath.Join(b.root, parsed.Host, parsed.Path)
}

func (b *buckets) Close() error { return nil }

func (b *buckets) List(_ context.Context, glob string) (names []string, err error) {
	paths, err := filepath.Glob(b.path(glob))
	for _, path := range paths {
		if info, err := os.Stat(path); err == nil && !info.IsDir() {
			names = append(names, "test:/"+strings.TrimPrefix(path, b.root))
		}
	}
	return names, err
}

func (b *buckets) Size(_ context.Context, name string) (int64, error) {
	info, err := os.Stat(b.path(name))
	if err != nil {
		return 0, err
	}
	return info.Size(), nil
}

func (b *buckets) Remove(_ context.Context, name string) error { return os.Remove(b.path(name)) }

func (b *buckets) OpenRead(_ context.Context, name string) (io.ReadCloser, error) {
	switch fault, _ := os.ReadFile(filepath.Join(b.root, "faults", filepath.Base(name))); string(fault) {
	case "die":
		os.Exit(1)
	case "hang":
		must(os.WriteFile(filepath.Join(b.root, "hanging-"+filepath.Base(name)), nil, 0o666))
		time.Sleep(time.Hour)
	}
	return os.Open(b.path(name))
}

func (b *buckets) OpenWrite(ctx context.Context, name string) (io.WriteCloser, error) {
	return &upload{buckets: b, ctx: ctx, to: b.path(name)}, nil
}

type upload struct {
	buckets *buckets
	ctx     context.Context
	to      string
	data    bytes.Buffer
}

func (u *upload) fault() error {
	if u.buckets.onWrite == nil {
		return nil
	}
	return u.buckets.onWrite()
}

func (u *upload) Write(p []byte) (int, error) {
	if err := u.fault(); err != nil {
		return 0, err
	}
	return u.data.Write(p)
}

func (u *upload) Close() error {
	if err := errors.Join(u.ctx.Err(), u.fault()); err != nil {
		return err
	}
	temp := filepath.Join(u.buckets.root, rand.Text())
	return errors.Join(os.MkdirAll(filepath.Dir(u.to), 0o777), os.WriteFile(temp, u.data.Bytes(), 0o666), os.Rename(temp, u.to), u.fault())
}
