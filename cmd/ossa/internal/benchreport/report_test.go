package benchreport

import (
	"encoding/csv"
	"encoding/json"
	"encoding/xml"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/bench"
	"github.com/ossa/ossa/fmindex"
	"github.com/ossa/ossa/wavelet"
)

// about returns a timing whose quartiles are 2% from its median.
func about(median float64) bench.Timing {
	return bench.Timing{Median: median, Low: 0.98 * median, High: 1.02 * median, Queries: 9}
}

func speed(latency float64) bench.Speed {
	return bench.Speed{Latency: about(latency), Batched: about(latency / 4)}
}

func cost(bytes int) bench.Cost {
	return bench.Cost{Bytes: bytes, BitsPerSymbol: float64(bytes) / 100, Visits: 2, BuildSeconds: 0.5, FitsCache: bytes <= 300}
}

func given() *bench.Result {
	tree := func(t bench.Tree, bytes int, access, rank float64) bench.Tree {
		t.Cost, t.SkeletonNodes, t.Access, t.Rank, t.Select = cost(bytes), 3, speed(access), speed(rank), speed(2*rank)
		return t
	}
	index := func(x bench.Index, bytes int, count, locate, extract float64) bench.Index {
		x.Cost, x.Count = cost(bytes), []bench.Count{{Length: 20, Speed: speed(count)}, {Length: 8, Speed: speed(count / 2)}}
		if x.SampleRate > 0 {
			x.Locate, x.Extract = new(about(locate)), new(about(extract))
		}
		return x
	}
	return &bench.Result{
		Text:    bench.Text{Bytes: 800, Symbols: 800, Distinct: 3, Entropy: 1.5, Counts: []uint64{'<': 400, '&': 200, 0: 200}},
		Machine: bench.Machine{Description: "a machine", CacheBytes: 300},
		Seed:    1, Repeats: 5,
		Trees: []bench.Tree{
			tree(bench.Tree{Lambda: new(1.5)}, 600, 200, 150),
			tree(bench.Tree{Layout: wavelet.Binary, Bitvector: "roaring"}, 400, 900, 900),
			tree(bench.Tree{Layout: wavelet.Pruned, Bitvector: "builtin", Spacing: new(0)}, 450, 100, 2e6),
			tree(bench.Tree{Layout: wavelet.Pruned, Bitvector: "builtin", Spacing: new(bench.AutoSpacing)}, 500, 130, 400),
			tree(bench.Tree{Layout: wavelet.Pruned, Shape: wavelet.Huffman, Bitvector: "builtin", Spacing: new(bench.AutoSpacing)}, 510, 300, 450),
		},
		Indexes: []bench.Index{
			index(bench.Index{SampleRate: 32}, 500, 1000, 700, 40),
			index(bench.Index{SampleRate: 8}, 800, 1000, 200, 50),
			index(bench.Index{Preset: fmindex.Small, Layout: fmindex.Binary}, 200, 5000, 0, 0),
		},
	}
}

func render(t *testing.T, write func(io.Writer) error) string {
	t.Helper()
	var out strings.Builder
	require.NoError(t, write(&out))
	return out.String()
}

func TestAdvice(t *testing.T) {
	got := map[string]string{}
	for _, a := range advise(given()) {
		got[a.Structure+", "+a.Goal] = a.Use
	}
	assert.Equal(t, map[string]string{
		"tree, least space": "wavelet.Options{Shape: wavelet.Optimal, Layout: wavelet.Binary, " +
			"Bits: func(w []uint64, n int) bitvec.Vector { return bitvec.NewRoaring(w, n) }}",
		"tree, fastest rank":    "wavelet.Options{Shape: wavelet.Optimal, Layout: wavelet.Fused, Lambda: new(float64(1.5))}",
		"tree, fastest access":  "wavelet.Options{Shape: wavelet.Optimal, Layout: wavelet.Pruned, Spacing: new(0)}",
		"index, least space":    "ossa build --preset small --sample 0",
		"index, fastest count":  "ossa build --preset fast --layout fused --sample 32",
		"index, fastest locate": "ossa build --preset fast --layout fused --sample 8",
		"index, fastest access": "ossa build --preset fast --layout fused --sample 32",
	}, got)
}

func TestASmallerVariantWinsOnlyATie(t *testing.T) {
	for name, c := range map[string]struct {
		smaller bench.Timing
		want    int
	}{
		"overlapping":           {about(103), 1},
		"slower beyond doubt":   {about(106), 2},
		"much slower but noisy": {bench.Timing{Low: 90, Median: 150, High: 200}, 2},
	} {
		trees := []bench.Tree{{Cost: cost(1), Rank: bench.Speed{Latency: c.smaller}}, {Cost: cost(2), Rank: speed(100)}}
		assert.Equal(t, c.want, fastest(trees, func(t bench.Tree) int { return t.Bytes }, func(t bench.Tree) bench.Timing { return t.Rank.Latency }).Bytes, name)
	}
}

