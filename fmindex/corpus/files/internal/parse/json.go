package parse

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/ossa/ossa/fmindex/corpus/files/internal/fault"
	"github.com/ossa/ossa/fmindex/corpus/files/internal/spool"
)

// jsonState is what a parser knows of the JSON that it is in.
type jsonState struct {
	path    []byte // the keys that lead to the current value, with dots between them
	records int    // so far, bad ones included
	line    int    // where the current record starts
	flaw    error  // what is wrong with its fields; its grammar is checked to the end all the same

	// A file's only object may be no record, but hold them in a list. That list is
	// the first on the way to under, a path that all the wanted fields lie below.
	under      string
	mayWrap    bool
	wasWrapper bool

	start []byte       // of the file, for hints
	raw   spool.Buffer // the current line, if it may have to be kept as text
}

func (p *parser) startJSON() {
	p.json.raw.Limit = heldInMemory
	if p.buffers != nil {
		p.json.start = p.buffers.start[:copy(p.buffers.start[:], p.buf)]
	}
	if p.format != JSON || !strings.Contains(p.parts[0].path, ".") {
		return
	}
	v := surveyJSON(head{p.buf, p.err != nil})
	if v.values == 1 && !v.isArray && !slices.Contains(v.dotted, p.parts[0].path) {
		v.complete(p.parts)
		p.json.under = commonParent(p.parts)
	}
}

// commonParent returns the longest path that all parts lie below, or "".
func commonParent(parts []part) string {
	parent := parts[0].path
	for {
		parent = parent[:max(strings.LastIndexByte(parent, '.'), 0)]
		isOutside := func(p part) bool { return !isBelow(p.path, []byte(parent)) }
		if parent == "" || !slices.ContainsFunc(parts, isOutside) {
			return parent
		}
	}
}

// isBelow reports whether path starts with parent and a dot.
func isBelow(path string, parent []byte) bool {
	return len(path) > len(parent) && path[len(parent)] == '.' && path[:len(parent)] == string(parent)
}

// readJSONLine reads one line of JSON Lines.
func (p *parser) readJSONLine() error {
	line := p.line
	if p.opts.isGuess() {
		p.json.raw.Reset()
		p.startTap(&p.json.raw)
	}
	defer p.stopTaps(0)
	err := p.readObjectLine()
	switch {
	case p.skipped(err):
		p.skipLine()
		return nil
	case !p.keptAsText(err, "the line"):
		return err
	}
	p.skipLine()
	p.stopTaps(0)
	p.out = p.out[:0]
	if err := p.begin(line, nil); err != nil {
		return err
	}
	if _, err := p.json.raw.WriteTo(&p.parts[0].text); err != nil {
		return err
	}
	return p.end()
}

func (p *parser) readObjectLine() error {
	if b := p.peek(); b != '{' {
		return p.unexpected(b, "'{' (JSON Lines has one object on each line)")
	}
	p.startRecord(p.line)
	if err := p.readValue(nil, 0, false); err != nil {
		return err
	}
	if b := p.skipSpace(); b != '\n' && b != endOfText {
		return p.unexpected(b, "the end of the line after the record")
	}
	return p.endRecord()
}

// readJSON reads a file of any number of values. Each is a record, a list of
// records, or an object that wraps such a list.
func (p *parser) readJSON() error {
	for values := 0; ; values++ {
		var err error
		switch b := p.skipBlank(); b {
		case endOfText:
			return p.failure()
		case '[':
			err = p.readRecords(0)
		case '{':
			if values == 1 && p.json.wasWrapper {
				p.opts.Notes.Warnf(fault.Doubt, p.source, "each of its objects is split into records; --format jsonl makes one record of each line")
			}
			err = p.readOuterObject()
		default:
			err = p.unexpected(b, "'[' or '{'")
		}
		if err != nil {
			return err
		}
	}
}

func (p *parser) readOuterObject() error {
	p.startRecord(p.json.records + 1)
	p.json.mayWrap, p.json.wasWrapper = p.json.under != "", false
	err := p.readValue(nil, 0, false)
	p.json.mayWrap = false
	if hasField, _ := p.has(); err != nil || p.json.wasWrapper && !hasField {
		return err
	}
	return p.endOrSkipRecord()
}

// readRecords reads a list of records.
func (p *parser) readRecords(depth int) error {
	return p.readItems(']', func() error {
		p.skipSpace()
		p.startRecord(p.json.records + 1)
		if err := p.readValue(nil, depth+1, false); err != nil {
			return err
		}
		return p.endOrSkipRecord()
	})
}

func (p *parser) startRecord(number int) {
	p.json.line, p.json.flaw = p.line, nil
	p.reset(Document{File: p.source, Format: p.format, Number: number})
}

func (p *parser) endOrSkipRecord() error {
	err := p.endRecord()
	if p.skipped(err) {
		return nil
	}
	return err
}

