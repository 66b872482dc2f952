// Package benchreport presents a benchmark's result: as a terminal table, JSON,
// CSV, a chart, and one self-contained page.
package benchreport

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/dustin/go-humanize"

	"github.com/ossa/ossa/bench"
)

// A Report is a result, with the name of its text and what follows from it.
type Report struct {
	Name string `json:"name"`
	// NameHex gives the bytes of a name that JSON cannot hold.
	NameHex string `json:"name_hex,omitempty"`
	// Truncated says that the text is only the start of the named input.
	Truncated bool `json:"truncated"`
	// Unit says what a symbol is: "byte" or "word".
	Unit string `json:"unit"`
	*bench.Result
	Advice []Advice `json:"advice"`
}

// New returns the report of a result. The name may hold any bytes.
func New(name string, truncated bool, result *bench.Result) *Report {
	r := &Report{Name: name, Truncated: truncated, Unit: "byte", Result: result, Advice: advise(result)}
	if result.Text.Words != nil {
		r.Unit = "word"
	}
	if !utf8.ValidString(name) {
		r.NameHex = hex.EncodeToString([]byte(name))
	}
	return r
}

// JSON writes the report as one object on one line.
func (r *Report) JSON(w io.Writer) error { return json.NewEncoder(w).Encode(r) }

// title returns the name, quoted if it holds anything that would not show as itself.
func (r *Report) title() string {
	if quoted := strconv.QuoteToGraphic(r.Name); strings.NewReplacer(`\\`, `\`, `\"`, `"`).Replace(quoted) != `"`+r.Name+`"` {
		return quoted
	}
	return r.Name
}

// A fact is a line of the report's heading.
type fact struct{ Topic, Text string }

func (r *Report) facts() []fact {
	text, m := r.Text, r.Machine
	symbols := count(text.Symbols, r.Unit)
	if r.Unit == "word" {
		symbols += " in " + size(text.Bytes)
	}
	if r.Truncated {
		symbols = "the first " + symbols
	}
	return []fact{
		{"text", fmt.Sprintf("%s; %s distinct; entropy %.2f bits a symbol", symbols, humanize.Comma(int64(text.Distinct)), text.Entropy)},
		{"machine", m.Description},
		{"memory", fmt.Sprintf("a cache miss takes %s and a prefetched line %s; within %s, the first variant's size, %s and %s",
			duration(m.Memory.Miss), duration(m.Memory.Prefetched), size(m.Structure.Bytes), duration(m.Structure.Miss), duration(m.Structure.Prefetched))},
		{"method", fmt.Sprintf("median of %s ± half the interquartile range; seed %d; every answer checked", count(r.Repeats, "interleaved repeat"), r.Seed)},
	}
}

// notes are the reasons, if any, to read the figures with care.
func (r *Report) notes() []string {
	return slices.DeleteFunc([]string{r.cacheNote(), r.noiseNote(), r.lengthNote()}, func(note string) bool { return note == "" })
}

func (r *Report) lengthNote() string {
	const short = 100_000
	if r.Text.Symbols < short {
		return "The text is so short that fixed costs are much of each size. Measure a few megabytes or more before choosing."
	}
	return ""
}

// noiseNote says so if the repeats of a typical timing disagree, or those of any one by far.
func (r *Report) noiseNote() string {
	const tolerable, wild = 0.1, 0.5
	var spreads []float64
	for _, t := range r.Trees {
		spreads = append(spreads, spread(t.Access.Latency), spread(t.Rank.Latency))
	}
	for _, x := range r.Indexes {
		spreads = append(spreads, spread(x.Count[0].Latency))
	}
	slices.Sort(spreads)
	if typical := spreads[len(spreads)/2]; typical > tolerable {
		return fmt.Sprintf("Timings typically vary by ±%.0f%%, so the machine may have been busy. Run again, or raise --repeats and --time.", 100*typical)
	}
	if worst := spreads[len(spreads)-1]; worst > wild {
		return fmt.Sprintf("Some latencies vary by up to ±%.0f%%, so their medians say little. Run again, or raise --repeats and --time.", 100*worst)
	}
	return ""
}

// spread returns half the interquartile range, as a fraction of the median.
func spread(t bench.Timing) float64 { return (t.High - t.Low) / 2 / t.Median }

// cacheNote says which variants fit in the cache, if any might.
func (r *Report) cacheNote() string {
	if r.Machine.CacheBytes == 0 {
		return "The size of this machine's cache is unknown. A variant that fits in it would be slower on a larger text."
	}
	var costs []bench.Cost
	for _, t := range r.Trees {
		costs = append(costs, t.Cost)
	}
	if r.Blocked != nil {
		costs = append(costs, r.Blocked.Cost)
	}
	for _, x := range r.Indexes {
		costs = append(costs, x.Cost)
	}
	fit := 0
	for _, c := range costs {
		if c.FitsCache {
			fit++
		}
	}
	if fit == 0 {
		return ""
	}
	m := r.Machine
	note := fmt.Sprintf("Variants marked %s fit in the %s cache (%d of %d). ", cacheMark, size(m.CacheBytes), fit, len(costs))
	const nearly = 0.75
	if m.Structure.Bytes <= m.CacheBytes && m.Structure.Miss > nearly*m.Memory.Miss {
		return note + fmt.Sprintf("Yet reads within %s were about as slow as misses, so the cache is probably shared and holds little of them.", size(m.Structure.Bytes))
	}
	return note + "On a larger text they would be slower, and the order might differ."
}

const cacheMark = "*"

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return humanize.Comma(int64(n)) + " " + noun
}

func size(bytes int) string { return humanize.IBytes(uint64(bytes)) }

// number writes x to about three significant digits, never with an exponent.
func number(x float64) string {
	switch {
	case x >= 99.95:
		return humanize.Comma(int64(x + 0.5))
	case x >= 9.995:
		return strconv.FormatFloat(x, 'f', 1, 64)
	case x >= 0.1 || x == 0:
		return strconv.FormatFloat(x, 'f', 2, 64)
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', 2, 64), 64)
	return strconv.FormatFloat(rounded, 'f', -1, 64)
}

// brief is number without zeros at the end of a fraction.
func brief(x float64) string {
	s := number(x)
	if strings.Contains(s, ".") {
		s = strings.TrimSuffix(strings.TrimRight(s, "0"), ".")
	}
	return s
}

func duration(nanoseconds float64) string {
	units := []string{"ns", "µs", "ms", "s"}
	for nanoseconds >= 999.5 && len(units) > 1 {
		nanoseconds, units = nanoseconds/1000, units[1:]
	}
	return brief(nanoseconds) + " " + units[0]
}
