package input

import (
	"bytes"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"
)

// detectFormat decides the format of a file that starts with head, or is head if
// whole. When it settles for Text though another format is likely, doubt says why.
func detectFormat(head []byte, whole bool, name, field string) (f Format, doubt string) {
	if hasBareCR(head) {
		head = bytes.ReplaceAll(head, []byte{'\r'}, []byte{'\n'})
	}
	head = bytes.TrimLeft(head, " \t\r\n")
	byName := formatByName(name)
	if len(head) == 0 {
		if byName == Auto {
			return Text, ""
		}
		return byName, ""
	}
	switch first := head[0]; {
	case byName == Text:
	case first == '{' && byName == JSONL:
		return JSONL, ""
	case first == '{':
		return detectJSONL(head, whole, field)
	case (first == '>' || first == ';') && byName.IsSequence():
		return FASTA, ""
	case first == '>' || first == ';':
		return detectFASTA(head)
	case first == '@' && (byName.IsSequence() || isFASTQ(head, whole)):
		return FASTQ, ""
	case byName != Auto:
		return Text, fmt.Sprintf("its name suggests %v: it starts with %s", byName, quoteByte(int(first)))
	}
	return Text, ""
}

// formatByName returns the format that a name's extension suggests, or Auto.
func formatByName(name string) Format {
	name = strings.ToLower(name)
	if ext := path.Ext(name); slices.Contains([]string{".gz", ".bgz", ".zst", ".zstd", ".xz", ".bz2"}, ext) {
		name = strings.TrimSuffix(name, ext)
	}
	switch path.Ext(name) {
	case ".jsonl", ".ndjson":
		return JSONL
	case ".fa", ".fasta", ".fas", ".fna", ".faa", ".ffn", ".frn", ".mfa":
		return FASTA
	case ".fq", ".fastq":
		return FASTQ
	case ".md", ".markdown":
		return Text
	}
	return Auto
}

// detectJSONL tries the parser on the first lines. The field in any of them is
// enough, so that a bad first record is an error like any other.
func detectJSONL(head []byte, whole bool, field string) (f Format, doubt string) {
	const linesTried = 8
	cut := !whole && bytes.IndexByte(head, '\n') < 0 // the first line is longer than head
	tried, objects := 0, 0
	for line := range bytes.Lines(head) {
		if line = bytes.TrimRight(line, " \t\r\n"); len(line) == 0 {
			continue
		}
		continued := !cut && strings.IndexByte("{[,", line[len(line)-1]) >= 0 // as in indented JSON
		if tried++; tried > linesTried || line[0] != '{' || continued {
			break
		}
		var sink probeSink
		p := parser{scanner: scanner{buf: line, err: io.EOF}, sink: &sink, field: field}
		_, err := p.readObject()
		valid := err == nil || cut && p.pos+2*unitEscapeSize >= len(line)
		switch {
		case sink.begun, valid && field != defaultField: // a misspelt --field must be an error
			return JSONL, ""
		case valid && cut:
			return Text, fmt.Sprintf("it may be JSON Lines with %q far into a long record", field)
		case valid:
			if objects++; objects > 1 {
				doubt = fmt.Sprintf("it looks like JSON Lines without a %q field (--field takes one of %.40q)", field, p.keys)
			}
		}
	}
	return Text, doubt
}

// A probeSink notes whether a document began.
type probeSink struct{ begun bool }

func (s *probeSink) Begin(Document) error      { s.begun = true; return nil }
func (*probeSink) Write(p []byte) (int, error) { return len(p), nil }
func (*probeSink) End() error                  { return nil }

// longRun is more letters in a row than a word of prose has.
const longRun = 30

// A letterSurvey counts what the lines that may be sequences hold.
type letterSurvey struct {
	letters, lower, nucleotides int
	foreign                     int // bytes that no sequence holds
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
		}
	}
}

func (v *letterSurvey) isNucleic() bool {
	return v.letters > 0 && 10*v.nucleotides >= 9*(v.letters+v.foreign)
}

// detectFASTA tells FASTA from the quotations of Markdown and mail by the lines
// between the headers.
func detectFASTA(head []byte) (f Format, doubt string) {
	const enough = 8 << 10
	var v letterSurvey
	headers, quoted := 0, false
	for line := range bytes.Lines(head) {
		switch line = bytes.TrimSpace(line); {
		case len(line) == 0 || line[0] == ';':
		case line[0] == '>':
			headers++
			quoted = quoted || hasPrefix(line, "> ")
		case headers == 0:
			return Text, ""
		default:
			v.add(line[:min(len(line), enough)])
		}
		if v.letters+v.foreign >= enough {
			break
		}
	}
	clean := v.letters > 0 && v.foreign == 0 && !v.spaced
	switch {
	case v.isNucleic() && (!quoted || v.lower == 0 || v.letters >= longRun),
		v.long && !v.spaced && 100*v.foreign <= v.letters,
		clean && !quoted && v.lower == 0:
		return FASTA, ""
	case clean && (!quoted || v.lower == 0), v.isNucleic():
		return Text, "it may be FASTA"
	}
	return Text, ""
}

// isFASTQ looks for a header, letters, and a '+' alone or with the header's ID.
func isFASTQ(head []byte, whole bool) bool {
	header, rest, _ := bytes.Cut(head[1:], []byte{'\n'})
	var v letterSurvey
	for line := range bytes.Lines(rest) {
		line = bytes.TrimSpace(line)
		if title, ok := bytes.CutPrefix(line, []byte{'+'}); ok {
			return v.isNucleic() || v.foreign == 0 && !v.spaced && !hasPrefix(header, "@") && bytes.HasPrefix(header, title)
		}
		if v.add(line); v.foreign > longRun {
			return false
		}
	}
	// The first read is longer than head, or the file stops inside it.
	return v.isNucleic() && (!whole || v.long)
}
