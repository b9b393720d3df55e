package site

import (
	"bytes"
	"cmp"
	"html/template"
	"io/fs"
	"net/http"
	"sync"
)

// Frame is what a page tells the layout.
type Frame struct {
	Title string
	// Lead is a sentence below the title.
	Lead string
	// Crumbs lead from the home page to this one, both left out.
	Crumbs []Link
	// Actions are buttons beside the title; the first stands out.
	Actions []Link
	// MenuPath, if set, stands for the page's own path in marking the current line of the menu.
	MenuPath string
	// Status is 200 if unset.
	Status int
}

// Page is a template, and the type of what it shows.
type Page[T any] struct {
	template func() (*template.Template, error)
}

var functions = template.FuncMap{
	"number": Number, "count": Count, "day": Day, "moment": Moment, "link": LinkTo, "name": NameOf,
	"button": func(token, action, class, text, object string) Button {
		return Button{token, action, class, text, object}
	},
}

// Button is a form with no field. Object, which only screen readers say, tells it from its like in a list:
//
//	{{template "button" button $.Token "/panier/vider" "secondary small" "Retirer" .Name}}
type Button struct{ Token, Action, Class, Text, Object string }

// NewPage takes templates/<name>.html from an area's files, along with the shared
// parts in its templates/_*.html. The file is the page's content, and reads its T
// as .View, and the session's token as .Token. An embed directive skips names that
// start with an underscore unless it says all:templates.
func NewPage[T any](files fs.FS, name string) Page[T] {
	return Page[T]{sync.OnceValues(func() (*template.Template, error) {
		parsed, err := template.New("layout.html").Funcs(functions).ParseFS(ownFiles, "templates/layout.html", "templates/parts.html")
		if shared, _ := fs.Glob(files, "templates/_*.html"); shared != nil && err == nil {
			_, err = parsed.ParseFS(files, shared...)
		}
		content, errContent := fs.ReadFile(files, "templates/"+name+".html")
		if err = cmp.Or(err, errContent); err == nil {
			_, err = parsed.New("content").Parse(string(content))
		}
		return parsed, err
	})}
}

type layout[T any] struct {
	Frame
	View T

	SiteName, Style, Script, Icon string
	// Visitor is empty for a stranger.
	Visitor, Token, Notice string
	Menu                   []menuSection
	IsIn                   bool
}

// Show renders the whole page before it sends any, so that a fault still gives an error page.
func (p Page[T]) Show(v *Visit, frame Frame, view T) error {
	paths := v.Site.assets.paths
	data := layout[T]{Frame: frame, View: view, SiteName: v.Site.Name, Style: paths[".css"], Script: paths[".js"], Icon: paths[".svg"], IsIn: v.isIn}
	if v.Session != nil {
		data.Visitor, data.Token, data.Notice = NameOf(v.Abilities.Self), v.Session.token, notices.Take(v.Session)
	}
	if v.isIn {
		data.Menu = v.menu(cmp.Or(frame.MenuPath, v.R.URL.Path))
	}
	return p.send(v, "layout.html", data)
}

// ShowPart renders one named template of the page alone, for a script to insert.
func (p Page[T]) ShowPart(v *Visit, name string, view T) error {
	return p.send(v, name, layout[T]{View: view})
}

func (p Page[T]) send(v *Visit, name string, data layout[T]) error {
	var rendered bytes.Buffer
	parsed, err := p.template()
	if err != nil {
		return err
	}
	if err := parsed.ExecuteTemplate(&rendered, name, data); err != nil {
		return err
	}
	v.W.Header().Set("Content-Type", "text/html; charset=utf-8")
	v.W.WriteHeader(cmp.Or(data.Status, http.StatusOK))
	_, _ = v.W.Write(rendered.Bytes()) // the browser has gone
	return nil
}

var formPage = NewPage[*Form](ownFiles, "form")

// ShowForm shows a page that holds only a form.
func (v *Visit) ShowForm(frame Frame, form *Form) error {
	frame.Status = form.Status()
	return formPage.Show(v, frame, form)
}

// ServeForm shows a form on a GET. On a POST that fills it properly it calls act,
// which answers, or else returns a refusal that the form is shown again with.
func (v *Visit) ServeForm(frame Frame, form *Form, act func() error) error {
	if v.R.Method == http.MethodPost && form.Read() {
		if err := act(); err == nil && v.W.Started() {
			return nil
		} else if err := form.Refuse(err); err != nil {
			return err
		}
	}
	return v.ShowForm(frame, form)
}

// HandleForm adds the GET and the POST of a path.
func (s *Site) HandleForm(path string, access Access, handle func(*Visit) error) {
	s.Handle("GET "+path, access, handle)
	s.Handle("POST "+path, access, handle)
}
