package shards

import (
	"bytes"
	"encoding/json"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/fmindex"
)

func TestManifestErrorsAreDistinct(t *testing.T) {
	m, _ := buildTexts(t, 4, 8, "abracadabra")
	data, err := m.Encode()
	require.NoError(t, err)
	decoded, err := DecodeManifest(data)
	require.NoError(t, err)
	assert.True(t, m.Equal(decoded))

	for n := range data {
		_, err := DecodeManifest(data[:n])
		require.ErrorIs(t, err, fmindex.ErrTruncated, "%d bytes", n)
	}
	_, err = DecodeManifest([]byte("Manifest-Version: 1.0\n"))
	assert.ErrorIs(t, err, fmindex.ErrNotIndex)
	_, err = DecodeManifest([]byte("ossa manifest 3 and anything at all\n"))
	assert.ErrorIs(t, err, fmindex.ErrVersion)
	_, err = DecodeManifest(append(data, ' '))
	assert.ErrorIs(t, err, fmindex.ErrDamaged)
}

func TestImpossibleManifestsAreRefused(t *testing.T) {
	for name, forge := range map[string]func(m *Manifest){
		"parent directory": func(m *Manifest) { m.Entries[0].ID = "../" + m.Entries[0].ID[3:] },
		"inner separator":  func(m *Manifest) { m.Entries[0].ID = "0/../../" + m.Entries[0].ID[8:] },
		"absolute path":    func(m *Manifest) { m.Entries[0].ID = "/" + m.Entries[0].ID[1:] },
		"huge text":        func(m *Manifest) { m.Entries[0].TextBytes = 1 << 60 },
		"huge pieces":      func(m *Manifest) { m.Entries[0].Pieces = 1 << 60 },
		"huge names":       func(m *Manifest) { m.Entries[0].NamesSize = 1 << 60 },
		"huge tail":        func(m *Manifest) { m.Entries[0].Tail = 1 << 60 },
		"no pieces":        func(m *Manifest) { m.Entries[0].Pieces = 0 },
		"negative rate":    func(m *Manifest) { m.SampleRate = -1 },
		"no start":         func(m *Manifest) { m.Entries = m.Entries[1:] },
		"no end":           func(m *Manifest) { m.Entries = m.Entries[:1] },
		"notes elsewhere":  func(m *Manifest) { m.Notes.ID = "../" + m.Entries[0].ID[3:] },
		"marks elsewhere":  func(m *Manifest) { m.Entries[0].Removed.ID = "../" + m.Entries[0].ID[3:] },
		"marks nowhere":    func(m *Manifest) { m.Entries[0].Removed.Documents = 1 },
		"removes too many": func(m *Manifest) { m.Entries[0].Removed = Removal{File: File{ID: m.Entries[0].ID}, Documents: 2} },
		"later names":      func(m *Manifest) { m.Entries[0].Version = 3 },
		"old columns":      func(m *Manifest) { m.Entries[0].Version, m.Entries[0].Fields = 0, true },
		"changes kind":     func(m *Manifest) { m.Entries[1].Sequences = true },
	} {
		m, _ := buildTexts(t, 4, 8, "abracadabra")
		forge(m)
		body, err := json.Marshal(m)
		require.NoError(t, err)
		_, err = DecodeManifest(frameManifest(formatVersion, body))
		assert.ErrorIs(t, err, fmindex.ErrDamaged, name)
	}
}

// FuzzManifest makes the checksum fit, and then queries whatever is accepted.
func FuzzManifest(f *testing.F) {
	m, files := buildTexts(f, 4, 8, "abracadabra", "", "cab", "cadabra and more")
	body, err := json.Marshal(m)
	require.NoError(f, err)
	f.Add(body)
	f.Add(frameManifest(formatVersion, body))
	f.Add(bytes.Replace(body, []byte(`"head":4`), []byte(`"head":3`), 1))
	f.Fuzz(func(t *testing.T, body []byte) {
		_, _ = DecodeManifest(body)
		m, err := DecodeManifest(frameManifest(formatVersion, body))
		if err != nil {
			return
		}
		for _, e := range m.Entries {
			require.False(t, strings.ContainsAny(e.ID, `/\.:`))
		}
		if set, err := Open(m, files); err == nil {
			queryEverything(t, set)
		}
	})
}
