package parse

import (
	"bytes"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"
)

// detectFormat decides the format of a file that starts with head, or is head if
// whole. With a doubt, f is only a suspicion: the file is to be read as plain
// text, and the doubt passed on to the user.
func detectFormat(head []byte, whole bool, name, field string) (f Format, doubt string) {
	if hasBareCR(head) {
		head = bytes.ReplaceAll(head, []byte{'\r'}, []byte{'\n'})
	}
	head = trimBlank(head)
	byName := formatByName(name)
	switch {
	case byName == Text, len(head) == 0 && byName != Auto:
		return byName, ""
	case len(head) == 0:
		return Text, ""
	case head[0] == '{' && byName == JSONL:
		return JSONL, ""
	case (head[0] == '>' || head[0] == ';') && byName.IsSequence():
		return FASTA, ""
	case head[0] == '@' && byName.IsSequence():
		return FASTQ, ""
	}
	if f, doubt = detectContent(head, whole, field); f != Text {
		return f, doubt
	}
	if rest := skipPreamble(head); len(rest) < len(head) {
		if f, doubt = detectContent(rest, whole, field); f != Text && doubt == "" {
			return f, fmt.Sprintf("it looks like %v after the comments that open it", f)
		}
	}
	if byName != Auto {
		return byName, fmt.Sprintf("its name suggests %v, which cannot start with %s", byName, quoteByte(int(head[0])))
	}
	return Text, ""
}

func detectContent(head []byte, whole bool, field string) (f Format, doubt string) {
	switch {
	case hasPrefix(head, "{"):
		return detectJSONL(head, whole, field)
	case hasPrefix(head, "[") && startsRecord(trimBlank(head[1:]), field):
		return JSONL, "it is a JSON array of records, of which jq -c '.[]' makes JSON Lines"
	case hasPrefix(head, ">"), hasPrefix(head, ";"):
		return detectFASTA(head)
	case hasPrefix(head, "@") && !hasPrefix(head, "@@") && isFASTQ(head, whole): // @@ starts a diff
		return FASTQ, ""
	}
	return Text, ""
}

func trimBlank(head []byte) []byte { return bytes.TrimLeft(head, " \t\r\n") }

// skipPreamble passes the comments and code fences that exports and pastes begin with.
func skipPreamble(head []byte) []byte {
	for hasPrefix(head, "#") || hasPrefix(head, "//") || hasPrefix(head, "```") {
		_, head, _ = bytes.Cut(head, []byte{'\n'})
		head = trimBlank(head)
	}
	return head
}

// startsRecord reports whether text starts with an object, on any number of lines, that has the field.
func startsRecord(text []byte, field string) bool {
	const enough = 16 << 10
	_, hasField, _ := probeJSON(bytes.ReplaceAll(text[:min(len(text), enough)], []byte{'\n'}, []byte{' '}), field)
	return hasField
}

// probeJSON runs the parser on one line, and returns it as it stopped.
func probeJSON(line []byte, field string) (p *parser, hasField bool, err error) {
	var sink probeSink
	p = &parser{scanner: scanner{buf: line, err: io.EOF}, sink: &sink, field: field}
	_, err = p.readObject()
	return p, sink.begun, err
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
	f = Text
	for line := range bytes.Lines(head) {
		if line = bytes.TrimRight(line, " \t\r\n"); len(line) == 0 {
			continue
		}
		continued := !cut && strings.IndexByte("{[,", line[len(line)-1]) >= 0 // as in indented JSON
		if tried++; tried > linesTried || line[0] != '{' || continued {
			break
		}
		p, hasField, err := probeJSON(line, field)
		valid := err == nil || cut && p.pos+2*unitEscapeSize >= len(line)
		switch {
		case hasField, valid && field != defaultField: // a misspelt --field must be an error
			return JSONL, ""
		case valid && cut:
			return JSONL, fmt.Sprintf("it may be JSON Lines with %q far into a long record", field)
		case valid:
			if objects++; objects > 1 {
				f, doubt = JSONL, fmt.Sprintf("it looks like JSON Lines without a %q field (--field takes one of %.40q)", field, p.keys)
			}
		}
	}
	return f, doubt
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
		return FASTA, "it may be FASTA"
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
			return v.isNucleic() || v.foreign == 0 && !v.spaced && bytes.HasPrefix(header, title)
		}
		if v.add(line); v.foreign > longRun {
			return false
		}
	}
	// The first read is longer than head, or the file stops inside it.
	return v.isNucleic() && (!whole || v.long)
}
