package main

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"hash"
	"io"
	"os"
	"path"

	"github.com/ossa/ossa/internal/shards"
)

// groupMemo publishes a group's shards, which are built in a scratch directory.
// Until the group has its receipt each shard has a note, so that another attempt
// need only read its way past that shard.
type groupMemo struct {
	out     folder
	scratch *shards.Workspace
	group   string
	shards  map[int]*shardState
	sums    map[string][]byte // of each shard's files, by its ID
}

type shardState struct{ recalled, stale, built bool }

type note struct {
	shards.Note
	Digest string // covers the content of the shard's files, and Note
}

func (m *groupMemo) noteFile(number int) string {
	return path.Join(workDir, fmt.Sprint(m.group, "-", number, noteSuffix))
}

func sealNote(n shards.Note, sums []byte) string {
	return seal(fmt.Append(nil, n.Key, n.Trees), sums, n.Entry)
}

func (m *groupMemo) Recall(number int) (shards.Note, bool) {
	if m.shards[number] == nil {
		m.shards[number] = new(shardState)
	}
	state := m.shards[number]
	state.recalled = false
	if state.stale && !state.built {
		return shards.Note{}, false
	}
	n, ok := findJSON[note](m.out, m.noteFile(number))
	if !ok {
		return shards.Note{}, false
	}
	sums, ok := digestShards(m.out, n.Entry)
	if !ok || n.Digest != sealNote(n.Note, sums) {
		return shards.Note{}, false
	}
	m.sums[n.Entry.ID], state.recalled = sums, !state.built
	return n.Note, true
}

func (m *groupMemo) Remember(number int, n shards.Note) error {
	d := newDigest()
	for _, name := range n.Entry.Files() {
		if err := m.publish(name, d); err != nil {
			return err
		}
		m.scratch.Release(name)
	}
	m.sums[n.Entry.ID], m.shards[number].built = d.sums, true
	return putJSON(m.out, m.noteFile(number), note{n, sealNote(n, d.sums)})
}

func (m *groupMemo) publish(name string, d *digest) error {
	path, err := m.scratch.Local(name)
	if err != nil {
		return err
	}
	defer d.endFile()
	return m.out.Put(name, func(w io.Writer) error {
		d.file.Reset() // of a try that failed
		return copyFile(io.MultiWriter(w, d.file), path)
	})
}

// forget reports whether err is that of a note of other input, which is then passed over.
func (m *groupMemo) forget(err error) bool {
	stale, ok := errors.AsType[*shards.StaleNoteError](err)
	if !ok || m.shards[stale.Number].stale {
		return false
	}
	*m.shards[stale.Number] = shardState{stale: true}
	return true
}

// finish discards the notes, and returns how many shards an earlier attempt had built.
func (m *groupMemo) finish() (recalled int) {
	for number, state := range m.shards {
		m.out.discard(m.noteFile(number))
		if state.recalled {
			recalled++
		}
	}
	return recalled
}

func copyFile(w io.Writer, path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	_, err = io.Copy(w, file)
	return err
}

// seal binds entries to what they were made from, and to their files.
func seal(inputs, outputs []byte, entries ...shards.Entry) string {
	return fmt.Sprintf("%x", sha256.Sum256(fmt.Appendf(nil, "%x %x %+v", sha256.Sum256(inputs), outputs, entries)))
}

// digest hashes each of a series of files.
type digest struct {
	file hash.Hash
	sums []byte
}

func newDigest() *digest { return &digest{file: sha256.New()} }

// readFile adds the rest of the current file, and ends it.
func (d *digest) readFile(r io.Reader) error {
	_, err := io.Copy(d.file, r)
	d.endFile()
	return err
}

func (d *digest) endFile() {
	d.sums = d.file.Sum(d.sums)
	d.file.Reset()
}

func digestShards(out folder, entries ...shards.Entry) (sums []byte, ok bool) {
	d := newDigest()
	for _, name := range filesOf(entries) {
		if out.read(out.join(name), d.readFile) != nil {
			return nil, false
		}
	}
	return d.sums, true
}

// putJSON writes what outlasts a job. Unlike gob, JSON is the same in every process.
func putJSON[T any](out folder, name string, value T) error {
	data, err := json.Marshal(value)
	if err != nil {
		return err
	}
	return out.putBytes(name, data)
}

func findJSON[T any](out folder, name string) (value T, ok bool) {
	data, err := out.bytes(name)
	ok = err == nil && json.Unmarshal(data, &value) == nil
	return value, ok
}
