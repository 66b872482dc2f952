package e2e_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// A tab is a page open in headless Chromium.
type tab struct {
	*testing.T
	ctx context.Context
}

func open(t *testing.T, url string, more ...chromedp.ExecAllocatorOption) tab {
	options := append(slices.Clone(chromedp.DefaultExecAllocatorOptions[:]),
		chromedp.ExecPath(need(t, "chromium", "chromium-browser", "google-chrome")),
		chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true),
		chromedp.Flag("disable-background-networking", true),
		chromedp.Flag("disable-component-update", true),
		chromedp.Flag("disable-sync", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0), // as root it does not start otherwise
	)
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Minute)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, append(options, more...)...)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx)
	t.Cleanup(cancel)

	page := tab{t, ctx}
	page.failOnExceptions()
	page.do(chromedp.EmulateViewport(1280, 800), chromedp.Navigate(url))
	return page
}

// failOnExceptions also catches what the content security policy blocks, which
// would otherwise hide a fault of the page.
func (p tab) failOnExceptions() {
	ctx, cancel := context.WithCancel(p.ctx)
	require.NoError(p, chromedp.Do(p.ctx)) // starts the browser, which must outlive ctx
	messages, done := chromedp.Console(ctx), make(chan struct{})
	go func() {
		defer close(done)
		for message, err := range messages {
			if err != nil {
				return
			}
			assert.False(p, message.IsException() || message.Source == "security", message.String())
		}
	}()
	p.Cleanup(func() { cancel(); <-done })
}

func (p tab) do(steps ...chromedp.Action[chromedp.Void]) {
	p.Helper()
	require.NoError(p, chromedp.Do(p.ctx, steps...))
}

func evaluate[T any](p tab, expression string) T {
	p.Helper()
	value, err := chromedp.Run(p.ctx, chromedp.Evaluate[T](expression))
	require.NoError(p, err)
	return value
}

// screenshot saves a picture of what is in view, which go test -artifacts keeps.
func (p tab) screenshot(name string) {
	p.Helper()
	picture, err := chromedp.Run(p.ctx, chromedp.CaptureScreenshot())
	require.NoError(p, err)
	require.NoError(p, os.WriteFile(filepath.Join(p.ArtifactDir(), name+".png"), picture, 0o666))
}

// press sends key events to an element.
func (p tab) press(selector, keys string) {
	p.Helper()
	p.do(chromedp.SendKeys(chromedp.CSS(selector), keys))
}

// keys sends key events to whatever has the focus.
func (p tab) keys(keys string) {
	p.Helper()
	p.do(chromedp.KeyEvent(keys))
}

func (p tab) click(selector string) {
	p.Helper()
	p.do(chromedp.Click(chromedp.CSS(selector)))
}

func (p tab) run(script string) {
	p.Helper()
	p.do(chromedp.Evaluate[chromedp.Void](script))
}

func (p tab) fitsItsWidth() {
	p.Helper()
	assert.True(p, evaluate[bool](p, `[document.documentElement, document.getElementById("pane")].every(e => e.scrollWidth <= e.clientWidth)`),
		"the page scrolls sideways")
}

// retype types over what a field holds.
func (p tab) retype(selector, keys string) {
	p.Helper()
	p.do(chromedp.Focus(chromedp.CSS(selector)), chromedp.Evaluate[chromedp.Void]("document.activeElement.select()"), chromedp.KeyEvent(keys))
}

// shows waits until the visible elements that match selector have these texts, in order.
func (p tab) shows(selector string, want ...string) {
	p.Helper()
	texts := fmt.Sprintf("[...document.querySelectorAll(%q)].filter(e => e.checkVisibility()).map(e => e.textContent)", selector)
	var got []string
	for deadline := time.Now().Add(20 * time.Second); time.Now().Before(deadline); time.Sleep(20 * time.Millisecond) {
		got = evaluate[[]string](p, texts)
		if slices.Equal(got, want) {
			return
		}
	}
	require.Equal(p, want, got, selector)
}
