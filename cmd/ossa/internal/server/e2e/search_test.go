package e2e_test

import (
	"fmt"
	"maps"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/assert"
)

func TestSwitchesLinksAndBack(t *testing.T) {
	url := serve(t, build(t, "pets", map[string]string{"a.txt": "Cat cat\r\ndog\r\nconcat\r\n", "b.txt": "a cot"}))
	page := open(t, url)
	page.shows("#about strong", "pets")
	page.shows("#strands")
	page.keys("cat")
	page.shows("#hits :is(.name, .number, .text)", "a.txt", "1", "Cat cat", "3", "concat")

	page.keys(kb.Tab + " ") // ignore case
	page.shows("#hits mark", "Cat", "cat", "cat")
	page.shows("#strings :is(.string, .tally)", "cat", "2", "Cat", "1")
	assert.Equal(t, []string{"100%", "50%"}, evaluate[[]string](page, `[...document.querySelectorAll(".bar")].map(e => e.style.width)`))
	page.keys(kb.Tab + " ") // whole word
	page.shows("#hits mark", "Cat", "cat")
	page.retype("#mismatches", "1")
	page.shows("#hits :is(.name, mark)", "a.txt", "Cat", "cat", "b.txt", "cot")
	assert.Equal(t, "?pattern=cat&ignore_case=true&word=true&mismatches=1", evaluate[string](page, "location.search"))

	// Each switch is a step back, and the typing is one.
	for _, count := range []string{"2 occurrences", "3 occurrences", "2 occurrences", ""} {
		page.run("history.back()")
		page.shows("#count", count)
	}
	assert.Empty(t, evaluate[string](page, `location.search + document.getElementById("pattern").value`))

	page.do(chromedp.Navigate(url + "/?pattern=c%5Bao%5Dt&regex=true"))
	page.shows("#hits mark", "cat", "cat", "cot")
	page.shows("#distinct", "2 distinct strings")
	page.retype("#pattern", "c(a")
	page.shows("#hits li")
	page.shows("#query:not(:has([aria-invalid=true]))")
	assert.Contains(t, evaluate[string](page, `document.querySelector("#count .error").textContent`), "missing closing )")
	page.screenshot("mistake")
	page.keys("|o)t")
	page.shows("#strings .string", "cat", "cot")
	page.click("#strings li:last-child a")
	page.shows("#hits mark", "cot")

	page.do(chromedp.Navigate(url + "/?index=gone&pattern=cat"))
	page.shows("#about", "The link's index is not served here. Choose one.")
	page.shows("#hits li")
}

func TestAHitOpensItsDocumentAWindowAtATime(t *testing.T) {
	var numbers, lines []string
	for i := 1; i <= 1500; i++ {
		numbers, lines = append(numbers, fmt.Sprint(i)), append(lines, fmt.Sprintf("😀😀 %04d", i))
	}
	url := serve(t, build(t, "idx", map[string]string{"a.txt": "0750", "long.txt": strings.Join(lines, "\n")}))
	page := open(t, url+"/?pattern=0750")
	page.shows("#hits .number", "1", "750")
	page.keys(kb.ArrowDown + kb.ArrowDown + kb.Enter)
	page.shows("#window .current :is(.number, mark)", "750", "0750")
	page.shows("#range", "6,399 to 14,591 of 20,999 bytes")
	assert.NotContains(t, evaluate[string](page, `document.getElementById("window").textContent`), "\ufffd")
	link := evaluate[string](page, "location.href")

	for _, step := range [][2]string{{"#earlier", "2,303 to 14,591"}, {"#earlier", "0 to 14,591"}, {"#later", "0 to 18,687"}, {"#later", "0 to 20,999"}} {
		page.click(step[0])
		page.shows("#range", step[1]+" of 20,999 bytes")
	}
	page.shows("#window .number", numbers...)
	page.shows("#window .text", lines...)
	page.shows("#pane button")

	page.keys(kb.Escape)
	page.shows("#viewer")
	page.shows(":focus .number", "750")
	// chromedp types a key's character even if the page takes the key, so this one is sent by script.
	const slash = `document.activeElement.dispatchEvent(new KeyboardEvent("keydown", {key: "/", bubbles: true, cancelable: true}))`
	assert.False(t, evaluate[bool](page, slash), "the page does not take the key")
	assert.Equal(t, "pattern ?pattern=0750", evaluate[string](page, `document.activeElement.id + " " + location.search`))

	// The name finds the document, should its number have changed.
	page.do(chromedp.Navigate(strings.Replace(link, "doc_number=1", "doc_number=0", 1)))
	page.shows("#window .current .text", "😀😀 0750")
	page.click("#close")
	page.shows("#viewer")
	page.shows("#count", "2 occurrences")
}

