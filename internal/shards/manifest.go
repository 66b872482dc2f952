package shards

import (
	"bytes"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"slices"
	"strconv"
	"strings"

	"github.com/ossa/ossa/fmindex"
)

// ManifestName is the name of the file that lists an index's shards.
const ManifestName = "manifest"

const (
	manifestMagic  = "ossa manifest "
	manifestHeader = manifestMagic + "%d %d %08x\n" // version, body length, body checksum
	formatVersion  = 2
	maxManifest    = 64 << 20

	idDigits      = 32
	shardSuffix   = ".shard"
	namesSuffix   = ".names"
	removedSuffix = ".removed"
	notesSuffix   = ".notes"
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Manifest lists the shards of an index in document order.
type Manifest struct {
	Settings
	// What the index was written with, for an update to keep to.
	ShardSize       int  `json:"max_shard_size,omitempty"`
	AllowDuplicates bool `json:"allow_duplicates,omitempty"`

	Entries []Entry `json:"shards"`
	Notes   File    `json:"notes,omitzero"`
}

// File describes a file that is named by its hash.
type File struct {
	ID   string `json:"id"`
	Size int    `json:"size"`
}

// isValid reports whether f is absent, or names a file in the directory.
func (f File) isValid() bool { return f == File{} || isID(f.ID) && within(f.Size, maxFile) }

// Files returns the names of all the files that m lists.
func (m *Manifest) Files() []string {
	var names []string
	for i := range m.Entries {
		names = append(names, m.Entries[i].Files()...)
	}
	if m.Notes != (File{}) {
		names = append(names, m.Notes.ID+notesSuffix)
	}
	return names
}

// Settings are the build options that all shards of an index share.
type Settings struct {
	Preset     fmindex.Preset `json:"preset"`
	Layout     fmindex.Layout `json:"layout"`
	Shape      fmindex.Shape  `json:"shape,omitzero"`
	SampleRate int            `json:"sample_rate"` // 0 is count-only
}

// Normal returns s as a manifest records it.
func (s Settings) Normal() Settings {
	if s.Preset == fmindex.Small && s.Layout == fmindex.Fused {
		s.Layout = fmindex.Binary // the only one it has
	}
	return s
}

func (s Settings) options(threads int) *fmindex.Options {
	return &fmindex.Options{Preset: s.Preset, Layout: s.Layout, Shape: s.Shape, SampleRate: &s.SampleRate, Threads: threads}
}

// Entry describes one shard. It says nothing of the shard's place in the index,
// so builders need not know of each other.
type Entry struct {
	ID        string `json:"id"`       // a hash of the content, which names both files
	Checksum  uint32 `json:"checksum"` // the shard's own, to tell it from any other
	ShardSize int    `json:"shard_size"`
	NamesSize int    `json:"names_size"`
	Pieces    int    `json:"pieces"`
	TextBytes int    `json:"text_bytes"`
	Sequences bool   `json:"sequences,omitempty"` // the text is upper-cased, so patterns must be

	Head         int `json:"head,omitempty"` // length of the first piece, if it follows a cut
	Tail         int `json:"tail,omitempty"` // length of the last piece, if a cut follows it
	TailNewlines int `json:"tail_newlines,omitempty"`

	Version int  `json:"version,omitempty"` // of the names file; 0 stands for 1
	Sources bool `json:"sources,omitempty"` // the names file has this column
	Fields  bool `json:"fields,omitempty"`  // and this

	Removed Removal `json:"removed,omitzero"`
}

// Files returns the names of the shard's files.
func (e *Entry) Files() []string {
	if e.Removed == (Removal{}) {
		return []string{e.ShardFile(), e.NamesFile()}
	}
	return []string{e.ShardFile(), e.NamesFile(), e.Removed.ID + removedSuffix}
}

// size returns what counts against the bounds on a shard.
func (e *Entry) size() int { return e.TextBytes + e.Pieces }

// damaged returns an error that names the shard's file. Those of an open
// fmindex.Index name it already.
func (e *Entry) damaged(what string) error {
	return fmt.Errorf("%s: %w", e.ShardFile(), damaged("%s", what))
}

// ShardFile returns the name of the file that holds the FM-index.
func (e *Entry) ShardFile() string { return e.ID + shardSuffix }

// NamesFile returns the name of the file that holds names and margins.
func (e *Entry) NamesFile() string { return e.ID + namesSuffix }

// Documents returns how many documents start in the shard.
func (e *Entry) Documents() int { return e.Pieces - e.firstNewPiece() }

func (e *Entry) firstNewPiece() int { return min(e.Head, 1) }

// Totals are sums over shards.
type Totals struct {
	Documents, TextBytes           int // removed ones included
	FileBytes                      int
	RemovedDocuments, RemovedBytes int
}

// Sum adds up entries.
func Sum(entries []Entry) Totals {
	var t Totals
	for _, e := range entries {
		t.Documents += e.Documents()
		t.TextBytes += e.TextBytes
		t.FileBytes += e.ShardSize + e.NamesSize + e.Removed.Size
		t.RemovedDocuments += e.Removed.Documents
		t.RemovedBytes += e.Removed.TextBytes
	}
	return t
}

// Encode returns the bytes of the manifest file, or an error if DecodeManifest
// would refuse them.
func (m *Manifest) Encode() ([]byte, error) {
	if err := m.validate(); err != nil {
		return nil, err
	}
	body, err := json.MarshalIndent(m, "", " ")
	if err != nil {
		return nil, err
	}
	data := frameManifest(formatVersion, append(body, '\n'))
	if len(data) > maxManifest {
		return nil, fmt.Errorf("%d shards are too many for one index", len(m.Entries))
	}
	return data, nil
}

func frameManifest(version int, body []byte) []byte {
	header := fmt.Appendf(nil, manifestHeader, version, len(body), crc32.Checksum(body, castagnoli))
	return append(header, body...)
}

// DecodeManifest parses and checks the bytes of a manifest file.
func DecodeManifest(data []byte) (*Manifest, error) {
	body, err := unframeManifest(data)
	if err != nil {
		return nil, err
	}
	decoder := json.NewDecoder(bytes.NewReader(body))
	decoder.DisallowUnknownFields()
	m := new(Manifest)
	if err := decoder.Decode(m); err != nil {
		return nil, damaged("%v", err)
	}
	if err := m.validate(); err != nil {
		return nil, err
	}
	return m, nil
}

func unframeManifest(data []byte) ([]byte, error) {
	if !startsLikeManifest(data) {
		return nil, fmindex.ErrNotIndex
	}
	header, body, complete := bytes.Cut(data, []byte("\n"))
	if !complete {
		return nil, fmindex.ErrTruncated
	}
	fields := strings.Split(string(header[len(manifestMagic):]), " ")
	version, err := strconv.Atoi(fields[0])
	if err == nil && (version < 1 || version > formatVersion) {
		return nil, fmt.Errorf("%w: found %d, and this program reads up to %d", fmindex.ErrVersion, version, formatVersion)
	}
	if len(fields) > 1 {
		if length, err := strconv.Atoi(fields[1]); err == nil && length > len(body) {
			return nil, fmindex.ErrTruncated
		}
	}
	if len(data) > maxManifest || !bytes.Equal(frameManifest(version, body), data) {
		return nil, damaged("checksum mismatch")
	}
	return body, nil
}

func startsLikeManifest(data []byte) bool {
	return strings.HasPrefix(manifestMagic, string(data[:min(len(data), len(manifestMagic))]))
}

func (m *Manifest) validate() error {
	if err := m.options(0).Validate(); err != nil {
		return damaged("%v", err)
	}
	if !within(m.ShardSize, fmindex.MaxMergedSize) {
		return damaged("the bound on a shard is impossible")
	}
	if !m.Notes.isValid() {
		return damaged("the notes have the malformed ID %.40q, or an impossible size", m.Notes.ID)
	}
	var previous Entry
	for i, e := range m.Entries {
		switch {
		case !isID(e.ID):
			return damaged("shard %d has the malformed ID %.40q", i, e.ID)
		case e.Version != formatVersion && (e.Version != 0 || e.Sources || e.Fields):
			return damaged("the version of shard %d is impossible", i)
		case !e.sizesAgree() || !e.removalAgrees():
			return damaged("the sizes of shard %d are impossible", i)
		case (previous.Tail > 0) != (e.Head > 0), e.Head > 0 && previous.Sequences != e.Sequences:
			return damaged("shard %d does not continue the one before it", i)
		}
		previous = e
	}
	if previous.Tail > 0 {
		return damaged("the last document has no end")
	}
	return nil
}

// maxFile is far above any real file, and far below where sums would overflow.
const maxFile = 1 << 44

func within(n, most int) bool { return 0 <= n && n <= most }

func (e *Entry) removalAgrees() bool {
	r := e.Removed
	return r == Removal{} || r.ID != "" && r.isValid() && within(r.Documents, e.Documents()) && within(r.TextBytes, e.TextBytes)
}

func (e *Entry) sizesAgree() bool {
	if !within(e.ShardSize, maxFile) || !within(e.NamesSize, maxFile) ||
		!within(e.TextBytes, fmindex.MaxMergedSize) || !within(e.Pieces-1, fmindex.MaxMergedSize-e.TextBytes-1) ||
		!within(e.Head, e.TextBytes) || !within(e.Tail, e.TextBytes) || !within(e.TailNewlines, e.Tail) {
		return false
	}
	if e.Pieces == 1 {
		return (e.Head == 0 || e.Head == e.TextBytes) && (e.Tail == 0 || e.Tail == e.TextBytes)
	}
	return e.Head+e.Tail <= e.TextBytes
}

// isID is what keeps a manifest from naming a file outside its directory.
func isID(s string) bool {
	return len(s) == idDigits && strings.Trim(s, "0123456789abcdef") == ""
}

func damaged(format string, args ...any) error {
	return fmt.Errorf("%w: %s", fmindex.ErrDamaged, fmt.Sprintf(format, args...))
}

// Equal reports whether two manifests list the same files, with the same settings.
func (m *Manifest) Equal(other *Manifest) bool {
	return other != nil && m.Settings == other.Settings && m.Notes == other.Notes && slices.Equal(m.Entries, other.Entries)
}
