package e2e_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestSearchAndOverlap(t *testing.T) {
	url := serve(t,
		build(t, "rhymes", map[string]string{
			"boat.txt": "row, row, row your boat",
			"cafe.txt": "un café 😀 très noir, a brown cow",
			"zzz.txt":  strings.Repeat("z", 1203),
			"many.txt": strings.Repeat("tick\n", 63),
		}),
		build(t, "tally", map[string]string{"row.txt": "row row"}, "--sample", "0"))
	page := open(t, url)
	page.shows("#about", "4 documents · 1,578 bytes")

	// Every key changes the count; no Enter is needed.
	page.press("#pattern", "row")
	page.shows("#count", "4 occurrences")
	page.shows("#hits mark", "row", "row", "row", "row")
	page.press("#pattern", "n")
	page.shows("#count", "1 occurrence")
	page.shows("#hits .origin", "cafe.txt")
	page.shows("#hits .text", "un café 😀 très noir, a brown cow")
	page.shows("#hits mark", "rown")
	page.press("#pattern", "&x")
	page.shows("#count", "0 occurrences")
	page.shows("#hits li")
	page.retype("#pattern", "zz")
	page.shows("#count", "1,202 occurrences")
	page.retype("#pattern", kb.Backspace)
	page.shows("#count", "")

	page.retype("#pattern", "tick")
	for _, shown := range []int{30, 60} {
		page.shows("#hits mark", slices.Repeat([]string{"tick"}, shown)...)
		page.click("#more")
	}
	page.shows("#hits mark", slices.Repeat([]string{"tick"}, 63)...)
	page.shows("#more")
	page.shows("#hits .name", "many.txt")
	assert.Equal(t, 63, evaluate[int](page, `new Set([...document.querySelectorAll(".number")].map(e => e.textContent)).size`))

	// The first span ends inside a character: é and è start with the same byte.
	const pasted = "€€un cafè? 😀 très noir!row your boat"
	page.press("#pasted", pasted)
	page.shows("#covered", "0% is in the index: 0 of 45 bytes, in 0 spans")
	page.retype("#min", "6")
	page.shows("#marked mark", "un caf", " 😀 très noir", "row your boat")
	page.shows("#marked", pasted)
	page.shows("#covered", "80% is in the index: 36 of 45 bytes, in 3 spans")
	page.screenshot("results")
	page.retype("#min", "0")
	page.shows("#covered .error", "min is 0, and must be at least 1")
	page.shows("#marked mark")

	page.retype("#pattern", "row")
	page.press("#index", kb.ArrowDown)
	page.shows("#about", "1 document · 7 bytes · counts only")
	page.shows("#count", "2 occurrences")
	page.shows("#hits li")

	assert.Empty(t, evaluate[[]string](page, fmt.Sprintf(
		`performance.getEntriesByType("resource").map(e => e.name).filter(name => !name.startsWith(%q))`, url+"/")))
}

func TestHostileTextStaysText(t *testing.T) {
	const (
		name  = `<img src=x onerror=document.title=1>&amp;`
		match = `<script>document.title=2</script>`
		text  = `</div><svg onload="document.title=3">` + match + `<b>&lt;`
	)
	long := strings.Repeat("w", 200)
	page := open(t, serve(t, build(t, "<i>idx", map[string]string{name: text, long: "\u202eback\x1b" + long})))
	page.shows("#about bdi", "<i>idx")
	page.press("#pattern", match)
	page.shows("#hits mark", match)
	page.shows("#hits .text", text)
	page.shows("#hits bdi", name)
	page.press("#pasted", "<u>"+match+"<hr>")
	page.shows("#marked mark", ">"+match+"<")
	page.shows("#marked", "<u>"+match+"<hr>")
	page.click("#regex")
	page.retype("#pattern", "<(b|script)>")
	page.shows("#strings .string", "<b>", "<script>")
	page.click("#hits .line")
	page.shows("#window .text", text)
	page.shows("#title", name)
	assert.Zero(t, evaluate[int](page, `document.querySelectorAll("#about i, :is(main, dialog) :is(img, svg, script, b, u, hr)").length`))
	page.click("#close")
	page.shows("#viewer")
	assert.Equal(t, "ossa", evaluate[string](page, "document.title"))
	page.screenshot("markup")

	page.do(chromedp.EmulateViewport(320, 640))
	page.retype("#pattern", "back")
	page.shows("#hits .text", "\ufffdback␛"+long)
	page.fitsItsWidth()
	page.screenshot("narrow")
}

func TestThePageAsksForTheToken(t *testing.T) {
	token := filepath.Join(t.TempDir(), "token")
	require.NoError(t, os.WriteFile(token, []byte("sesame"), 0o600))
	page := open(t, serve(t, "--token-file", token, build(t, "idx", map[string]string{"a.txt": "banana"})))
	page.shows("#unlock button", "Unlock")
	page.press("#pattern", "ana")
	page.press("#token", "barley"+kb.Enter)
	page.shows("#about", "That token is wrong.")
	page.screenshot("locked")
	page.retype("#token", "sesame"+kb.Enter)
	page.shows("#count", "2 occurrences")
	page.shows("#unlock")
}
