package feed

import (
	"slices"
	"strings"

	"annuaire/internal/ent"
	"annuaire/internal/feed/aaf"
)

const derivedOfPerson = "objectClass uid cn sn displayName ENTPersonLogin GARPersonIdentifiant ENTPersonJointure ENTPersonProfils "

// derived lists what a feed owns on each kind of entry, whatever its records list.
var derived = map[ent.Kind]string{
	ent.KindPupil:        derivedOfPerson + "ENTEleveMajeur",
	ent.KindRelative:     derivedOfPerson + "ENTAuxPersRelEleveEleve",
	ent.KindStaff:        derivedOfPerson,
	ent.KindStructure:    "objectClass ou ENTStructureNomCourant ENTStructureJointure ENTStructureDegre",
	ent.KindGroup:        "objectClass cn owner member description ENTGroupeCode ENTClasseMEF ENTGroupeClasses",
	ent.KindNomenclature: "objectClass cn ENTMefJointure ENTMatJointure",
}

// filledBy lists the attributes that a field fills.
func filledBy(category aaf.Category, field string) string {
	isStaff := category == aaf.PersEducNat
	switch field {
	case "ENTPersonStructRattach":
		return field + " ENTPersonAutresStructRattach"
	case "ENTEleveAutoriteParentale", "ENTElevePere", "ENTEleveMere", "ENTElevePersRelEleve1", "ENTElevePersRelEleve2":
		return "ENTElevePersRelEleve"
	case "ENTAuxEnsClassesMatieres":
		return field + " ENTAuxEnsClasses"
	case "ENTAuxEnsGroupesMatieres":
		return field + " ENTAuxEnsGroupes"
	case "ENTPersonClasses":
		return classes.attribute(isStaff)
	case "ENTPersonGroupes":
		return groups.attribute(isStaff)
	}
	return field
}

// ownedBy returns what a source owns on a kind of entry, as this run has it.
func (r *run) ownedBy(source string, kind ent.Kind) []string {
	key := ent.OwnedKey(source, kind)
	if _, isRead := r.owned[key]; !isRead {
		r.owned[key] = strings.Fields(string(r.view.Row(ent.OwnedTable, key)))
	}
	return r.owned[key]
}

func (r *run) extendOwned(source string, kind ent.Kind, attributes string) {
	owned := slices.Concat(r.ownedBy(source, kind), strings.Fields(derived[kind]+" "+attributes))
	slices.Sort(owned)
	r.owned[ent.OwnedKey(source, kind)] = slices.Compact(owned)
}

// own makes the source the owner of all that a section lists.
func (r *run) own(category aaf.Category, section *section) {
	if len(section.requests) == 0 {
		return
	}
	var attributes []string
	for field, fieldName := range fieldNames {
		if section.listed.has(field) {
			attributes = append(attributes, filledBy(category, fieldName))
		}
	}
	r.extendOwned(r.source, traits[category].kind, strings.Join(attributes, " "))
}
