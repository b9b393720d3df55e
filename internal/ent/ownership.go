package ent

import (
	"slices"
	"strings"

	"annuaire/internal/entry"
	"annuaire/internal/schema"
	"annuaire/internal/store"
)

// SourceAttribute marks a fed entry with the sources that feed it.
const SourceAttribute = "annuaireSource"

// OwnedTable is the state table that says what each source owns on each kind of
// entry: all that its feeds have ever listed, with or without a value, and what
// is derived from that. The rest is left to people (SDET SRV-5).
const OwnedTable = "owned"

// Kind is a kind of fed entry.
type Kind string

// The kinds of fed entry. An adult can be both a relative and staff.
const (
	KindPupil        Kind = "eleve"
	KindRelative     Kind = "responsable"
	KindStaff        Kind = "personnel"
	KindStructure    Kind = "structure"
	KindGroup        Kind = "groupe"
	KindNomenclature Kind = "nomenclature"
)

var classesOfKind = map[Kind][]string{
	KindPupil:        {"ENTEleve"},
	KindRelative:     {"ENTAuxPersRelEleve"},
	KindStaff:        append([]string{"ENTAuxPersExt"}, StaffClasses...),
	KindStructure:    {"ENTStructure"},
	KindGroup:        {"ENTClasse", "ENTGroupe"},
	KindNomenclature: {"ENTMef", "ENTMatiere"},
}

// FedClasses are the auxiliary classes that a feed gives and takes away.
var FedClasses = []string{"ENTAuxPersRelEleve", "ENTAuxEnseignant", "ENTAuxNonEnsEtab", "ENTAuxNonEnsServAc", "ENTAuxNonEnsCollLoc", "ENTAuxPersExt"}

// OwnedKey is the key of a row of OwnedTable, whose value is names and spaces.
func OwnedKey(source string, kind Kind) string { return source + "$" + string(kind) }

// Owned lists the attributes of an entry that its sources own.
func Owned(s *schema.Schema, v *store.View, e *entry.Entry) []string {
	var owned []string
	for kind, classes := range classesOfKind {
		if sources := e.Get(SourceAttribute); sources != nil && HasClass(s, e, classes...) {
			for _, source := range sources {
				owned = append(owned, strings.Fields(string(v.Row(OwnedTable, OwnedKey(source, kind))))...)
			}
		}
	}
	slices.Sort(owned)
	return slices.Compact(owned)
}

// IsFedValue reports whether a value of an owned attribute is the feed's. It
// shares objectClass and ENTPersonProfils with administrators.
func IsFedValue(s *schema.Schema, attribute, value string) bool {
	switch attribute {
	case "objectClass":
		class := s.Class(value)
		return class == nil || class.Kind != schema.Auxiliary || slices.Contains(FedClasses, class.Name)
	case "ENTPersonProfils":
		return IsNationalProfile(value)
	}
	return true
}