func TestTable(t *testing.T) {
	out := render(t, New("book", true, given()).Table)
	assert.Contains(t, out, "the first 800 bytes; 3 distinct; entropy 1.50 bits a symbol")
	assert.Regexp(t, `(?m)^pruned optimal s=none +4\.50 +3\.00 +3 +2\.00 +0\.50 +100 ±2% +2,000,000 ±2% +4,000,000 ±2% +25\.0 ±2% +500,000 ±2% +1,000,000 ±2%$`, out)
	assert.Regexp(t, `(?m)^fast fused /8 +8\.00 +5\.33 +1\.00 +2\.00 +0\.50 +1,000 ±2% +250 ±2% +200 ±2% +50\.0 ±2%$`, out)
	assert.Regexp(t, `(?m)^small binary /0 \* .* - +-$`, out)
	assert.Regexp(t, `(?m)^small binary /0 \* +2,500 ±2% +625 ±2%$`, out)
}

func TestTheBlockedTreeIsInEveryOutput(t *testing.T) {
	result := given()
	result.Blocked = &bench.Blocked{Cost: cost(300), Access: speed(80), Rank: speed(40)}
	r := New("book", false, result)
	assert.Regexp(t, `(?m)^blocked \* +3\.00 +2\.00 +- +2\.00 +0\.50 +80\.0 ±2% +40\.0 ±2% +- +20\.0 ±2% +10\.0 ±2% +-$`, render(t, r.Table))
	assert.Contains(t, r.notes()[0], "(2 of 9)")
	assert.Contains(t, render(t, r.CSV), "\nbook,byte,800,1.5,blocked,blocked,fused,,,,,,,,300,3,2,0.5,true,rank,,latency,40,39.2,40.8,9\n")
	assert.Contains(t, render(t, r.JSON), `"blocked":{"bytes":300,`)
	assert.Contains(t, render(t, r.Chart), ">blocked<")
}

func TestEveryShapeAndPresetHasAMark(t *testing.T) {
	for shape := wavelet.Optimal; (&wavelet.Options{Shape: shape}).Validate() == nil; shape++ {
		assert.Contains(t, kindMarks, shape.String())
	}
	for preset := fmindex.Fast; (&fmindex.Options{Preset: preset}).Validate() == nil; preset++ {
		assert.Contains(t, kindMarks, preset.String())
	}
}

func TestATextOfOneSymbolHasNoRatioToItsEntropy(t *testing.T) {
	result := given()
	result.Text.Entropy = 0
	assert.Regexp(t, `(?m)^pruned optimal s=none +4\.50 +- +3 `, render(t, New("", false, result).Table))
}

func TestEveryOutputSaysThatTheSymbolsAreWords(t *testing.T) {
	result := given()
	result.Text.Words = []string{"a"}
	r := New("book", false, result)
	assert.Contains(t, render(t, r.Table), "800 words in 800 B")
	assert.Contains(t, render(t, r.JSON), `"unit":"word"`)
	assert.Contains(t, render(t, r.CSV), "\nbook,word,800,")
	assert.Contains(t, render(t, r.Chart), "book, by words")
}

func TestNotes(t *testing.T) {
	r := New("", false, given())
	assert.Contains(t, r.notes()[1], "so short")
	r.Text.Symbols = 1e6
	require.Len(t, r.notes(), 1)
	assert.Contains(t, r.notes()[0], "fit in the 300 B cache (1 of 8). On a larger text")
	r.Machine.Memory, r.Machine.Structure = bench.Reads{Miss: 100}, bench.Reads{Bytes: 200, Miss: 90}
	assert.Contains(t, r.notes()[0], "(1 of 8). Yet reads within 200 B were about as slow")
	r.Machine.Structure.Bytes = 600
	assert.Contains(t, r.notes()[0], "On a larger text", "a buffer that does not fit says nothing of the cache")
	r.Indexes = nil
	assert.Empty(t, r.notes())
	r.Trees[0].Rank.Latency = bench.Timing{Low: 100, Median: 100, High: 500}
	assert.Contains(t, r.notes()[0], "up to ±200%")
	for i := range r.Trees {
		r.Trees[i].Rank.Latency = bench.Timing{Low: 70, Median: 100, High: 130}
	}
	r.Machine.CacheBytes = 0
	require.Len(t, r.notes(), 2)
	assert.Contains(t, r.notes()[0], "unknown")
	assert.Contains(t, r.notes()[1], "±30%")
}

