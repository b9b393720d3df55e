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

// request is the XML of one request, laid out as in real exports.
type request struct{ xml bytes.Buffer }

func (r *request) begin(category aaf.Category, key string) {
	envelope := envelopes[category]
	r.xml.Reset()
	r.markup("<addRequest>\n<operationalAttributes><attr name=\"", envelope.categoryAttribute, `"><value>`,
		envelope.category, "</value></attr></operationalAttributes>\n<identifier><id>", escaper.Replace(key),
		"</id></identifier>\n<attributes>\n")
	r.attribute(envelope.keyAttribute, key)
}

// attribute writes one empty value for an attribute that has none, as the DTD requires.
func (r *request) attribute(name string, values ...string) {
	r.markup(`<attr name="`, name, `">`)
	if len(values) == 0 || len(values) == 1 && values[0] == "" {
		r.markup("<value/>")
	} else {
		for _, value := range values {
			r.markup("<value>", escaper.Replace(value), "</value>")
		}
	}
	r.markup("</attr>\n")
}

// end returns bytes that are valid until the next begin.
func (r *request) end() []byte {
	r.markup("</attributes>\n</addRequest>\n")
	return r.xml.Bytes()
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
