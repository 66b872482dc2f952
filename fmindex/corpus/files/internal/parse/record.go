package parse

import (
	"bytes"
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/ossa/ossa/fmindex/corpus/files/internal/fault"
	"github.com/ossa/ossa/fmindex/corpus/files/internal/spool"
)

const (
	// heldInMemory is how much of a record waits in memory, and not in a temporary file.
	heldInMemory = 2 << 20
	// maxKept is the most bytes that an index stores of a document's fields.
	maxKept = 1 << 20
)

// A role is what becomes of a field, named by the flag that asks for it.
type role string

const (
	indexed role = "--field"
	kept    role = "--keep"
	naming  role = "--name-field"
)

// A part is one field that is wanted, and what the current record has given for it.
// In a format without fields, the only part is the document's text.
type part struct {
	role role
	key  string // as the user gave it
	path string // the same, unless it had to be completed
	used bool   // by any record so far

	met     bool // the record has the field, if only as null or an empty list
	literal bool // as one top-level key with a dot in it
	listed  bool // inside a list, so it may have many values
	values  int
	text    spool.Buffer // an indexed part's strings, while the record is held
	json    []byte       // another part's values, with commas between them
}

func (p *part) reset() {
	p.met, p.literal, p.listed, p.values, p.json = false, false, false, 0, p.json[:0]
	p.text.Reset()
}

// startValue comes before each value is written to a part that is not indexed.
func (p *part) startValue() {
	if p.values > 0 {
		p.json = append(p.json, ',')
	}
	p.met = true
	p.values++
}

// Write adds JSON, but no more than shows that there is too much.
func (p *part) Write(value []byte) (int, error) {
	room := max(maxKept+1-len(p.json), 0)
	p.json = append(p.json, value[:min(len(value), room)]...)
	return len(value), nil
}

// A record turns the fields of one record after another into documents.
//
// Where it can, it passes text straight to the sink. It holds the text back when
// the document's name, fields or order are known only at the record's end, or when
// a bad record must leave no trace.
type record struct {
	sink  Sink
	parts []part
	held  bool

	doc     Document
	open    bool  // the sink has begun doc
	current *part // takes the text that is written
	fields  []byte
	id      []byte
	unnamed tally
}

func (r *record) prepare(opts *Options, format Format) {
	r.held = opts.SkipErrors
	r.parts = []part{{role: indexed}}
	if format.hasFields() {
		r.parts = opts.parts()
		r.held = r.held || opts.isGuess() || len(r.parts) > 1 || strings.Contains(r.parts[0].path, ".")
	}
	for i := range r.parts {
		r.parts[i].text.Limit = heldInMemory / len(r.parts)
	}
}

func (r *record) release() {
	for i := range r.parts {
		r.parts[i].text.Close()
	}
}

// reset starts a record, and forgets one that was not committed.
func (r *record) reset(doc Document) {
	r.doc, r.open = doc, false
	for i := range r.parts {
		r.parts[i].reset()
	}
}

var newline = []byte{'\n'}

// startString comes before each string of an indexed part is written.
func (r *record) startString(p *part) error {
	r.current, p.met = p, true
	p.values++
	switch {
	case p.values > 1:
		return r.write(newline)
	case r.held:
		return nil
	}
	r.open = true
	return r.sink.Begin(r.doc)
}

func (r *record) write(text []byte) (err error) {
	switch {
	case len(text) == 0:
	case r.held:
		_, err = r.current.text.Write(text)
	default:
		_, err = r.sink.Write(text)
	}
	return err
}

// has reports whether the record has any indexed field, and any string in one.
func (r *record) has() (field, text bool) {
	for i := range r.parts {
		if p := &r.parts[i]; p.role == indexed {
			field, text = field || p.met, text || p.values > 0
		}
	}
	return field, text
}

// wanted spells the indexed fields for a message.
func (r *record) wanted() string {
	var names []string
	for i := range r.parts {
		if p := &r.parts[i]; p.role == indexed {
			names = append(names, strconv.Quote(p.key))
		}
	}
	return strings.Join(names, " or ")
}

