package dsml

import (
	"encoding/base64"
	"slices"
	"strings"

	"annuaire/internal/entry"
)

func (r *reader) readRecord(record *element, kind entry.RequestKind) (request *entry.Request, err error) {
	request = &entry.Request{Kind: kind, Line: record.line}
	if request.DN, err = record.required("dn"); err != nil {
		return nil, err
	}
	if kind == entry.RenameRequest {
		if err := readNewName(record, request); err != nil {
			return nil, err
		}
	}
	err = r.each(func(e *element) error {
		switch name := e.Name.Local; {
		case name == "control":
			return r.checkControl(e)
		case kind == entry.AddRequest && (name == "attr" || name == "objectclass"):
			return r.readAttribute(e, request)
		case kind == entry.ModifyRequest && name == "modification":
			return r.readChange(e, request)
		}
		return e.misplaced(record)
	})
	// What was read goes with a fault, so that an import knows which entry it lacks.
	if err != nil {
		return request, err
	}
	if kind == entry.AddRequest && len(request.Attributes) == 0 {
		return request, record.faultf("the entry has no attribute")
	}
	return request, nil
}

func (e *element) required(name string) (string, error) {
	value, found := e.attribute(name)
	if !found {
		return "", e.faultf("<%s> has no %s", e.Name.Local, name)
	}
	return value, nil
}

// flag reads an xsd:boolean.
func (e *element) flag(name string, byDefault bool) (bool, error) {
	value, found := e.attribute(name)
	switch value = strings.TrimSpace(value); {
	case !found:
		return byDefault, nil
	case value == "true", value == "1":
		return true, nil
	case value == "false", value == "0":
		return false, nil
	}
	return false, e.faultf("%s must be true or false", name)
}

func readNewName(record *element, request *entry.Request) (err error) {
	if request.NewRDN, err = record.required("newrdn"); err != nil {
		return err
	}
	if superior, found := record.attribute("newSuperior"); found {
		request.NewSuperior = &superior
	}
	// The schema of DSML v2 gives this default.
	request.DeleteOldRDN, err = record.flag("deleteoldrdn", true)
	return err
}

// checkControl lets a control be ignored, unless it is critical (RFC 4511 4.1.11).
func (r *reader) checkControl(control *element) error {
	critical, err := control.flag("criticality", false)
	if err != nil {
		return err
	}
	if critical {
		return control.faultf("the control is critical, and a file's controls are not applied")
	}
	return r.skip()
}

func (r *reader) readAttribute(e *element, request *entry.Request) error {
	attribute, err := r.readValues(e)
	// A listing may name an attribute that has no value (RFC 4511 4.5.2).
	if err != nil || len(attribute.Values) == 0 {
		return err
	}
	switch i := slices.IndexFunc(request.Attributes, func(have entry.Attribute) bool { return strings.EqualFold(have.Name, attribute.Name) }); {
	case i >= 0:
		request.Attributes[i].Values = append(request.Attributes[i].Values, attribute.Values...)
	case len(request.Attributes) == MaxAttributes:
		return e.faultf("the entry has more than %d attributes", MaxAttributes)
	default:
		request.Attributes, request.Lines = append(request.Attributes, attribute), append(request.Lines, e.line)
	}
	return nil
}

var operations = map[string]entry.ModOp{
	"add": entry.ModAdd, "delete": entry.ModDelete, "replace": entry.ModReplace, "increment": entry.ModIncrement,
}

func (r *reader) readChange(e *element, request *entry.Request) error {
	name, _ := e.attribute("operation")
	op, known := operations[name]
	if !known {
		return e.faultf("operation must be add, delete, replace or increment")
	}
	attribute, err := r.readValues(e)
	switch {
	case err != nil:
		return err
	case op == entry.ModAdd && len(attribute.Values) == 0:
		return e.faultf("the operation add has no value")
	case op == entry.ModIncrement && len(attribute.Values) != 1:
		return e.faultf("the operation increment takes exactly one value")
	}
	request.Changes, request.Lines = append(request.Changes, entry.Modification{Op: op, Attribute: attribute}), append(request.Lines, e.line)
	return nil
}

func (r *reader) readValues(holder *element) (attribute entry.Attribute, err error) {
	valueTag := "value"
	if holder.Name.Local == "objectclass" { // DSML v1 sets the classes apart
		attribute.Name, valueTag = "objectClass", "oc-value"
	} else if attribute.Name, _ = holder.attribute("name"); !isDescription(attribute.Name) {
		return attribute, holder.faultf("<%s> needs the name of an attribute", holder.Name.Local)
	}
	err = r.each(func(e *element) error {
		if e.Name.Local != valueTag {
			return e.misplaced(holder)
		}
		value, err := r.readValue(e, attribute.Name)
		if valueTag == "oc-value" {
			value = strings.TrimSpace(value)
		}
		attribute.Values = append(attribute.Values, value)
		return err
	})
	return attribute, err
}

func (r *reader) readValue(e *element, name string) (string, error) {
	text, err := r.content(e)
	if err != nil {
		return "", err
	}
	// v2 has xsi:type, whose prefix is free, and v1 has encoding.
	form, found := e.attribute("type")
	if !found {
		form, _ = e.attribute("encoding")
	}
	switch strings.TrimSpace(form[strings.IndexByte(form, ':')+1:]) {
	case "", "string":
		return string(text), nil
	case "base64Binary", "base64":
		// The decoder skips line ends itself, but not indentation.
		decoded, err := base64.StdEncoding.AppendDecode(nil, slices.DeleteFunc(text, func(c byte) bool { return c == ' ' || c == '\t' }))
		if err != nil {
			return "", e.faultf("the value of %.140s is not valid base64", name)
		}
		return string(decoded), nil
	case "anyURI":
		return "", e.faultf("the value of %.140s is a URL, which is never followed: give it in base64", name)
	}
	return "", e.faultf("the value of %.140s must be of type string or base64Binary", name)
}

// isDescription checks the characters only (RFC 4512 2.5): the rest is for the schema.
func isDescription(name string) bool {
	return name != "" && !strings.ContainsFunc(name, func(c rune) bool {
		return (c < 'a' || c > 'z') && (c < 'A' || c > 'Z') && (c < '0' || c > '9') && c != '-' && c != ';' && c != '.'
	})
}
