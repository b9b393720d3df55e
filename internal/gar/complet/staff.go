package complet

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"annuaire/internal/gar/model"
	"annuaire/nomenclatures"
)

const (
	profilEnseignant     = "National_ens"
	profilDocumentaliste = "National_doc"
	profilEtablissement  = "National_eta"
)

// staffProfils gives the GAR's spelling of the profiles that it allows
// (contract 9.1.2). It has no academic profile: inspectors count as teachers.
var staffProfils = map[string]string{
	nomenclatures.ProfileEnseignant:    profilEnseignant,
	nomenclatures.ProfileAcademie:      profilEnseignant,
	nomenclatures.ProfileDocumentation: profilDocumentaliste,
	nomenclatures.ProfileDirection:     "National_dir",
	nomenclatures.ProfileVieScolaire:   "National_evs",
	nomenclatures.ProfileCollectivite:  "National_col",
}

func (b *builder) addStaff(records []model.Personnel, shared map[string]bool) {
	for _, member := range inOrder(records, func(x, y *model.Personnel) int {
		return strings.Compare(x.Identifiant, y.Identifiant)
	}) {
		if node, ok := b.identity(&member.Person, shared); ok {
			b.addStaffMember(member, node)
		}
	}
}

func (b *builder) addStaffMember(member *model.Personnel, node Person) {
	profils, disciplines := b.posts(member)
	classes := b.teachings(member, member.Classes, StatutDivision)
	groups := b.teachings(member, member.Groupes, StatutGroupe)

	var memberships []model.GroupeRef
	for _, teaching := range slices.Concat(classes, groups) {
		memberships = append(memberships, model.GroupeRef{UAI: teaching.UAI, Code: teaching.Code})
		profils = withTeacher(profils, teaching.UAI)
	}
	var mefs []Link
	if !b.firstDegree {
		mefs = b.taughtMEFs(member)
	}
	for _, mef := range mefs {
		profils = withTeacher(profils, mef.UAI)
	}
	if !b.place(&node, profils, member.Origin) {
		return
	}
	node.Disciplines = disciplines
	// Grammar 1.4 has no e-mail for first-degree staff.
	if !b.firstDegree {
		node.Mails = b.exactSet(member.Mails, member.Origin)
		b.nodes.ClasseMatieres = b.appendTeachings(b.nodes.ClasseMatieres, classes)
		b.nodes.GroupeMatieres = b.appendTeachings(b.nodes.GroupeMatieres, groups)
		for _, mef := range mefs {
			b.schools[mef.UAI].mefs[mef.Code] = true
		}
	}
	b.nodes.Enseignants = append(b.nodes.Enseignants, node)
	b.addMemberships(node.Identifiant, memberships)
	b.nodes.EnseignantMEFs = append(b.nodes.EnseignantMEFs, mefs...)
}

func (b *builder) profilOf(function string) string {
	profil := cmp.Or(staffProfils[nomenclatures.ProfileOf(function)], profilEtablissement)
	if b.firstDegree && profil == profilDocumentaliste {
		return profilEnseignant // contract 8.4.1
	}
	return profil
}

// withTeacher makes a teacher of whoever teaches in a school, whatever their
// functions say: feeds often omit the function in a second school.
func withTeacher(profils []Profil, uai string) []Profil {
	if slices.Contains(profils, Profil{uai, profilEnseignant}) || slices.Contains(profils, Profil{uai, profilDocumentaliste}) {
		return profils
	}
	return append(profils, Profil{uai, profilEnseignant})
}

// posts returns the profiles and the disciplines that functions give.
func (b *builder) posts(member *model.Personnel) (profils []Profil, disciplines []Disciplines) {
	codesByUAI := map[string][]string{}
	for _, function := range member.Fonctions {
		if b.hasSchool(function.UAI, member.Origin) {
			profils = append(profils, Profil{function.UAI, b.profilOf(function.Code)})
			codesByUAI[function.UAI] = append(codesByUAI[function.UAI], function.Discipline)
		}
	}
	for _, uai := range slices.Sorted(maps.Keys(codesByUAI)) {
		if codes := b.exactSet(codesByUAI[uai], member.Origin); len(codes) > 0 {
			disciplines = append(disciplines, Disciplines{uai, codes})
		}
	}
	return profils, disciplines
}

// teachings gathers services by class or group; some may have no subject.
func (b *builder) teachings(member *model.Personnel, services []model.Service, statut string) []Teaching {
	subjects := map[model.GroupeRef][]string{}
	for _, service := range services {
		if b.hasGroup(service.GroupeRef, statut, member.Origin) {
			subjects[service.GroupeRef] = append(subjects[service.GroupeRef], service.Matiere)
		}
	}
	var teachings []Teaching
	for _, ref := range slices.SortedFunc(maps.Keys(subjects), compareRefs) {
		teachings = append(teachings, Teaching{
			Link:     Link{ref.UAI, member.Identifiant, ref.Code},
			Matieres: b.exactSet(subjects[ref], member.Origin),
		})
	}
	return teachings
}

// appendTeachings keeps those with a subject, as the grammar demands.
func (b *builder) appendTeachings(nodes, teachings []Teaching) []Teaching {
	for _, teaching := range teachings {
		for _, code := range teaching.Matieres {
			b.schools[teaching.UAI].subjects[code] = true
		}
		if len(teaching.Matieres) > 0 {
			nodes = append(nodes, teaching)
		}
	}
	return nodes
}

func (b *builder) taughtMEFs(member *model.Personnel) []Link {
	var links []Link
	for _, mef := range member.MEFs {
		if b.hasSchool(mef.UAI, member.Origin) && b.exact(mef.Code, model.MaxCode, member.Origin) != "" {
			links = append(links, Link{mef.UAI, member.Identifiant, mef.Code})
		}
	}
	return distinctLinks(links)
}
