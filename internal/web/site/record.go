package site

import (
	"cmp"
	"net/url"
	"slices"
	"strings"

	"annuaire/internal/directory"
	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/filter"
	"annuaire/internal/result"
	"annuaire/internal/schema"
	"annuaire/internal/store"
)

// Record is an entry as the visitor reads it, with what puts its values in words.
type Record struct {
	// ID is the entryUUID.
	ID string
	// Kind is set by Visit.Record alone.
	Kind  directory.Kind
	Entry *entry.Entry

	schema   *schema.Schema
	glossary directory.Glossary
}

// PathOf is where the page of an entry is.
func PathOf(id string) string { return "/fiches/" + url.PathEscape(id) }

// Href is where the record's page is.
func (r *Record) Href() string { return PathOf(r.ID) }

// Is reports whether the entry has one of some object classes.
func (r *Record) Is(classes ...string) bool { return ent.HasClass(r.schema, r.Entry, classes...) }

// Name is what people call the entry.
func (r *Record) Name() string {
	e := r.Entry
	name := cmp.Or(e.First("ENTApplicationNom"), e.First("ENTApplicationId"), e.First("ENTStructureNomCourant"), e.First("displayName"), e.First("cn"), e.First("ou"), e.First("o"))
	switch code := e.First("ENTGroupeCode"); {
	case code != "":
		return cmp.Or(e.First("description"), code)
	case r.Is("ENTStructure"):
		return NameOf(directory.Summary{Kind: directory.KindStructure, Name: name})
	case r.Is("ENTRoleAppli"):
		return NameOf(directory.Summary{Kind: directory.KindRole, Name: name})
	case r.Is("groupOfNames"):
		return NameOf(directory.Summary{Kind: directory.KindGroup, Name: name})
	}
	return cmp.Or(name, "Sans nom")
}

// Link leads to the record's page.
func (r *Record) Link() Link { return Link{Text: r.Name(), Href: r.Href()} }

// Category says what a person is, or else what kind of entry this is.
func (r *Record) Category() string {
	var names []string
	for _, class := range r.Entry.Get("objectClass") {
		if name := classNames[class]; name != "" && !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	switch {
	case names != nil:
		return strings.Join(names, ", ")
	case r.Is("person"):
		return cmp.Or(affiliationNames[r.Entry.First("eduPersonPrimaryAffiliation")], "Personne")
	case r.Is("groupOfNames"):
		return "Groupe"
	}
	return "Structure"
}

// Values puts an attribute's values in words.
func (r *Record) Values(attribute string) []Link {
	return r.word(attribute, r.Entry.Get(attribute))
}

// Text is Values on one line.
func (r *Record) Text(attribute string) string { return TextOf(r.Values(attribute)) }

// TextOf joins values on one line.
func TextOf(values []Link) string {
	texts := make([]string, len(values))
	for i, value := range values {
		if texts[i] = value.Text; value.Note != "" {
			texts[i] += " (" + value.Note + ")"
		}
	}
	return strings.Join(texts, ", ")
}

// Line is one attribute of a Section.
type Line struct {
	Attribute
	Values []Link
}

// Section is a zone of a record that has something to show.
type Section struct {
	Title string
	Lines []Line
}

// Sections lays the record out. The template "sections" shows them.
func (r *Record) Sections() (sections []Section) {
	for _, zone := range Zones {
		section := Section{Title: zone.Title}
		for _, attribute := range Attributes {
			if attribute.Zone != zone.Key {
				continue
			} else if values := r.Values(attribute.Name); values != nil {
				section.Lines = append(section.Lines, Line{attribute, values})
			}
		}
		if section.Lines != nil {
			sections = append(sections, section)
		}
	}
	return sections
}

// recordAttributes leaves member out, since a group may have a million.
var recordAttributes = func() []string {
	names := []string{"entryUUID", "uid", "o", "ou", "ENTGroupeCode", "eduPersonPrimaryAffiliation", ent.SourceAttribute, "modifyTimestamp"}
	for _, attribute := range Attributes {
		if !slices.Contains([]string{"member", "memberOf", "ENTGroupeMembreManuel", "jpegPhoto"}, attribute.Name) {
			names = append(names, attribute.Name)
		}
	}
	return names
}()

// Record reads one entry of a kind, named as for Directory.LookUp.
func (v *Visit) Record(kind directory.Kind, reference string) (*Record, error) {
	found, err := v.Directory.LookUp(v.Actor, kind, reference)
	if err != nil {
		return nil, err
	}
	records, _, err := v.Find(directory.Search{Base: found.DN, Scope: store.ScopeBase, Filter: filter.Eq("entryUUID", found.ID)})
	if err != nil || len(records) == 0 {
		return nil, cmp.Or[error](err, ErrNotFound)
	}
	records[0].Kind = found.Kind
	return records[0], nil
}

type gathered []*entry.Entry

func (all *gathered) Add(dn []byte, attributes []entry.Packed) bool {
	e := &entry.Entry{DN: string(dn), Attributes: make([]entry.Attribute, len(attributes))}
	for i, attribute := range attributes {
		e.Attributes[i] = entry.Attribute{Name: attribute.Name, Values: entry.Unpack(attribute.Values)}
	}
	*all = append(*all, e)
	return false
}

func (*gathered) Flush() error { return nil }

// nameAttributes are what Name, Category and Href read.
var nameAttributes = strings.Fields(`entryUUID objectClass cn o ou displayName description ENTGroupeCode ENTStructureNomCourant
	ENTApplicationNom ENTApplicationId eduPersonPrimaryAffiliation`)

// Find searches as the visitor: with no Base the whole tree, and with no Attributes
// all that a record shows. isCut says that a size limit or a page left some out.
func (v *Visit) Find(search directory.Search) (records []*Record, isCut bool, err error) {
	if search.Base == "" {
		search.Base, search.Scope = v.Directory.Layout().Suffix, store.ScopeSubtree
	}
	if search.Attributes == nil {
		search.Attributes = recordAttributes
	} else {
		search.Attributes = slices.Concat(search.Attributes, nameAttributes)
	}
	var entries gathered
	next, err := v.Directory.Search(v.Actor, &search, &entries)
	if isCut = next != "" || result.CodeOf(err) == result.SizeLimitExceeded; err != nil && !isCut {
		return nil, false, err
	}
	records, err = v.Word(entries...)
	return records, isCut, err
}

// Word makes records of values that the visitor may read, such as past ones.
func (v *Visit) Word(entries ...*entry.Entry) ([]*Record, error) {
	glossary, err := v.Directory.Gloss(v.Actor, entries...)
	records, s := make([]*Record, len(entries)), v.Directory.Schema()
	for i, e := range entries {
		records[i] = &Record{ID: e.First("entryUUID"), Entry: e, schema: s, glossary: glossary}
	}
	return records, err
}