func (p *parser) endRecord() error {
	p.json.records++
	hasField, hasText := p.has()
	if p.json.flaw != nil {
		return p.json.flaw
	}
	if !hasField {
		return p.recordErrorf(fault.MissingField, p.json.line, "%s has no field %s%s", p.recordName(), p.wanted(), p.fieldHint())
	}
	if err := p.describe(); err != nil {
		return p.errorf(p.json.line, "%w", err)
	}
	if !hasText {
		p.nulls.add(p.json.line)
	}
	return p.end()
}

// recordName tells the current record from others on its line.
func (p *parser) recordName() string {
	if p.format == JSONL {
		return "the record"
	}
	return fmt.Sprint("record ", p.doc.Number)
}

// fieldHint names the fields that would work, if the file's first record is at fault.
func (p *parser) fieldHint() string {
	if p.documents > 0 || p.json.start == nil {
		return ""
	}
	start := head{p.json.start, len(p.json.start) < hintSize}
	p.json.start = nil
	if paths := workingPaths(start, p.format); len(paths) > 0 {
		return fmt.Sprintf("; --field takes one of %q", paths)
	}
	return ""
}

// readValue reads the value at the current path, which leads to a wanted field or
// is one. Its strings go to field, if that is not nil.
func (p *parser) readValue(field *part, depth int, listed bool) error {
	if depth > maxDepth {
		return p.tooDeep()
	}
	switch b := p.skipSpace(); {
	case b == '"' && field != nil:
		if err := p.startString(field); err != nil {
			return err
		}
		if err := p.readString(toSink); err != nil {
			return err
		}
		return p.flush(1)
	case b == '[':
		return p.readList(field, depth)
	case b == '{' && (field == nil || p.leadsToText()):
		return p.readItems('}', func() error { return p.readMember(depth+1, listed) })
	case b == 'n' && p.skip("null"):
		p.meetBelow()
		return nil
	case field != nil && p.json.flaw == nil:
		p.json.flaw = p.errorf(p.line, "bad JSON record: expected a string as the value of the field %q, but found %s%s",
			field.key, quoteByte(b), p.fieldHint())
	}
	return p.skipValue(depth)
}

func (p *parser) readList(field *part, depth int) error {
	j := &p.json
	if hasField, _ := p.has(); j.mayWrap && !hasField && (j.under == string(j.path) || isBelow(j.under, j.path)) {
		j.mayWrap = false
		err := p.readRecords(depth)
		j.mayWrap, j.wasWrapper = true, true
		p.startRecord(j.records + 1)
		return err
	}
	empty := true
	err := p.readItems(']', func() error {
		empty = false
		return p.readValue(field, depth+1, true)
	})
	if empty {
		p.meetBelow()
	}
	return err
}

// leadsToText reports whether an indexed field lies below the current path.
func (p *parser) leadsToText() bool {
	return slices.ContainsFunc(p.parts, func(w part) bool { return w.role == indexed && isBelow(w.path, p.json.path) })
}

// meetBelow counts the indexed fields below a null or an empty list as present, and empty.
func (p *parser) meetBelow() {
	for i := range p.parts {
		if w := &p.parts[i]; w.role == indexed && isBelow(w.path, p.json.path) {
			w.met = true
		}
	}
}

// readMember reads a key and its value.
func (p *parser) readMember(depth int, listed bool) (err error) {
	if err := p.readKey(toName); err != nil {
		return err
	}
	parent, taps := len(p.json.path), len(p.taps)
	p.json.path = appendKey(p.json.path, p.name)
	literal := parent == 0 && bytes.IndexByte(p.name, '.') >= 0

	var field *part
	leadsOn := false
	for i := range p.parts {
		switch w := &p.parts[i]; {
		case w.path != string(p.json.path):
			leadsOn = leadsOn || isBelow(w.path, p.json.path)
		case !p.meet(w, literal, listed):
		case w.role == indexed:
			field = w
		default:
			w.startValue()
			p.startTap(w)
		}
	}
	if field != nil || leadsOn {
		err = p.readValue(field, depth, listed)
	} else {
		err = p.skipValue(depth)
	}
	p.stopTaps(taps)
	p.json.path = p.json.path[:parent]
	return err
}

func appendKey(path, key []byte) []byte {
	if len(path) > 0 {
		path = append(path, '.')
	}
	return append(path, key...)
}

// meet notes that the record has a wanted field, and reports whether to take its
// value. A top-level key with a dot wins over the path that is spelled the same.
func (p *parser) meet(w *part, literal, listed bool) bool {
	switch {
	case w.literal && !literal:
		return false
	case literal && !w.literal:
		w.reset()
	case w.met && !listed:
		p.json.flaw = cmp.Or(p.json.flaw, p.errorf(p.line, "%s has the field %q twice", p.recordName(), w.key))
		return false
	}
	w.met, w.literal, w.listed = true, literal, w.listed || listed
	return true
}
