// Package columns reads chosen columns of a Parquet file, row by row, with one
// page of each in memory.
package columns

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/ossa/ossa/fmindex/corpus/files/internal/fault"
)

// File is an open Parquet file. Select its columns, and then call Next.
type File struct {
	file     *parquet.File
	columns  []*Column // all of them, each before those within it
	selected []*leaf
	groups   []parquet.RowGroup // not yet begun
	rows     int64              // left in the current row group
	limit    int                // on the bytes of one row
}

// Open reads a file's schema.
func Open(section *io.SectionReader) (f *File, err error) {
	defer explain(&err)
	file, err := parquet.OpenFile(section, section.Size(),
		parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true), parquet.ReadBufferSize(64<<10))
	if err != nil {
		return nil, err
	}
	f = &File{file: file, groups: file.RowGroups(), limit: math.MaxInt}
	for _, top := range file.Root().Columns() {
		f.add(top, top.Name(), "")
	}
	return f, nil
}

// explain words an error of the library, which meets some damage with a panic.
func explain(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("%v", cause)
	}
	if *err != nil && !errors.As(*err, new(*fault.WindowError)) {
		*err = fmt.Errorf("the Parquet data is damaged or unsupported: %w", *err)
	}
}

// add lists a column under the path that it would have in JSON.
func (f *File) add(node *parquet.Column, name, parent string) *Column {
	c := &Column{name: name, path: parent + name, top: parent == ""}
	f.columns = append(f.columns, c)
	node = unwrap(node)
	if node.Leaf() {
		c.leaf = &leaf{node: node}
	}
	for _, child := range node.Columns() {
		c.members = append(c.members, f.add(child, child.Name(), c.path+"."))
	}
	return c
}

// unwrap passes the groups that only make a list or a map, such as "list.element".
// The specification's rules for older writers allow a list with one such group.
func unwrap(node *parquet.Column) *parquet.Column {
	for !node.Leaf() && len(node.Columns()) == 1 && node.Columns()[0].Repeated() {
		inner := node.Columns()[0]
		switch logicalType(node).(type) {
		case *format.MapType:
			return inner
		case *format.ListType:
			node = inner
			if len(inner.Columns()) == 1 && inner.Name() != "array" && !strings.HasSuffix(inner.Name(), "_tuple") {
				node = inner.Columns()[0]
			}
		default:
			return node
		}
	}
	return node
}

func logicalType(node *parquet.Column) format.LogicalTypeValue {
	if t := node.Type().LogicalType(); t != nil {
		return t.Value
	}
	return nil
}

// TextPaths returns the paths of the columns that hold text.
func (f *File) TextPaths() (paths []string) {
	for _, c := range f.columns {
		if c.IsText() {
			paths = append(paths, c.path)
		}
	}
	return paths
}

// Select makes Next read the column at path, and returns it, or nil if there is none.
// A top-level column with a dot in its name wins over a nested one.
func (f *File) Select(path string) *Column {
	var found *Column
	for _, c := range f.columns {
		if c.path == path && (found == nil || c.top && !found.top) {
			found = c
		}
	}
	if found != nil {
		f.selectLeaves(found)
	}
	return found
}

func (f *File) selectLeaves(c *Column) {
	if c.leaf != nil && !slices.Contains(f.selected, c.leaf) {
		f.selected = append(f.selected, c.leaf)
	}
	for _, member := range c.members {
		f.selectLeaves(member)
	}
}

// CheckMemory returns a [*fault.WindowError] if the selected columns cannot be read
// within limit. The library would allocate whatever a page's header asks for.
func (f *File) CheckMemory(limit int) (err error) {
	defer explain(&err)
	f.limit = limit
	most := 0
	for _, group := range f.file.Metadata().RowGroups {
		need := 0
		for _, l := range f.selected {
			n, err := f.chunkMemory(&group.Columns[l.node.Index()].MetaData)
			if err != nil {
				return err
			}
			need += n
		}
		most = max(most, need)
	}
	if most > limit {
		return &fault.WindowError{What: "a Parquet page", Need: most, Limit: limit}
	}
	return nil
}

// chunkMemory returns what it takes to read one column of one row group.
func (f *File) chunkMemory(chunk *format.ColumnMetaData) (int, error) {
	const perValue = 8 // two levels, and an offset or an index
	at := cmp.Or(chunk.DictionaryPageOffset, chunk.DataPageOffset)
	end := at + chunk.TotalCompressedSize
	if at < 0 || end < at || end > f.file.Size() {
		return 0, errors.New("a column lies outside the file")
	}
	dictionary, largest := 0, 0
	buffered := bufio.NewReader(nil)
	for at < end && chunk.NumValues > 0 {
		section := io.NewSectionReader(f.file, at, end-at)
		buffered.Reset(section)
		var h format.PageHeader
		if err := thrift.NewDecoder(new(thrift.CompactProtocol).NewReader(buffered)).Decode(&h); err != nil {
			return 0, err
		}
		read, _ := section.Seek(0, io.SeekCurrent) // cannot fail
		at += read - int64(buffered.Buffered()) + int64(h.CompressedPageSize)
		if h.CompressedPageSize < 0 || at > end {
			return 0, errors.New("a page lies outside its column")
		}
		values := max(h.DataPageHeader.V.NumValues, h.DataPageHeaderV2.V.NumValues, h.DictionaryPageHeader.V.NumValues)
		size := int(h.UncompressedPageSize) + perValue*int(values)
		if h.Type == format.DictionaryPage {
			dictionary = size
		}
		// A page is decompressed and then decoded, while the one before is still held.
		largest = max(largest, int(h.CompressedPageSize)+3*size)
	}
	return dictionary + largest, nil
}

// Next reads the next row of the selected columns, and reports whether there was one.
func (f *File) Next() (found bool, err error) {
	defer explain(&err)
	for f.rows <= 0 {
		f.Close()
		if len(f.groups) == 0 {
			return false, nil
		}
		for _, l := range f.selected {
			l.pages = f.groups[0].ColumnChunks()[l.node.Index()].Pages()
		}
		f.rows, f.groups = f.groups[0].NumRows(), f.groups[1:]
	}
	f.rows--
	for _, l := range f.selected {
		if err := l.readRow(f.limit); err != nil {
			return false, err
		}
		if f.rows == 0 && len(l.ahead) > 0 {
			return false, errors.New("a column has more rows than its row group")
		}
	}
	return true, nil
}

// Close frees the pages held.
func (f *File) Close() {
	for _, l := range f.selected {
		l.close()
	}
}
