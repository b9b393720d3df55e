package feed

import (
	"slices"
	"strings"

	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/feed/aaf"
	"annuaire/internal/schema"
)

var (
	linkFields      = fieldsWhere(func(_ string, how use) bool { return how != asText && how != asDate })
	placementFields = fieldsNamed("ENTEleveClasses", "ENTEleveGroupes", "ENTPersonClasses", "ENTPersonGroupes")
	familyFields    = fieldsNamed("ENTPersonStructRattach", "ENTElevePersRelEleve", "ENTEleveAutoriteParentale",
		"ENTElevePere", "ENTEleveMere", "ENTElevePersRelEleve1", "ENTElevePersRelEleve2")
)

// uaiMark starts a reference that names a school by its UAI, and not by a key
// of the same source.
const uaiMark = "@"

func structureName(source, key string) name {
	if uai, byUAI := strings.CutPrefix(key, uaiMark); byUAI {
		return nameOf(spaceUAI, "", uai)
	}
	return nameOf(spaceStructure, source, key)
}

// relationsOf returns a pupil's relatives in the layout of ENTElevePersRelEleve,
// with a key in the first field. 1D feeds and the oldest 2D ones have only the
// other attributes, which give no flags.
func relationsOf(pupil *entry.Entry) []string {
	if relations := pupil.Get("ENTElevePersRelEleve"); relations != nil {
		return relations
	}
	var relations []string
	for _, value := range pupil.Get("ENTEleveAutoriteParentale") {
		key, kind := ent.Field(value, 0), ent.Field(value, 1)
		if kind == "" && key == pupil.First("ENTElevePere") {
			kind = "20"
		} else if kind == "" && key == pupil.First("ENTEleveMere") {
			kind = "10"
		}
		relations = append(relations, key+"$"+kind+"$$1$$")
	}
	for _, key := range slices.Concat(pupil.Get("ENTElevePersRelEleve1"), pupil.Get("ENTElevePersRelEleve2")) {
		if !slices.ContainsFunc(relations, func(value string) bool { return ent.Field(value, 0) == key }) {
			relations = append(relations, key+"$90$$3$1$")
		}
	}
	return relations
}

// groupKind tells classes from groups of pupils.
type groupKind uint8

const (
	classes groupKind = iota
	groups
)

var groupKinds = [...]struct{ class, tally, infix, ofPupil, ofStaff, firstDegree, declared, content string }{
	classes: {"ENTClasse", tallyClasses, "_", "ENTEleveClasses", "ENTAuxEnsClasses", "ENTPersonClasses", "ENTStructureClasses", "ENTClasseMEF"},
	groups:  {"ENTGroupe", tallyGroups, "_GRP_", "ENTEleveGroupes", "ENTAuxEnsGroupes", "ENTPersonGroupes", "ENTStructureGroupes", "ENTGroupeClasses"},
}

func (k groupKind) attribute(ofStaff bool) string {
	if ofStaff {
		return groupKinds[k].ofStaff
	}
	return groupKinds[k].ofPupil
}

// placement puts a person in a class or a group.
type placement struct {
	kind                   groupKind
	structure, code, label string
}

// placementsOf reads "<structure>$<code>", and the five fields of 1D, where the
// fourth is an identifier that outlasts the name in the fifth.
func placementsOf(person *entry.Entry) (placements []placement) {
	for kind, k := range groupKinds {
		for _, value := range person.Get(k.ofPupil) {
			placements = append(placements, placement{groupKind(kind), ent.Field(value, 0), strings.TrimSpace(ent.Field(value, 1)), ""})
		}
		for _, value := range person.Get(k.firstDegree) {
			p := placement{groupKind(kind), ent.Field(value, 0), strings.TrimSpace(ent.Field(value, 3)), strings.TrimSpace(ent.Field(value, 4))}
			if p.code == "" {
				p.code = p.label
			}
			placements = append(placements, p)
		}
	}
	return placements
}

var caseIgnore = schema.Builtin().Rule("caseIgnoreMatch")

// foldCode spells alike the codes that LDAP and the GAR take for equal.
func foldCode(code string) (folded string, valid bool) {
	var buffer [32]byte
	normal, valid := caseIgnore.Append(buffer[:0], []byte(code))
	return string(normal), valid && len(code) <= MaxKeyLength && strings.TrimSpace(string(normal)) != ""
}

// links is what a holding's live records say of other keys.
type links struct {
	// cited holds the structures and the relatives that they name, sorted.
	cited      []name
	relations  []string
	placements []placement
	isStaff    bool
}

func linksOf(h *holding) (l links) {
	source := h.name.source()
	for _, held := range h.records {
		if held.gone || h.name.space().isNomenclature() {
			continue
		}
		content := held.body.readOnly(linkFields)
		l.isStaff = l.isStaff || held.category == aaf.PersEducNat
		l.relations, l.placements = append(l.relations, relationsOf(content)...), append(l.placements, placementsOf(content)...)
		for _, attribute := range content.Attributes {
			if how := fields[spellings[attribute.Name].field].use; how == asSchool || how == asInSchool || how == asService || attribute.Name == "ENTPersonStructRattach" {
				for _, value := range attribute.Values {
					l.cite(structureName(source, ent.Field(value, 0)))
				}
			}
		}
		for _, key := range content.Get("ENTEleveAdresseRel") {
			l.cite(nameOf(spaceAdult, source, ent.Field(key, 0)))
		}
	}
	for _, p := range l.placements {
		l.cite(structureName(source, p.structure))
	}
	for _, relation := range l.relations {
		l.cite(nameOf(spaceAdult, source, ent.Field(relation, 0)))
	}
	return l
}

func (l *links) cite(target name) {
	// A longer key can never arrive.
	if position, isCited := slices.BinarySearch(l.cited, target); !isCited && len(target.key()) <= MaxKeyLength {
		l.cited = slices.Insert(l.cited, position, target)
	}
}
