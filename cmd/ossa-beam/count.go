package main

import (
	"bufio"
	"cmp"
	"context"
	"crypto/rand"
	"encoding/gob"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/ossa/ossa/cmd/internal/cli"
	"github.com/ossa/ossa/fmindex"
	"github.com/ossa/ossa/fmindex/corpus"
	"github.com/ossa/ossa/fmindex/corpus/files"
	"github.com/ossa/ossa/internal/shards"
)

type countFlags struct {
	index, patterns, output string
	options                 files.PatternOptions
	hex                     bool
	style                   cli.Style
	matching                corpus.Query
}

func newCountCommand(r *runner) *cobra.Command {
	var c countFlags
	cmd := &cobra.Command{
		Use:   "count --index DIR --patterns FILE --output FILE",
		Short: "Count a file of patterns on a cluster",
		Long: `Count every pattern in every shard on the workers, and write the sums as
'ossa count' prints them: COUNT, a tab and PATTERN, in the order given.`,
		Example: "  ossa-beam count --index web.ossa --patterns questions.txt --output counts.tsv",
		Args:    cobra.NoArgs,
		RunE:    func(cmd *cobra.Command, _ []string) error { return c.run(cmd.Context(), r) },
	}
	flags := cmd.Flags()
	flags.StringVar(&c.index, "index", "", "the index's `DIR`")
	flags.StringVar(&c.patterns, "patterns", "", "read patterns from `FILE` (- is standard input), a line or record each")
	flags.StringVarP(&c.output, "output", "o", "", "write the counts to `FILE`, replacing it")
	flags.Var(cli.FormatFlag(&c.options.Format), "pattern-format", "read patterns as auto, lines, raw, fasta or fastq")
	flags.StringVar(&c.options.Encoding, "encoding", "", "convert patterns from encoding `E`, such as latin1 or shift_jis")
	flags.BoolVar(&c.hex, "hex", false, "patterns are written in hexadecimal")
	flags.BoolVar(&c.style.JSON, "json", false, "write JSON Lines")
	cli.AddMatchingFlags(flags, &c.matching)
	cmd.PreRunE = func(cmd *cobra.Command, _ []string) error { return requireFlags(cmd, "index", "patterns", "output") }
	return cmd
}

func (c *countFlags) run(ctx context.Context, r *runner) error {
	start := time.Now()
	if err := cmp.Or(cli.CheckMatching(c.matching, c.hex), r.prepare()); err != nil {
		return err
	}
	job := &countJob{Run: rand.Text(), Matching: c.matching}
	manifest, err := c.plan(ctx, job)
	if err != nil {
		return err
	}
	out, err := job.Output.open(ctx)
	if err != nil {
		return err
	}
	defer out.close()

	defer out.discard(job.queryFile())
	defer out.discard(job.sumsFile())
	patterns := 0
	err = out.putOnce(job.queryFile(), func(w io.Writer) (err error) { // standard input comes only once
		patterns, err = c.writeQuery(ctx, w, manifest)
		return err
	})
	if err != nil {
		return err
	}
	var sums map[int]sum
	if patterns > 0 && job.Tasks > 0 { // or the pipeline's last step would have nothing to start it
		if err := r.run(ctx, job.construct); err != nil {
			return err
		}
		sums, err = load[map[int]sum](out, job.sumsFile())
		if err != nil {
			return errNoResult(err)
		}
	} else if isDryRun() {
		return errDryRun
	}
	if err := out.Put(job.Name, func(w io.Writer) error { return c.writeCounts(w, out, job, sums) }); err != nil {
		return err
	}
	fmt.Fprintf(os.Stderr, "counted %s in %s in %.1f s: the counts are in %s\n",
		cli.Plural(patterns, "pattern"), cli.Plural(len(manifest.Entries), "shard"), time.Since(start).Seconds(), cli.Printable(c.output))
	return nil
}

