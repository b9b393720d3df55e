package delta

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"slices"
	"strings"

	"annuaire/internal/gar/xmlscan"
)

// parser reads the elements of one file, and stops at the first that is out of
// place. It knows no entity but XML's own, and opens nothing that a DOCTYPE names.
type parser struct {
	decoder *xml.Decoder
	line    int    // where the last token starts
	fault   *Fault // once set, every method returns at once
}

// parse visits each whole request of a UTF-8 file, up to the first fault.
func parse(text []byte, visit func(request)) *Fault {
	p := parser{decoder: xmlscan.NewDecoder(text)}
	p.open(rootElement)
	for {
		start, ok := p.child()
		if !ok {
			break
		}
		if r := p.request(start); p.fault == nil {
			visit(r)
		}
	}
	if extra, ok := p.child(); ok {
		p.fail(extra.Name.Local, "nothing may follow the end of "+rootElement)
	}
	return p.fault
}

// HasRequestsOnly reports whether every element of a UTF-8 file is in its place.
func HasRequestsOnly(text []byte) bool { return parse(text, func(request) {}) == nil }

func (p *parser) fail(tag, text string) {
	if p.fault == nil {
		p.fault = &Fault{Code: FaultXML, Line: p.line, Tag: tag, Text: text}
	}
}

// token returns nil at the end of the file or after a fault.
func (p *parser) token() xml.Token {
	if p.fault != nil {
		return nil
	}
	p.line, _ = p.decoder.InputPos()
	token, err := p.decoder.Token()
	if err != nil && !errors.Is(err, io.EOF) {
		p.line, _ = p.decoder.InputPos()
		p.fail("", "the file is not well-formed XML in its encoding, or is cut short")
		p.fault.Value = err.Error() // it may quote the text
		return nil
	}
	return token
}

// child returns the next child of the open element, or false at its end.
func (p *parser) child() (xml.StartElement, bool) {
	for {
		switch token := p.token().(type) {
		case nil, xml.EndElement:
			return xml.StartElement{}, false
		case xml.StartElement:
			if token.Name.Space != "" {
				p.fail(token.Name.Local, "the elements of a delta have no namespace")
			}
			return token, p.fault == nil
		case xml.CharData:
			if len(bytes.TrimSpace(token)) > 0 {
				p.fail("", "text belongs inside id or value")
			}
		}
	}
}

func (p *parser) open(name string) xml.StartElement {
	start, _ := p.child()
	p.want(start, name)
	return start
}

func (p *parser) want(start xml.StartElement, name string) {
	if start.Name.Local != name {
		p.fail(start.Name.Local, "the element "+name+" is expected here")
	}
}

func (p *parser) close(name string) {
	if extra, ok := p.child(); ok {
		p.fail(extra.Name.Local, "the end of "+name+" is expected here")
	}
}

// text reads a leaf to its end. Spaces around it come from indentation.
func (p *parser) text() string {
	var text strings.Builder
	for {
		switch token := p.token().(type) {
		case nil, xml.EndElement:
			return strings.TrimSpace(text.String())
		case xml.StartElement:
			p.fail(token.Name.Local, "id and value hold only text")
		case xml.CharData:
			text.Write(token)
		}
	}
}

func (p *parser) request(start xml.StartElement) request {
	r := request{line: p.line, operation: Operation(start.Name.Local)}
	if !slices.Contains([]Operation{Add, Modify, Delete}, r.operation) {
		p.fail(start.Name.Local, "an addRequest, a modifyRequest or a deleteRequest is expected here")
	}
	p.open("operationalAttributes")
	r.category = p.values(p.open("attr"))
	p.close("operationalAttributes")
	p.open("identifier")
	p.open("id")
	r.identifier = p.text()
	p.close("identifier")
	if list, item := bodyOf(r.operation); list != "" {
		p.open(list)
		for start, ok := p.child(); ok; start, ok = p.child() {
			p.want(start, item)
			if r.operation == Modify && attributeOf(start, "operation") != "replace" {
				p.fail(item, `a modification needs operation="replace"`)
			}
			r.attributes = append(r.attributes, p.values(start))
		}
	}
	p.close(start.Name.Local)
	return r
}

func (p *parser) values(start xml.StartElement) values {
	v := values{name: attributeOf(start, "name"), line: p.line}
	for value, ok := p.child(); ok; value, ok = p.child() {
		p.want(value, "value")
		if text := p.text(); text != "" {
			v.list = append(v.list, text)
		}
	}
	return v
}

func attributeOf(start xml.StartElement, name string) string {
	for _, attribute := range start.Attr {
		if attribute.Name == (xml.Name{Local: name}) {
			return attribute.Value
		}
	}
	return ""
}