func TestOnlyAWebAddressIsALink(t *testing.T) {
	const record = `{"text":"needle","id":12345678901234567890,"url":"https://example.org/a?b=1","bad":"javascript:alert(1)","<b>":"<hr>"}`
	index := build(t, "idx", map[string]string{"web.jsonl": record}, "--keep", "id", "--keep", "url", "--keep", "bad", "--keep", "<b>")
	page := open(t, serve(t, index)+"/?pattern=needle")
	page.shows("#hits .name", "web.jsonl:1")
	assert.ElementsMatch(t, []string{"id 12345678901234567890", "url https://example.org/a?b=1", "bad javascript:alert(1)", "<b> <hr>"},
		evaluate[[]string](page, `[...document.querySelectorAll(".field")].map(e => e.textContent)`))
	assert.Equal(t, []string{"https://example.org/a?b=1"}, evaluate[[]string](page, `[...document.querySelectorAll(".origin a")].map(e => e.href)`))
}

func TestSequencesHaveStrands(t *testing.T) {
	page := open(t, serve(t, build(t, "idx", map[string]string{"x.fa": ">one\nTTAACGTTTT\nTTAACG\n>two\nGGG\n"}))+"/?pattern=aacg")
	page.shows("#hits .number", "3 +", "13 +")
	page.click("#both_strands")
	page.shows("#hits :is(.name, .number, mark)", "one", "3 +", "AACG", "5 −", "CGTT", "13 +", "AACG")
	page.shows("#hits .field", "from x.fa")
	page.shows("#distinct", "2 distinct strings")
	page.screenshot("sequences")
	page.click("#hits .line")
	page.shows("#window .line", "TTAACGTTTTTTAACG")
}

// The picture "light" is docs/search-page.png.
func TestTheLookInLightInDarkAndOnAPhone(t *testing.T) {
	files := ownText(t, "bitvec/*.go", "wavelet/*.go", "skeleton/*.go", "fmindex/*.go")
	maps.DeleteFunc(files, func(name, _ string) bool { return strings.HasSuffix(name, "_test.go") })
	url := serve(t, build(t, "library", files))
	for _, look := range []struct {
		name          string
		scheme        int // Blink's: 0 is dark
		width, height int64
		paper         string
	}{
		{"light", 1, 1200, 760, "rgb(251, 250, 247)"},
		{"dark", 0, 1200, 760, "rgb(22, 25, 27)"},
		{"phone", 1, 375, 760, "rgb(251, 250, 247)"},
	} {
		t.Run(look.name, func(t *testing.T) {
			page := open(t, url+`/?pattern=(rank|select)\w*\(&regex=true&ignore_case=true`,
				chromedp.Flag("blink-settings", fmt.Sprint("preferredColorScheme=", look.scheme)))
			page.do(chromedp.EmulateViewport(look.width, look.height))
			page.shows("#strings li:nth-child(6) .bar", "")
			const pasted = "Rank1 returns the number of ones, and never guesses."
			page.press("#pasted", pasted)
			page.shows("#marked", pasted)
			page.run("document.activeElement.blur(); scrollTo(0, 0)")
			assert.Equal(t, look.paper, evaluate[string](page, "getComputedStyle(document.body).backgroundColor"))
			page.fitsItsWidth()
			page.screenshot(look.name)
			page.click("#hits .line")
			page.shows("#viewer:not(:has(mark))")
			page.fitsItsWidth()
			page.screenshot(look.name + "-document")
		})
	}
}
