package manage

import (
	"net/http"

	"annuaire/internal/web/site"
)

// confirmation says what an act will do, above the form that does it.
type confirmation struct {
	Text  string
	Items []site.Link
	// Note comes after the items.
	Note string
	Form *site.Form
}

var confirmPage = site.NewPage[confirmation](files, "confirm")

func confirm(v *site.Visit, frame site.Frame, view confirmation, act func() error) error {
	view.Form.IsDangerous = true
	return serve(v, confirmPage, frame, view, view.Form, act)
}

// serve is Visit.ServeForm for a page that holds more than its form.
func serve[T any](v *site.Visit, page site.Page[T], frame site.Frame, view T, form *site.Form, act func() error) error {
	if v.R.Method == http.MethodPost && form.Read() {
		if err := act(); err == nil && v.W.Started() {
			return nil
		} else if err := form.Refuse(err); err != nil {
			return err
		}
	}
	frame.Status = form.Status()
	return page.Show(v, frame, view)
}
