package generate

import (
	"strings"

	"annuaire/internal/feed/generate/model"
)

// No real 1D file was seen: the names below are those that importers read.
// docs/generate.md lists the layouts that are assumed.

func describeEcole(r *record, school *model.School, bassin *model.Bassin) {
	r.attribute("ENTStructureUAI", school.UAI)
	r.attribute("ENTStructureSIREN", school.SIRET)
	r.attribute("ENTStructureNomCourant", composite(school.Kind.Abbreviation, school.Name, model.AcademieName))
	r.attribute("ENTStructureTypeStruct", school.Kind.Label)
	r.attribute("ENTStructureCodeTypeStruct", school.Kind.Code)
	r.attribute("ENTEcoleMinistereTutelle", ministry.Label)
	r.attribute("ENTEcoleCodeMinistereTutelle", ministry.Code)
	r.attribute("ENTEtablissementContrat", "PU")
	r.attribute("ENTStructureBoitePostale")
	r.attribute("ENTStructureAdresse", school.Address.Street)
	r.attribute("ENTStructureCodePostal", school.Address.Town.PostCode)
	r.attribute("ENTStructureVille", school.Address.Town.Name)
	r.attribute("ENTStructureTelephone", school.Phone)
	r.attribute("ENTStructureFax")
	r.attribute("ENTStructureEmail", school.Mail)
	r.attribute("ENTStructureMailSI", school.Mail)
	r.attribute("ENTEcoleSecteur", "PUBLIC")
	r.attribute("ENTEcoleCirconscription", composite(bassin.Code, bassin.Town.Name))
	r.attribute("ENTEcoleCommune", school.Address.Town.Name)
	r.attribute("ENTEcoleRPI")
	r.attribute("ENTServAcAcademie", model.AcademieName)
	r.attribute("ENTServAcCodeAcademie", "0"+model.AcademieCode)
}

func describeEcolePerson(r *record, person *model.Person) {
	r.attribute("ENTPersonDateNaissance", formatDate(person.Born))
	r.attribute("ENTPersonNomPatro", person.BirthName)
	r.attribute("ENTPersonNom", person.Surname)
	r.attribute("ENTPersonPrenom", person.GivenNames[0])
	r.attribute("ENTPersonAutresPrenoms", person.GivenNames...)
	r.attribute("ENTPersonCivilite", titleOf(person))
}

// placement has five fields. The second and third are unknown, and are filled
// so that an importer that takes one for the identifier merges classes.
func placement(school *model.School, identifier, name string) string {
	return composite(school.Key, school.UAI, school.Kind.Code, identifier, name)
}

func describeEcolePupil(r *record, pupil *model.Pupil) {
	class, school := pupil.Class, pupil.Class.School
	r.attribute("ENTEleveINE", pupil.INE)
	describeEcolePerson(r, &pupil.Person)
	r.attribute("ENTEleveAutoriteParentale", valuesOf(pupil.Links, func(link model.Link) string {
		return composite(link.Relative.Key, string(link.Relation))
	})...)
	r.attribute("ENTEleveRestaurantScolaire", yesNo(!strings.HasPrefix(pupil.Regime, "EXTERNE")))
	r.attribute("ENTEleveTransport", yesNo(pupil.Transport))
	r.attribute("ENTEleveNiveau", composite(class.Level.Code, class.Level.Label))
	r.attribute("ENTEleveCycle", class.Level.Formation)
	r.attribute("ENTEleveTypeClasse", "ORDINAIRE")
	r.attribute("ENTPersonStructRattach", school.Key)
	r.attribute("ENTPersonClasses", placement(school, class.Code, class.Label))
	r.attribute("ENTPersonGroupes", valuesOf(pupil.Groups, func(g *model.Group) string { return placement(school, g.Code, g.Subject.Label) })...)
	r.attribute("ENTEleveDateEntreeClasses", composite(school.Key, formatDate(pupil.Entered), class.Code))
	r.attribute("ENTEleveDateSortieClasses")
}

func describeEcoleRelative(r *record, relative *model.Relative) {
	describeEcolePerson(r, &relative.Person)
	r.attribute("ENTPersonTelPerso", relative.HomePhone)
	r.attribute("ENTPersRelEleveTelPro", relative.WorkPhone)
	r.attribute("ENTPersRelEleveTelMobile", relative.Mobile)
	r.attribute("ENTPersonMail", relative.Mail)
	describeHome(r, relative)
	r.attribute("ENTPersRelEleveEleve", childrenOf(relative)...)
}

// describeEcoleStaff names no class: a 1D feed has no attribute for it.
func describeEcoleStaff(r *record, staff *model.Staff) {
	describeEcolePerson(r, &staff.Person)
	r.attribute("ENTPersonMail", staff.Mail)
	r.attribute("ENTPersonStructRattach", staff.Schools[0].Key)
	r.attribute("ENTPersonFonctions", functionsOf(staff)...)
	r.attribute("ENTEnsFonctionDir", headshipOf(staff))
	r.attribute("ENTEnsSpecialites")
	r.attribute("ENTPersonCategorieEnseignant", yesNo(staff.Function == model.Teaching))
}
