package treedraw

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/skeleton"
)

func picture(t *testing.T, weights ...uint64) *Picture {
	tree, err := skeleton.Optimal(weights)
	require.NoError(t, err)
	return &Picture{Tree: tree, Weights: weights, Title: "title"}
}

type drawing struct {
	Width   int        `xml:"width,attr"`
	Height  int        `xml:"height,attr"`
	Title   string     `xml:"title"`
	Texts   []svgText  `xml:"text"`
	Circles []svgShape `xml:"circle"`
	Rects   []svgShape `xml:"rect"`
}

type svgText struct {
	X      int    `xml:"x,attr"`
	Y      int    `xml:"y,attr"`
	Anchor string `xml:"text-anchor,attr"`
	Text   string `xml:",chardata"`
}

type svgShape struct {
	Fill string `xml:"fill,attr"`
}

func parseSVG(t *testing.T, p *Picture) (d drawing) {
	var out bytes.Buffer
	require.NoError(t, p.SVG(&out))
	require.NoError(t, xml.Unmarshal(out.Bytes(), &d))
	return d
}

// cells returns the text after the title and the legend.
func (d drawing) cells() (cells []string) {
	for _, text := range d.Texts[2:] {
		cells = append(cells, text.Text)
	}
	return cells
}

func (d drawing) filled(colour string) (n int) {
	for _, shape := range slices.Concat(d.Circles, d.Rects) {
		if shape.Fill == colour {
			n++
		}
	}
	return n
}

func dotOf(t *testing.T, p *Picture) string {
	var out strings.Builder
	require.NoError(t, p.DOT(&out))
	return out.String()
}

func TestWholeTree(t *testing.T) {
	p := picture(t, 2, 2, 0, 3, 3, 4, 5)
	d := parseSVG(t, p)
	assert.Equal(t, strings.Fields("5 4 00  6 5 01  0 2 100  1 2 101  3 3 110  4 3 111"), d.cells())
	assert.Equal(t, 3, d.filled(skeletonColour))
	assert.Equal(t, 2, d.filled(subtreeColour))

	dot := dotOf(t, p)
	assert.Equal(t, 10, strings.Count(dot, "->"))
	assert.Len(t, regexp.MustCompile(`(?m)^  n[01]* \[.*penwidth`).FindAllString(dot, -1), 3)
	assert.Contains(t, dot, `n101 [shape=box, label="1\n2\n101"]`)
}

func TestSkeletonAlone(t *testing.T) {
	p := picture(t, append(slices.Repeat([]uint64{1}, MaxSymbols), 768)...)
	d := parseSVG(t, p)
	assert.Equal(t, strings.Fields("1 1 75.000% 256  256 9 25.000% 0"), d.cells())
	assert.Equal(t, 3, d.filled(skeletonColour))
	assert.Equal(t, 2, strings.Count(dotOf(t, p), "->"))

	p = picture(t, 1, 2)
	p.SkeletonOnly = true
	assert.Equal(t, strings.Fields("2 1 100.000% 1"), parseSVG(t, p).cells())
}

func TestNoSymbolAndOneSymbol(t *testing.T) {
	assert.Empty(t, parseSVG(t, picture(t)).cells())
	assert.Contains(t, dotOf(t, picture(t)), "No symbol")
	assert.Equal(t, []string{"1", "9", ""}, parseSVG(t, picture(t, 0, 9)).cells())
}

func TestTextStaysText(t *testing.T) {
	p := picture(t, 1, 1, 1, 1)
	p.Title = "</title><script>\x00"
	labels := []string{`<b>&amp;`, `"];\N\`, "\x1b\n\xff\u202e", strings.Repeat("語", 99)}
	p.Label = func(symbol int) string { return labels[symbol] }

	d := parseSVG(t, p)
	assert.Equal(t, `</title><script>\x00`, d.Title)
	for i, want := range []string{`<b>&amp;`, `"];\N\`, `\x1b\n` + "\ufffd" + `\u202e`, strings.Repeat("語", 24) + "…"} {
		assert.Equal(t, want, d.cells()[3*i])
	}
	dot := dotOf(t, p)
	assert.Contains(t, dot, `label="<b>&amp;amp;\n`)
	assert.Contains(t, dot, `label="\"];\\N\\\n`)
}

func TestTextFitsWithoutOverlap(t *testing.T) {
	weights := []uint64{1, 1}
	for i := range 70 {
		weights = append(weights, weights[i]+weights[i+1])
	}
	p := picture(t, weights...)
	p.Label = func(symbol int) string { return strings.Repeat("w", symbol) }
	d := parseSVG(t, p)
	taken := map[int]int{} // how far each line is filled
	for _, text := range d.Texts {
		left, width := text.X, len([]rune(text.Text))*fontSize*6/10
		if text.Anchor == "end" {
			left -= width
		}
		require.Greater(t, left, taken[text.Y], text.Text)
		taken[text.Y] = left + width
		require.Less(t, taken[text.Y], d.Width)
		require.Less(t, text.Y, d.Height)
	}
}

func TestByteLabel(t *testing.T) {
	for b, want := range map[int]string{'a': "'a'", ' ': "' '", '\n': `'\n'`, 0: "0x00", 0x7f: "0x7f", 0xe9: "0xe9"} {
		assert.Equal(t, want, ByteLabel(b))
	}
}

func TestWriteError(t *testing.T) {
	full := errors.New("disk full")
	r, w := io.Pipe()
	require.NoError(t, r.CloseWithError(full))
	assert.ErrorIs(t, picture(t, 1, 2).SVG(w), full)
	assert.ErrorIs(t, picture(t, 1, 2).DOT(w), full)
}
