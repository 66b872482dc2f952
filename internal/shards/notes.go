package shards

import (
	"crypto/sha256"
	"fmt"

	"github.com/ossa/ossa/fmindex"
)

// An index may hold notes: byte strings that its writers leave for later ones.
// They are stored as counted strings in one file, which no query reads.

// ReadNotes returns the notes of an index.
func ReadNotes(m *Manifest, files Files) ([][]byte, error) {
	if m.Notes == (File{}) {
		return nil, nil
	}
	blob, err := openNotes(m.Notes, files)
	if err != nil {
		return nil, err
	}
	defer func() { _ = blob.Close() }()
	return decodeNotes(m.Notes, blob)
}

func openNotes(file File, files Files) (Blob, error) {
	blob, err := files.OpenFile(file.ID + notesSuffix)
	if err == nil && len(blob.Bytes()) < file.Size {
		_ = blob.Close()
		return nil, fmt.Errorf("%s: %w", file.ID+notesSuffix, fmindex.ErrTruncated)
	}
	return blob, err
}

func decodeNotes(file File, blob Blob) ([][]byte, error) {
	name := file.ID + notesSuffix
	data, err := heapCopy(blob)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	sum := sha256.Sum256(data)
	ok := idOf(sum[:]) == file.ID
	var notes [][]byte
	for ok && len(data) > 0 {
		var note []byte
		note, data, ok = takeCounted(data)
		notes = append(notes, note)
	}
	if !ok {
		return nil, fmt.Errorf("%s: %w", name, damaged("it is not the file that the manifest lists"))
	}
	return notes, nil
}

// PutNotes stores notes, and returns what Manifest.Notes is to be.
func PutNotes(store Store, notes [][]byte) (File, error) {
	if len(notes) == 0 {
		return File{}, nil
	}
	var data []byte
	for _, note := range notes {
		data = appendCounted(data, note)
	}
	return putBytes(store, notesSuffix, data)
}

// putBytes stores data under its hash.
func putBytes(store Store, suffix string, data []byte) (File, error) {
	draft, err := store.Draft()
	if err != nil {
		return File{}, err
	}
	defer draft.Discard()
	if _, err := draft.Write(data); err != nil {
		return File{}, err
	}
	sum := sha256.Sum256(data)
	file := File{ID: idOf(sum[:]), Size: len(data)}
	return file, draft.Keep(file.ID + suffix)
}
