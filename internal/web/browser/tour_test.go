package browser

import (
	"testing"

	"annuaire/internal/web/browsertest"
	"annuaire/internal/web/webtest"
)

type fields = webtest.Fields

// tour inspects the pages that no journey meets. Its Visitor finds each page and sets
// up what it needs, which is far quicker than the keyboard.
type tour struct {
	*webtest.Visitor
	w *webtest.World
	b *browsertest.Browser
	t *testing.T
}

func startTour(t *testing.T, w *webtest.World) *tour {
	t.Helper()
	return &tour{w.Anonymous(), w, browsertest.Start(t, w), t}
}

func (r *tour) as(someone webtest.Persona) {
	r.Visitor = r.w.As(someone)
	r.b.Open(webtest.ShortcutFor(someone))
}

// inspect makes sure first that the browser got the visitor's page, and no refusal.
func (r *tour) inspect(name string, page *webtest.Page) *webtest.Page {
	r.b.Open(page.URL.RequestURI())
	page.Shows(r.b.TextOf("h1"))
	r.b.Inspect(name)
	return page
}

// inspectErrors sends a form as it comes, which must be refused.
func (r *tour) inspectErrors(name string, page *webtest.Page, button string) *webtest.Page {
	r.b.Open(page.URL.RequestURI())
	r.b.Press(button)
	r.b.Shows("à corriger")
	r.b.Inspect(name + "-errors")
	return page
}
