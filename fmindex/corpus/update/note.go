package update

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/url"
	"path/filepath"

	"github.com/klauspost/compress/zstd"

	"github.com/ossa/ossa/fmindex"
	"github.com/ossa/ossa/fmindex/corpus/files"
)

// A note is noteMagic, and then JSON Lines in zstd: an input, and a record for each of its files.
const noteMagic = "ossa input\n"

// An input is paths that were read together.
type input struct {
	Dir     path          `json:"dir"` // absolute; relative paths start here
	Paths   []path        `json:"paths,omitempty"`
	Listed  []path        `json:"listed,omitempty"` // in place of Options.Listed
	Options files.Options `json:"options"`

	records []*record
}

// A record is what a file was when it was read.
type record struct {
	Name      path   `json:"name"`
	Stamp     uint64 `json:"stamp"`  // 0 vouches for nothing
	Digest    []byte `json:"digest"` // of its documents
	Documents int    `json:"documents"`

	in   *input // nil once the record is dropped
	seen bool   // by this update's walk
}

// A path is percent-encoded in JSON, which would replace bytes that are not UTF-8.
type path string

func (p path) MarshalText() ([]byte, error) { return []byte(url.PathEscape(string(p))), nil }

func (p *path) UnmarshalText(text []byte) error {
	plain, err := url.PathUnescape(string(text))
	*p = path(plain)
	return err
}

func (in *input) isEmpty() bool { return len(in.Paths)+len(in.Listed) == 0 }

// absolute returns where a name of the input's lies.
func (in *input) absolute(name path) string {
	if filepath.IsAbs(string(name)) {
		return filepath.Clean(string(name))
	}
	return filepath.Join(string(in.Dir), string(name))
}

// noteWriter compresses records as they come, since a build has little memory to
// spare. Writing to memory cannot fail, so its only error is from the options' JSON.
type noteWriter struct {
	note       bytes.Buffer
	compressor *zstd.Encoder
	lines      *json.Encoder
}

func newNoteWriter(in *input) (w *noteWriter, err error) {
	w = new(noteWriter)
	w.note.WriteString(noteMagic)
	w.compressor, err = zstd.NewWriter(&w.note, zstd.WithEncoderLevel(zstd.SpeedFastest),
		zstd.WithWindowSize(128<<10), zstd.WithEncoderConcurrency(1), zstd.WithLowerEncoderMem(true))
	if err != nil {
		return nil, err
	}
	w.lines = json.NewEncoder(w.compressor)
	return w, w.lines.Encode(in)
}

func (w *noteWriter) add(r *record) error { return w.lines.Encode(r) }

func (w *noteWriter) finish() ([]byte, error) {
	err := w.compressor.Close()
	return w.note.Bytes(), err
}

func (in *input) encode() ([]byte, error) {
	w, err := newNoteWriter(in)
	if err != nil {
		return nil, err
	}
	for _, r := range in.records {
		if r.in != in {
			continue
		}
		if err := w.add(r); err != nil {
			return nil, err
		}
	}
	return w.finish()
}

// decodeNotes returns the inputs among notes, and the notes of other programs.
func decodeNotes(notes [][]byte) (inputs []*input, others [][]byte, err error) {
	for _, note := range notes {
		compressed, ours := bytes.CutPrefix(note, []byte(noteMagic))
		if !ours {
			others = append(others, note)
			continue
		}
		in, err := decodeInput(compressed)
		if err != nil {
			return nil, nil, fmt.Errorf("%w: the note of its inputs cannot be read: %w", fmindex.ErrDamaged, err)
		}
		inputs = append(inputs, in)
	}
	return inputs, others, nil
}

func decodeInput(compressed []byte) (*input, error) {
	text, err := zstd.NewReader(bytes.NewReader(compressed), zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(1<<20))
	if err != nil {
		return nil, err
	}
	defer text.Close()
	lines, in := json.NewDecoder(text), new(input)
	lines.DisallowUnknownFields() // an option that is not understood must not be passed over
	if err := lines.Decode(in); err != nil {
		return nil, err
	}
	for {
		r := &record{in: in}
		err := lines.Decode(r)
		if errors.Is(err, io.EOF) {
			return in, nil
		}
		if err != nil {
			return nil, err
		}
		in.records = append(in.records, r)
	}
}
