package browsertest

import (
	"os"
	"path/filepath"
	"strings"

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
	b.photograph(name + "-desktop")
	run(b, chromedp.EmulateViewport(phoneWidth, height))
	if culprit := call[string](b, "overflow"); culprit != "" {
		b.t.Errorf("%s is wider than a phone, at %s", name, culprit)
	}
	b.photograph(name + "-phone")
	run(b, chromedp.EmulateViewport(desktopWidth, height))
}

func (b *Browser) photograph(name string) {
	b.t.Helper()
	if folder := os.Getenv("SCREENSHOTS"); folder != "" {
		b.w.Must(os.MkdirAll(folder, 0o750))
		b.w.Must(os.WriteFile(filepath.Join(folder, name+".png"), run(b, chromedp.FullScreenshot(100)), 0o600))
	}
}
