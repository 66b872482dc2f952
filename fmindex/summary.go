package fmindex

import (
	"encoding/binary"

	"github.com/ossa/ossa/fmindex/internal/frames"
	"github.com/ossa/ossa/fmindex/internal/newlines"
	"github.com/ossa/ossa/fmindex/internal/paged"
	"github.com/ossa/ossa/fmindex/internal/samples"
	"github.com/ossa/ossa/internal/chunk"
	"github.com/ossa/ossa/wavelet/blocked"
)

// A summary is the first chunk of a file. It fixes the shape of all the others,
// which docs/format.md describes.
type summary struct {
	Version      int
	Style        blocked.Layout
	PrefixBits   uint8
	PrefixLength uint8
	Frames       bool // whether the text is stored, in place of inverse samples
	SampleRate   int
	Documents    int
	TextChecksum uint32
	Counts       [256]int // of each byte
}

// A storedSummary is a summary field for field. T has 32 bits in version 1.
type storedSummary[T uint32 | uint64] struct {
	Style                            blocked.Layout
	PrefixBits, PrefixLength, Frames uint8
	SampleRate                       uint32
	Documents, TextChecksum          T
	Counts                           [256]T
}

// newSummary lacks only the text's checksum.
func newSummary(opts *Options, documents int, counts [256]int) summary {
	s := summary{
		Version: chunk.Version, Style: opts.style(), Frames: opts.Preset == Search,
		SampleRate: opts.sampleRate(), Documents: documents, Counts: counts,
	}
	s.choosePrefixes()
	return s
}

func (s *summary) encode() ([]byte, error) {
	stored := storedSummary[uint64]{
		Style: s.Style, PrefixBits: s.PrefixBits, PrefixLength: s.PrefixLength,
		SampleRate: uint32(s.SampleRate), Documents: uint64(s.Documents), TextChecksum: uint64(s.TextChecksum),
	}
	if s.Frames {
		stored.Frames = 1
	}
	for b, count := range &s.Counts {
		stored.Counts[b] = uint64(count)
	}
	return binary.Append(nil, binary.LittleEndian, &stored)
}

func readSummary(file *chunk.File) (s summary, err error) {
	if file.Count() == 0 {
		return s, chunk.Damaged("it has no summary")
	}
	data, _, err := file.Chunk(0)
	if err != nil {
		return s, err
	}
	if file.Version() == 1 {
		s, err = decodeSummary[uint32](data, 1, MaxSize)
	} else {
		s, err = decodeSummary[uint64](data, file.Version(), MaxMergedSize)
	}
	if err != nil {
		return s, err
	}
	if want := s.layout()[sections]; file.Count() != want {
		return s, chunk.Damaged("it has %d chunks where its summary implies %d", file.Count(), want)
	}
	return s, nil
}

func decodeSummary[T uint32 | uint64](data []byte, version, maxSize int) (summary, error) {
	var stored storedSummary[T]
	if _, err := binary.Decode(data, binary.LittleEndian, &stored); err != nil {
		return summary{}, chunk.Damaged("its summary is too short")
	}
	// Holding each count to just over the limit keeps their sum from overflowing.
	bounded := func(count T) int { return int(min(uint64(count), uint64(maxSize)+1)) }
	s := summary{
		Version: version, Style: stored.Style, PrefixBits: stored.PrefixBits, PrefixLength: stored.PrefixLength, Frames: stored.Frames == 1,
		SampleRate: int(stored.SampleRate), Documents: bounded(stored.Documents), TextChecksum: uint32(stored.TextChecksum),
	}
	for b, count := range &stored.Counts {
		s.Counts[b] = bounded(count)
	}
	switch {
	case int(s.Style) >= len(styles), s.SampleRate > maxSampleRate,
		s.textBytes()+s.Documents > maxSize, s.Documents == 0 && s.textBytes() > 0,
		s.PrefixBits > maxLetterBits, int(s.PrefixBits)*int(s.PrefixLength) > maxPrefixBits,
		stored.Frames > 1, s.Frames && (version == 1 || s.SampleRate == 0 || s.Style == blocked.Compressed):
		return s, chunk.Damaged("its summary holds an impossible value")
	}
	return s, nil
}

func (s *summary) textBytes() (n int) {
	for _, count := range &s.Counts {
		n += count
	}
	return n
}

func (s *summary) separators() int { return max(s.Documents-1, 0) }

// length returns the length of the text, separators included. Each suffix has a
// row, the empty one too.
func (s *summary) length() int { return s.textBytes() + s.separators() }

// A section is the chunks that hold one part of an index. Any but the summary and
// the trees may have none.
type section int

// The sections, in the order of their chunks' numbers.
const (
	summarySection section = iota
	startsSection
	prefixesSection
	treesSection
	sampledRowsSection
	numbersSection
	inverseSection
	newlinesSection
	firstLinesSection
	framesSection
	sections
)

// A layout holds the first chunk of each section, and then the number of chunks.
type layout [sections + 1]int

func (s *summary) layout() (l layout) {
	chunks := [sections]int{
		summarySection:  1,
		startsSection:   s.startsShape().Pages(),
		prefixesSection: s.prefixPages(),
		treesSection:    blocked.Blocks(s.length() + 1),
	}
	if s.SampleRate > 0 {
		chunks[sampledRowsSection], chunks[numbersSection], chunks[inverseSection] = s.samplesShape().Chunks()
		chunks[newlinesSection], chunks[firstLinesSection] = s.newlinesShape().Pages(), s.firstLinesShape().Pages()
	}
	if s.Frames {
		chunks[framesSection] = frames.Chunks(s.length())
	}
	for i, count := range chunks {
		l[i+1] = l[i] + count
	}
	return l
}

func (l *layout) chunks(s section) (first, count int) { return l[s], l[s+1] - l[s] }

func (l *layout) in(file *chunk.File, s section) paged.Range {
	first, count := l.chunks(s)
	return paged.Range{File: file, First: first, Count: count}
}

// pageShift is the base-2 logarithm of the elements in a page of a packed array.
func (s *summary) pageShift() int {
	if s.Version == 1 {
		return 14
	}
	return 10
}

// startsShape is that of the positions at which the documents start.
func (s *summary) startsShape() paged.SetShape {
	return paged.SetShape{Universe: s.length() + 1, Count: s.Documents, Whole: s.Version == 1}
}

// firstLinesShape is that of the newlines before each document, plus the
// document's number so that they rise. The set is empty where it is of no use.
func (s *summary) firstLinesShape() paged.SetShape {
	if s.Version == 1 || s.Documents < 2 || s.Counts['\n'] == 0 {
		return paged.SetShape{}
	}
	return paged.SetShape{Universe: s.Counts['\n'] + s.Documents, Count: s.Documents}
}

func (s *summary) samplesShape() samples.Shape {
	return samples.Shape{Length: s.length(), Rate: s.SampleRate, Inverse: !s.Frames, PageShift: s.pageShift(), Version: s.Version}
}

// newlinesShape has a count for each stretch of text that is decoded as one.
func (s *summary) newlinesShape() newlines.Shape {
	shape := newlines.Shape{Length: s.length(), Newlines: s.Counts['\n'], PageShift: s.pageShift()}
	switch {
	case s.Version == 1:
		shape.Spacing = 2048
	case s.Frames:
		shape.Spacing = frames.Size
	default:
		shape.Spacing, shape.Unary = 2*s.SampleRate, true
	}
	return shape
}
