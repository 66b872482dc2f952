package corpus

import (
	"cmp"
	"context"
	"io"
	"slices"

	"github.com/ossa/ossa/fmindex"
	"github.com/ossa/ossa/internal/shards"
)

const defaultSampleRate = 32

// Options say how to write an index. Nil means the defaults.
type Options struct {
	// Preset, Layout and SampleRate are as in fmindex.Options. Append and Compact
	// ignore them, and keep those of the index.
	Preset     fmindex.Preset
	Layout     fmindex.Layout
	SampleRate *int

	// Memory bounds the bytes that writing takes, by bounding the size of a
	// shard. Zero is half of what the machine, or the process's cgroup, allows.
	Memory int
	// ShardSize further bounds a shard's text, counting one byte more for each
	// document. Zero is no further bound.
	ShardSize int
	// Threads is how many processors build a shard. Zero is all.
	Threads int

	// Replace lets Create replace an index. Nothing else is ever replaced.
	Replace bool
	// AllowDuplicates lets any documents share a name. Without it, only the
	// sequences of one call may, as paired reads do.
	AllowDuplicates bool

	// Progress, if set, is told how many of the text bytes given so far are indexed.
	Progress func(indexed, given int)
}

func (o *Options) orDefaults() *Options {
	if o == nil {
		return new(Options)
	}
	return o
}

func (o *Options) settings() shards.Settings {
	settings := shards.Settings{Preset: o.Preset, Layout: o.Layout, SampleRate: defaultSampleRate}
	if o.SampleRate != nil {
		settings.SampleRate = *o.SampleRate
	}
	return settings.Normal()
}

func (o *Options) config(settings shards.Settings) shards.Config {
	return shards.Config{Settings: settings, Memory: o.Memory, ShardSize: o.ShardSize, Threads: o.Threads, Progress: o.Progress}
}

// DefaultMemory returns what Options.Memory is when it is zero.
func DefaultMemory() int { return shards.DefaultMemory() }

// MinMemory returns the least Memory with which these options can write.
func (o *Options) MinMemory() int {
	o = o.orDefaults()
	config := o.config(o.settings())
	return config.MinMemory()
}

// Summary says what Create or Append added.
type Summary struct {
	Documents int
	TextBytes int
	FileBytes int
	Shards    int

	// Repeats counts the documents that were given an earlier document's name,
	// and RepeatedName is the first such name. Every one of them is indexed.
	Repeats      int
	RepeatedName string
}

// Writer takes the documents of Create, Append or Build. It serves one
// goroutine, until the function that was given it returns. After an error every
// call fails, and so does the build.
type Writer struct {
	builder *shards.Builder
	name    []byte
	// vet looks at the first name. The full check of names has to wait for the
	// end, and adding the same files twice should not.
	vet func(name []byte) error
	err error
}

// Begin starts a document, which ends where the next begins. A name is any
// string of up to 64 KiB.
func (w *Writer) Begin(name string) error { return w.begin(name, false) }

// BeginSequence starts a document whose ASCII letters are upper-cased. Sequences
// and other documents never share a shard, so keep each kind together.
func (w *Writer) BeginSequence(name string) error { return w.begin(name, true) }

// BeginDocument starts a document that has more than a name.
func (w *Writer) BeginDocument(d Document) error { return w.begin(d.Name, d.Sequence) }

func (w *Writer) begin(name string, sequence bool) error {
	w.name = append(w.name[:0], name...)
	if w.vet != nil {
		w.err, w.vet = w.vet(w.name), nil
	}
	if w.err != nil {
		return w.err
	}
	return w.builder.Begin(w.name, sequence)
}

// Write adds text to the document last begun. It builds a shard whenever one is full.
func (w *Writer) Write(p []byte) (int, error) {
	if w.err != nil {
		return 0, w.err
	}
	return w.builder.Write(p)
}

// Add writes a document that holds all that r yields.
func (w *Writer) Add(name string, r io.Reader) error {
	if err := w.Begin(name); err != nil {
		return err
	}
	_, w.err = io.Copy(w, r)
	return w.err
}

