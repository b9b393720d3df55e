package webtest

import (
	"fmt"
	"iter"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/net/html"
)

// Page is an answer, after any redirection.
type Page struct {
	Status int
	Header http.Header
	URL    *url.URL
	Body   []byte
	// Text is what a page shows, the content of its fields included, with single
	// plain spaces. For anything but HTML it is the body.
	Text string

	root *html.Node
	v    *Visitor
}

func (p *Page) fail(format string, details ...any) {
	p.v.w.t.Helper()
	p.v.w.t.Fatalf("%s %s; it gives %d:\n%.3000s", p.URL.RequestURI(), fmt.Sprintf(format, details...), p.Status, p.Text)
}

func plainSpaces(text string) string { return strings.Join(strings.Fields(text), " ") }

func (p *Page) holds(text string) bool {
	return strings.Contains(p.Text, text) || strings.Contains(p.Text, plainSpaces(text))
}

// Want stops the test unless the page has a status and some texts.
func (p *Page) Want(status int, texts ...string) *Page {
	p.v.w.t.Helper()
	if p.Status != status {
		p.fail("should give %d", status)
	}
	for _, text := range texts {
		if !p.holds(text) {
			p.fail("should show %q", text)
		}
	}
	return p
}

// Shows is Want for 200.
func (p *Page) Shows(texts ...string) *Page {
	p.v.w.t.Helper()
	return p.Want(http.StatusOK, texts...)
}

// Lacks stops the test if the page has one of some texts.
func (p *Page) Lacks(texts ...string) *Page {
	p.v.w.t.Helper()
	for _, text := range texts {
		if p.holds(text) {
			p.fail("should not show %q", text)
		}
	}
	return p
}

// Follow goes to the first link with that text.
func (p *Page) Follow(text string) *Page {
	p.v.w.t.Helper()
	return p.v.send(http.MethodGet, p.resolve(attribute(p.find("a", text), "href")).String(), "", nil)
}

// OfClass returns the text of each element that has a class, such as "secret".
func (p *Page) OfClass(class string) (texts []string) {
	for node := range p.root.Descendants() {
		if slices.Contains(strings.Fields(attribute(node, "class")), class) {
			texts = append(texts, textOf(node))
		}
	}
	return texts
}

func (p *Page) resolve(reference string) *url.URL {
	target, err := p.URL.Parse(reference)
	p.v.w.Must(err)
	return target
}

// find prefers an element whose text is the given one to one that starts with it.
func (p *Page) find(tag, text string) (found *html.Node) {
	p.v.w.t.Helper()
	for element := range p.elements(tag) {
		if own := textOf(element); own == plainSpaces(text) {
			return element
		} else if found == nil && strings.HasPrefix(own, plainSpaces(text)) {
			found = element
		}
	}
	if found == nil {
		p.fail("has no <%s> %q", tag, text)
	}
	return found
}

func (p *Page) elements(tags ...string) iter.Seq[*html.Node] {
	return func(yield func(*html.Node) bool) {
		for node := range p.root.Descendants() {
			if node.Type == html.ElementNode && slices.Contains(tags, node.Data) && !yield(node) {
				return
			}
		}
	}
}

func attribute(node *html.Node, name string) string {
	for _, a := range node.Attr {
		if a.Key == name {
			return a.Val
		}
	}
	return ""
}

func has(node *html.Node, name string) bool {
	return slices.ContainsFunc(node.Attr, func(a html.Attribute) bool { return a.Key == name })
}

func shownBy(node *html.Node) string {
	if node.Type == html.TextNode {
		return node.Data
	} else if node.Data == "input" && !slices.Contains([]string{"hidden", "checkbox", "radio"}, attribute(node, "type")) {
		return attribute(node, "value")
	}
	return ""
}

var inlineTags = strings.Fields("a abbr b em i mark span strong time")

func textOf(root *html.Node) string {
	var text strings.Builder
	var walk func(*html.Node)
	walk = func(node *html.Node) {
		if node.Type == html.ElementNode && !slices.Contains(inlineTags, node.Data) {
			text.WriteByte(' ')
			defer text.WriteByte(' ')
		}
		text.WriteString(shownBy(node))
		for child := range node.ChildNodes() {
			walk(child)
		}
	}
	walk(root)
	return plainSpaces(text.String())
}

var jargon = regexp.MustCompile(`\b(cn|uid|ou|dc)=|\b(ENT|supann|eduPerson|annuaire)[A-Z][a-z]|objectClass|userPassword|givenName|National_[A-Z]|\$|%!|<no value>|ZgotmplZ`)

// inspect holds every page to the invariants of package site.
func (p *Page) inspect() {
	p.v.w.t.Helper()
	for node := range p.root.Descendants() {
		if word := jargon.FindString(shownBy(node)); word != "" {
			p.fail("shows the jargon %q in %q", word, shownBy(node))
		}
		isHandler := func(a html.Attribute) bool { return strings.HasPrefix(a.Key, "on") || a.Key == "style" }
		if node.Type == html.ElementNode && (node.Data == "style" || node.Data == "script" && node.FirstChild != nil || slices.ContainsFunc(node.Attr, isHandler)) {
			p.fail("has inline code in a <%s>", node.Data)
		}
	}
}
