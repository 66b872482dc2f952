package columns

import (
	"errors"
	"io"

	"github.com/parquet-go/parquet-go"

	"github.com/ossa/ossa/fmindex/corpus/files/internal/fault"
)

// A leaf reads one column of values, as Parquet stores it: page by page within a
// row group, with a repetition level of 0 on the first value of each row.
type leaf struct {
	node   *parquet.Column
	pages  parquet.Pages
	page   parquet.Page
	values parquet.ValueReader // of page; nil when it has no more
	buffer []parquet.Value
	ahead  []parquet.Value // read from page, and not yet in a row

	row   []parquet.Value // without its nulls
	bytes []byte          // of those values, as a row can outlast a page
}

func (l *leaf) readRow(limit int) error {
	const valueSize = 24 // of a parquet.Value
	l.row, l.bytes = l.row[:0], l.bytes[:0]
	for first := true; ; first = false {
		if err := l.fill(); err != nil {
			return err
		}
		switch {
		case first && len(l.ahead) == 0:
			return errors.New("a column has fewer rows than its row group")
		case !first && (len(l.ahead) == 0 || l.ahead[0].RepetitionLevel() == 0):
			return nil
		}
		l.keep(l.ahead[0])
		l.ahead = l.ahead[1:]
		if size := len(l.bytes) + valueSize*len(l.row); size > limit {
			return &fault.WindowError{What: "a Parquet row", Need: 2 * size, Limit: limit}
		}
	}
}

func (l *leaf) keep(v parquet.Value) {
	if v.IsNull() {
		return
	}
	if v.Kind() == parquet.ByteArray || v.Kind() == parquet.FixedLenByteArray {
		from := len(l.bytes)
		l.bytes = append(l.bytes, v.ByteArray()...)
		v = parquet.ByteArrayValue(l.bytes[from:])
	}
	l.row = append(l.row, v)
}

// fill leaves ahead empty only at the end of the row group.
func (l *leaf) fill() error {
	if l.buffer == nil {
		l.buffer = make([]parquet.Value, 256)
	}
	for len(l.ahead) == 0 {
		if l.values == nil {
			page, err := l.nextPage()
			if page == nil {
				return err
			}
			l.values = page.Values()
		}
		n, err := l.values.ReadValues(l.buffer)
		switch {
		case fault.IsEnd(err):
			l.values = nil
		case err != nil:
			return err
		case n == 0:
			return io.ErrNoProgress
		}
		l.ahead = l.buffer[:n]
	}
	return nil
}

// nextPage returns nil at the end of the row group.
func (l *leaf) nextPage() (parquet.Page, error) {
	parquet.Release(l.page)
	l.page = nil
	page, err := l.pages.ReadPage()
	if fault.IsEnd(err) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	l.page = page
	return page, nil
}

func (l *leaf) close() {
	if l.pages != nil {
		parquet.Release(l.page)
		_ = l.pages.Close() // it only frees buffers
	}
	l.pages, l.page, l.values, l.ahead = nil, nil, nil, nil
}
