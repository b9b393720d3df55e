package browsertest

import (
	"context"
	"os"
	"path/filepath"
	"strings"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"

	"annuaire/internal/testenv"
)

// RGAA 10.11 asks that a page fit 320 pixels.
const desktopWidth, phoneWidth, height = 1280, 320, 800

// Inspect runs axe-core on the page, and checks that it fits a phone.
func (b *Browser) Inspect(name string) {
	b.t.Helper()
	axe, err := os.ReadFile(filepath.Join(testenv.Root(b.t), ".tools", "node_modules", "axe-core", "axe.min.js"))
	if err != nil {
		testenv.Missing(b.t, "axe-core is not installed: run make test-packages")
	}
	run(b, chromedp.Evaluate[chromedp.Void](string(axe)))
	if violations := call[[]string](b, "violations"); len(violations) > 0 {
		b.t.Errorf("%s:\n%s", name, strings.Join(violations, "\n"))
	}
	b.keep(name+"-desktop.png", chromedp.FullScreenshot(100))
	run(b, chromedp.EmulateViewport(phoneWidth, height))
	if culprit := call[string](b, "overflow"); culprit != "" {
		b.t.Errorf("%s is wider than a phone, at %s", name, culprit)
	}
	b.keep(name+"-phone.png", chromedp.FullScreenshot(100))
	run(b, chromedp.EmulateViewport(desktopWidth, height))
}

// Print checks that the page goes to paper with its title, and with no menu or button.
func (b *Browser) Print(name string) {
	b.t.Helper()
	b.emulate("print")
	if control := call[string](b, "firstShown", "#menu, .banner, button, .button, input, select"); control != "" {
		b.t.Errorf("%s prints %s", name, control)
	}
	if call[string](b, "firstShown", "h1") == "" {
		b.t.Errorf("%s prints no title", name)
	}
	b.emulate("")
	b.keep(name+".pdf", chromedp.PrintToPDF())
}

func (b *Browser) emulate(media string) {
	b.t.Helper()
	run(b, func(ctx context.Context, _ *chromedp.Target) (chromedp.Void, error) {
		_, err := chromedp.Call(ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Media: media})
		return chromedp.Void{}, err
	})
}

func (b *Browser) keep(file string, picture chromedp.Action[[]byte]) {
	b.t.Helper()
	if folder := os.Getenv("SCREENSHOTS"); folder != "" {
		b.w.Must(os.MkdirAll(folder, 0o750))
		b.w.Must(os.WriteFile(filepath.Join(folder, file), run(b, picture), 0o600))
	}
}
