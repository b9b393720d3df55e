package generate

import (
	"bytes"
	"strings"
	"time"

	"annuaire/internal/feed/aaf"
)

// envelopes says how a request of each category names its kind and its key.
var envelopes = [...]struct{ categoryAttribute, category, keyAttribute string }{
	aaf.Etab:         {"categorieStructure", "EtabEducNat", "ENTStructureJointure"},
	aaf.Mef:          {"categorieMef", "MefEducNat", "ENTMefJointure"},
	aaf.Matiere:      {"categorieMatiere", "MatEducNat", "ENTMatJointure"},
	aaf.Eleve:        {"categoriePersonne", "Eleve", "ENTPersonJointure"},
	aaf.PersRelEleve: {"categoriePersonne", "PersRelEleve", "ENTPersonJointure"},
	aaf.PersEducNat:  {"categoriePersonne", "PersEducNat", "ENTPersonJointure"},
}

// escaper uses the named entities that real exports have, where encoding/xml
// would write numeric references.
var escaper = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;", "'", "&apos;", `"`, "&quot;")

// grammar gives the elements of each kind of request (ficAlimMENESR.dtd).
var grammar = [...]struct{ request, list, item, operation string }{
	aaf.Add:    {"addRequest", "attributes", "attr", ""},
	aaf.Modify: {"modifyRequest", "modifications", "modification", ` operation="replace"`},
	aaf.Delete: {request: "deleteRequest"},
}

// request is the XML of one request, laid out as in real exports.
type request struct{ xml bytes.Buffer }

// spell returns bytes that are valid until the next call.
func (r *request) spell(action aaf.Action, content *record) []byte {
	envelope, names := envelopes[content.category], grammar[action]
	r.xml.Reset()
	r.markup("<", names.request, ">\n<operationalAttributes><attr name=\"", envelope.categoryAttribute, `"><value>`,
		envelope.category, "</value></attr></operationalAttributes>\n<identifier><id>", escaper.Replace(content.key),
		"</id></identifier>\n")
	if action != aaf.Delete {
		r.markup("<", names.list, ">\n")
		for _, attribute := range content.attributes {
			r.markup("<", names.item, ` name="`, attribute.name, `"`, names.operation, ">")
			r.values(attribute.values)
			r.markup("</", names.item, ">\n")
		}
		r.markup("</", names.list, ">\n")
	}
	r.markup("</", names.request, ">\n")
	return r.xml.Bytes()
}

// values writes one empty value where there is none, as the DTD requires.
func (r *request) values(values []string) {
	if len(values) == 0 {
		r.markup("<value/>")
	}
	for _, value := range values {
		r.markup("<value>", escaper.Replace(value), "</value>")
	}
}

func (r *request) markup(parts ...string) {
	for _, part := range parts {
		r.xml.WriteString(part)
	}
}

func composite(fields ...string) string { return strings.Join(fields, "$") }

func formatDate(date time.Time) string {
	if date.IsZero() {
		return ""
	}
	return date.Format("02/01/2006")
}

// yesNo is a boolean that is a whole value.
func yesNo(value bool) string {
	if value {
		return "O"
	}
	return "N"
}

// bit is a boolean inside a composite value.
func bit(value bool) string {
	if value {
		return "1"
	}
	return "0"
}