// describe gives the document its name and kept fields. An error is the record's fault.
func (r *record) describe() error {
	r.fields = r.fields[:0]
	for i := range r.parts {
		switch p := &r.parts[i]; {
		case p.role == naming:
			if err := r.takeName(p); err != nil {
				return err
			}
		case p.role == kept && p.met:
			r.fields = append(appendJSONString(append(r.fields, ','), p.key), ':')
			if p.listed {
				r.fields = append(append(append(r.fields, '['), p.json...), ']')
			} else {
				r.fields = append(r.fields, p.json...)
			}
		}
	}
	if len(r.fields) == 0 {
		return nil
	}
	if len(r.fields) >= maxKept {
		return fmt.Errorf("the fields of --keep take more than the limit of %s", fault.Size(maxKept))
	}
	r.fields[0] = '{' // in place of the first comma
	r.fields = append(r.fields, '}')
	r.doc.Fields = withoutNaN(r.fields)
	return nil
}

func (r *record) takeName(p *part) error {
	value := p.json
	switch {
	case p.values == 0 || string(value) == "null" || string(value) == `""`:
		r.unnamed.add(r.doc.Number)
		return nil
	case p.values > 1 || value[0] == '[' || value[0] == '{':
		return fmt.Errorf("the field %q of --name-field is not one string or number", p.key)
	case len(value) > maxID:
		return fmt.Errorf("the field %q of --name-field is longer than the limit of %d bytes", p.key, maxID)
	case value[0] != '"':
	case bytes.IndexByte(value, '\\') < 0:
		value = value[1 : len(value)-1]
	default:
		var name string
		if err := json.Unmarshal(value, &name); err != nil {
			return err
		}
		r.id = append(r.id[:0], name...)
		value = r.id
	}
	r.doc.ID = value
	return nil
}

// commit ends the document. Its errors are the sink's.
func (r *record) commit() error {
	if !r.open {
		if err := r.sink.Begin(r.doc); err != nil {
			return err
		}
	}
	r.open = false
	first := true
	for i := range r.parts {
		p := &r.parts[i]
		p.used = p.used || p.met
		if !r.held || p.role != indexed || p.values == 0 {
			continue
		}
		if !first {
			if _, err := r.sink.Write(newline); err != nil {
				return err
			}
		}
		first = false
		if _, err := p.text.WriteTo(r.sink); err != nil {
			return err
		}
	}
	return r.sink.End()
}

// finish tells which of the user's fields the file had.
func (r *record) finish(source string, opts *Options) {
	if !opts.wantsFields() {
		return
	}
	for _, wanted := range opts.parts() {
		if wanted.role == indexed && len(opts.Fields) == 0 {
			continue // the default, which no flag asked for
		}
		used := slices.ContainsFunc(r.parts, func(p part) bool { return p.used && p.role == wanted.role && p.key == wanted.key })
		opts.Uses.Tell(string(wanted.role)+" "+wanted.key, used)
	}
	if r.unnamed.count > 0 {
		opts.Notes.Warnf(fault.Altered, source, "a record without %q is named by its place (%s)", opts.NameField, r.unnamed.at("record"))
	}
}

// appendJSONString appends text in quotes. Bytes that are not UTF-8 become U+FFFD.
func appendJSONString(dst []byte, text string) []byte {
	dst = append(dst, '"')
	for _, r := range text {
		switch {
		case r == '"' || r == '\\':
			dst = append(dst, '\\', byte(r))
		case r < ' ':
			dst = fmt.Appendf(dst, `\u%04x`, r)
		default:
			dst = utf8.AppendRune(dst, r)
		}
	}
	return append(dst, '"')
}

// stringOrNaN finds strings too, so that what is inside them is passed over.
var stringOrNaN = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`"(\\.|[^"\\])*"|NaN|-?Infinity`) })

// withoutNaN makes null of the numbers that Python writes and JSON lacks.
func withoutNaN(object []byte) []byte {
	if !bytes.Contains(object, []byte("NaN")) && !bytes.Contains(object, []byte("Infinity")) {
		return object
	}
	return stringOrNaN().ReplaceAllFunc(object, func(found []byte) []byte {
		if found[0] == '"' {
			return found
		}
		return []byte("null")
	})
}
