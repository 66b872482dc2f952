package parse

import (
	"archive/tar"
	"archive/zip"
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"hash/fnv"
	"io"
	"io/fs"
	"path"

	"github.com/ossa/ossa/fmindex/corpus/files/internal/fault"
)

const (
	// maxNesting is how many archives deep a member may be. A zip can hold itself.
	maxNesting = 4
	// maxSparse is the largest sparse member. A few bytes can stand for terabytes of zeros.
	maxSparse = 64 << 20
)

// An archive is a tar or zip file as its members are read.
type archive struct {
	*file
	names map[uint64]int // how many members have had each hash of a name
}

func (f *file) asArchive() *archive {
	f.report.Archive = f.in.Container.Name
	return &archive{file: f, names: map[uint64]int{}}
}

func (f *file) readTar() error {
	a, reader := f.asArchive(), tar.NewReader(f.in)
	for {
		h, err := reader.Next()
		switch {
		case fault.IsEnd(err):
			return a.readTrailer()
		case err != nil && !errors.Is(err, tar.ErrInsecurePath):
			if err := a.tolerate(f.name, err); err != nil {
				return err
			}
			return a.readRest(f.in)
		case h.Typeflag == tar.TypeDir || h.Typeflag == tar.TypeXGlobalHeader:
		case h.Typeflag == tar.TypeLink:
			f.opts.Notes.PassedOver(f.name+"/"+cleanMember(h.Name), "already read")
		case h.Size > maxSparse && isSparse(h):
			err = a.fail(f.name+"/"+cleanMember(h.Name), fmt.Errorf("a sparse member may have up to %s; unpack this one", fault.Size(maxSparse)))
		default:
			err = a.readMember(h.Name, h.FileInfo().Mode(), func() (io.ReadCloser, error) { return io.NopCloser(reader), nil })
		}
		if err != nil && !errors.Is(err, tar.ErrInsecurePath) {
			return err
		}
	}
}

func isSparse(h *tar.Header) bool {
	return h.Typeflag == tar.TypeGNUSparse || h.PAXRecords["GNU.sparse.major"] != "" || h.PAXRecords["GNU.sparse.map"] != ""
}

// readTrailer reads to the end of a tar file, where its compression keeps a
// checksum. Another archive may follow the zeros that end one.
func (a *archive) readTrailer() error {
	const blockSize = 512
	var block, zeros [blockSize]byte
	for {
		n, err := io.ReadFull(a.in, block[:])
		if !bytes.Equal(block[:n], zeros[:n]) {
			a.opts.Notes.Warnf(fault.Archive, a.name, "what follows the archive's end is read as bytes")
			return a.readWhole(io.MultiReader(bytes.NewReader(block[:n]), a.in))
		}
		if err != nil {
			return a.in.Failure()
		}
	}
}

// readRest makes one document of what is left of a damaged archive, if anything is.
func (a *archive) readRest(r io.Reader) error {
	rest := bufio.NewReader(r)
	if _, err := rest.Peek(1); err != nil {
		return a.in.Failure()
	}
	return a.readWhole(rest)
}

func (f *file) readZip(section *io.SectionReader) error {
	reader, err := zip.NewReader(section, section.Size())
	switch {
	case err == nil || errors.Is(err, zip.ErrInsecurePath):
	case f.opts.Found:
		return f.readBytes(section, "it cannot be opened: "+err.Error())
	default:
		return fault.Named(f.name, fmt.Errorf("the zip archive is damaged or truncated: %w", err))
	}
	a := f.asArchive()
	for _, member := range reader.File {
		open := member.Open
		if member.Flags&1 != 0 {
			open = func() (io.ReadCloser, error) { return nil, errors.New("it is encrypted") }
		}
		if err := a.readMember(member.Name, member.Mode(), open); err != nil {
			return err
		}
	}
	return nil
}

// cleanMember returns a member's path without what could lead out of its archive.
func cleanMember(name string) string { return path.Clean("/" + name)[1:] }

// readMember reads a member as if it were found in a directory.
func (a *archive) readMember(member string, mode fs.FileMode, open func() (io.ReadCloser, error)) error {
	member = cleanMember(member)
	name := a.name + "/" + member
	switch {
	case mode.IsDir(), a.opts.Selects != nil && !a.opts.Selects(a.name, member):
		return a.ctx.Err()
	case mode&fs.ModeSymlink != 0:
		a.opts.Notes.PassedOver(name, "a symbolic link")
		return nil
	case !mode.IsRegular():
		a.opts.Notes.PassedOver(name, "not a regular file")
		return nil
	}
	content, err := open()
	if err != nil {
		return a.fail(name, err)
	}
	defer func() { _ = content.Close() }()

	inner := file{ctx: a.ctx, name: a.distinct(name), opts: a.opts, sink: a.sink, depth: a.depth + 1}
	inner.opts.Found, inner.opts.Window = true, a.in.Spare()
	report, err := inner.read(&memberReader{r: content, archive: a, name: inner.name})
	a.report.Documents += report.Documents
	return a.skip(err)
}

// distinct returns name, or NAME~2 and so on for later members that have it too.
func (a *archive) distinct(name string) string {
	hash := fnv.New64a()
	_, _ = io.WriteString(hash, name)
	a.names[hash.Sum64()]++
	n := a.names[hash.Sum64()]
	if n == 1 {
		return name
	}
	a.opts.Notes.Warnf(fault.Archive, name, "an earlier member has this name, so this one gets ~%d after it", n)
	return fmt.Sprintf("%s~%d", name, n)
}

// fail deals with a member that the archive cannot yield.
func (a *archive) fail(name string, err error) error { return a.skip(a.tolerate(name, err)) }

// tolerate turns a fault in the archive itself into a warning, if nobody asked for
// the archive to be opened. Source trees hold broken ones for their tests.
func (a *archive) tolerate(name string, err error) error {
	if failure := cmp.Or(a.ctx.Err(), a.in.Failure()); failure != nil {
		return failure
	}
	err = fmt.Errorf("the %s archive is damaged or unsupported: %w", a.report.Archive, err)
	if !a.opts.Found || a.opts.SkipErrors {
		return fault.Named(name, err)
	}
	a.opts.Notes.Warnf(fault.Archive, name, "%v; what can be read of it is indexed", err)
	return nil
}

// skip passes over a member's error, if the options allow and the archive can go on.
func (a *archive) skip(err error) error {
	e, ok := errors.AsType[*fault.Error](err)
	if !ok || !a.opts.SkipErrors || a.in.Failure() != nil || a.ctx.Err() != nil {
		return err
	}
	a.opts.Notes.Skipped(fault.Unreadable, e)
	return nil
}

// A memberReader ends a member early where its archive's fault is tolerated.
type memberReader struct {
	r       io.Reader
	archive *archive
	name    string
}

func (m *memberReader) Read(p []byte) (int, error) {
	n, err := m.r.Read(p)
	if err != nil && !fault.IsEnd(err) {
		err = cmp.Or(m.archive.tolerate(m.name, err), io.EOF)
	}
	return n, err
}
