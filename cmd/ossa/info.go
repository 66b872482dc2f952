package main

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"text/tabwriter"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/ossa/ossa/cmd/internal/cli"
	"github.com/ossa/ossa/fmindex"
	"github.com/ossa/ossa/fmindex/corpus"
)

func newInfoCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "info INDEX",
		Short:   "Describe an index: documents, sizes and trees",
		Example: "  ossa info web.ossa",
		Args:    wantArgs(1, 1),
	}
	asJSON := addQueryFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		index, err := openIndex(cmd, args)
		if err != nil {
			return err
		}
		defer func() { _ = index.Close() }()
		description, err := describeIndex(cmd.Context(), index)
		if err != nil {
			return err
		}
		out := newStdout()
		if *asJSON {
			err = json.NewEncoder(out).Encode(description)
		} else {
			err = description.print(out)
		}
		return cmp.Or(err, out.Flush())
	}
	return cmd
}

type indexDescription struct {
	Documents  int            `json:"documents"`
	TextBytes  int            `json:"text_bytes"`
	IndexBytes int            `json:"index_bytes"`
	Shards     int            `json:"shards"`
	Cuts       int            `json:"cuts"`
	Preset     fmindex.Preset `json:"preset"`
	Layout     fmindex.Layout `json:"layout"`
	Shape      fmindex.Shape  `json:"shape,omitzero"`
	SampleRate int            `json:"sample_rate"`
	Sections   []sectionSize  `json:"sections"`
	Trees      int            `json:"trees"`
	Nodes      int            `json:"nodes"`
	Visits     float64        `json:"visits_per_symbol"`
	CodeBits   float64        `json:"code_bits_per_symbol"`

	Removed      int `json:"removed_documents,omitempty"`
	RemovedBytes int `json:"removed_bytes,omitempty"`
}

type sectionSize struct {
	Name  string `json:"name"`
	Bytes int    `json:"bytes"`
}

// describeIndex sums the statistics of the shards.
func describeIndex(ctx context.Context, index *corpus.Index) (*indexDescription, error) {
	info := index.Info()
	d := &indexDescription{
		Documents: info.Documents, TextBytes: info.TextBytes, IndexBytes: info.FileBytes, Shards: len(info.Shards),
		Preset: info.Preset, Layout: info.Layout, Shape: info.Shape, SampleRate: info.SampleRate, Sections: []sectionSize{},
		Removed: info.Removed, RemovedBytes: info.RemovedBytes,
	}
	rows := 0
	for i, shard := range info.Shards {
		stats, err := index.ShardStats(ctx, i)
		if err != nil {
			return nil, err
		}
		for _, section := range stats.Sections {
			d.addSection(section.Name, section.Bytes)
		}
		d.addSection("names", shard.NamesBytes)
		if shard.RemovedFileBytes > 0 {
			d.addSection("removed rows", shard.RemovedFileBytes)
		}
		if shard.Cut {
			d.Cuts++
		}
		d.Trees += stats.Blocks
		d.Nodes += stats.Nodes
		d.Visits += stats.Visits * float64(stats.Rows)
		d.CodeBits += stats.CodeBits * float64(stats.Rows)
		rows += stats.Rows
	}
	if info.NotesBytes > 0 {
		d.addSection("inputs", info.NotesBytes)
	}
	d.Visits /= float64(max(rows, 1))
	d.CodeBits /= float64(max(rows, 1))
	return d, nil
}

func (d *indexDescription) addSection(name string, bytes int) {
	if i := slices.IndexFunc(d.Sections, func(s sectionSize) bool { return s.Name == name }); i >= 0 {
		d.Sections[i].Bytes += bytes
	} else {
		d.Sections = append(d.Sections, sectionSize{name, bytes})
	}
}

func (d *indexDescription) print(out io.Writer) error {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	row := func(label, format string, args ...any) { // a failure shows when out is flushed
		_, _ = fmt.Fprintf(table, "%s\t%s\n", label, fmt.Sprintf(format, args...))
	}
	size := func(bytes int) string {
		if d.TextBytes == 0 {
			return cli.Plural(bytes, "byte")
		}
		return fmt.Sprintf("%s, %.3f of the text", cli.Plural(bytes, "byte"), float64(bytes)/float64(d.TextBytes))
	}
	row("documents", "%s", humanize.Comma(int64(d.Documents)))
	row("text", "%s", cli.Plural(d.TextBytes, "byte"))
	if d.Removed > 0 {
		row("removed", "%s of %s, still in the files until 'ossa compact'", cli.Plural(d.Removed, "document"), cli.Plural(d.RemovedBytes, "byte"))
	}
	row("index", "%s", size(d.IndexBytes))
	for _, section := range d.Sections {
		row("  "+section.Name, "%s", size(section.Bytes))
	}
	row("shards", "%d, with %s in documents", d.Shards, cli.Plural(d.Cuts, "cut"))
	row("preset", "%s", d.Preset)
	row("layout", "%s", d.Layout)
	if d.Shape != fmindex.Optimal {
		row("shape", "%s", d.Shape)
	}
	if d.SampleRate == 0 {
		row("sample rate", "0 (count-only)")
	} else {
		row("sample rate", "%d", d.SampleRate)
	}
	row("trees", "%s, with %s", humanize.Comma(int64(d.Trees)), cli.Plural(d.Nodes, "node"))
	row("a symbol's path", "%.2f nodes and %.2f code bits, on average", d.Visits, d.CodeBits)
	return table.Flush()
}
