package analyse

import (
	"time"
	"unique"

	"annuaire/internal/gar/complet"
)

// keepContent keeps the whole of the node that has just closed. Only the
// reference of a delta needs it, to be merged.
func (r *nodeReader) keepContent(into *complet.Nodes) {
	uai, person := r.text(tagNames[uaiTag]), r.text(tagNames[personTag])
	link := func() complet.Link {
		return complet.Link{UAI: uai, Identifiant: person, Code: r.text(tagNames[keyTags[r.kind].code])}
	}
	switch r.kind {
	case school:
		into.Etabs = append(into.Etabs, complet.Etab{
			UAI: uai, NomCourant: r.text("GARStructureNomCourant"), RattachFctl: r.text("GAREtablissementStructRattachFctl"),
			Contrat: r.text("GARStructureContrat"), Telephone: r.text("GARStructureTelephone"), Email: r.text("GARStructureEmail"),
		})
	case mef:
		into.MEFs = append(into.MEFs, complet.MEF{
			UAI: uai, Code: link().Code, Libelle: r.text("GARMEFLibelle"), Rattach: r.text("GARMEFRattach"), Stat11: r.text("GARMEFSTAT11"),
		})
	case subject:
		into.Matieres = append(into.Matieres, complet.Matiere{UAI: uai, Code: link().Code, Libelle: r.text("GARMatiereLibelle")})
	case respAff:
		into.RespAffs = append(into.RespAffs, complet.RespAff{Identifiant: person, Mails: r.texts("GARPersonMail", 0)})
	case pupil:
		into.Eleves = append(into.Eleves, r.person(person))
	case staff:
		into.Enseignants = append(into.Enseignants, r.person(person))
	case pupilMEF, pupilLevel:
		into.EleveMEFs = append(into.EleveMEFs, link())
	case staffMEF, staffLevel:
		into.EnseignantMEFs = append(into.EnseignantMEFs, link())
	case pupilSubject:
		into.EleveEnseignements = append(into.EleveEnseignements, link())
	case group:
		into.Groupes = append(into.Groupes, complet.Groupe{
			UAI: uai, Code: link().Code, Libelle: r.text("GARGroupeLibelle"), Statut: r.text(tagNames[statusTag]),
			Divisions: r.texts(tagNames[groupClassTag], 0),
		})
	case membership:
		into.PersonGroupes = append(into.PersonGroupes, link())
	case classTeaching:
		into.ClasseMatieres = append(into.ClasseMatieres, complet.Teaching{Link: link(), Matieres: r.texts(tagNames[subjectTag], 0)})
	case groupTeaching:
		into.GroupeMatieres = append(into.GroupeMatieres, complet.Teaching{Link: link(), Matieres: r.texts(tagNames[subjectTag], 0)})
	}
}

func (r *nodeReader) person(identifiant string) complet.Person {
	who := complet.Person{
		Identifiant: identifiant, IDSecondaire: r.text("GARPersonIdSecondaire"), NomPatro: r.text("GARPersonNomPatro"),
		Nom: r.text("GARPersonNom"), Prenom: r.text("GARPersonPrenom"), AutresPrenoms: r.texts("GARPersonAutresPrenoms", 0),
		Civilite: r.text("GARPersonCivilite"), StructRattach: r.text("GARPersonStructRattach"),
		Etabs: r.texts(tagNames[personSchoolTag], 0), Mails: r.texts("GARPersonMail", 0),
	}
	// An xs:date may end with a time zone. One that is no date stays unknown.
	born := r.text("GARPersonDateNaissance")
	who.DateNaissance, _ = time.Parse(time.DateOnly, born[:min(len(born), len(time.DateOnly))])
	for i := range r.fields {
		block, uai := i+1, r.find(uaiTag, i+1)
		if uai == nil {
			continue
		}
		switch r.fields[i].tag {
		case profilesTag:
			for _, profil := range r.texts(tagNames[profileTag], block) {
				who.Profils = append(who.Profils, complet.Profil{UAI: string(uai.text), Profil: profil})
			}
		case disciplinesTag:
			who.Disciplines = append(who.Disciplines, complet.Disciplines{UAI: string(uai.text), Codes: r.texts(tagNames[disciplineTag], block)})
		case specialitiesTag:
			who.Disciplines = append(who.Disciplines, complet.Disciplines{UAI: string(uai.text), Codes: r.texts(tagNames[specialityTag], block)})
		}
	}
	return who
}

func (r *nodeReader) texts(name string, block int) []string {
	var texts []string
	for f := range r.within(block) {
		if tagNames[f.tag] == name {
			texts = append(texts, unique.Make(string(f.text)).Value())
		}
	}
	return texts
}

func (r *nodeReader) text(name string) string {
	if texts := r.texts(name, 0); len(texts) > 0 {
		return texts[0]
	}
	return ""
}

func appendContent(all, part *complet.Nodes) {
	all.Eleves = append(all.Eleves, part.Eleves...)
	all.EleveMEFs = append(all.EleveMEFs, part.EleveMEFs...)
	all.EleveEnseignements = append(all.EleveEnseignements, part.EleveEnseignements...)
	all.Enseignants = append(all.Enseignants, part.Enseignants...)
	all.EnseignantMEFs = append(all.EnseignantMEFs, part.EnseignantMEFs...)
	all.Etabs = append(all.Etabs, part.Etabs...)
	all.MEFs = append(all.MEFs, part.MEFs...)
	all.Matieres = append(all.Matieres, part.Matieres...)
	all.Groupes = append(all.Groupes, part.Groupes...)
	all.PersonGroupes = append(all.PersonGroupes, part.PersonGroupes...)
	all.GroupeMatieres = append(all.GroupeMatieres, part.GroupeMatieres...)
	all.ClasseMatieres = append(all.ClasseMatieres, part.ClasseMatieres...)
	all.RespAffs = append(all.RespAffs, part.RespAffs...)
}
