package shards

import (
	"bufio"
	"crypto/sha256"
	"encoding/binary"
	"hash"
	"hash/crc32"
	"io"
)

// namesWriter streams a version 2 names file. It holds one block of documents,
// and a slot for each record so far.
type namesWriter struct {
	out     *bufio.Writer // keeps its first error for Flush
	content hash.Hash     // of the records, each followed by its length
	slots   []slot
	open    slot // of the record being written

	pieces  int
	names   namesEncoder
	sources sourcesEncoder
	fields  fieldsEncoder
}

// slot is what the table needs of a record.
type slot struct {
	length int
	crc    uint32
}

func newNamesWriter(w io.Writer) *namesWriter {
	out := bufio.NewWriterSize(w, 64<<10)
	_, _ = out.WriteString(namesMagic)
	return &namesWriter{out: out, content: sha256.New()}
}

// add adds a piece of a document.
func (w *namesWriter) add(d *Document) {
	w.write(w.fields.add(d.Fields))
	w.names.add(d.Name)
	w.sources.add(d.Name, d.Source)
	w.pieces++
	if w.pieces%namesPerBlock == 0 {
		w.endBlock()
	}
}

func (w *namesWriter) endBlock() {
	w.endRecord(w.fields.endBlock())
	w.endRecord(w.names.endBlock())
	w.endRecord(w.sources.endBlock())
}

func (w *namesWriter) write(p []byte) {
	if len(p) > 0 {
		_, _ = w.out.Write(p)
		w.content.Write(p)
		w.open = slot{w.open.length + len(p), crc32.Update(w.open.crc, castagnoli, p)}
	}
}

func (w *namesWriter) endRecord(rest []byte) {
	w.write(rest)
	w.content.Write(binary.LittleEndian.AppendUint64(nil, uint64(w.open.length)))
	w.slots = append(w.slots, w.open)
	w.open = slot{}
}

// endRecords writes the last records, and returns a hash of them all.
func (w *namesWriter) endRecords(m margins) []byte {
	if w.pieces%namesPerBlock > 0 {
		w.endBlock()
	}
	for _, margin := range m {
		w.endRecord(margin)
	}
	w.fields = fieldsEncoder{} // frees the compressor before the sort
	return w.content.Sum(nil)
}

// finish writes the table, which needs e.ID, and describes the file in e. A
// column that is empty throughout gets no slots.
func (w *namesWriter) finish(e *Entry) error {
	blockSlots := len(w.slots) - numMargins
	var used [numColumns]bool
	for i, s := range w.slots[:blockSlots] {
		used[i%numColumns] = used[i%numColumns] || s.length > 0
	}
	end, number := len(namesMagic), 0
	for i, s := range w.slots {
		if i < blockSlots && !used[i%numColumns] {
			continue
		}
		end += s.length
		entry := binary.LittleEndian.AppendUint64(w.out.AvailableBuffer(), uint64(end))
		_, _ = w.out.Write(binary.LittleEndian.AppendUint32(entry, crc32.Update(s.crc, castagnoli, recordIdentity(e.ID, number))))
		number++
	}
	e.Version, e.Sources, e.Fields = formatVersion, used[sourcesColumn], used[fieldsColumn]
	e.NamesSize = end + number*slotSize
	return w.out.Flush()
}

// keep finishes the file, whose draft w writes to, and gives it its name.
func (w *namesWriter) keep(draft Draft, e *Entry) error {
	if err := w.finish(e); err != nil {
		return err
	}
	return draft.Keep(e.NamesFile())
}
