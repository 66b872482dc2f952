package fmindex

import (
	"encoding/binary"

	"github.com/ossa/ossa/internal/chunk"
	"github.com/ossa/ossa/wavelet/blocked"
)

// The text of an index is its documents with a separator between each two. Its
// symbols are the end of the text, the separator, and then the bytes that occur.
const (
	separatorSymbol = 1
	firstByteSymbol = 2
)

// The first chunks of a file. The blocks, the samples, the inverse samples and
// the newline counts follow; docs/format.md describes them all.
const (
	summaryChunk = iota
	documentsChunk
	prefixesChunk
	firstBlockChunk
)

// A summary is the first chunk, field for field. It fixes the size of all else.
type summary struct {
	Style        blocked.Layout
	PrefixBits   uint8
	PrefixLength uint8
	_            uint8
	SampleRate   uint32
	Documents    uint32
	TextChecksum uint32
	Counts       [256]uint32 // of each byte
}

func readSummary(file *chunk.File) (s summary, err error) {
	if file.Count() == 0 {
		return s, chunk.Damaged("it has no summary")
	}
	data, _, err := file.Chunk(summaryChunk)
	if err != nil {
		return s, err
	}
	if _, err := binary.Decode(data, binary.LittleEndian, &s); err != nil {
		return s, chunk.Damaged("its summary is too short")
	}
	if s.Style > blocked.Compressed || s.SampleRate > maxSampleRate || s.textBytes()+int(s.Documents) > MaxSize ||
		s.Documents == 0 && s.textBytes() > 0 || s.PrefixBits > maxLetterBits || int(s.PrefixBits)*int(s.PrefixLength) > maxPrefixBits {
		return s, chunk.Damaged("its summary holds an impossible value")
	}
	if want := s.sections().end; file.Count() != want {
		return s, chunk.Damaged("it has %d chunks where its summary implies %d", file.Count(), want)
	}
	return s, nil
}

func (s *summary) textBytes() (n int) {
	for _, count := range &s.Counts {
		n += int(count)
	}
	return n
}

func (s *summary) separators() int { return max(int(s.Documents)-1, 0) }

// length returns the length of the text, separators included. Each suffix has a
// row, the empty one too.
func (s *summary) length() int { return s.textBytes() + s.separators() }

// sections holds the first chunk of each section after the blocks.
type sections struct{ samples, inverse, newlines, end int }

func (s *summary) sections() sections {
	blocks := blocked.Blocks(s.length() + 1)
	next := firstBlockChunk + blocks
	if s.SampleRate == 0 {
		return sections{next, next, next, next}
	}
	at := sections{samples: next, inverse: next + blocks}
	at.newlines = at.inverse + s.inverseShape().pages()
	at.end = at.newlines + s.newlinesShape().pages()
	return at
}

// An alphabet maps between bytes and symbols.
type alphabet struct {
	symbolOf [256]uint16 // 0 for a byte that the text lacks
	byteOf   [512]byte   // 0 for the first two symbols; padded to spare a bounds check
	first    []int       // each symbol's first row, and then the number of rows
}

func (s *summary) alphabet() *alphabet {
	a := &alphabet{first: []int{0, 1, 1 + s.separators()}}
	for b, count := range &s.Counts {
		if count > 0 {
			symbol := a.size()
			a.symbolOf[b], a.byteOf[symbol] = uint16(symbol), byte(b)
			a.first = append(a.first, a.first[symbol]+int(count))
		}
	}
	return a
}

// counts returns how often each symbol occurs.
func (a *alphabet) counts() []int {
	counts := make([]int, a.size())
	for symbol := range counts {
		counts[symbol] = a.first[symbol+1] - a.first[symbol]
	}
	return counts
}

func (a *alphabet) size() int { return len(a.first) - 1 }
