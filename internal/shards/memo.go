package shards

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"hash"
)

// Memo knows the shards that earlier builds left in a Builder's store. A key
// covers the settings and everything in the shard, but not this package's version.
type Memo interface {
	// Recall returns the entry remembered under key, if its files are still sound.
	Recall(key string) (Entry, bool)
	// Remember is called as soon as the files of e are stored.
	Remember(key string, e Entry) error
}

// UseMemo makes b skip the building of shards that m recalls. Call it before Begin.
func (b *Builder) UseMemo(m Memo) { b.memo = &memo{m, sha256.New()} }

// memo works out the key of the shard being filled. A nil one does nothing.
type memo struct {
	Memo
	content hash.Hash // of each piece, followed by its length
}

func (m *memo) addText(p []byte) {
	if m != nil {
		m.content.Write(p)
	}
}

func (m *memo) endPiece(length int) {
	if m != nil {
		m.content.Write(binary.LittleEndian.AppendUint64(nil, uint64(length)))
	}
}

func (b *Builder) recallOrBuild() error {
	if b.memo == nil {
		return b.build()
	}
	key := b.key()
	if e, ok := b.memo.Recall(key); ok {
		b.entry = e
		return nil
	}
	if err := b.build(); err != nil {
		return err
	}
	return b.memo.Remember(key, b.entry)
}

// key returns the key of the shard, and starts that of the next.
func (b *Builder) key() string {
	h := sha256.New()
	_, _ = fmt.Fprintf(h, "%x %+v %+v", b.memo.content.Sum(nil), b.config.Settings, b.entry)
	b.memo.content.Reset()
	for _, record := range b.records() {
		h.Write(binary.AppendUvarint(nil, uint64(len(record))))
		h.Write(record)
	}
	return fmt.Sprintf("%.16x", h.Sum(nil))
}
