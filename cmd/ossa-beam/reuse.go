package main

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"hash"
	"io"
	"path"

	"github.com/ossa/ossa/internal/shards"
)

// groupStore takes a group's files. Until the group has its receipt each shard
// has a note, so that another attempt need only read its way past that shard.
type groupStore struct {
	out      folder
	group    string
	files    *digest
	notes    []string
	recalled int
}

type note struct {
	Entry  shards.Entry
	Digest string // covers the note's key, the content of the shard's files, and Entry
}

func (s *groupStore) Put(name string, write func(io.Writer) error) error {
	defer s.files.endFile()
	return s.out.Put(name, func(w io.Writer) error { return write(io.MultiWriter(w, s.files.file)) })
}

func (s *groupStore) noteFile(key string) string {
	return path.Join(workDir, s.group+"-"+key+noteSuffix)
}

func (s *groupStore) Recall(key string) (shards.Entry, bool) {
	s.notes = append(s.notes, s.noteFile(key))
	n, ok := findJSON[note](s.out, s.noteFile(key))
	if !ok {
		return shards.Entry{}, false
	}
	sums, ok := digestShards(s.out, n.Entry)
	if !ok || n.Digest != seal([]byte(key), sums, n.Entry) {
		return shards.Entry{}, false
	}
	s.files.sums = append(s.files.sums, sums...)
	s.recalled++
	return n.Entry, true
}

func (s *groupStore) Remember(key string, e shards.Entry) error {
	lastTwoFiles := s.files.sums[len(s.files.sums)-2*sha256.Size:]
	return putJSON(s.out, s.noteFile(key), note{e, seal([]byte(key), lastTwoFiles, e)})
}

func (s *groupStore) discardNotes() {
	for _, name := range s.notes {
		s.out.discard(name)
	}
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
