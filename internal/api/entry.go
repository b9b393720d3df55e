package api

import (
	"cmp"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"maps"
	"slices"
	"unicode/utf8"

	"annuaire/internal/conformity"
	"annuaire/internal/directory"
	"annuaire/internal/entry"
	"annuaire/internal/result"
	"annuaire/internal/schema"
)

// Entry is an entry as its reader sees it.
type Entry struct {
	ID         string               `json:"id" doc:"The entryUUID, which never changes."`
	DN         string               `json:"dn"`
	Attributes map[string][]string  `json:"attributes"`
	Binary     map[string][][]byte  `json:"binary,omitempty" doc:"The attributes that are not text, in base64."`
	Warnings   []conformity.Finding `json:"warnings,omitempty" doc:"After a write, the rules that it newly breaks."`
	// ETag is empty in a list.
	ETag string `json:"-"`
}

// First returns the first value of a text attribute, or "".
func (e Entry) First(name string) string {
	if values := e.Attributes[name]; len(values) > 0 {
		return values[0]
	}
	return ""
}

// entryOf copies the attributes that keep accepts.
func entryOf(s *schema.Schema, dn string, attributes []entry.Packed, keep func(schema.Description) bool) Entry {
	e := Entry{DN: dn, Attributes: map[string][]string{}}
	for _, attribute := range attributes {
		description, isKnown := s.Describe(attribute.Name)
		if attribute.Name == "entryUUID" {
			id, _ := entry.CutValue(attribute.Values)
			e.ID = string(id)
		}
		// An unknown one was added to the schema while this request ran.
		if !isKnown || !keep(description) {
			continue
		}
		values := entry.Unpack(attribute.Values)
		if !description.Type.Syntax.Binary && !slices.ContainsFunc(values, func(value string) bool { return !utf8.ValidString(value) }) {
			e.Attributes[attribute.Name] = values
			continue
		}
		if e.Binary == nil {
			e.Binary = map[string][][]byte{}
		}
		for _, value := range values {
			e.Binary[attribute.Name] = append(e.Binary[attribute.Name], []byte(value))
		}
	}
	return e
}

// wholeEntry selects what an ETag covers.
var wholeEntry = []string{"*", "+"}

// etagOf digests all that the reader sees, and only that. A timestamp would miss a
// second write within one second.
func etagOf(whole *directory.Snapshot) string {
	digest := sha256.New()
	fmt.Fprintf(digest, "%q", whole.DN)
	for _, attribute := range whole.Attributes {
		fmt.Fprintf(digest, "%q%d:", attribute.Name, len(attribute.Values))
		digest.Write(attribute.Values)
	}
	return `"` + base64.RawURLEncoding.EncodeToString(digest.Sum(nil)[:18]) + `"`
}

// selectionOf reads a list of attributes as LDAP does, but refuses an unknown name.
// member comes only by name, since a group may have a million.
func selectionOf(s *schema.Schema, names []string) (keep func(schema.Description) bool, err error) {
	var named []schema.Description
	for _, name := range names {
		if description, isKnown := s.Describe(name); isKnown {
			named = append(named, description)
		} else if !slices.Contains(wholeEntry, name) {
			return nil, result.Errorf(result.UndefinedAttributeType, "the attribute %.140q is not in the schema", name)
		}
	}
	user, operational := slices.Contains(names, "*"), slices.Contains(names, "+")
	return func(d schema.Description) bool {
		isInBulk := user && !d.Type.Operational && d.Type.Name != "member" || operational && d.Type.Operational
		return isInBulk || slices.ContainsFunc(named, func(wanted schema.Description) bool { return wanted.Covers(d) })
	}, nil
}

// EntryDraft is an entry to create.
type EntryDraft struct {
	DN         string              `json:"dn,omitempty" doc:"By default, the usual place and name of its kind."`
	Categories []string            `json:"categories,omitempty" doc:"For a person: eleve, responsable, enseignant and so on."`
	Attributes map[string][]string `json:"attributes"`
	Binary     map[string][][]byte `json:"binary,omitempty"`
}

func (draft EntryDraft) entry() *entry.Entry {
	e := &entry.Entry{DN: draft.DN}
	for _, name := range slices.Sorted(maps.Keys(draft.Attributes)) {
		e.Attributes = append(e.Attributes, entry.Attribute{Name: name, Values: draft.Attributes[name]})
	}
	for _, name := range slices.Sorted(maps.Keys(draft.Binary)) {
		e.Attributes = append(e.Attributes, entry.Attribute{Name: name, Values: withBinary(nil, draft.Binary[name])})
	}
	return e
}

func withBinary(text []string, binary [][]byte) []string {
	values := slices.Clone(text)
	for _, value := range binary {
		values = append(values, string(value))
	}
	return values
}

// EntryChange is one step of a Modify (RFC 4511 4.6).
type EntryChange struct {
	Op        string   `json:"op" enum:"add,delete,replace" doc:"With no value, delete and replace remove the attribute."`
	Attribute string   `json:"attribute"`
	Values    []string `json:"values,omitempty"`
	Binary    [][]byte `json:"binary,omitempty" doc:"Values in base64."`
}

// EntryPatch is applied in order, wholly or not at all.
type EntryPatch struct {
	Changes []EntryChange `json:"changes" minItems:"1" maxItems:"1024" nullable:"false"`
}

// Modifications gives the changes as the directory takes them.
func (p EntryPatch) Modifications() (changes []entry.Modification) {
	ops := map[string]entry.ModOp{"add": entry.ModAdd, "delete": entry.ModDelete, "replace": entry.ModReplace}
	for _, c := range p.Changes {
		changes = append(changes, entry.Modification{Op: ops[c.Op], Attribute: entry.Attribute{Name: c.Attribute, Values: withBinary(c.Values, c.Binary)}})
	}
	return changes
}

// overwrites reports whether the patch would drop values that its author has not named.
func (p EntryPatch) overwrites() bool {
	return slices.ContainsFunc(p.Changes, func(c EntryChange) bool {
		return c.Op == "replace" || c.Op == "delete" && cmp.Or(len(c.Values), len(c.Binary)) == 0
	})
}