func TestCSV(t *testing.T) {
	out := render(t, New("book", false, given()).CSV)
	rows, err := csv.NewReader(strings.NewReader(out)).ReadAll()
	require.NoError(t, err)
	assert.Len(t, rows, 1+5*6+3*4+2*2)
	assert.Contains(t, out, "\nbook,byte,800,1.5,tree,pruned optimal s=none,pruned,optimal,,none,builtin,3,,,450,4.5,2,0.5,false,access,,batched,25,24.5,25.5,9\n")
	assert.Contains(t, out, "\nbook,byte,800,1.5,index,fast fused /8,fused,,,,,,fast,8,800,8,2,0.5,false,locate,20,per hit,200,196,204,9\n")
}

func TestJSONHoldsTheWholeResult(t *testing.T) {
	want := New("a\nb", true, given())
	var got Report
	require.NoError(t, json.Unmarshal([]byte(render(t, want.JSON)), &got))
	want.Text.Counts = nil
	assert.Equal(t, want, &got)
	assert.Contains(t, render(t, New("a\xff", false, given()).JSON), `"name_hex":"61ff"`)
}

// parse returns the names of a document's elements, and its text.
func parse(t *testing.T, document string, strict bool) (elements []string, text string) {
	t.Helper()
	decoder := xml.NewDecoder(strings.NewReader(document))
	if !strict {
		decoder.Strict, decoder.AutoClose = false, xml.HTMLAutoClose
	}
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return elements, text
		}
		require.NoError(t, err)
		switch token := token.(type) {
		case xml.StartElement:
			elements = append(elements, token.Name.Local)
		case xml.CharData:
			text += string(token)
		}
	}
}

func TestNamesStayText(t *testing.T) {
	for name, c := range map[string]struct{ shown, cell string }{
		`</title><script>x</script>&amp;`: {`</title><script>x</script>&amp;`, `</title><script>x</script>&amp;`},
		`=SUM(1,"2")`:                     {`=SUM(1,"2")`, `'=SUM(1,"2")`},
		" @a":                             {" @a", "' @a"},
		`C:\née $x$`:                      {`C:\née $x$`, `C:\née $x$`},
		"\x1b[2J\xff\n\u202e":             {`"\x1b[2J\xff\n\u202e"`, `"\x1b[2J\xff\n\u202e"`},
	} {
		r := New(name, false, given())
		assert.True(t, strings.HasPrefix(render(t, r.Table), c.shown+"\n"), name)

		rows, err := csv.NewReader(strings.NewReader(render(t, r.CSV))).ReadAll()
		require.NoError(t, err)
		assert.Equal(t, c.cell, rows[1][0])

		for document, strict := range map[string]bool{render(t, r.HTML): false, render(t, r.Chart): true} {
			elements, text := parse(t, document, strict)
			assert.NotContains(t, elements, "script")
			assert.Contains(t, text, c.shown)
		}
	}
}

func TestPageHasTheChartsThatItsResultAllows(t *testing.T) {
	for name, c := range map[string]struct {
		change  func(*bench.Result)
		figures int
	}{
		"all":          {func(*bench.Result) {}, 9},
		"no indexes":   {func(r *bench.Result) { r.Indexes = nil }, 6},
		"one tree":     {func(r *bench.Result) { r.Trees, r.Indexes = r.Trees[:1], nil }, 5},
		"only counter": {func(r *bench.Result) { r.Trees, r.Indexes = nil, r.Indexes[2:] }, 2},
	} {
		result := given()
		c.change(result)
		r := New("book", false, result)
		page := render(t, r.HTML)
		elements, text := parse(t, page, false)
		assert.Len(t, slices.DeleteFunc(elements, func(e string) bool { return e != "svg" }), c.figures, name)
		assert.NotRegexp(t, `NaN|Inf|src=|href=|url\(`, page, name)
		assert.Contains(t, text, "'<'", "a symbol of the skeleton")
		assert.Contains(t, text, r.Advice[0].Use)
		assert.Contains(t, render(t, r.Chart), " against ")
	}
}

func TestNumbers(t *testing.T) {
	for x, want := range map[float64]string{0: "0.00", 0.000123: "0.00012", 0.5: "0.50", 9.996: "10.0", 99.96: "100", 1234567.8: "1,234,568"} {
		assert.Equal(t, want, number(x))
	}
	for x, want := range map[float64]string{3.5: "3.5 ns", 100: "100 ns", 999.7: "1 µs", 20000: "20 µs", 1.234e6: "1.23 ms", 2e12: "2,000 s"} {
		assert.Equal(t, want, duration(x))
	}
}
