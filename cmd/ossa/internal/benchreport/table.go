package benchreport

import (
	"bufio"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"github.com/dustin/go-humanize"

	"github.com/ossa/ossa/bench"
)

// A table is shown alike in the terminal and in the page.
type table struct {
	Title, Key string
	Headings   []heading
	Rows       [][]cell
}

type heading struct{ Top, Bottom string }

type cell struct{ Value, Spread string }

func plain(values ...string) (cells []cell) {
	for _, value := range values {
		cells = append(cells, cell{Value: value})
	}
	return cells
}

func (r *Report) timed(timings ...*bench.Timing) (cells []cell) {
	for _, t := range timings {
		switch {
		case t == nil:
			cells = append(cells, cell{Value: "-"})
		case r.Repeats == 1:
			cells = append(cells, cell{Value: number(t.Median)})
		default:
			cells = append(cells, cell{number(t.Median), fmt.Sprintf("±%.0f%%", 100*spread(*t))})
		}
	}
	return cells
}

func marked(name string, cost bench.Cost) string {
	if cost.FitsCache {
		return name + " " + cacheMark
	}
	return name
}

func (r *Report) overEntropy(cost bench.Cost) string {
	if r.Text.Entropy == 0 {
		return "-"
	}
	return number(cost.BitsPerSymbol / r.Text.Entropy)
}

const treeKey = "λ is the bits that fusing pays to spare a node visit; s is the entries between counters."

const blockedKey = "\nBlocked has a fused tree for each block of the text, as an index has for its transform."

func (r *Report) treeTables() []table {
	if len(r.Trees) == 0 {
		return nil
	}
	t := table{
		Title: "Wavelet trees, in nanoseconds a query",
		Key:   "A name is a layout and a shape. " + treeKey,
		Headings: []heading{{"", "variant"}, {"bits a", "symbol"}, {"bits ÷", "entropy"}, {"skeleton", "nodes"}, {"node", "visits"}, {"build", "s"},
			{"access", "latency"}, {"rank", "latency"}, {"select", "latency"}, {"access", "batched"}, {"rank", "batched"}, {"select", "batched"}},
	}
	for _, v := range r.Trees {
		t.Rows = append(t.Rows, append(
			plain(marked(v.String(), v.Cost), number(v.BitsPerSymbol), r.overEntropy(v.Cost),
				humanize.Comma(int64(v.SkeletonNodes)), number(v.Visits), fmt.Sprintf("%.2f", v.BuildSeconds)),
			r.timed(&v.Access.Latency, &v.Rank.Latency, &v.Select.Latency, &v.Access.Batched, &v.Rank.Batched, &v.Select.Batched)...))
	}
	if b := r.Blocked; b != nil {
		t.Key += blockedKey
		t.Rows = append(t.Rows, append(
			plain(marked(b.String(), b.Cost), number(b.BitsPerSymbol), r.overEntropy(b.Cost), "-", number(b.Visits), fmt.Sprintf("%.2f", b.BuildSeconds)),
			r.timed(&b.Access.Latency, &b.Rank.Latency, nil, &b.Access.Batched, &b.Rank.Batched, nil)...))
	}
	return []table{t}
}

func (r *Report) indexTables() []table {
	if len(r.Indexes) == 0 {
		return nil
	}
	lengths := r.Indexes[0].Count
	main := table{
		Title: "FM-indexes, in nanoseconds",
		Key:   fmt.Sprintf("A name is a preset, a layout and a sample rate. Patterns have %s.", count(lengths[0].Length, "byte")),
		Headings: []heading{{"", "variant"}, {"bits a", "symbol"}, {"bits ÷", "entropy"}, {"size ÷", "text"}, {"node", "visits"}, {"build", "s"},
			{"count", "latency"}, {"count", "batched"}, {"locate", "a hit"}, {"extract", "a byte"}},
	}
	others := table{Title: "Count at other pattern lengths, in nanoseconds", Headings: []heading{{"", "variant"}}}
	for _, c := range lengths[1:] {
		others.Headings = append(others.Headings, heading{count(c.Length, "byte"), "latency"}, heading{count(c.Length, "byte"), "batched"})
	}
	for _, v := range r.Indexes {
		name := marked(v.String(), v.Cost)
		main.Rows = append(main.Rows, append(
			plain(name, number(v.BitsPerSymbol), r.overEntropy(v.Cost), number(v.BitsPerSymbol/8), number(v.Visits), fmt.Sprintf("%.2f", v.BuildSeconds)),
			r.timed(&v.Count[0].Latency, &v.Count[0].Batched, v.Locate, v.Extract)...))
		row := plain(name)
		for _, c := range v.Count[1:] {
			row = append(row, r.timed(&c.Latency, &c.Batched)...)
		}
		others.Rows = append(others.Rows, row)
	}
	if len(lengths) == 1 {
		return []table{main}
	}
	return []table{main, others}
}

// Table writes the report for a terminal.
func (r *Report) Table(w io.Writer) error {
	out := bufio.NewWriter(w) // keeps the first error for Flush
	printf := func(format string, args ...any) { _, _ = fmt.Fprintf(out, format, args...) }
	printf("%s\n", r.title())
	for _, f := range r.facts() {
		printf("  %-8s %s\n", f.Topic, f.Text)
	}
	for _, t := range append(r.treeTables(), r.indexTables()...) {
		printf("\n%s\n\n%s", strings.TrimSpace(t.Title+"\n"+t.Key), t.aligned())
	}
	for _, note := range r.notes() {
		printf("\n%s\n", note)
	}
	printf("\nWhat to use\n%s\n\n", adviceRule)
	for _, a := range r.Advice {
		printf("%-22s %s\n%-22s %s\n", a.Structure+", "+a.Goal, a.Use, "", a.Why)
	}
	return out.Flush()
}

// aligned lays the table out in columns: names to the left, numbers to the right,
// and each spread after its number.
func (t table) aligned() string {
	var top, bottom []cell
	for _, h := range t.Headings {
		top, bottom = append(top, cell{Value: h.Top}), append(bottom, cell{Value: h.Bottom})
	}
	rows := append([][]cell{top, bottom}, t.Rows...)
	values, spreads := make([]int, len(top)), make([]int, len(top))
	for _, row := range rows {
		for i, c := range row {
			values[i] = max(values[i], utf8.RuneCountInString(c.Value))
			if c.Spread != "" {
				spreads[i] = max(spreads[i], 1+utf8.RuneCountInString(c.Spread))
			}
		}
	}
	var out strings.Builder
	for _, row := range rows {
		line := fmt.Sprintf("%-*s", values[0], row[0].Value)
		for i := 1; i < len(row); i++ {
			line += fmt.Sprintf(" %*s %-*s", values[i], row[i].Value, max(spreads[i]-1, 0), row[i].Spread)
		}
		out.WriteString(strings.TrimRight(line, " ") + "\n")
	}
	return out.String()
}
