package shards

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"runtime/debug"
	"sync/atomic"

	"github.com/ossa/ossa/fmindex"
	"github.com/ossa/ossa/internal/mem"
)

// A names file is a magic string, records, and a table. The table gives each
// record's end and checksum, so a record is read and checked on its own. It comes
// last, as do the margins, so that the file can be written as documents arrive.
// Version 1 has the table and the margins first, and no column but names.
const (
	namesMagic   = "ossanam2"
	namesMagicV1 = "ossanam1"
	slotSize     = 8 + 4
)

// Each block of documents has a record in each column that the file uses.
const (
	fieldsColumn = iota
	namesColumn
	sourcesColumn
	numColumns
)

// Four more records are margins: plain copies of the text beside the shard's cuts.
const (
	nearHead = iota
	nearTail
	farHead
	farTail
	numMargins
)

type margins [numMargins][]byte

const (
	// nearMargin spares ordinary patterns the cost of decoding text.
	nearMargin = 1 << 10
	// FarMargin is kept only by count-only shards, which cannot decode text.
	FarMargin = 1 << 20
)

// marginsOf returns the margins of a shard, given as much of the text after and
// before its cuts as the settings keep.
func (s Settings) marginsOf(head, tail []byte) margins {
	m := margins{nearHead: firstBytes(head, nearMargin), nearTail: lastBytes(tail, nearMargin)}
	if s.SampleRate == 0 {
		m[farHead], m[farTail] = head, tail
	}
	return m
}

// recordIdentity is checksummed with a record, so that neither another shard's file
// nor another record can pass for it.
func recordIdentity(id string, number int) []byte {
	return binary.LittleEndian.AppendUint64([]byte(id), uint64(number))
}

// namesLayout says where the parts of a names file lie.
type namesLayout struct {
	magic       string
	table       int // offsets in the file
	first, end  int // of the records
	firstMargin int // numbers of records
	firstBlock  int
	columns     int // records in a block
}

func (e *Entry) numBlocks() int { return (e.Pieces + namesPerBlock - 1) / namesPerBlock }

func (e *Entry) namesLayout() namesLayout {
	columns := 1
	for _, used := range []bool{e.Sources, e.Fields} {
		if used {
			columns++
		}
	}
	blockRecords := columns * e.numBlocks()
	tableSize := slotSize * (blockRecords + numMargins)
	if e.Version == 0 {
		table := len(namesMagicV1)
		return namesLayout{magic: namesMagicV1, table: table, first: table + tableSize, end: e.NamesSize, firstBlock: numMargins, columns: 1}
	}
	table := e.NamesSize - tableSize
	return namesLayout{magic: namesMagic, table: table, first: len(namesMagic), end: table, firstMargin: blockRecords, columns: columns}
}

// namesFile reads a names file in place. Opening it touches none of its bytes.
type namesFile struct {
	namesLayout
	entry  *Entry
	blob   Blob
	data   []byte
	closed atomic.Bool

	// What was decoded last, since hits come in document order.
	recentNames   atomic.Pointer[nameBlock]
	recentSources atomic.Pointer[sourceBlock]
	recentFields  atomic.Pointer[fieldsFrame]
}

func openNamesFile(files Files, e *Entry) (*namesFile, error) {
	blob, err := files.OpenFile(e.NamesFile())
	if err != nil {
		return nil, err
	}
	f := &namesFile{namesLayout: e.namesLayout(), entry: e, blob: blob, data: blob.Bytes()}
	switch {
	case len(f.data) < e.NamesSize:
		err = fmindex.ErrTruncated
	case len(f.data) > e.NamesSize || f.first > f.end:
		err = damaged("the size is not the manifest's")
	default:
		blob.Advise(mem.Random)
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

// readAhead has the file read ahead, until the function that it returns is called.
func (f *namesFile) readAhead() (restore func()) {
	f.blob.Advise(mem.Sequential)
	return func() { f.blob.Advise(mem.Random) }
}

// recordOf returns the number of a block's record in a column that the file uses.
func (f *namesFile) recordOf(block, column int) int {
	if !f.entry.Fields {
		column--
	}
	return f.firstBlock + block*f.columns + column
}

// record returns a checked copy of a record.
func (f *namesFile) record(number int) ([]byte, error) {
	if f.closed.Load() {
		return nil, fmindex.ErrClosed
	}
	record, intact, err := f.copyRecord(number)
	if err != nil {
		return nil, fmt.Errorf("%s: %w: %w", f.entry.NamesFile(), fmindex.ErrTruncated, err)
	}
	if !intact {
		return nil, f.badRecord(number)
	}
	return record, nil
}

func (f *namesFile) copyRecord(number int) (record []byte, intact bool, err error) {
	defer mem.CatchFault(&err, debug.SetPanicOnFault(true))
	slot := f.table + slotSize*number
	start, end := uint64(f.first), binary.LittleEndian.Uint64(f.data[slot:])
	if number > 0 {
		start = binary.LittleEndian.Uint64(f.data[slot-slotSize:])
	}
	if string(f.data[:len(f.magic)]) != f.magic || start > end || end > uint64(f.end) {
		return nil, false, nil
	}
	record = append(record, f.data[start:end]...)
	// A writer learns the ID last, so version 2 checksums the place after the record.
	first, second := record, recordIdentity(f.entry.ID, number)
	if f.entry.Version == 0 {
		first, second = second, first
	}
	checksum := crc32.Update(crc32.Checksum(first, castagnoli), castagnoli, second)
	return record, checksum == binary.LittleEndian.Uint32(f.data[slot+8:]), nil
}

func (f *namesFile) badRecord(number int) error {
	return fmt.Errorf("%s: %w", f.entry.NamesFile(), damaged("record %d fails its check", number))
}

// margin returns a margin, which must have the given length.
func (f *namesFile) margin(which, length int) ([]byte, error) {
	text, err := f.record(f.firstMargin + which)
	if err == nil && len(text) != length {
		return nil, f.badRecord(f.firstMargin + which)
	}
	return text, err
}
