package parse

import (
	"cmp"
	"context"
	"fmt"
	"io"

	"github.com/ossa/ossa/fmindex/corpus/files/internal/columns"
	"github.com/ossa/ossa/fmindex/corpus/files/internal/decode"
	"github.com/ossa/ossa/fmindex/corpus/files/internal/fault"
)

// readParquet makes a document of each row.
func (f *file) readParquet(section *io.SectionReader) error {
	r := record{sink: f.sink}
	r.prepare(&f.opts, Parquet)
	defer r.release()
	defer r.finish(f.name, &f.opts)
	table, wanted, err := openParquet(section, &r)
	if err != nil && f.opts.Found && f.opts.Format == Auto {
		return f.readBytes(section, err.Error())
	}
	if err != nil {
		return fault.Named(f.name, err)
	}
	defer table.Close()
	if err := table.CheckMemory(f.in.Spare()); err != nil {
		return fault.Named(f.name, err)
	}

	if f.opts.Encoding != "" {
		f.opts.Notes.Warnf(fault.Encoding, f.name, "--encoding does not apply, as the text of Parquet is always UTF-8")
	}
	f.report.Format = Parquet
	var nulls tally
	for row := 1; ; row++ {
		found, err := table.Next()
		if err := cmp.Or(f.ctx.Err(), err); err != nil {
			return fault.Named(f.name, err)
		}
		if !found {
			break
		}
		r.reset(Document{File: f.name, Format: Parquet, Number: row})
		if err := f.addParquetRow(&r, wanted); err != nil {
			return err
		}
		if _, hasText := r.has(); !hasText {
			nulls.add(row)
		}
	}
	if nulls.count > 0 {
		f.opts.Notes.Warnf(fault.Altered, f.name, "a null %q is read as an empty document (%s)", r.parts[0].key, nulls.at("row"))
	}
	return nil
}

// openParquet returns the file, and the column of each part, or nil where it has none.
func openParquet(section *io.SectionReader, r *record) (*columns.File, []*columns.Column, error) {
	table, err := columns.Open(section)
	if err != nil {
		return nil, nil, err
	}
	hint := "it has no column of text"
	if paths := table.TextPaths(); len(paths) > 0 {
		hint = fmt.Sprintf("--field takes one of %q", paths[:min(len(paths), 2*hintPaths)])
	}
	wanted := make([]*columns.Column, len(r.parts))
	hasField := false
	for i, w := range r.parts {
		wanted[i] = table.Select(w.path)
		if wanted[i] == nil || w.role != indexed {
			continue
		}
		if !wanted[i].IsText() {
			return nil, nil, fmt.Errorf("the column %q does not hold text; %s", w.key, hint)
		}
		hasField = true
	}
	if !hasField {
		return nil, nil, fmt.Errorf("it has no column %s; %s", r.wanted(), hint)
	}
	return table, wanted, nil
}

func (f *file) addParquetRow(r *record, wanted []*columns.Column) error {
	for i, column := range wanted {
		if column == nil {
			continue
		}
		w := &r.parts[i]
		w.met = true
		if w.role != indexed {
			w.startValue()
			w.json = column.AppendJSON(w.json, appendJSONString)
			continue
		}
		for n := range column.Len() {
			if err := r.startString(w); err != nil {
				return err
			}
			if err := r.write(column.Text(n)); err != nil {
				return err
			}
		}
	}
	if err := r.describe(); err != nil {
		bad := &fault.Error{Source: f.name, Line: r.doc.Number, Err: err}
		if !f.opts.SkipErrors {
			return bad
		}
		f.opts.Notes.Skipped(fault.BadRecord, bad)
		return nil
	}
	if err := r.commit(); err != nil {
		return err
	}
	f.report.Documents++
	return nil
}

// CheckWindow reads no more of r than shows how much memory it asks for at its
// start, and returns the first error on the way.
func CheckWindow(ctx context.Context, r io.Reader, name string, opts Options) error {
	in, err := decode.Open(ctx, r, name, opts.Format == Raw, opts.Options)
	if err != nil {
		return err
	}
	defer func() { _ = in.Close() }()
	seekable, ok := r.(Seekable)
	if !ok || in.Container != decode.Parquet || in.Compression != "" || opts.Format != Auto && opts.Format != Parquet {
		return nil
	}
	table, _, err := openParquet(seekable.At, &record{parts: opts.parts()})
	if err == nil {
		err = table.CheckMemory(in.Spare())
	}
	if err != nil {
		return fault.Named(name, err)
	}
	return nil
}
