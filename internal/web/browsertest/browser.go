// Package browsertest drives headless Chromium through the pages of a webtest.World.
//
// It has no mouse: each control is reached by Tab and worked by its keys, so a
// journey that passes also works by keyboard. With SCREENSHOTS set to a folder,
// Inspect leaves there a picture of each page at two widths, and Print a PDF.
package browsertest

import (
	"context"
	_ "embed"
	"encoding/json"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"annuaire/internal/testenv"
	"annuaire/internal/web/webtest"
)

// Browser is one window.
type Browser struct {
	ctx context.Context
	w   *webtest.World
	t   testing.TB
}

// patience is long because the machine may be running other tests.
const patience = time.Minute

// Start opens a browser that lasts as long as the test.
func Start(t testing.TB, w *webtest.World) *Browser {
	t.Helper()
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(testenv.Program(t, "chromium")), chromedp.DisableGPU,
		chromedp.WSURLReadTimeout(patience), chromedp.Flag("disable-component-update", true), chromedp.Flag("disable-quic", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox)
	}
	allocator, stop := chromedp.NewExecAllocator(context.Background(), options...)
	ctx, closeWindow := chromedp.NewContext(allocator)
	t.Cleanup(func() {
		closeWindow()
		stop()
	})
	w.Must(chromedp.Do(ctx, chromedp.EmulateViewport(desktopWidth, height)))
	return &Browser{ctx, w, t}
}

func run[T any](b *Browser, action chromedp.Action[T]) T {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, patience)
	defer cancel()
	value, err := chromedp.Run(ctx, action)
	b.w.Must(err)
	return value
}

//go:embed page.js
var pageScript string

// call runs a function of page.js.
func call[T any](b *Browser, function string, arguments ...string) T {
	b.t.Helper()
	encoded, err := json.Marshal(append([]string{}, arguments...))
	b.w.Must(err)
	return run(b, chromedp.Evaluate[T]("("+pageScript+")."+function+"(..."+string(encoded)+")", chromedp.EvalAwaitPromise))
}

func (b *Browser) navigate(action chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, patience)
	defer cancel()
	if _, err := chromedp.RunResponse(ctx, action); err != nil {
		b.t.Fatalf("no page came: %v\n%s", err, b.Text())
	}
}

// Open goes to a path of the site.
func (b *Browser) Open(path string) {
	b.t.Helper()
	b.navigate(chromedp.Navigate(b.w.URL + path))
}

// As signs in as someone with no password, and goes to a path.
func (b *Browser) As(someone webtest.Persona, path string) {
	b.t.Helper()
	b.Open(webtest.ShortcutFor(someone))
	b.Open(path)
}

// SignIn goes through the sign-in page.
func (b *Browser) SignIn(login, password string) {
	b.t.Helper()
	b.Open("/")
	b.Fill("Identifiant", login)
	b.Fill("Mot de passe", password)
	b.Press("Se connecter")
}

// Text returns what the page shows.
func (b *Browser) Text() string { return call[string](b, "text", "body") }

// TextOf returns that of the first element that a CSS selector finds.
func (b *Browser) TextOf(selector string) string {
	b.t.Helper()
	return call[string](b, "text", selector)
}

// Shows waits for some texts, which a script may still be fetching.
func (b *Browser) Shows(texts ...string) {
	b.t.Helper()
	for _, text := range texts {
		for deadline := time.Now().Add(10 * time.Second); !strings.Contains(b.Text(), strings.Join(strings.Fields(text), " ")); time.Sleep(50 * time.Millisecond) {
			if time.Now().After(deadline) {
				b.t.Fatalf("the page should show %q:\n%s", text, b.Text())
			}
		}
	}
}

// Lacks fails if the page shows a text.
func (b *Browser) Lacks(text string) {
	b.t.Helper()
	if strings.Contains(b.Text(), text) {
		b.t.Fatalf("the page should not show %q:\n%s", text, b.Text())
	}
}

// reach tabs to the control that has a name, or failing that one that starts with it.
func (b *Browser) reach(selector, name string) {
	b.t.Helper()
	if !call[bool](b, "aim", selector, name) {
		b.t.Fatalf("the page has no %q:\n%s", name, b.Text())
	}
	for range 400 {
		switch call[string](b, "bearing") {
		case "here":
			return
		case "group":
			b.keys(kb.ArrowDown)
		default:
			b.keys(kb.Tab)
		}
	}
	b.t.Fatalf("the keyboard does not reach %q", name)
}

func (b *Browser) keys(keys string, options ...chromedp.KeyOption) {
	b.t.Helper()
	run(b, chromedp.KeyEvent(keys, options...))
}

// Press works a link or a button, and waits for the next page.
func (b *Browser) Press(name string) {
	b.t.Helper()
	b.reach("a, button", name)
	b.navigate(chromedp.KeyEvent(kb.Enter))
}

// Toggle works a box, a radio button, a <summary>, or a button that loads no page.
func (b *Browser) Toggle(name string) {
	b.t.Helper()
	b.reach("[type=checkbox], [type=radio], summary, button", name)
	b.keys(" ")
}

// Fill replaces the text of a field. A date is given as 2027-01-31.
func (b *Browser) Fill(label, text string) {
	b.t.Helper()
	b.reach("input:not([type=checkbox], [type=radio]), textarea", label)
	if call[bool](b, "setDate", text) {
		return
	}
	b.keys("a", chromedp.KeyModifiers(kb.ModifierCtrl))
	b.keys(kb.Backspace)
	run(b, func(ctx context.Context, _ *chromedp.Target) (chromedp.Void, error) {
		_, err := chromedp.Call(ctx, input.InsertText, input.InsertTextParams{Text: text})
		return chromedp.Void{}, err
	})
}

// Choose picks, in a list, the first option that starts with a text.
func (b *Browser) Choose(label, option string) {
	b.t.Helper()
	b.reach("select", label)
	position := call[int](b, "position", option)
	if position < 0 {
		b.t.Fatalf("%q does not offer %q", label, option)
	}
	b.keys(kb.Home + strings.Repeat(kb.ArrowDown, position))
}

// Attach gives a file to a field. The dialog is the system's, so it takes no key.
func (b *Browser) Attach(label, path string) {
	b.t.Helper()
	b.reach("[type=file]", label)
	run(b, chromedp.SetUploadFiles(chromedp.CSS(":focus"), []string{path}))
}
