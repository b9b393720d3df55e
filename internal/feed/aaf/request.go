package aaf

import (
	"encoding/xml"
	"errors"
	"fmt"
	"strings"
)

// request builds, with encoding/xml, the record whose start tag was just read.
// It follows ficAlimMENESR.dtd, but takes an empty list where that wants one item.
func (d *document) request(element string, line int) error {
	for _, form := range requestForms {
		if form.element != element {
			continue
		}
		d.builder.start(form.action, line)
		if err := d.leaf(d.builder.setCategory, "operationalAttributes", "attr", "value"); err != nil {
			return err
		}
		if err := d.leaf(d.builder.setKey, "identifier", "id"); err != nil {
			return err
		}
		if form.list != "" {
			if err := d.attributes(form); err != nil {
				return err
			}
		}
		return d.leave(form.element)
	}
	return errUnknownRequest
}

// leaf reads elements that each hold only the next, and uses the last one's text.
func (d *document) leaf(use func(string) error, path ...string) error {
	if err := d.enter(path[0]); err != nil {
		return err
	}
	if len(path) == 1 {
		return d.text(use)
	}
	if err := d.leaf(use, path[1:]...); err != nil {
		return err
	}
	return d.leave(path[0])
}

func (d *document) attributes(form requestForm) error {
	if err := d.enter(form.list); err != nil {
		return err
	}
	return d.each(form.item, func(item *xml.StartElement) error {
		name := strings.TrimSpace(xmlAttribute(item, "name"))
		if form.action == Modify && xmlAttribute(item, "operation") != "replace" {
			return errors.New(`a <modification> needs operation="replace"`)
		}
		err := d.each("value", func(*xml.StartElement) error { return d.text(d.builder.addValue) })
		if err != nil {
			return err
		}
		return d.builder.endAttribute(name)
	})
}

// xmlAttribute returns "" for an attribute that is absent, or given twice,
// which encoding/xml lets through (XML 1.0 section 3.1, Unique Att Spec).
func xmlAttribute(element *xml.StartElement, name string) string {
	value, seen := "", false
	for _, attribute := range element.Attr {
		if attribute.Name == (xml.Name{Local: name}) {
			if seen {
				return ""
			}
			value, seen = attribute.Value, true
		}
	}
	return value
}

// each reads the remaining children, which all have one name, and the end tag.
func (d *document) each(name string, read func(*xml.StartElement) error) error {
	for {
		child, err := d.child()
		if child == nil {
			return err
		}
		if child.Name.Local != name {
			return fmt.Errorf("expected <%s> or an end tag", name)
		}
		if err := read(child); err != nil {
			return err
		}
	}
}

func (d *document) enter(name string) error {
	child, err := d.child()
	if err == nil && (child == nil || child.Name.Local != name) {
		return fmt.Errorf("expected <%s>", name)
	}
	return err
}

func (d *document) leave(name string) error {
	child, err := d.child()
	if child != nil {
		return fmt.Errorf("expected </%s>", name)
	}
	return err
}

// child returns the next start tag, or nil after the current element's end tag.
func (d *document) child() (*xml.StartElement, error) {
	for {
		token, err := d.decoder.Token()
		if err != nil {
			return nil, err
		}
		switch token := token.(type) {
		case xml.StartElement:
			return &token, nil
		case xml.EndElement:
			return nil, nil
		}
		if err := d.checkFiller(token); err != nil {
			return nil, err
		}
	}
}

// text reads to the end tag. Comments and CDATA sections cut one value into
// several tokens.
func (d *document) text(use func(string) error) error {
	var text strings.Builder
	for {
		token, err := d.decoder.Token()
		if err != nil {
			return err
		}
		switch token := token.(type) {
		case xml.CharData:
			text.Write(token)
		case xml.EndElement:
			return use(clean(text.String()))
		case xml.StartElement, xml.Directive:
			return errors.New(`markup inside a value; close the value, or write "<" as "&lt;"`)
		}
	}
}
