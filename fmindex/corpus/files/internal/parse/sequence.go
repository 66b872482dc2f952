package parse

import (
	"bytes"
	"encoding/binary"
	"slices"
)

// maxID is the longest ID of a FASTA or FASTQ record. Its description has no limit.
const maxID = 64 << 10

// residues maps each byte allowed in a sequence to what is stored for it, and the rest to zero.
// The signs are the stop codon and the gaps and unknowns of alignments.
var residues = func() (table [256]byte) {
	for b := byte('A'); b <= 'Z'; b++ {
		table[b], table[b+('a'-'A')] = b, b
	}
	for _, b := range []byte("*-.?~") {
		table[b] = b
	}
	return table
}()

// skipComments is skipBlank that also passes the semicolon lines of early FASTA.
func (p *parser) skipComments() int {
	for {
		if b := p.skipBlank(); b != ';' {
			return b
		}
		p.skipLine()
	}
}

func (p *parser) readFASTA() error {
	if err := p.readHeader('>'); err != nil {
		return err
	}
	for b := p.skipComments(); b != '>' && b != endOfText; b = p.skipComments() {
		if _, err := p.readResidues(); err != nil {
			return err
		}
	}
	return p.end()
}

// readFASTQ ends the qualities by their number, since a line of them can start with '@' or '+'.
func (p *parser) readFASTQ() error {
	start := p.line
	if err := p.readHeader('@'); err != nil {
		return err
	}
	letters := 0
	for b := p.skipBlank(); b != '+'; b = p.skipBlank() {
		if b == endOfText || b == '@' {
			return p.errorf(start, "FASTQ record %.80q is truncated: it has no '+' line", p.name)
		}
		n, err := p.readResidues()
		if err != nil {
			return err
		}
		letters += n
	}
	p.skipLine()

	qualities, before := 0, 0
	for qualities < letters && p.more() {
		before = qualities
		for last := false; !last; {
			var text []byte
			text, last = p.piece()
			qualities += len(text) - bytes.Count(text, []byte{' '}) - bytes.Count(text, []byte{'\t'})
		}
	}
	if qualities > letters && before > 0 {
		return p.errorf(start, "FASTQ record %.80q has %d letters but %d qualities, or %d with line %d",
			p.name, letters, before, qualities, p.line-1)
	}
	if qualities != letters {
		return p.errorf(start, "FASTQ record %.80q has %d letters but %d qualities", p.name, letters, qualities)
	}
	return p.end()
}

// readHeader begins a document, whose ID is the first word after the marker.
func (p *parser) readHeader(marker int) error {
	line := p.line
	if b := p.peek(); b != marker {
		return p.errorf(line, "expected a %v header, which starts with %s, but found %s", p.format, quoteByte(marker), quoteByte(b))
	}
	p.pos++
	for b := p.peek(); b == ' ' || b == '\t'; b = p.peek() {
		p.pos++
	}
	p.name = p.name[:0]
	for last, inID := false, true; !last; {
		var text []byte
		if text, last = p.piece(); !inID {
			continue
		}
		if i := slices.IndexFunc(text, isBlank); i >= 0 {
			text, inID = text[:i], false
		}
		if p.name = append(p.name, text...); len(p.name) > maxID {
			return p.errorf(line, "the record's ID is longer than the limit of %d bytes", maxID)
		}
	}
	return p.begin(line, p.name)
}

func isBlank(b byte) bool { return b == ' ' || b == '\t' || b == '\r' }

// readResidues adds one line to the document, and returns how many letters it held.
func (p *parser) readResidues() (int, error) {
	line, total := p.line, 0
	for last := false; !last; {
		var text []byte
		text, last = p.piece()
		p.out = slices.Grow(p.out, len(text))
		n, bad := copyResidues(p.out[len(p.out):][:len(text)], text)
		switch {
		case bad == '>':
			return 0, p.errorf(line, "'>' inside a sequence: were files joined without a newline between them?")
		case bad >= 0:
			return 0, p.errorf(line, "%s cannot be part of a %v sequence", quoteByte(bad), p.format)
		}
		p.out = p.out[:len(p.out)+n]
		total += n
		if err := p.flush(flushSize); err != nil {
			return 0, err
		}
	}
	return total, nil
}

// Each byte of a word is a lane: b*lanes repeats b, and laneTops are the lanes' high bits.
const (
	lanes    = 0x0101010101010101
	laneTops = 0x80 * lanes
)

// copyResidues copies src without its blanks and in upper case. It returns the
// bytes written, and the first byte that no sequence can hold, or -1.
func copyResidues(dst, src []byte) (n, bad int) {
	// Eight letters at a time: a lane's sum reaches its top bit when the lane
	// is at least 'A', and again when it is past 'Z'.
	for ; n+8 <= len(src); n += 8 {
		w := binary.LittleEndian.Uint64(src[n:]) &^ (('a' - 'A') * lanes)
		if (w+(0x80-'A')*lanes)&^(w+(0x7f-'Z')*lanes)&^w&laneTops != laneTops {
			break
		}
		binary.LittleEndian.PutUint64(dst[n:], w)
	}
	for _, b := range src[n:] {
		if r := residues[b]; r != 0 {
			dst[n] = r
			n++
		} else if !isBlank(b) {
			return n, int(b)
		}
	}
	return n, -1
}
