package parse

import (
	"bytes"
	"strings"
)

// longRun is more letters in a row than a word of prose has.
const longRun = 30

// A letterSurvey counts what the lines that may be sequences hold.
type letterSurvey struct {
	letters, lower, nucleotides int
	foreign                     int // bytes that no sequence holds
	signs                       int // gaps and the like
	spaced, long                bool
}

func (v *letterSurvey) add(line []byte) {
	run := 0
	for _, b := range line {
		r := residues[b]
		switch {
		case isBlank(b):
			v.spaced, run = true, 0
		case r == 0:
			v.foreign, run = v.foreign+1, 0
		case 'A' <= r && r <= 'Z':
			v.letters++
			run++
			v.long = v.long || run >= longRun
			if b != r {
				v.lower++
			}
			if strings.IndexByte("ACGTUN", r) >= 0 {
				v.nucleotides++
			}
		default:
			v.signs++
		}
	}
}

func (v *letterSurvey) isNucleic() bool {
	return v.letters > 0 && 10*v.nucleotides >= 9*(v.letters+v.foreign)
}

// detectFASTA tells FASTA from the quotations of Markdown and mail, and from
// the prompts of a transcript, by the lines between the headers.
func detectFASTA(h head, found bool) (f Format, doubt string) {
	const enough = 8 << 10
	var v letterSurvey
	headers, quoted := 0, false
	for line := range bytes.Lines(h.text) {
		line = bytes.TrimSpace(line)
		switch {
		case len(line) == 0 || line[0] == ';':
		case hasPrefix(line, ">>>"), hasPrefix(line, ">> "):
			return Text, ""
		case line[0] == '>':
			headers++
			quoted = quoted || hasPrefix(line, "> ")
		case headers == 0:
			return Text, ""
		default:
			v.add(line)
		}
		if v.letters+v.foreign >= enough {
			break
		}
	}
	clean := v.letters > 0 && v.foreign == 0 && !v.spaced
	onlyGaps := !h.whole && v.signs >= enough && v.letters+v.foreign == 0 // as a long alignment may start
	switch {
	case found && !v.long && !onlyGaps && (quoted || !v.isNucleic()):
		return Text, ""
	case onlyGaps, v.isNucleic() && (!quoted || v.lower == 0 || v.letters >= longRun),
		v.long && !v.spaced && 100*v.foreign <= v.letters,
		clean && !quoted && v.lower == 0:
		return FASTA, ""
	case clean && (!quoted || v.lower == 0), v.isNucleic():
		return FASTA, "it may be FASTA"
	}
	return Text, ""
}

// isFASTQ looks for a header, letters, and a '+' alone or with the header's ID.
func isFASTQ(h head) bool {
	header, rest, _ := bytes.Cut(h.text[1:], []byte{'\n'})
	var v letterSurvey
	for line := range bytes.Lines(rest) {
		line = bytes.TrimSpace(line)
		if title, ok := bytes.CutPrefix(line, []byte{'+'}); ok {
			return v.isNucleic() || v.foreign == 0 && !v.spaced && bytes.HasPrefix(header, title)
		}
		v.add(line)
		if v.foreign > longRun {
			return false
		}
	}
	// The first read is longer than the head, or the file stops inside it.
	return v.isNucleic() && (!h.whole || v.long)
}
