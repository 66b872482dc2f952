package parse

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/ossa/ossa/fmindex/corpus/files/internal/fault"
)

// headerRows is how far down a table's header may be.
const headerRows = 20

// A header is the row of a table that names its columns.
type header struct {
	separator
	names   []string
	above   int  // rows that are not empty, such as a title
	matches bool // it has an indexed field
	regular bool // no row below is wider, in the head
}

// findHeader chooses a table's separator, and finds its header. If no row has an
// indexed field, it returns the likeliest row.
func findHeader(h head, format Format, parts []part) (best header) {
	commas := ",;\t|"
	if format == TSV {
		commas = "\t,;|"
	}
	if comma := h.parser(nil).declaredComma(); comma != 0 {
		commas = string(comma)
	}
	for i, comma := range []byte(commas) {
		next := headerWith(h, separator{comma: comma}, parts)
		isTight := func(name string) bool { return !strings.HasPrefix(name, " ") }
		if comma > ' ' && len(next.names) > 1 && !slices.ContainsFunc(next.names[1:], isTight) {
			next = headerWith(h, separator{comma: comma, spaced: true}, parts)
		}
		if i == 0 || slices.Compare(next.merit(), best.merit()) > 0 {
			best = next
		}
	}
	return best
}

func (h header) merit() []int {
	score := func(good bool) int {
		if good {
			return 1
		}
		return 0
	}
	return []int{score(h.matches), len(h.names), score(h.regular)}
}

// declaredComma reads a first line such as sep=; and returns its separator, or 0.
func (s *scanner) declaredComma() byte {
	line, _, _ := bytes.Cut(s.buf[s.pos:], newline)
	line = bytes.TrimSuffix(line, []byte{'\r'})
	line = bytes.TrimPrefix(line, []byte{'"'})
	const size = len("sep=")
	if len(line) <= size || !bytes.EqualFold(line[:size], []byte("sep=")) {
		return 0
	}
	comma := line[size]
	isSign := comma == '\t' || ' ' <= comma && comma <= '~' && comma != '"'
	if !isSign || len(bytes.Trim(line[size+1:], `",;`+string(comma))) > 0 {
		return 0
	}
	s.skipLine()
	return comma
}

func headerWith(h head, sep separator, parts []part) header {
	s := &h.parser(nil).scanner
	s.declaredComma()
	reader := newRowReader(s, sep, scanSize)
	var rows [][]string
	for len(rows) < 2*headerRows {
		cells, err := reader.next()
		if e, _ := badRecord(err); e == nil && cells == nil {
			break
		}
		rows = append(rows, slices.Clone(cells))
	}

	// A header has more cells filled than any title above it, so a row of data that
	// happens to hold a field's name is not taken for one. Only in a table of one
	// column may they have as many.
	found := header{separator: sep}
	widest := 0
	for i, row := range rows[:min(len(rows), headerRows)] {
		hasField := slices.ContainsFunc(parts, func(p part) bool { return p.role == indexed && len(columnsNamed(row, p.key)) > 0 })
		width := filled(row)
		isTitle := width == 1 && i+1 < len(rows) && filled(rows[i+1]) > 1 && len(columnsNamed(rows[i+1], strings.Join(row, ""))) > 0
		matches := hasField && !isTitle && (width > widest || widest == 1 && i <= 2)
		if matches || width > widest {
			found.names, found.above, found.matches = row, i, matches
		}
		if matches {
			break
		}
		widest = max(widest, width)
	}
	found.regular = !slices.ContainsFunc(rows[found.above:], func(row []string) bool { return row == nil || len(row) > len(found.names) })
	return found
}

// columnsNamed returns the columns of that name or, failing that, of that name in another case.
func columnsNamed(names []string, name string) (columns []int) {
	exact := slices.Contains(names, name)
	for i, own := range names {
		if own == name || !exact && strings.EqualFold(strings.TrimSpace(own), name) {
			columns = append(columns, i)
		}
	}
	return columns
}

// hint names the columns, for a message.
func (h header) hint() string {
	var names []string
	for _, name := range h.names {
		name = strings.TrimSpace(name)
		if name != "" && len(name) <= hintWidth && len(columnsNamed(h.names, name)) == 1 && len(names) < 2*hintPaths {
			names = append(names, name)
		}
	}
	return fmt.Sprintf("--field takes one of %q", names)
}

