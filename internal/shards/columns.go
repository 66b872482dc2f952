package shards

import (
	"context"

	"github.com/ossa/ossa/fmindex"
)

// blockLen returns how many pieces a block holds.
func (f *namesFile) blockLen(block int) int {
	return min(namesPerBlock, f.entry.Pieces-block*namesPerBlock)
}

func (f *namesFile) readNames(names *nameBlock, block int) error {
	number := f.recordOf(block, namesColumn)
	data, err := f.record(number)
	if err != nil {
		return err
	}
	names.number = block
	if !names.decode(data, f.blockLen(block)) {
		return f.badRecord(number)
	}
	return nil
}

// namesOf returns the block of names that holds a piece.
func (f *namesFile) namesOf(piece int) (*nameBlock, error) {
	names := f.recentNames.Load()
	if names == nil || names.number != piece/namesPerBlock || f.closed.Load() {
		names = new(nameBlock)
		if err := f.readNames(names, piece/namesPerBlock); err != nil {
			return nil, err
		}
		f.recentNames.Store(names)
	}
	return names, nil
}

// name returns the name of a piece's document. It must not be changed.
func (f *namesFile) name(piece int) ([]byte, error) {
	names, err := f.namesOf(piece)
	if err != nil {
		return nil, err
	}
	return names.name(piece % namesPerBlock), nil
}

// sourceBlock is a decoded block of sources.
type sourceBlock struct {
	number  int
	sources []string
}

func (f *namesFile) source(piece int) (string, error) {
	if f.closed.Load() {
		return "", fmindex.ErrClosed
	}
	if !f.entry.Sources {
		return "", nil
	}
	block := f.recentSources.Load()
	if block == nil || block.number != piece/namesPerBlock {
		names, err := f.namesOf(piece)
		if err != nil {
			return "", err
		}
		number := f.recordOf(names.number, sourcesColumn)
		data, err := f.record(number)
		if err != nil {
			return "", err
		}
		sources, ok := decodeSources(data, names)
		if !ok {
			return "", f.badRecord(number)
		}
		block = &sourceBlock{names.number, sources}
		f.recentSources.Store(block)
	}
	return block.sources[piece%namesPerBlock], nil
}

// fields returns the fields of a piece's document, or nil. They must not be changed.
func (f *namesFile) fields(piece int) ([]byte, error) {
	if f.closed.Load() {
		return nil, fmindex.ErrClosed
	}
	if !f.entry.Fields {
		return nil, nil
	}
	block := piece / namesPerBlock
	number := f.recordOf(block, fieldsColumn)
	frame := f.recentFields.Load()
	if !frame.holds(piece) {
		data, err := f.record(number)
		if err != nil {
			return nil, err
		}
		frame = decodeFrame(data, piece, f.blockLen(block))
		if frame == nil {
			return nil, f.badRecord(number)
		}
		f.recentFields.Store(frame)
	}
	fields := frame.fields[piece-frame.first]
	switch {
	case len(fields) == 0:
		return nil, nil
	case !isObject(fields): // callers copy it into their own JSON
		return nil, f.badRecord(number)
	}
	return fields, nil
}

// document returns all that is stored of a piece's document but its text.
func (f *namesFile) document(piece int) (Document, error) {
	name, err := f.name(piece)
	if err != nil {
		return Document{}, err
	}
	source, err := f.source(piece)
	if err != nil {
		return Document{}, err
	}
	fields, err := f.fields(piece)
	return Document{Name: string(name), Source: source, Fields: fields, Sequence: f.entry.Sequences}, err
}

// scan visits in order the names of the documents that start in the shard. A
// name is valid during the call.
func (f *namesFile) scan(ctx context.Context, visit func(piece int, name []byte) error) error {
	defer f.readAhead()()
	var names nameBlock
	first := f.entry.firstNewPiece()
	for block := range f.entry.numBlocks() {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := f.readNames(&names, block); err != nil {
			return err
		}
		for i := first; i < names.len(); i++ {
			if err := visit(block*namesPerBlock+i, names.name(i)); err != nil {
				return err
			}
		}
		first = 0
	}
	return nil
}
