package manage

import (
	"net/url"
	"slices"

	"annuaire/internal/directory"
	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/filter"
	"annuaire/internal/web/site"
)

// subject is a record, with what the visitor may do to it.
type subject struct {
	*site.Record
	directory.Leeway
	v *site.Visit
}

var namedAttributes = func() (names []string) {
	for _, attribute := range site.Attributes {
		names = append(names, attribute.Name)
	}
	return append(names, "ou")
}()

func subjectOf(v *site.Visit, record *site.Record) (*subject, error) {
	var asked []string
	if record.Kind == directory.KindPerson || record.Kind == directory.KindStructure {
		asked = slices.DeleteFunc(slices.Clone(namedAttributes), func(name string) bool { return !allows(v, record.Entry, name) })
	}
	leeway, err := v.Directory.LeewayOn(v.Actor, record.ID, asked)
	return &subject{record, leeway, v}, err
}

func openSubject(v *site.Visit, kind directory.Kind, reference string) (*subject, error) {
	record, err := v.Record(kind, reference)
	if err != nil {
		return nil, err
	}
	return subjectOf(v, record)
}

func onSubject(kind directory.Kind, handle func(*site.Visit, *subject) error) func(*site.Visit) error {
	return func(v *site.Visit) error {
		s, err := openSubject(v, kind, v.R.PathValue("id"))
		if err != nil {
			return err
		}
		return handle(v, s)
	}
}

// allows reports whether one of an entry's classes takes an attribute.
func allows(v *site.Visit, e *entry.Entry, attribute string) bool {
	s := v.Directory.Schema()
	t := s.Attribute(attribute)
	return t != nil && slices.ContainsFunc(e.Get("objectClass"), func(name string) bool { return s.Class(name) != nil && s.Class(name).Allows(t) })
}

func pathTo(id, page string) string { return recordsPath + url.PathEscape(id) + page }

func (s *subject) path(page string) string { return pathTo(s.ID, page) }

func (s *subject) isPerson() bool { return s.Kind == directory.KindPerson }

func (s *subject) isEdited() bool { return s.isPerson() || s.Kind == directory.KindStructure }

// home is where an act on the record leads back to.
func (s *subject) home() string {
	if s.isEdited() {
		return s.path("")
	}
	return s.Href()
}

func (s *subject) mayChange(attribute string) bool {
	return slices.Contains(s.Writable, attribute) && !slices.Contains(s.Owned, attribute)
}

func (s *subject) listCrumbs() []site.Link {
	switch s.Kind {
	case directory.KindPerson:
		return []site.Link{{Text: "Personnes", Href: peoplePath}}
	case directory.KindStructure:
		return []site.Link{{Text: "Structures", Href: structuresPath}}
	}
	return nil
}

func (s *subject) frame(title, lead string) site.Frame {
	return site.Frame{Title: title, Lead: lead, Crumbs: append(s.listCrumbs(), site.Link{Text: s.Name(), Href: s.home()})}
}

func (s *subject) newForm(submit string, fields ...*site.Field) *site.Form {
	form := s.v.NewForm("", submit, fields...)
	form.Cancel = s.home()
	return form
}

// unchanged ties a write to this very entry, and to the values that some attributes had when it was read.
func (s *subject) unchanged(attributes ...string) directory.WriteOptions {
	return directory.WriteOptions{Assertion: new(filter.Eq("entryUUID", s.ID)), Precondition: func(current *directory.Snapshot) error {
		now := unpack(current)
		if slices.ContainsFunc(attributes, func(name string) bool { return !slices.Equal(now.Get(name), s.Entry.Get(name)) }) {
			return errOvertaken
		}
		return nil
	}}
}

// modify keeps the directory's warnings for the next overview.
func (s *subject) modify(changes ...entry.Modification) error {
	var replaced []string
	for _, change := range changes {
		if change.Op == entry.ModReplace {
			replaced = append(replaced, change.Name)
		}
	}
	written, err := s.v.Directory.Modify(s.v.Context(), s.v.Actor, s.Entry.DN, changes, s.unchanged(replaced...))
	keepWarnings(s.v, written)
	return err
}

func modification(op entry.ModOp, attribute string, values ...string) entry.Modification {
	return entry.Modification{Op: op, Attribute: entry.Attribute{Name: attribute, Values: values}}
}

func unpack(snapshot *directory.Snapshot) *entry.Entry {
	e := &entry.Entry{DN: snapshot.DN}
	for _, attribute := range snapshot.Attributes {
		e.Set(attribute.Name, entry.Unpack(attribute.Values)...)
	}
	return e
}

// loginOf is the name under which a person signs in.
func loginOf(r *site.Record) string {
	if r.Is("ENTPerson") {
		return r.Entry.First("ENTPersonLogin")
	}
	return r.Entry.First("uid")
}

func isFed(e *entry.Entry) bool { return e.Get(ent.SourceAttribute) != nil }