// plan completes the job, and returns the index's manifest. It writes nothing.
func (c *countFlags) plan(ctx context.Context, job *countJob) (_ *shards.Manifest, err error) {
	job.Index, err = locate(c.index)
	if err != nil {
		return nil, err
	}
	job.Output, job.Name, err = c.locateOutput()
	if err != nil {
		return nil, err
	}
	if job.Output == job.Index && (job.Name == shards.ManifestName || shards.IsDataFile(job.Name)) {
		return nil, fmt.Errorf("%s is part of the index; choose another --output", c.output)
	}
	manifest, err := readManifest(ctx, job.Index)
	if err != nil {
		return nil, err
	}
	job.Tasks = len(job.tasks(manifest)) - 1
	return manifest, nil
}

func (c *countFlags) locateOutput() (dir location, name string, err error) {
	path := c.output
	if info, err := os.Stat(path); path == "-" || err == nil && !info.Mode().IsRegular() {
		return dir, "", fmt.Errorf("--output %s is not a regular file, and workers keep files beside it", path)
	}
	if path == c.patterns || isSameFile(path, c.patterns) {
		return dir, "", fmt.Errorf("%s holds the patterns; choose another --output", path)
	}
	parent, name := filepath.Split(path)
	if name == "" || strings.HasSuffix(parent, "://") {
		return dir, "", fmt.Errorf("--output %s does not name a file", path)
	}
	dir, err = locate(parent)
	if err == nil && dir.isLocal() {
		_, err = os.Stat(dir.Path)
		if err != nil {
			err = fmt.Errorf("cannot write %s: %w", path, err)
		}
	}
	return dir, name, err
}

func isSameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

func readManifest(ctx context.Context, index location) (*shards.Manifest, error) {
	if index.isLocal() {
		return shards.ReadManifest(index.Path)
	}
	f, err := index.open(ctx)
	if err != nil {
		return nil, err
	}
	defer f.close()
	data, err := f.bytes(shards.ManifestName)
	if err != nil {
		if names, listErr := f.list(""); listErr == nil && !slices.Contains(names, shards.ManifestName) {
			err = fmt.Errorf("%s: %w: there is no manifest", index.Path, fmindex.ErrNotIndex)
		}
		return nil, err
	}
	m, err := shards.DecodeManifest(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", index.join(shards.ManifestName), err)
	}
	return m, nil
}

// writeQuery writes what readQuery reads, and returns the number of patterns.
// All workers then see one manifest and one list, whatever happens to the originals.
func (c *countFlags) writeQuery(ctx context.Context, w io.Writer, m *shards.Manifest) (patterns int, err error) {
	encoder := gob.NewEncoder(w)
	if err := encoder.Encode(m); err != nil {
		return 0, err
	}
	var b batch
	err = c.readPatterns(ctx, func(p files.Pattern) error {
		patterns++
		b.add(p)
		if !b.isFull() {
			return ctx.Err()
		}
		defer b.reset()
		return encoder.Encode(&b)
	})
	if err == nil && len(b.Ends) > 0 {
		err = encoder.Encode(&b)
	}
	return patterns, err
}

func (c *countFlags) readPatterns(ctx context.Context, add func(files.Pattern) error) error {
	c.options.Warn = func(message string) { warnf("%s", message) }
	read := func(r io.Reader) error { return cli.ReadPatterns(r, c.patterns, c.options, c.hex, add) }
	if c.patterns == "-" {
		return read(os.Stdin)
	}
	s, err := openStorage(ctx, c.patterns)
	if err != nil {
		return err
	}
	defer s.close()
	return s.read(c.patterns, read)
}

func (c *countFlags) writeCounts(w io.Writer, out folder, job *countJob, sums map[int]sum) error {
	buffered := bufio.NewWriterSize(w, 64<<10)
	err := job.readQuery(out, func(_ *shards.Manifest, batches batchReader) error {
		return batches.each(func(number int, b *batch) error {
			counts, err := sums[number].total(job.Tasks, len(b.Ends))
			if err != nil {
				return err
			}
			for i, pattern := range b.patterns() {
				line := c.style.AppendCount(buffered.AvailableBuffer(), counts[i], pattern, b.id(i), c.hex)
				if _, err := buffered.Write(line); err != nil {
					return err
				}
			}
			return nil
		})
	})
	if err != nil {
		return err
	}
	return buffered.Flush()
}