// Create makes an index in dir of the documents that fill writes. The parent of
// dir must exist. The path and options are checked before fill is called. The
// same documents and options give the same bytes.
func Create(ctx context.Context, dir string, opts *Options, fill func(*Writer) error) (Summary, error) {
	opts = opts.orDefaults()
	manifest := &shards.Manifest{Settings: opts.settings()}
	config := opts.config(manifest.Settings)
	if err := config.Validate(); err != nil {
		return Summary{}, err
	}
	change, err := shards.Create(dir, opts.Replace)
	if err != nil {
		return Summary{}, err
	}
	defer change.Close()
	return extendDir(ctx, dir, change, manifest, opts, fill)
}

// Append adds to the index in dir, in new shards, the documents that fill writes.
func Append(ctx context.Context, dir string, opts *Options, fill func(*Writer) error) (Summary, error) {
	change, manifest, err := shards.Amend(dir)
	if err != nil {
		return Summary{}, err
	}
	defer change.Close()
	return extendDir(ctx, dir, change, manifest, opts.orDefaults(), fill)
}

// Build makes an index in memory of the documents that fill writes. The shards
// that it has finished are not counted against Options.Memory.
func Build(ctx context.Context, opts *Options, fill func(*Writer) error) (*Index, error) {
	opts = opts.orDefaults()
	manifest, memory := &shards.Manifest{Settings: opts.settings()}, shards.Memory{}
	if _, err := extend(ctx, manifest, memory, memory, opts, fill); err != nil {
		return nil, err
	}
	set, err := shards.Open(manifest, memory)
	if err != nil {
		return nil, err
	}
	return &Index{set: set, manifest: manifest}, nil
}

func extendDir(ctx context.Context, dir string, change *shards.Change, m *shards.Manifest, opts *Options, fill func(*Writer) error) (Summary, error) {
	summary, err := extend(ctx, m, change, shards.Dir(dir), opts, fill)
	if err == nil {
		err = change.Commit(ctx, m)
	}
	if err != nil {
		return Summary{}, err
	}
	return summary, nil
}

// extend builds the shards of fill's documents and lists them in m.
func extend(ctx context.Context, m *shards.Manifest, store shards.Store, files shards.Files, opts *Options, fill func(*Writer) error) (Summary, error) {
	builder, err := shards.NewBuilder(ctx, store, opts.config(m.Settings))
	if err != nil {
		return Summary{}, err
	}
	defer builder.Close()
	check := shards.NameCheck{Entries: m.Entries, Files: files, Old: len(m.Entries), Allow: opts.AllowDuplicates, Memory: opts.Memory}
	w := &Writer{builder: builder, vet: func(name []byte) error { return check.Refuses(ctx, name) }}
	if err := fill(w); err != nil || w.err != nil {
		return Summary{}, cmp.Or(err, w.err)
	}
	added, err := builder.Finish()
	if err != nil {
		return Summary{}, err
	}
	m.Entries = slices.Concat(m.Entries, added)
	check.Entries = m.Entries
	repeats, err := check.Run(ctx)
	sum := shards.Sum(added)
	return Summary{
		Documents: sum.Documents, TextBytes: sum.TextBytes, FileBytes: sum.FileBytes, Shards: len(added),
		Repeats: repeats.Count, RepeatedName: repeats.Example,
	}, err
}

// Compact merges each run of neighbouring shards in dir that fits in one under
// opts, and returns how many shards there were and are. No answer changes. The
// shards of a count-only index cannot be merged.
func Compact(ctx context.Context, dir string, opts *Options) (before, after int, err error) {
	change, m, err := shards.Amend(dir)
	if err != nil {
		return 0, 0, err
	}
	defer change.Close()
	before = len(m.Entries)
	m.Entries, err = shards.Compact(ctx, m.Entries, shards.Dir(dir), change, opts.orDefaults().config(m.Settings))
	if err == nil && len(m.Entries) < before {
		err = change.Commit(ctx, m)
	}
	if err != nil {
		return 0, 0, err
	}
	return before, len(m.Entries), nil
}
