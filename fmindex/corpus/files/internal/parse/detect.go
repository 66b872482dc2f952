package parse

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/ossa/ossa/fmindex/corpus/files/internal/fault"
)

// A head is the start of a file's text, or all of it if whole.
type head struct {
	text  []byte
	whole bool
}

// errHeadEnds stands for the text after a head.
var errHeadEnds = errors.New("the text goes on")

// parser returns a parser of the head that drops its documents.
func (h head) parser(opts *Options) *parser {
	p := &parser{scanner: scanner{buf: h.text, line: 1, err: errHeadEnds}, opts: opts}
	if h.whole {
		p.err = io.EOF
	}
	p.sink = discard{}
	return p
}

type discard struct{}

func (discard) Begin(Document) error        { return nil }
func (discard) Write(p []byte) (int, error) { return len(p), nil }
func (discard) End() error                  { return nil }

// A trial is the outcome of reading a head in some format.
type trial struct {
	good, malformed, lacking int  // records
	hasField                 bool // in any of them, even one that the head cuts short
}

func (t trial) bad() int { return t.malformed + t.lacking }

// isMostlyGood allows a corpus a bad record in ten.
func (t trial) isMostlyGood() bool { return 9*t.bad() <= t.good }

// try runs the real parser on the head, so that detection has no grammar of its own.
func (h head) try(format Format, opts *Options) (t trial) {
	if hasBareCR(h.text) { // which the parser would convert in place
		h.text = bytes.Clone(h.text)
	}
	var p *parser
	trying := Options{Fields: opts.Fields, SkipErrors: true}
	trying.Notes = func(kind fault.Kind, _, _ string) {
		switch hasField, _ := p.has(); {
		case kind == fault.MissingField, kind == fault.BadRecord && p.json.flaw != nil:
			t.lacking++
			t.hasField = t.hasField || hasField
		case kind == fault.BadRecord:
			t.malformed++
			t.hasField = t.hasField || hasField
		}
	}
	p = h.parser(&trying)
	defer p.release()
	p.setFormat(format)
	p.held = false // there is nothing to protect
	if e, _ := badRecord(p.readAll()); e != nil {
		t.malformed++
	}
	hasField, _ := p.has()
	t.good, t.hasField = p.documents, t.hasField || hasField || p.documents > 0
	return t
}

// detectFormat decides a file's format. With a doubt, f is only a suspicion: the
// file is to be read as plain text, and the doubt passed on to the user.
//
// A file that the user named is taken for records on fair evidence, and a bad
// record is then an error. One found in a directory must plainly be records.
func detectFormat(h head, name string, opts *Options) (f Format, doubt string) {
	if hasBareCR(h.text) {
		h.text = bytes.ReplaceAll(h.text, []byte{'\r'}, newline)
	}
	h.text = trimBlank(h.text)
	byName := formatByName(name)
	switch {
	case byName == Text:
		return Text, ""
	case len(h.text) == 0 && (byName == JSONL || byName.IsSequence() || byName.hasFields() && opts.wantsFields()):
		return byName, ""
	case len(h.text) == 0:
		return Text, ""
	case byName == CSV || byName == TSV:
		return detectTable(h, byName, opts)
	}
	f, doubt = detectContent(h, byName, opts)
	if f.IsSequence() && doubt == "" && opts.Found && !opts.SkipErrors && !h.try(f, opts).isMostlyGood() {
		doubt = fmt.Sprintf("it looks like %v with bad records", f)
	}
	if f != Text {
		return f, doubt
	}
	rest := head{skipPreamble(h.text), h.whole}
	if len(rest.text) < len(h.text) {
		if f, doubt := detectContent(rest, Auto, opts); f != Text && doubt == "" {
			return f, fmt.Sprintf("it looks like %v after the comments that open it", f)
		}
	}
	if byName == JSONL || byName.IsSequence() {
		return byName, fmt.Sprintf("its name suggests %v, which cannot start with %s", byName, quoteByte(int(h.text[0])))
	}
	if byName == Auto && opts.wantsFields() && !opts.Found {
		return detectTable(h, Auto, opts)
	}
	return Text, ""
}

func detectContent(h head, byName Format, opts *Options) (f Format, doubt string) {
	if byName.IsSequence() {
		switch first := h.parser(opts).skipComments(); {
		case first == '>', first == endOfText && hasPrefix(h.text, ";") && !opts.Found:
			return FASTA, ""
		case first == '@':
			return FASTQ, ""
		}
	}
	switch {
	case hasPrefix(h.text, "{"), hasPrefix(h.text, "["):
		return detectJSON(h, byName, opts)
	case hasPrefix(h.text, ">"), hasPrefix(h.text, ";"):
		return detectFASTA(h, opts.Found)
	case hasPrefix(h.text, "@") && !hasPrefix(h.text, "@@") && isFASTQ(h): // @@ starts a diff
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

// formatByName returns the format that a name's extension suggests, or Auto.
func formatByName(name string) Format {
	name = strings.ToLower(name)
	if ext := path.Ext(name); slices.Contains([]string{".gz", ".bgz", ".zst", ".zstd", ".xz", ".bz2"}, ext) {
		name = strings.TrimSuffix(name, ext)
	}
	switch path.Ext(name) {
	case ".jsonl", ".ndjson":
		return JSONL
	case ".json":
		return JSON
	case ".csv":
		return CSV
	case ".tsv", ".tab":
		return TSV
	case ".fa", ".fasta", ".fas", ".fna", ".faa", ".ffn", ".frn", ".mfa":
		return FASTA
	case ".fq", ".fastq":
		return FASTQ
	case ".md", ".markdown":
		return Text
	}
	return Auto
}
