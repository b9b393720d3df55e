package generate

import (
	"slices"

	"annuaire/internal/feed/generate/model"
)

func titleOf(person *model.Person) string {
	if person.Female {
		return "Mme"
	}
	return "M."
}

func describePerson(r *record, person *model.Person) {
	r.attribute("ENTPersonDateNaissance", formatDate(person.Born))
	r.attribute("ENTPersonNomPatro", person.BirthName)
	r.attribute("sn", person.Surname)
	r.attribute("givenName", person.GivenNames[0])
	r.attribute("ENTPersonAutresPrenoms", person.GivenNames...)
	r.attribute("personalTitle", titleOf(person))
}

func describePupil(r *record, pupil *model.Pupil) {
	class, school, subjects := pupil.Class, pupil.Class.School.Key, pupil.Subjects()
	r.attribute("ENTEleveStructRattachId", pupil.SchoolNumber)
	r.attribute("ENTEleveINE", pupil.INE)
	describePerson(r, &pupil.Person)
	r.attribute("ENTElevePersRelEleve", valuesOf(pupil.Links, func(link model.Link) string {
		return composite(link.Relative.Key, string(link.Relation), bit(link.Pays), string(link.Responsibility),
			bit(link.Responsibility == model.Contact), bit(link.Pays && pupil.Grant))
	})...)
	r.attribute("ENTEleveAdresseRel", pupil.LivesWith.Key)
	r.attribute("ENTEleveBoursier", yesNo(pupil.Grant))
	r.attribute("ENTEleveRegime", pupil.Regime)
	r.attribute("ENTEleveTransport", yesNo(pupil.Transport))
	r.attribute("ENTEleveStatutEleve", "SCOLAIRE")
	r.attribute("ENTEleveMEF", class.Level.Code)
	r.attribute("ENTEleveLibelleMEF", class.Level.Label)
	r.attribute("ENTEleveNivFormation", class.Level.Formation)
	r.attribute("ENTEleveFiliere", class.Level.Formation)
	r.attribute("ENTEleveEnseignements", valuesOf(subjects, func(s *model.Subject) string { return s.Label })...)
	r.attribute("ENTEleveCodeEnseignements", valuesOf(subjects, func(s *model.Subject) string { return s.Code })...)
	r.attribute("ENTPersonStructRattach", school)
	r.attribute("ENTEleveClasses", composite(school, class.Code))
	r.attribute("ENTEleveGroupes", valuesOf(pupil.Groups, func(g *model.Group) string { return composite(school, g.Code) })...)
	r.attribute("ENTEleveDateEntreeClasses", composite(school, formatDate(pupil.Entered), class.Code))
	r.attribute("ENTEleveDateSortieClasses")
}

func describeRelative(r *record, relative *model.Relative) {
	describePerson(r, &relative.Person)
	r.attribute("homePhone", relative.HomePhone)
	r.attribute("telephoneNumber", relative.WorkPhone)
	r.attribute("mobile", relative.Mobile)
	r.attribute("ENTPersonMobileSMS", relative.Mobile)
	r.attribute("mail", relative.Mail)
	describeHome(r, relative)
	r.attribute("ENTAuxPersRelEleveEleve", childrenOf(relative)...)
}

func describeHome(r *record, relative *model.Relative) {
	r.attribute("ENTPersonAdresse", composite(relative.Address.Street, relative.Address.Building, "", ""))
	r.attribute("ENTPersonCodePostal", relative.Address.Town.PostCode)
	r.attribute("ENTPersonVille", relative.Address.Town.Name)
	r.attribute("ENTPersonPays", "FRANCE")
	r.attribute("ENTPersonAdresseDiffusion", yesNo(relative.SharesAddress))
}

// childrenOf gives the only field that is known of these values: the pupil's key.
func childrenOf(relative *model.Relative) []string {
	return valuesOf(relative.Pupils, func(p *model.Pupil) string { return p.Key })
}

func functionsOf(staff *model.Staff) []string {
	return valuesOf(staff.Schools, func(school *model.School) string {
		return composite(school.Key, staff.Function.Code, staff.Function.Label, staff.Discipline.Code, staff.Discipline.Label)
	})
}

func headshipOf(staff *model.Staff) string {
	if staff.IsHead() {
		return staff.Schools[0].Key
	}
	return ""
}

func describeStaff(r *record, staff *model.Staff) {
	post := staff.Discipline
	describePerson(r, &staff.Person)
	r.attribute("mail", staff.Mail)
	r.attribute("ENTPersonStructRattach", staff.Schools[0].Key)
	r.attribute("ENTPersonFonctions", functionsOf(staff)...)
	r.attribute("PersEducNatPresenceDevantEleves", yesNo(len(staff.Courses) > 0))
	r.attribute("ENTPersonCategorieEnseignant", yesNo(staff.Function == model.Teaching || staff.Function == model.Library))
	var category, discipline string
	if staff.Function == model.Teaching {
		category, discipline = composite(post.Category.Code, post.Category.Label), composite(post.Label, post.Category.Code)
	}
	r.attribute("ENTAuxEnsCategoDiscipline", category)
	r.attribute("ENTAuxEnsDisciplinesPoste", discipline)
	r.attribute("ENTEnsFonctionDir", headshipOf(staff))
	describeCourses(r, staff.Courses)
	r.attribute("ENTAuxEnsClassesPrincipal", valuesOf(staff.FormOf, func(class *model.Class) string {
		return composite(class.School.Key, class.Code)
	})...)
}

func describeCourses(r *record, courses []model.Course) {
	var levels, subjects, classes, groups, classSubjects, groupSubjects []string
	for _, course := range courses {
		school := course.School.Key
		subjects = append(subjects, composite(school, course.Subject.Label))
		for _, class := range course.Classes() {
			levels = append(levels, composite(school, class.Level.Code, class.Level.Label))
		}
		if course.Group != nil {
			groups = append(groups, composite(school, course.Group.Code))
			groupSubjects = append(groupSubjects, composite(school, course.Group.Code, course.Subject.Code))
		} else {
			classes = append(classes, composite(school, course.Class.Code))
			classSubjects = append(classSubjects, composite(school, course.Class.Code, course.Subject.Code))
		}
	}
	r.attribute("ENTAuxEnsMEF", sortedSet(levels)...)
	r.attribute("ENTAuxEnsMatiereEnseignEtab", sortedSet(subjects)...)
	r.attribute("ENTAuxEnsClasses", sortedSet(classes)...)
	r.attribute("ENTAuxEnsGroupes", groups...)
	r.attribute("ENTAuxEnsClassesMatieres", classSubjects...)
	r.attribute("ENTAuxEnsGroupesMatieres", groupSubjects...)
}

func sortedSet(values []string) []string {
	slices.Sort(values)
	return slices.Compact(values)
}
