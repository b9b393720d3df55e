package delta

import (
	"bytes"
	"encoding/xml"
	"iter"

	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/model"
)

// MaxRequestsPerFile is where a file is split, like those of a complete archive
// (contract 8.2.2).
const MaxRequestsPerFile = 10_000

const rootElement = "ficAlimMENESR"

// File is one part of one kind of file.
type File struct {
	Kind    string
	Part    int // from 0
	Content []byte
}

// Files yields the XML files one by one, at least one of each kind. Each has a
// buffer of its own, which the caller may keep.
func (d *Delta) Files() iter.Seq[File] {
	return func(yield func(File) bool) {
		for _, name := range Kinds(d.Degree) {
			if !split(name, d.requests(name), yield) {
				return
			}
		}
	}
}

func (d *Delta) requests(kindName string) iter.Seq[request] {
	return map[string]iter.Seq[request]{
		KindEleve:     changes(&pupilKind, d.Degree, d.Eleves),
		KindPersonnel: changes(&staffKind, d.Degree, d.Personnels),
		KindEtab:      additions(&schoolKind, d.Degree, d.Etabs),
		KindClasse:    additions(&classKind, d.Degree, d.Classes),
		KindGroupe:    additions(&groupKind, d.Degree, d.Groupes),
		KindMatiere:   additions(&subjectKind, d.Degree, d.Matieres),
		KindMEF:       additions(&mefKind, d.Degree, d.MEFs),
	}[kindName]
}

func changes[T model.Eleve | model.Personnel](k *kind[T], degree archive.Degree, list []Request[T]) iter.Seq[request] {
	return func(yield func(request) bool) {
		for i := range list {
			if !yield(k.request(degree, list[i].Operation, &list[i].Record, list[i].Unlisted)) {
				return
			}
		}
	}
}

func additions[T any](k *kind[T], degree archive.Degree, records []T) iter.Seq[request] {
	return func(yield func(request) bool) {
		for i := range records {
			if !yield(k.request(degree, Add, &records[i], nil)) {
				return
			}
		}
	}
}

// split yields the parts of one kind, and reports whether to go on.
func split(kindName string, requests iter.Seq[request], yield func(File) bool) bool {
	w, part, inPart := newDocument(), 0, 0
	for r := range requests {
		if inPart == MaxRequestsPerFile {
			if !yield(File{kindName, part, w.finish()}) {
				return false
			}
			w, part, inPart = newDocument(), part+1, 0
		}
		w.request(&r)
		inPart++
	}
	return yield(File{kindName, part, w.finish()})
}

// document gives each request one line, so that a line number names it.
type document struct{ bytes.Buffer }

// newDocument has no DOCTYPE, like the minimal file of contract 7.2.3.
func newDocument() *document {
	w := &document{}
	w.markup(xml.Header, "<", rootElement, ">\n")
	return w
}

func (w *document) finish() []byte {
	w.markup("</", rootElement, ">\n")
	return w.Bytes()
}

func (w *document) markup(pieces ...string) {
	for _, piece := range pieces {
		w.WriteString(piece)
	}
}

func (w *document) leaf(element, text string) {
	w.markup("<", element, ">")
	_ = xml.EscapeText(w, []byte(text)) // a bytes.Buffer does not fail
	w.markup("</", element, ">")
}

func (w *document) request(r *request) {
	w.markup("<", string(r.operation), "><operationalAttributes>")
	w.values("attr", "", r.category)
	w.markup("</operationalAttributes><identifier>")
	w.leaf("id", r.identifier)
	w.markup("</identifier>")
	if list, item := bodyOf(r.operation); list != "" {
		extra := ""
		if r.operation == Modify {
			extra = ` operation="replace"`
		}
		w.markup("<", list, ">")
		for _, attribute := range r.attributes {
			w.values(item, extra, attribute)
		}
		w.markup("</", list, ">")
	}
	w.markup("</", string(r.operation), ">\n")
}

func (w *document) values(element, extra string, v values) {
	w.markup("<", element, ` name="`, v.name, `"`, extra, ">")
	if len(v.list) == 0 {
		w.markup("<value/>")
	}
	for _, value := range v.list {
		w.leaf("value", value)
	}
	w.markup("</", element, ">")
}

// bodyOf names the element that follows a request's identifier, and its children.
func bodyOf(operation Operation) (list, item string) {
	switch operation {
	case Add:
		return "attributes", "attr"
	case Modify:
		return "modifications", "modification"
	}
	return "", ""
}
