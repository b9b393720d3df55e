package generate

import (
	"slices"
	"time"

	"annuaire/internal/feed/generate/model"
)

var firstDayOfSchool = formatDate(time.Date(model.SchoolYear, time.September, 1, 0, 0, 0, 0, time.UTC))

func describePerson(r *request, person *model.Person) {
	title := "M."
	if person.Female {
		title = "Mme"
	}
	r.attribute("ENTPersonDateNaissance", formatDate(person.Born))
	r.attribute("ENTPersonNomPatro", person.BirthName)
	r.attribute("sn", person.Surname)
	r.attribute("givenName", person.GivenNames[0])
	r.attribute("ENTPersonAutresPrenoms", person.GivenNames...)
	r.attribute("personalTitle", title)
}

func describePupil(r *request, pupil *model.Pupil) {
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
	r.attribute("ENTEleveDateEntreeClasses", composite(school, firstDayOfSchool, class.Code))
	r.attribute("ENTEleveDateSortieClasses")
}

func describeRelative(r *request, relative *model.Relative) {
	describePerson(r, &relative.Person)
	r.attribute("homePhone", relative.HomePhone)
	r.attribute("telephoneNumber", relative.WorkPhone)
	r.attribute("mobile", relative.Mobile)
	r.attribute("ENTPersonMobileSMS", relative.Mobile)
	r.attribute("mail", relative.Mail)
	r.attribute("ENTPersonAdresse", composite(relative.Address.Street, relative.Address.Building, "", ""))
	r.attribute("ENTPersonCodePostal", relative.Address.Town.PostCode)
	r.attribute("ENTPersonVille", relative.Address.Town.Name)
	r.attribute("ENTPersonPays", "FRANCE")
	r.attribute("ENTPersonAdresseDiffusion", yesNo(relative.SharesAddress))
	// Only the first field of this value is known: the pupil's key.
	r.attribute("ENTAuxPersRelEleveEleve", valuesOf(relative.Pupils, func(p *model.Pupil) string { return p.Key })...)
}

func describeStaff(r *request, staff *model.Staff) {
	post := staff.Discipline
	describePerson(r, &staff.Person)
	r.attribute("mail", staff.Mail)
	r.attribute("ENTPersonStructRattach", staff.Schools[0].Key)
	r.attribute("ENTPersonFonctions", valuesOf(staff.Schools, func(school *model.School) string {
		return composite(school.Key, staff.Function.Code, staff.Function.Label, post.Code, post.Label)
	})...)
	r.attribute("PersEducNatPresenceDevantEleves", yesNo(len(staff.Courses) > 0))
	r.attribute("ENTPersonCategorieEnseignant", yesNo(staff.Function == model.Teaching || staff.Function == model.Library))
	var category, discipline, heads string
	if staff.Function == model.Teaching {
		category, discipline = composite(post.Category.Code, post.Category.Label), composite(post.Label, post.Category.Code)
	}
	if post == model.Head {
		heads = staff.Schools[0].Key
	}
	r.attribute("ENTAuxEnsCategoDiscipline", category)
	r.attribute("ENTAuxEnsDisciplinesPoste", discipline)
	r.attribute("ENTEnsFonctionDir", heads)
	describeCourses(r, staff.Courses)
	r.attribute("ENTAuxEnsClassesPrincipal", valuesOf(staff.FormOf, func(class *model.Class) string {
		return composite(class.School.Key, class.Code)
	})...)
}

func describeCourses(r *request, courses []model.Course) {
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
