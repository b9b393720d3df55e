package analyse

import (
	"encoding/xml"
	"strings"
	"unicode/utf8"

	"annuaire/internal/gar/model"
	"annuaire/internal/gar/xmlscan"
)

// child is an element of a person, with its extent in the file.
type child struct {
	name             xml.Name // Space is its prefix
	line, start, end int
	text             string
	plain            bool // no attribute and no child
}

// asBefore2021 undoes, line for line, the two changes that the first-degree
// grammar saw in 2021: GARPersonEtab became optional, and staff gained e-mails as
// their last children. Our grammar is older, and libxml2 skips the rest of a node
// after such a fault, so dropping those faults would hide real ones. It returns
// nil if the file needs neither change, and otherwise the first place that does.
func asBefore2021(text []byte) (older []byte, first Finding) {
	decoder := xmlscan.NewDecoder(text)
	var children []child
	depth, copied := 0, 0
	note := func(line int, tag string) {
		if first.Tag == "" {
			first.Line, first.Tag = line, tag
		}
	}
	for {
		line, _ := decoder.InputPos()
		start := int(decoder.InputOffset())
		token, err := decoder.RawToken()
		if err != nil {
			break
		}
		switch token := token.(type) {
		case xml.StartElement:
			if depth++; depth == 3 {
				children = append(children, child{name: token.Name, line: line, start: start, plain: len(token.Attr) == 0})
			} else if depth > 3 {
				children[len(children)-1].plain = false
			}
		case xml.CharData:
			if depth == 3 {
				children[len(children)-1].text += string(token)
			}
		case xml.EndElement:
			if depth--; depth == 2 {
				children[len(children)-1].end = int(decoder.InputOffset())
			}
			if depth != 1 {
				continue
			}
			isStaff := token.Name.Local == kinds[staff].tag
			if before := lacksSchoolAfter(children); before != nil && (isStaff || token.Name.Local == kinds[pupil].tag) {
				note(before.line, tagNames[personSchoolTag])
				name := strings.TrimPrefix(token.Name.Space+":"+tagNames[personSchoolTag], ":")
				older, copied = append(append(older, text[copied:before.end]...), "<"+name+"/>"...), before.end
			}
			if mails := trailingMails(children); len(mails) > 0 && isStaff {
				note(mails[0].line, mails[0].name.Local)
				end := mails[len(mails)-1].end
				older, copied = append(older, text[copied:end]...), end
				blank(older[len(older)-(end-mails[0].start):])
			}
			children = children[:0]
		}
	}
	if older == nil {
		return nil, first
	}
	return append(older, text[copied:]...), first
}

// lacksSchoolAfter returns the child that a missing GARPersonEtab would follow.
func lacksSchoolAfter(children []child) (before *child) {
	for i := range children {
		switch children[i].name.Local {
		case tagNames[personSchoolTag]:
			return nil
		case "GARPersonAutresPrenoms", "GARPersonCivilite", "GARPersonStructRattach":
			before = &children[i]
		}
	}
	return before
}

func trailingMails(children []child) []child {
	first := len(children)
	for ; first > 0; first-- {
		if mail := children[first-1]; mail.name.Local != "GARPersonMail" || !mail.plain || utf8.RuneCountInString(mail.text) > model.MaxMail {
			break
		}
	}
	return children[first:]
}
