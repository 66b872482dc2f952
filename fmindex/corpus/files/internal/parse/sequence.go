package parse

import (
	"bytes"
	"encoding/binary"
	"slices"
)

// maxID is the longest ID or name of a record. A description has no limit.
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

// gapSigns are the residues that stand for no letter.
const gapSigns = "-.~"

// skipComments is skipBlank that also passes the semicolon lines of early FASTA,
// and the # lines that some tools write.
func (p *parser) skipComments() int {
	for {
		if b := p.skipBlank(); b != ';' && b != '#' {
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
	letters, lines := 0, 0
	for b := p.skipBlank(); b != '+'; b = p.skipBlank() {
		if b == endOfText || b == '@' {
			return p.errorf(start, "FASTQ record %.80q is truncated: it has no '+' line", p.name)
		}
		n, err := p.readResidues()
		if err != nil {
			return err
		}
		letters += n
		lines++
	}
	if err := p.readTitle(); err != nil {
		return err
	}

	qualities, before := 0, 0
	for qualities < letters && p.more() {
		// If the record is to be skipped, it must not take the next one's header with it.
		if p.opts.SkipErrors && lines == 1 && qualities > 0 && p.atFASTQ() {
			break
		}
		n, err := p.readQualities()
		if err != nil {
			return err
		}
		before, qualities = qualities, qualities+n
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

// readTitle reads the '+' line, which may repeat the header and nothing else.
func (p *parser) readTitle() (err error) {
	line := p.line
	p.title, err = p.readID(p.title[:0])
	if err == nil && len(p.title) > 0 && !bytes.Equal(p.title, p.name) {
		return p.errorf(line, "FASTQ record %.80q has another's ID, %.80q, on its '+' line", p.name, p.title)
	}
	return err
}

// readQualities reads one line, and returns how many qualities it held.
func (p *parser) readQualities() (n int, err error) {
	line := p.line
	for last := false; !last; {
		var text []byte
		text, last = p.fragment()
		n += len(text)
		for _, b := range text[qualityPrefix(text):] {
			switch {
			case b == ' ' || b == '\t':
				n--
			case (b < '!' || b > '~') && err == nil:
				err = p.errorf(line, "%s cannot be a quality of FASTQ record %.80q", quoteByte(int(b)), p.name)
			}
		}
	}
	return n, err
}

// qualityPrefix returns the length of a prefix of text that holds only '!' to '~'.
func qualityPrefix(text []byte) (n int) {
	// A lane's top bit is set by subtracting '!' if it is lower, by adding 1 if it
	// is 0x7f, and from the start if it is higher still.
	for ; n+8 <= len(text); n += 8 {
		w := binary.LittleEndian.Uint64(text[n:])
		if (w|(w-'!'*lanes)|(w+lanes))&laneTops != 0 {
			break
		}
	}
	return n
}

// atFASTQ reports whether the next lines are a header, one of letters, and a '+' line.
func (p *parser) atFASTQ() bool {
	if p.peek() != '@' {
		return false
	}
	_, rest, _ := bytes.Cut(p.ahead(cap(p.buf)/2), []byte{'\n'})
	letters, rest, whole := bytes.Cut(rest, []byte{'\n'})
	isForeign := func(b byte) bool { return residues[b] == 0 && !isBlank(b) }
	return !slices.ContainsFunc(letters, isForeign) && (!whole || hasPrefix(rest, "+"))
}

// skipToHeader passes the rest of a bad record, which began on the given line.
func (p *parser) skipToHeader(start int) {
	if p.line == start {
		p.skipLine()
	}
	for b := p.skipBlank(); b != endOfText; b = p.skipBlank() {
		if p.format == FASTA && b == '>' || p.format == FASTQ && p.atFASTQ() {
			return
		}
		p.skipLine()
	}
}

// readHeader begins a document, whose ID is the first word after the marker.
func (p *parser) readHeader(marker int) (err error) {
	line := p.line
	if b := p.peek(); b != marker {
		return p.errorf(line, "expected a %v header, which starts with %s, but found %s", p.format, quoteByte(marker), quoteByte(b))
	}
	p.name, err = p.readID(p.name[:0])
	if err != nil {
		return err
	}
	return p.begin(line, p.name)
}

// readID reads a line from its marker, and appends the first word to id.
func (p *parser) readID(id []byte) ([]byte, error) {
	line := p.line
	p.pos++
	for b := p.peek(); b == ' ' || b == '\t'; b = p.peek() {
		p.pos++
	}
	for last, inID := false, true; !last; {
		var text []byte
		text, last = p.fragment()
		if !inID {
			continue
		}
		if i := slices.IndexFunc(text, isBlank); i >= 0 {
			text, inID = text[:i], false
		}
		id = append(id, text...)
		if len(id) > maxID {
			return id, p.errorf(line, "the record's ID is longer than the limit of %d bytes", maxID)
		}
	}
	return id, nil
}

func isBlank(b byte) bool { return b == ' ' || b == '\t' || b == '\r' }

// readResidues adds one line to the document, and returns how many letters it held.
func (p *parser) readResidues() (int, error) {
	line, total := p.line, 0
	for last := false; !last; {
		var text []byte
		text, last = p.fragment()
		p.out = slices.Grow(p.out, len(text))
		n, bad := copyResidues(p.out[len(p.out):][:len(text)], text)
		if bad >= 0 {
			p.rejected = text
		}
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
