package feed

import (
	"slices"
	"strings"

	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/nomenclatures"
)

// classOfProfile gives the category that goes with a national profile, where it
// is not ENTAuxNonEnsEtab.
var classOfProfile = map[string]string{
	nomenclatures.ProfileEnseignant:    "ENTAuxEnseignant",
	nomenclatures.ProfileDocumentation: "ENTAuxEnseignant",
	nomenclatures.ProfileAcademie:      "ENTAuxNonEnsServAc",
	nomenclatures.ProfileCollectivite:  "ENTAuxNonEnsCollLoc",
}

// profileOfClass gives the profile of staff whose source states a category and no function.
var profileOfClass = map[string]string{
	"ENTAuxEnseignant":    nomenclatures.ProfileEnseignant,
	"ENTAuxNonEnsEtab":    nomenclatures.ProfileEtablissement,
	"ENTAuxNonEnsServAc":  nomenclatures.ProfileAcademie,
	"ENTAuxNonEnsCollLoc": nomenclatures.ProfileCollectivite,
}

func (d *draft) addStaff(content *entry.Entry) {
	for _, p := range placementsOf(content) {
		attribute := p.kind.attribute(true)
		d.add(attribute, d.mapValue(asService, attribute, p.structure+"$"+p.code))
	}
	for kind, withSubjects := range []string{classes: "ENTAuxEnsClassesMatieres", groups: "ENTAuxEnsGroupesMatieres"} {
		var taught []string
		for _, value := range d.Get(withSubjects) {
			taught = append(taught, ent.Field(value, 0)+"$"+ent.Field(value, 1))
		}
		d.add(groupKind(kind).attribute(true), taught...)
		d.checkCodes(spaceSubject, content.Get(withSubjects), 2)
	}
	d.checkCodes(spaceMEF, content.Get("ENTAuxEnsMEF"), 1)

	hasService := slices.ContainsFunc(d.Attributes, func(attribute entry.Attribute) bool {
		t := d.r.schema.MustAttribute(attribute.Name)
		return strings.HasPrefix(t.Name, "ENTAuxEns") && fields[spellings[t.Name].field].use != asText
	})
	if d.add("objectClass", content.Get(fieldKind)...); hasService {
		d.add("objectClass", "ENTAuxEnseignant")
	}
	for _, profile := range profilesOf(content, hasService) {
		d.add("ENTPersonProfils", profile)
		if class, isSpecial := classOfProfile[profile]; isSpecial {
			d.add("objectClass", class)
		} else {
			d.add("objectClass", "ENTAuxNonEnsEtab")
		}
	}
}

// profilesOf goes by the functions, even those in a structure that is unknown:
// a teacher is one wherever they teach.
func profilesOf(staff *entry.Entry, hasService bool) (profiles []string) {
	for _, function := range staff.Get("ENTPersonFonctions") {
		// "-" is the AAF's "sans objet".
		if code := ent.Field(function, 1); code != "-" && code != "" {
			profiles = append(profiles, nomenclatures.ProfileOf(code))
		}
	}
	hasFunction := profiles != nil
	if staff.Get("ENTEnsFonctionDir") != nil {
		profiles = append(profiles, nomenclatures.ProfileDirection)
	}
	teaches := staff.First("ENTPersonCategorieEnseignant")
	if teaches == "" {
		teaches = staff.First("PersEducNatPresenceDevantEleves")
	}
	switch stated := staff.First(fieldKind); {
	case hasFunction:
	case stated != "":
		if profile, hasProfile := profileOfClass[stated]; hasProfile {
			profiles = append(profiles, profile)
		}
	case teaches == "O" || hasService:
		profiles = append(profiles, nomenclatures.ProfileEnseignant)
	case profiles == nil:
		profiles = append(profiles, nomenclatures.ProfileEtablissement)
	}
	return profiles
}

// checkFormTeacher applies SDET CI-5.
func (d *draft) checkFormTeacher() {
	classesOfGroup := func(group string) (drawnOn []string) {
		field := ent.Field(group, 0)
		i := slices.IndexFunc(d.schools, func(s *school) bool { return ent.AsField(s.dn) == field })
		g := d.r.rosterOf(d.schools[i]).find(groups, ent.Field(group, 1))
		for _, code := range slices.Concat(g.content, g.drawsOn) {
			drawnOn = append(drawnOn, field+"$"+code)
		}
		return drawnOn
	}
	for _, class := range d.Get("ENTAuxEnsClassesPrincipal") {
		if !ent.Teaches(d.Entry, class, classesOfGroup) {
			d.warn("CI-5", "class "+ent.Field(class, 1))
		}
	}
}
