package webtest

import (
	"bytes"
	"io"
	"maps"
	"mime/multipart"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"strings"

	"golang.org/x/net/html"
)

// Visitor keeps cookies and follows redirections, as a browser does.
type Visitor struct {
	w      *World
	client *http.Client
}

// Anonymous has not signed in.
func (w *World) Anonymous() *Visitor {
	jar, err := cookiejar.New(nil)
	w.Must(err)
	return &Visitor{w, &http.Client{Jar: jar}}
}

// As has signed in.
func (w *World) As(someone Persona) *Visitor {
	w.t.Helper()
	v := w.Anonymous()
	v.Get(ShortcutFor(someone)).Want(http.StatusOK)
	return v
}

// Get asks for a path of the site.
func (v *Visitor) Get(path string) *Page {
	v.w.t.Helper()
	return v.send(http.MethodGet, v.w.URL+path, "", nil)
}

// Post sends a form that no page offered, with the session's token.
func (v *Visitor) Post(path string, fields Fields) *Page {
	v.w.t.Helper()
	values := url.Values{}
	maps.Copy(values, fields)
	for input := range v.Get("/nulle-part").elements("input") {
		values.Set(attribute(input, "name"), attribute(input, "value"))
	}
	return v.send(http.MethodPost, v.w.URL+path, urlEncoded, strings.NewReader(values.Encode()))
}

const urlEncoded = "application/x-www-form-urlencoded"

func (v *Visitor) send(method, address, contentType string, body io.Reader) *Page {
	v.w.t.Helper()
	request, err := http.NewRequestWithContext(v.w.t.Context(), method, address, body)
	v.w.Must(err)
	if body != nil {
		request.Header.Set("Content-Type", contentType)
	}
	return v.Do(request)
}

// Do sends any request.
func (v *Visitor) Do(request *http.Request) *Page {
	v.w.t.Helper()
	response, err := v.client.Do(request)
	v.w.Must(err)
	defer func() { _ = response.Body.Close() }()
	p := &Page{Status: response.StatusCode, Header: response.Header, URL: response.Request.URL, v: v}
	p.Body, err = io.ReadAll(response.Body)
	v.w.Must(err)
	if p.Text = string(p.Body); strings.HasPrefix(p.Header.Get("Content-Type"), "text/html") {
		p.root, err = html.Parse(bytes.NewReader(p.Body))
		v.w.Must(err)
		p.Text = textOf(p.root)
		p.inspect()
	}
	return p
}

// Fields are what a visitor enters, by the controls' names. A file takes two
// values: its name and its content.
type Fields map[string][]string

// Submit presses the first button with that text, in its form as the page filled it
// and with some fields changed.
func (p *Page) Submit(button string, fields Fields) *Page {
	p.v.w.t.Helper()
	pressed := p.find("button", button)
	form := p.formOf(pressed)
	values, types := p.filled(form)
	for name, given := range fields {
		if values[name] = given; types[name] == "" {
			p.fail("has no field %q by the button %q", name, button)
		}
	}
	if name := attribute(pressed, "name"); name != "" {
		values.Add(name, attribute(pressed, "value"))
	}
	either := func(name string) string {
		if own := attribute(pressed, "form"+name); own != "" {
			return own
		}
		return attribute(form, name)
	}
	target := p.resolve(either("action"))
	switch {
	case either("method") != "post":
		target.RawQuery = values.Encode()
		return p.v.send(http.MethodGet, target.String(), "", nil)
	case either("enctype") == "":
		return p.v.send(http.MethodPost, target.String(), urlEncoded, strings.NewReader(values.Encode()))
	}
	var body bytes.Buffer
	parts := multipart.NewWriter(&body)
	for name, given := range values {
		if types[name] == "file" && len(given) == 2 {
			file, err := parts.CreateFormFile(name, given[0])
			p.v.w.Must(err)
			_, err = io.WriteString(file, given[1])
			p.v.w.Must(err)
			continue
		}
		for _, value := range given {
			p.v.w.Must(parts.WriteField(name, value))
		}
	}
	p.v.w.Must(parts.Close())
	return p.v.send(http.MethodPost, target.String(), parts.FormDataContentType(), &body)
}

func (p *Page) formOf(control *html.Node) *html.Node {
	for form := range p.elements("form") {
		if id := attribute(control, "form"); id != "" && id == attribute(form, "id") {
			return form
		}
	}
	for above := range control.Ancestors() {
		if above.Data == "form" {
			return above
		}
	}
	return nil
}

// filled returns what a form would send as it stands, and the type of each of its controls.
func (p *Page) filled(form *html.Node) (values url.Values, types map[string]string) {
	values, types = url.Values{}, map[string]string{}
	for control := range p.elements("input", "select", "textarea") {
		name, kind := attribute(control, "name"), attribute(control, "type")
		if name == "" || has(control, "disabled") || p.formOf(control) != form {
			continue
		}
		switch types[name] = control.Data; {
		case kind == "file":
			types[name] = kind
		case control.Data == "textarea" && control.FirstChild != nil:
			values.Add(name, control.FirstChild.Data)
		case control.Data == "select":
			for option := range control.Descendants() {
				if option.Data == "option" && (has(option, "selected") || !values.Has(name)) {
					values.Set(name, attribute(option, "value"))
				}
			}
		case kind != "checkbox" && kind != "radio" || has(control, "checked"):
			values.Add(name, attribute(control, "value"))
		}
	}
	return values, types
}
