package delta

import (
	"cmp"
	"iter"
	"slices"
	"strings"

	"annuaire/internal/gar/complet"
	"annuaire/internal/gar/model"
)

// functionByProfil gives each profile the plainest function that leads to it. A
// delta has no profiles, and the GAR's own table of functions is not published:
// these codes are the least likely to be read otherwise.
var functionByProfil = map[string]string{
	"national_ens": "ENS",
	"national_doc": "DOC",
	"national_dir": "DIR",
	"national_evs": "EDU",
	"national_col": "COL",
}

const otherFunction = "ADM" // National_eta

func personOf(node *complet.Person) model.Person {
	return model.Person{
		ID:            node.IDSecondaire,
		Identifiant:   node.Identifiant,
		Nom:           node.Nom,
		NomPatro:      node.NomPatro,
		Prenom:        node.Prenom,
		AutresPrenoms: node.AutresPrenoms,
		Civilite:      node.Civilite,
		DateNaissance: node.DateNaissance,
		StructRattach: model.Code(node.StructRattach),
	}
}

// linksOf yields the links of the people in an index, and passes over the others.
func linksOf[T any](people map[string]*T, links []complet.Link) iter.Seq2[*T, complet.Link] {
	return func(yield func(*T, complet.Link) bool) {
		for _, link := range links {
			if record := people[link.Identifiant]; record != nil && !yield(record, link) {
				return
			}
		}
	}
}

func (v *inverter) addPupils(nodes *complet.Nodes) {
	v.records.Eleves = make([]model.Eleve, len(nodes.Eleves))
	pupils := make(map[string]*model.Eleve, len(nodes.Eleves))
	for i := range nodes.Eleves {
		v.records.Eleves[i].Person = personOf(&nodes.Eleves[i])
		pupils[nodes.Eleves[i].Identifiant] = &v.records.Eleves[i]
	}
	for pupil, link := range linksOf(pupils, nodes.EleveMEFs) {
		if nodes.Degree == first {
			pupil.Niveau = cmp.Or(pupil.Niveau, model.Code(link.Code))
		} else {
			pupil.MEFs = append(pupil.MEFs, model.Code(link.Code))
		}
	}
	for pupil, link := range linksOf(pupils, nodes.EleveEnseignements) {
		pupil.Enseignements = append(pupil.Enseignements, model.Code(link.Code))
	}
	for pupil, link := range linksOf(pupils, nodes.PersonGroupes) {
		if ref := refOf(link.UAI, link.Code); v.isGroup[ref] {
			pupil.Groupes = append(pupil.Groupes, ref)
		} else {
			pupil.Classes = append(pupil.Classes, ref)
		}
	}
	for i := range v.records.Eleves {
		pupil := &v.records.Eleves[i]
		pupil.MEFs, pupil.Enseignements = sortedSet(pupil.MEFs), sortedSet(pupil.Enseignements)
		// Nothing else would keep this pupil, of someone else's archive, in a school.
		if profils := nodes.Eleves[i].Profils; len(pupil.Classes)+len(pupil.Groupes) == 0 && len(profils) > 0 {
			pupil.StructRattach = model.Code(profils[0].UAI)
			if home := model.Code(nodes.Eleves[i].StructRattach); slices.ContainsFunc(profils, func(p complet.Profil) bool { return model.Code(p.UAI) == home }) {
				pupil.StructRattach = home
			}
		}
	}
}

func sortedSet(values []string) []string {
	slices.Sort(values)
	return slices.Compact(values)
}

func (v *inverter) addStaff(nodes *complet.Nodes) {
	v.records.Personnels = make([]model.Personnel, len(nodes.Enseignants))
	staff := make(map[string]*model.Personnel, len(nodes.Enseignants))
	for i := range nodes.Enseignants {
		node := &nodes.Enseignants[i]
		v.records.Personnels[i] = model.Personnel{Person: personOf(node), Mails: node.Mails, Fonctions: functionsOf(node)}
		staff[node.Identifiant] = &v.records.Personnels[i]
	}
	if nodes.Degree != first { // there, a teacher's levels are those of their pupils
		for member, link := range linksOf(staff, nodes.EnseignantMEFs) {
			member.MEFs = append(member.MEFs, model.MEFRef(refOf(link.UAI, link.Code)))
		}
	}
	for _, teaching := range slices.Concat(nodes.ClasseMatieres, nodes.GroupeMatieres) {
		if member := staff[teaching.Identifiant]; member != nil {
			ref := refOf(teaching.UAI, teaching.Code)
			services := v.services(member, ref)
			for _, subject := range teaching.Matieres {
				*services = append(*services, model.Service{GroupeRef: ref, Matiere: model.Code(subject)})
			}
		}
	}
	for member, link := range linksOf(staff, nodes.PersonGroupes) {
		ref := refOf(link.UAI, link.Code)
		if services := v.services(member, ref); !slices.ContainsFunc(*services, func(s model.Service) bool { return s.GroupeRef == ref }) {
			*services = append(*services, model.Service{GroupeRef: ref})
		}
	}
}

func (v *inverter) services(member *model.Personnel, ref model.GroupeRef) *[]model.Service {
	if v.isGroup[ref] {
		return &member.Groupes
	}
	return &member.Classes
}

// functionsOf gives one function per profile. A school's disciplines go with its
// teaching function if it has one, or else with its first.
func functionsOf(node *complet.Person) []model.Fonction {
	var functions []model.Fonction
	for _, profil := range node.Profils {
		code := cmp.Or(functionByProfil[strings.ToLower(profil.Profil)], otherFunction)
		functions = append(functions, model.Fonction{UAI: model.Code(profil.UAI), Code: code})
	}
	for _, post := range node.Disciplines {
		uai := model.Code(post.UAI)
		at := slices.IndexFunc(functions, func(f model.Fonction) bool { return f.UAI == uai && f.Code == functionByProfil["national_ens"] })
		if at < 0 {
			at = slices.IndexFunc(functions, func(f model.Fonction) bool { return f.UAI == uai })
		}
		if at < 0 {
			continue
		}
		for _, discipline := range codesOf(post.Codes) {
			if functions[at].Discipline == "" {
				functions[at].Discipline = discipline
			} else {
				functions = append(functions, model.Fonction{UAI: uai, Code: functions[at].Code, Discipline: discipline})
			}
		}
	}
	return functions
}
