package parse

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// A jsonSurvey is the shape of the JSON at the start of a file.
type jsonSurvey struct {
	values     int  // top-level ones begun
	isArray    bool // the first is an array
	isLine     bool // the first is valid, as far as seen, and has a line to itself
	isValid    bool // the first is valid, as far as seen
	isComplete bool // the first was seen to its end
	hasList    bool // of objects, anywhere

	dotted []string       // the top-level keys with a dot
	paths  []string       // in order of appearance
	text   map[string]int // for each of them, the bytes of its strings, quotes included
}

// The survey stops listing at these, as keys may be data.
const (
	surveyPaths = 200
	surveyDepth = 16
)

func surveyJSON(h head) *jsonSurvey {
	v := &jsonSurvey{text: map[string]int{}}
	p := h.parser(&Options{})
	p.format = JSON
	v.isArray = p.skipBlank() == '['
	for p.skipBlank() != endOfText {
		line := p.line
		v.values++
		err := v.walk(p, 0)
		if v.values == 1 {
			oneLine := p.line == line
			v.isValid, v.isComplete = err == nil || errors.Is(err, errHeadEnds), err == nil
			v.isLine = v.isValid && oneLine && (err != nil || p.skipBlank() == endOfText || p.line > line)
		}
		if err != nil {
			break
		}
	}
	return v
}

func (v *jsonSurvey) walk(p *parser, depth int) error {
	b := p.skipSpace()
	path := p.json.path
	_, known := v.text[string(path)]
	if !known && len(path) > 0 && len(v.paths) < surveyPaths {
		v.paths, known = append(v.paths, string(path)), true
		v.text[string(path)] = 0
	}
	switch {
	case depth > surveyDepth:
	case b == '"' && known:
		start := p.pos // a head's buffer never moves
		err := p.skipValue(depth)
		v.text[string(path)] += p.pos - start
		return err
	case b == '[':
		return p.readItems(']', func() error {
			v.hasList = v.hasList || p.skipSpace() == '{'
			return v.walk(p, depth+1)
		})
	case b == '{':
		return p.readItems('}', func() error {
			if err := p.readKey(toName); err != nil {
				return err
			}
			if depth == 0 && bytes.IndexByte(p.name, '.') >= 0 && len(v.dotted) < surveyPaths {
				v.dotted = append(v.dotted, string(p.name))
			}
			p.json.path = appendKey(p.json.path, p.name)
			err := v.walk(p, depth+1)
			p.json.path = p.json.path[:len(path)]
			return err
		})
	}
	return p.skipValue(depth)
}

// complete lets a field that is kept, or that names, be given from its record and
// not from the top of the file: "id" beside "data.text" is "data.id".
func (v *jsonSurvey) complete(parts []part) {
	for i := range parts {
		w, first := &parts[i], parts[0].path
		for end := range len(first) {
			longer := first[:end+1] + w.key
			if w.role != indexed && first[end] == '.' && !slices.Contains(v.paths, w.path) && slices.Contains(v.paths, longer) {
				w.path = longer
			}
		}
	}
}

const (
	hintSize  = 32 << 10 // how much of a file a hint is tried on
	hintPaths = 12
	hintWidth = 100 // of one path
)

// workingPaths returns the fields with which every record at the start of a file can be read.
func workingPaths(h head, format Format) (paths []string) {
	h = head{h.text[:min(len(h.text), hintSize)], h.whole && len(h.text) <= hintSize}
	v := surveyJSON(h)
	tried := 0
	for _, path := range v.paths {
		if v.text[path] == 0 || len(path) > hintWidth {
			continue
		}
		t := h.try(format, &Options{Fields: []string{path}})
		if t.hasField && t.lacking == 0 && (t.malformed == 0 || t.good > t.malformed) {
			paths = append(paths, path)
		}
		tried++
		if len(paths) == hintPaths || tried == 2*hintPaths {
			break
		}
	}
	return paths
}

// detectJSON is detectFormat for text that starts with a bracket or a brace.
func detectJSON(h head, byName Format, opts *Options) (f Format, doubt string) {
	v := surveyJSON(h)
	f = v.layout(h, byName, opts)
	t := h.try(f, opts)
	many := v.values > 1 && v.isValid && !v.isArray || v.isArray && v.hasList && v.isValid
	unseen := v.isValid && !v.isComplete && t.good+t.bad() == 0 // the first record is longer than the head

	var accept bool
	switch {
	case opts.wantsFields() && opts.Found:
		accept = t.hasField || unseen && byName == JSONL
	case opts.wantsFields(): // a misspelt field must be an error, but a file of settings is no record
		accept = t.hasField || byName == JSONL || many || v.isValid && (v.hasList || v.isLine && !v.isArray || unseen) || byName == JSON && !v.isValid
	case opts.Found:
		plain := t.hasField && (t.isMostlyGood() || opts.SkipErrors) || unseen && byName == JSONL
		accept = f == JSONL && plain && (byName == JSONL || t.good+t.bad() > 1 || unseen)
	case f == JSONL:
		accept = t.hasField || byName == JSONL
	default:
		accept = t.hasField && (many || byName == JSONL || byName == JSON && v.isArray)
	}
	switch {
	case accept:
		return f, ""
	case unseen && f == JSONL && !v.hasList:
		return f, "it may be JSON Lines with its field far into a long record"
	case many || byName == JSONL || v.isValid && v.hasList && (!opts.Found || unseen):
		return f, v.describeRecords(h, f, t, opts)
	}
	return Text, ""
}

// layout tells JSON Lines from other JSON. A first line that is broken stays JSON
// Lines, where it can be skipped.
func (v *jsonSurvey) layout(h head, byName Format, opts *Options) Format {
	firstLine, _, _ := bytes.Cut(h.text, newline)
	mayWrap := v.values == 1 && v.hasList && byName != JSONL && strings.Contains(opts.parts()[0].path, ".")
	if v.isArray || mayWrap || v.isValid && !v.isLine || len(bytes.TrimSpace(firstLine)) == 1 {
		return JSON
	}
	return JSONL
}

// describeRecords says why JSON records are read as text, and which field would read them.
func (v *jsonSurvey) describeRecords(h head, f Format, t trial, opts *Options) string {
	doubt := "it looks like JSON records"
	if f == JSONL && (v.values > 1 || !v.hasList) {
		doubt = "it looks like JSON Lines"
	}
	if !t.hasField {
		doubt += fmt.Sprintf(" without a %q field", opts.parts()[0].key)
	}
	if paths := workingPaths(h, f); len(paths) > 0 {
		example := slices.MaxFunc(paths, func(a, b string) int { return v.text[a] - v.text[b] })
		doubt += fmt.Sprintf(" (--field takes one of %q, as in --field %s)", paths, example)
	}
	return doubt
}
