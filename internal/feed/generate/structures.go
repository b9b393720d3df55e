package generate

import "annuaire/internal/feed/generate/model"

var ministry = model.Coded{Code: "06", Label: "MINISTERE DE L'EDUCATION NATIONALE"}

func describeLevel(r *record, level *model.Level) {
	r.attribute("ENTLibelleMef", level.Label)
	r.attribute("ENTMEFRattach", level.Code)
	r.attribute("ENTMEFSTAT11", level.Stat11)
	r.attribute("ENTNivFormation", level.Formation)
	r.attribute("ENTFiliere", level.Formation)
}

func describeSubject(r *record, subject *model.Subject) {
	r.attribute("ENTLibelleMatiere", subject.Label)
	r.attribute("ENTMatiereRattach", subject.Code)
}

func describeSchool(r *record, school *model.School, bassin *model.Bassin) {
	r.attribute("ENTStructureUAI", school.UAI)
	r.attribute("ENTEtablissementUAI", school.UAI)
	r.attribute("ENTStructureSIREN", school.SIRET)
	r.attribute("ENTStructureNomCourant", composite(school.Kind.Abbreviation, school.Name, model.AcademieName))
	r.attribute("ENTStructureTypeStruct", school.Kind.Label)
	r.attribute("ENTStructureCodeTypeStruct", school.Kind.Code)
	r.attribute("ENTEtablissementMinistereTutelle", ministry.Label)
	r.attribute("ENTEtablissementCodeMinistereTutelle", ministry.Code)
	r.attribute("ENTEtablissementContrat", "PU")
	r.attribute("postOfficeBox")
	r.attribute("street", school.Address.Street)
	r.attribute("postalCode", school.Address.Town.PostCode)
	r.attribute("l", school.Address.Town.Name)
	r.attribute("telephoneNumber", school.Phone)
	r.attribute("facsimileTelephoneNumber")
	r.attribute("ENTStructureMailSI", school.Mail)
	r.attribute("ENTEtablissementStructRattachFctl")
	r.attribute("ENTEtablissementBassin", composite(bassin.Code, bassin.Town.Name))
	r.attribute("ENTServAcAcademie", model.AcademieName)
	r.attribute("ENTServAcCodeAcademie", "0"+model.AcademieCode)
	r.attribute("ENTStructureClasses", valuesOf(school.Classes, func(class *model.Class) string {
		return composite(class.Code, class.Label, class.Level.Code)
	})...)
	r.attribute("ENTStructureGroupes", valuesOf(school.Groups, func(group *model.Group) string {
		classes := valuesOf(group.Classes, func(class *model.Class) string { return class.Code })
		return composite(group.Code, group.Subject.Label, composite(classes...))
	})...)
}

func valuesOf[T any](items []T, value func(T) string) []string {
	values := make([]string, len(items))
	for i, item := range items {
		values[i] = value(item)
	}
	return values
}
