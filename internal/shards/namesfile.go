package shards

import (
	"bufio"
	"context"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"io"
	"runtime/debug"
	"sync/atomic"

	"github.com/ossa/ossa/fmindex"
	"github.com/ossa/ossa/internal/mem"
)

// A names file is a magic string, a table, and records. The table gives each
// record's end and checksum, so a record is read and checked on its own.
const (
	namesMagic = "ossanam1"
	slotSize   = 8 + 4
)

// The first records are margins: plain copies of the text beside the shard's
// cuts. Blocks of names follow.
const (
	nearHeadRecord = iota
	nearTailRecord
	farHeadRecord
	farTailRecord
	firstNamesRecord
)

const (
	// nearMargin spares ordinary patterns the cost of decoding text.
	nearMargin = 1 << 10
	// FarMargin is kept only by count-only shards, which cannot decode text.
	FarMargin = 1 << 20
)

// recordChecksum covers the record's place too, so that neither another shard's
// file nor another record can pass for it.
func recordChecksum(id string, number int, record []byte) uint32 {
	place := binary.LittleEndian.AppendUint64([]byte(id), uint64(number))
	return crc32.Update(crc32.Checksum(place, castagnoli), castagnoli, record)
}

func namesFileSize(records [][]byte) int {
	size := len(namesMagic)
	for _, record := range records {
		size += slotSize + len(record)
	}
	return size
}

func writeNamesFile(w io.Writer, id string, records [][]byte) error {
	out := bufio.NewWriterSize(w, 64<<10) // keeps its first error for Flush
	_, _ = out.WriteString(namesMagic)
	end := len(namesMagic) + slotSize*len(records)
	for i, record := range records {
		end += len(record)
		slot := binary.LittleEndian.AppendUint64(out.AvailableBuffer(), uint64(end))
		_, _ = out.Write(binary.LittleEndian.AppendUint32(slot, recordChecksum(id, i, record)))
	}
	for _, record := range records {
		_, _ = out.Write(record)
	}
	return out.Flush()
}

// namesFile reads a names file in place. Opening it touches none of its bytes.
type namesFile struct {
	entry  *Entry
	blob   Blob
	data   []byte
	closed atomic.Bool
	recent atomic.Pointer[nameBlock] // hits come in document order
}

func openNamesFile(files Files, e *Entry) (*namesFile, error) {
	blob, err := files.OpenNames(e.NamesFile())
	if err != nil {
		return nil, err
	}
	f := &namesFile{entry: e, blob: blob, data: blob.Bytes()}
	switch {
	case len(f.data) < e.NamesSize:
		err = fmindex.ErrTruncated
	case len(f.data) > e.NamesSize || len(f.data) < f.tableEnd():
		err = damaged("the size is not the manifest's")
	default:
		return f, nil
	}
	_ = blob.Close()
	return nil, fmt.Errorf("%s: %w", e.NamesFile(), err)
}

func (f *namesFile) close() error {
	if f.closed.Swap(true) {
		return nil
	}
	return f.blob.Close()
}

func (f *namesFile) numBlocks() int { return (f.entry.Pieces + namesPerBlock - 1) / namesPerBlock }

func (f *namesFile) tableEnd() int {
	return len(namesMagic) + slotSize*(firstNamesRecord+f.numBlocks())
}

// record returns a checked copy of a record, in buf if it fits.
func (f *namesFile) record(buf []byte, number int) ([]byte, error) {
	if f.closed.Load() {
		return nil, fmindex.ErrClosed
	}
	record, intact, err := f.copyRecord(buf, number)
	if err != nil {
		return nil, fmt.Errorf("%s: %w: %w", f.entry.NamesFile(), fmindex.ErrTruncated, err)
	}
	if !intact {
		return nil, f.badRecord(number)
	}
	return record, nil
}

func (f *namesFile) copyRecord(buf []byte, number int) (record []byte, intact bool, err error) {
	defer mem.CatchFault(&err, debug.SetPanicOnFault(true))
	slot := len(namesMagic) + slotSize*number
	start, end := uint64(f.tableEnd()), binary.LittleEndian.Uint64(f.data[slot:])
	if number > 0 {
		start = binary.LittleEndian.Uint64(f.data[slot-slotSize:])
	}
	if string(f.data[:len(namesMagic)]) != namesMagic || start > end || end > uint64(len(f.data)) {
		return nil, false, nil
	}
	record = append(buf[:0], f.data[start:end]...)
	return record, recordChecksum(f.entry.ID, number, record) == binary.LittleEndian.Uint32(f.data[slot+8:]), nil
}

func (f *namesFile) badRecord(number int) error {
	return fmt.Errorf("%s: %w", f.entry.NamesFile(), damaged("record %d fails its check", number))
}

// margin returns a margin record, which must have the given length.
func (f *namesFile) margin(number, length int) ([]byte, error) {
	text, err := f.record(nil, number)
	if err == nil && len(text) != length {
		return nil, f.badRecord(number)
	}
	return text, err
}

func (f *namesFile) readBlock(block *nameBlock, number int) error {
	data, err := f.record(nil, firstNamesRecord+number)
	if err != nil {
		return err
	}
	block.number = number
	if !block.decode(data, min(namesPerBlock, f.entry.Pieces-number*namesPerBlock)) {
		return f.badRecord(firstNamesRecord + number)
	}
	return nil
}

// name returns the name of a piece's document. It must not be changed.
func (f *namesFile) name(piece int) ([]byte, error) {
	block := f.recent.Load()
	if block == nil || block.number != piece/namesPerBlock || f.closed.Load() {
		block = new(nameBlock)
		if err := f.readBlock(block, piece/namesPerBlock); err != nil {
			return nil, err
		}
		f.recent.Store(block)
	}
	return block.name(piece % namesPerBlock), nil
}

// scan visits in order the names of the documents that start in the shard. A
// name is valid during the call.
func (f *namesFile) scan(ctx context.Context, visit func(name []byte) error) error {
	var block nameBlock
	first := f.entry.firstNewPiece()
	for number := range f.numBlocks() {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := f.readBlock(&block, number); err != nil {
			return err
		}
		for i := first; i < block.len(); i++ {
			if err := visit(block.name(i)); err != nil {
				return err
			}
		}
		first = 0
	}
	return nil
}
