package shards

import (
	"crypto/sha256"
	"fmt"
	"hash"
)

// StaleNoteError is the error of a Builder whose Memo recalled a shard of other
// text. The Builder has not kept that text: start again, without that note.
type StaleNoteError struct{ Number int }

func (e *StaleNoteError) Error() string {
	return fmt.Sprintf("the input of shard %d is not what was read before", e.Number)
}

// Memo knows the shards that an earlier Builder made of the same input and Config.
// They are numbered in the order in which they were begun.
type Memo interface {
	// Recall returns what was remembered of a shard, if its files are still sound.
	Recall(number int) (Note, bool)
	// Remember is called as soon as a new shard's files are in the store.
	Remember(number int, n Note) error
}

// Note is what lets a Builder read its way past a shard without sorting it.
type Note struct {
	Entry Entry
	Key   string // covers the settings and everything in the shard
	Trees []int  // the size of each run's trees, which decides where the next run ends
}

// UseMemo makes b skip the building of shards that m recalls. Call it before Begin.
func (b *Builder) UseMemo(m Memo) { b.memo = m }

// shardMemo works out the key of one shard. A nil one recalls nothing.
type shardMemo struct {
	memo     Memo
	number   int
	note     Note
	recalled bool
	key      hash.Hash
	runs     int
}

// recall begins a shard.
func (b *Builder) recall() *shardMemo {
	if b.memo == nil {
		return nil
	}
	m := &shardMemo{memo: b.memo, number: b.begun, key: sha256.New()}
	m.note, m.recalled = b.memo.Recall(m.number)
	b.begun++
	return m
}

// textHash returns where runs are to write their text, or nil.
func (m *shardMemo) textHash() hash.Hash {
	if m == nil {
		return nil
	}
	return m.key
}

// endRun reports whether a run needs no sorting, and if so the size of its trees.
func (m *shardMemo) endRun(settings Settings, e Entry, names []byte) (treeBytes int, recalled bool) {
	if m == nil {
		return 0, false
	}
	_, _ = fmt.Fprintf(m.key, "%+v %+v %x", settings, e, names)
	if m.recalled && m.runs < len(m.note.Trees) { // with more runs the key will differ
		treeBytes = m.note.Trees[m.runs]
	}
	m.runs++
	return treeBytes, m.recalled
}

// shard returns the shard of runs: the one recalled, or else the one that join makes.
func (m *shardMemo) shard(runs []operand, join func() (Entry, error)) (Entry, error) {
	if m == nil {
		return join()
	}
	key := idOf(m.key.Sum(nil))
	if m.recalled {
		if key != m.note.Key {
			return Entry{}, &StaleNoteError{m.number}
		}
		return m.note.Entry, nil
	}
	e, err := join()
	if err != nil {
		return Entry{}, err
	}
	note := Note{Entry: e, Key: key}
	for _, r := range runs {
		note.Trees = append(note.Trees, r.treeBytes)
	}
	return e, m.memo.Remember(m.number, note)
}