// doubledQuote finds a quote inside a cell, and not the two quotes of an empty one.
var doubledQuote = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`""[^,;\t\r\n]`) })

// detectTable is detectFormat for a file that may be CSV or TSV. Without a word
// from the user it never is.
func detectTable(h head, byName Format, opts *Options) (f Format, doubt string) {
	if !opts.wantsFields() && !doubledQuote().Match(h.text) {
		return Text, ""
	}
	found := findHeader(h, byName, opts.parts())
	f = CSV
	if found.comma == '\t' {
		f = TSV
	}
	switch {
	case !opts.wantsFields():
		return f, fmt.Sprintf("it looks like %v, which doubles its quotes (%s)", f, found.hint())
	case found.matches && (byName != Auto || len(found.names) > 1 || found.above == 0), byName != Auto && !opts.Found:
		return f, ""
	case byName != Auto:
		return f, fmt.Sprintf("it looks like %v without a column %q (%s)", f, opts.parts()[0].key, found.hint())
	}
	return Text, ""
}

// A table is a CSV or TSV file past its header.
type table struct {
	*rowReader
	width   int
	columns []int // for each part; -1 if the table lacks it
	rows    int
	cell    []byte
}

func (p *parser) openTable() (*table, error) {
	found := findHeader(head{p.buf, p.err != nil}, p.format, p.parts)
	p.declaredComma()
	// A row is in memory four times over, in slices that grow.
	t := &table{rowReader: newRowReader(&p.scanner, found.separator, max(p.spare/8, 1<<20)), width: len(found.names)}
	if found.names == nil {
		return t, nil
	}
	if !found.matches {
		return nil, fault.Named(p.source, fmt.Errorf("the header has no column %s; %s", p.wanted(), found.hint()))
	}
	for range found.above + 1 {
		_, _ = t.next() // findHeader has read these rows
	}
	if found.above > 0 {
		p.opts.Notes.Warnf(fault.Altered, p.source, "the header is on line %d, and what is above it is not indexed", t.start)
	}
	for _, w := range p.parts {
		columns := columnsNamed(found.names, w.key)
		if len(columns) > 1 {
			return nil, &fault.Error{Source: p.source, Line: t.start, Err: fmt.Errorf("the header has %d columns named %q", len(columns), w.key)}
		}
		t.columns = append(t.columns, append(columns, -1)[0])
	}
	return t, nil
}

// readRow is readRecord for a table.
func (p *parser) readRow() (found bool, err error) {
	if p.table == nil {
		p.table, err = p.openTable()
		if err != nil {
			return false, err
		}
	}
	cells, err := p.table.next()
	if err == nil && cells == nil {
		return false, nil
	}
	p.table.rows++
	if err == nil {
		err = p.addRow(p.table, cells)
	}
	if p.skipped(err) {
		return true, nil
	}
	return true, err
}

func (p *parser) addRow(t *table, cells []string) error {
	if t.columns == nil {
		return p.errorf(t.start, "the table has no header that can be read")
	}
	// Some programs drop the empty cells that end a row, and some add to them.
	lacksField := false
	for i, column := range t.columns {
		lacksField = lacksField || p.parts[i].role == indexed && column >= len(cells)
	}
	if lacksField || len(cells) > t.width && filled(cells[t.width:]) > 0 {
		return p.errorf(t.start, "the header has %d cells, and row %d has %d", t.width, t.rows, len(cells))
	}
	p.reset(Document{File: p.source, Format: p.format, Number: t.rows})
	for i, column := range t.columns {
		if column < 0 || column >= len(cells) {
			continue
		}
		w := &p.parts[i]
		if w.role != indexed {
			w.startValue()
			w.json = appendJSONString(w.json, cells[column])
			continue
		}
		if err := p.startString(w); err != nil {
			return err
		}
		t.cell = append(t.cell[:0], cells[column]...)
		if err := p.write(t.cell); err != nil {
			return err
		}
	}
	if err := p.describe(); err != nil {
		return p.errorf(t.start, "%w", err)
	}
	return p.end()
}
