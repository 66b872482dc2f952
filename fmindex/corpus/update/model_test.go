package update

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/fmindex"
	"github.com/ossa/ossa/fmindex/corpus"
	"github.com/ossa/ossa/fmindex/corpus/files"
)

// A model makes random changes to files and to their index, and knows what the
// index should then hold.
type model struct {
	*site
	random  *rand.Rand
	options corpus.Options
	serial  int

	disk    map[string][]string // the texts of each file's documents
	indexed map[string][]string // the same, as last read
	removed map[string]bool     // names of documents
}

// doc is a document as the model knows it.
type doc struct {
	name, source, text string
	sequence           bool
}

func docOf(file string, i int, text string) doc {
	switch filepath.Ext(file) {
	case ".jsonl":
		return doc{fmt.Sprint(file, ":", i+1), file, text, false}
	case ".fa":
		return doc{fmt.Sprint(filepath.Base(file), "-", i), file, text, true}
	}
	return doc{file, file, text, false}
}

func (m *model) live() (docs []doc) {
	for _, file := range slices.Sorted(maps.Keys(m.indexed)) {
		for i, text := range m.indexed[file] {
			if d := docOf(file, i, text); !m.removed[d.name] {
				docs = append(docs, d)
			}
		}
	}
	return docs
}

func (m *model) text(file string) string {
	words := []string{"ACG", "acg", "T", "GT", " ", " ", "\n", "AACG"}
	if filepath.Ext(file) == ".fa" {
		words = []string{"ACG", "T", "GT", "AACG"}
	}
	text := "T"
	for range m.random.IntN(1 + m.random.IntN(150)) {
		text += words[m.random.IntN(len(words))]
	}
	return text
}

func (m *model) save(file string, texts []string) {
	var content strings.Builder
	for i, text := range texts {
		switch filepath.Ext(file) {
		case ".jsonl":
			fmt.Fprintf(&content, "{\"text\":%q}\n", text)
		case ".fa":
			fmt.Fprintf(&content, ">%s\n%s\n", docOf(file, i, text).name, text)
		default:
			content.WriteString(text)
		}
	}
	m.write(file, content.String())
	m.disk[file] = texts
}

func (m *model) create(dir string) string {
	m.serial++
	file := filepath.Join(dir, fmt.Sprint(m.serial, []string{".txt", ".txt", ".jsonl", ".fa"}[m.random.IntN(4)]))
	texts := []string{m.text(file)}
	for filepath.Ext(file) != ".txt" && m.random.IntN(3) > 0 {
		texts = append(texts, m.text(file))
	}
	m.save(file, texts)
	return file
}

// newInput makes a directory of files, which the caller is to index.
func (m *model) newInput() string {
	dir := fmt.Sprint("in", m.serial)
	require.NoError(m, os.MkdirAll(m.path(dir+"/keeps it from looking unmounted"), 0o777))
	for range 1 + m.random.IntN(4) {
		file := m.create(dir)
		m.indexed[file] = m.disk[file]
	}
	return dir
}

func (m *model) editFiles() {
	for range 1 + m.random.IntN(3) {
		names := slices.Sorted(maps.Keys(m.disk))
		file := names[m.random.IntN(len(names))]
		texts := slices.Clone(m.disk[file])
		switch action := m.random.IntN(5); {
		case action == 0 && len(names) > 1:
			m.delete(file)
			delete(m.disk, file)
		case action <= 1:
			m.create(filepath.Dir(file))
		case action == 2 && filepath.Ext(file) != ".txt":
			m.save(file, append(texts, m.text(file)))
		case action == 3:
			m.save(file, texts)
		default:
			texts[m.random.IntN(len(texts))] = m.text(file)
			m.save(file, texts)
		}
	}
}

func (m *model) updateIndex() {
	restore := m.random.IntN(4) == 0
	_, err := m.try(Options{Restore: restore})
	require.NoError(m, err)
	next := maps.Clone(m.disk)
	for file, before := range m.indexed {
		now, exists := m.disk[file]
		grew := len(now) >= len(before) && slices.Equal(now[:len(before)], before)
		for i := range before {
			switch name := docOf(file, i, "").name; {
			case restore || !exists:
				delete(m.removed, name)
			case m.removed[name] && !grew:
				next[file] = before
			}
		}
	}
	m.indexed = next
}

// step changes the index. It returns whether the documents that stay keep their order.
func (m *model) step() (ordered bool) {
	ctx := m.Context()
	var err error
	switch action := m.random.IntN(10); {
	case action < 4:
		m.editFiles()
		m.updateIndex()
		return false
	case action < 7 && len(m.live()) > 0:
		d := m.live()[m.random.IntN(len(m.live()))]
		m.removed[d.name] = true
		_, err = corpus.Remove(ctx, m.index, d.name)
	case action <= 7:
		_, err = corpus.Append(ctx, m.index, &m.options, m.reading(files.Options{}, m.newInput()))
	case action == 8:
		other, out := filepath.Join(m.TempDir(), "other"), filepath.Join(m.TempDir(), "out")
		_, err = corpus.Create(ctx, other, &corpus.Options{ShardSize: 200}, m.reading(files.Options{}, m.newInput()))
		require.NoError(m, err)
		_, err = corpus.Merge(ctx, out, &corpus.Options{ShardSize: m.options.ShardSize}, m.index, other)
		m.index = out
	default:
		_, _, err = corpus.Compact(ctx, m.index, &corpus.Options{ShardSize: 2 * m.options.ShardSize})
		info, statErr := corpus.Stat(m.index)
		require.NoError(m, statErr)
		require.Zero(m, info.Removed)
	}
	require.NoError(m, err)
	return true
}

func TestRandomChangesAgainstAModel(t *testing.T) {
	steps := 30
	if testing.Short() {
		steps = 8
	}
	for seed, options := range []corpus.Options{
		{SampleRate: new(4), ShardSize: 250},
		{Preset: fmindex.Search, ShardSize: 300},
		{Preset: fmindex.Small},
		{SampleRate: new(0), ShardSize: 200},
	} {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			m := &model{
				site: newSite(t), random: rand.New(rand.NewPCG(uint64(seed), 21)), options: options,
				disk: map[string][]string{}, indexed: map[string][]string{}, removed: map[string]bool{},
			}
			_, err := corpus.Create(t.Context(), m.index, &options, m.reading(files.Options{}, m.newInput()))
			require.NoError(t, err)
			before := m.check()
			for range steps {
				ordered := m.step()
				now := m.check()
				if ordered {
					stayed := slices.DeleteFunc(before, func(d doc) bool { return !slices.Contains(now, d) })
					require.True(t, slices.Equal(stayed, now[:len(stayed)]), "the order changed")
				}
				before = now
			}
		})
	}
}
