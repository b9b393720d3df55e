package ent

import (
	"slices"
	"strings"
	"time"

	"annuaire/internal/entry"
	"annuaire/internal/store"
	"annuaire/nomenclatures"
)

// Field returns one of the $-separated fields of a value, counted from 0, or "".
func Field(value string, index int) string {
	for range index {
		_, value, _ = strings.Cut(value, "$")
	}
	value, _, _ = strings.Cut(value, "$")
	return value
}

// AsField spells a DN so that it can start a composite value: a $ within it
// would end the field, so it takes the hex form of RFC 4514 2.4.
func AsField(name string) string { return strings.ReplaceAll(name, "$", `\24`) }

// Relation is a value of ENTElevePersRelEleve (SDET 4.2.1.3): the relative, the
// kind of relation, then the flags financier, level, contact and bénéficiaire.
type Relation string

// Relative returns the first field.
func (r Relation) Relative() string { return Field(string(r), 0) }

// IsSelf reports whether the pupil is their own responsible person.
func (r Relation) IsSelf() bool {
	kind := Field(string(r), 1)
	return kind == "7" || kind == "70"
}

// IsResponsible reports whether the relative answers for the pupil, as opposed
// to being someone to call. A 1D feed gives no level and lists only such people.
func (r Relation) IsResponsible() bool {
	level := Field(string(r), 3)
	return level == "1" || level == "2" || level == ""
}

// HasAuthority reports whether the relative has parental authority. Level 2 is
// the second legal guardian beside a one-digit relation code; beside the
// two-digit codes that replaced those, it is a person in charge who has none.
func (r Relation) HasAuthority() bool {
	isOldCode := len(Field(string(r), 1)) == 1
	return r.IsResponsible() && !r.IsSelf() && (isOldCode || Field(string(r), 3) != "2")
}

// IsHeadship reports whether a value of ENTPersonFonctions is one of management.
func IsHeadship(function string) bool {
	return nomenclatures.ProfileOf(Field(function, 1)) == nomenclatures.ProfileDirection
}

// DateLayout is how ENTPersonDateNaissance is written.
const DateLayout = "02/01/2006"

// IsAdult tells from a birth date whether someone is 18 on the day of now.
// Those born on 29 February come of age on 1 March.
func IsAdult(birthDate string, now time.Time) (adult, known bool) {
	born, err := time.ParseInLocation(DateLayout, birthDate, now.Location())
	return err == nil && !now.Before(born.AddDate(18, 0, 0)), err == nil
}

// Flag spells a boolean as the ENT attributes do.
func Flag(set bool) string {
	if set {
		return "O"
	}
	return "N"
}

// StaffClasses are the auxiliary classes of those who work in a structure.
var StaffClasses = []string{"ENTAuxEnseignant", "ENTAuxNonEnsEtab", "ENTAuxNonEnsServAc", "ENTAuxNonEnsCollLoc"}

// FollowHead makes the head the ENT contact of a school, unless someone else
// was chosen (SDET CI-8). before is empty for a new entry.
func FollowHead(before, after *entry.Entry) {
	const head, contact = "ENTStructureResponsable", "ENTStructureContactENT"
	if current := after.Get(contact); current == nil || slices.Equal(current, before.Get(head)) {
		after.Set(contact, after.Get(head)...)
	}
}

// Indexes lists what applications and the feed look up, beyond what the store
// always indexes.
func Indexes() []store.Index {
	var indexes []store.Index
	for _, name := range []string{
		"uid", "ENTPersonLogin", "ENTPersonAlias", "mail", "GARPersonIdentifiant", "ENTEleveINE", "ENTPersonJointure",
		"ENTStructureJointure", "ENTStructureUAI", "ENTStructureSIREN", "ENTApplicationId", "uidNumber",
	} {
		indexes = append(indexes, store.Index{Attribute: name, Selective: true})
	}
	for _, name := range []string{"cn", "sn", "givenName", "displayName", "ENTStructureNomCourant"} {
		indexes = append(indexes, store.Index{Attribute: name, Substring: true})
	}
	for _, name := range []string{
		"ENTPersonProfils", "ENTPersonFonctions", "ENTEleveClasses", "ENTEleveGroupes", "ENTEleveMEF", "ENTEleveMajeur",
		"ENTAuxEnsClasses", "ENTAuxEnsGroupes", "ENTAuxEnsClassesPrincipal", "ENTGroupeCode", "ou", "gidNumber", "memberUid",
	} {
		indexes = append(indexes, store.Index{Attribute: name})
	}
	return indexes
}
