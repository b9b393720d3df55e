package pages_test

import (
	"net/http"
	"testing"

	"annuaire/internal/web/webtest"
)

func TestRecordsLeadToOneAnother(t *testing.T) {
	t.Parallel()
	w := webtest.New(t)
	head := w.As(w.Head)
	head.Get(w.Pupil.Href()).Shows(w.Pupil.Name, w.Pupil.Login, "Membre de").Follow(w.Parent.Name).Shows("Responsable d’élève", w.Pupil.Name)
	teaches := "(ENTAuxEnsClasses=" + w.One("(entryUUID="+w.Pupil.ID+")").First("ENTEleveClasses") + ")"
	class := head.Get(w.Class.Href()).Shows(w.Pupil.Name, w.Pick(teaches).Name)
	class.Follow("Enseignants").Shows(counts(w, "%s", teaches)).Lacks(w.Pupil.Name)
	class.Follow(w.School.Name).Shows("Classes", "6EME A", w.Secretary.Name).Lacks(w.Pupil.Name)
	head.Get(w.OtherSchool.Href()).Shows(w.OtherSchool.Name).Lacks(w.OtherHead.Name)
	for _, path := range []string{w.Stranger.Href(), "/fiches/" + w.Pupil.Login} {
		head.Get(path).Want(http.StatusNotFound)
	}
	teacher := w.As(w.Teacher)
	teacher.Get(w.Pupil.Href()).Shows(w.Pupil.Name).Lacks(w.Pupil.Login, "Date de naissance", w.Parent.Name)

	w.Must(w.Replace(w.Directory.Admin, w.Pupil.DN, "ENTPersonListeRouge", "TRUE"))
	w.Must(w.Replace(w.Directory.Admin, w.Pupil.DN, "ENTPersonSuspendu", "TRUE"))
	head.Get(w.Pupil.Href()).Shows("Liste rouge", "Compte suspendu")
	teacher.Get(w.Pupil.Href()).Want(http.StatusNotFound)
	teacher.Get(w.Class.Href()).Shows(w.Pick(teaches).Name).Lacks(w.Pupil.Name)
}

func TestProfilesRolesAndApplicationsLeadToOneAnother(t *testing.T) {
	t.Parallel()
	w := webtest.New(t)
	pupils, layout := w.Pick("(cn=National_ELV)"), w.Layout()
	owner := "ENTApplicationId=cdi," + layout.ApplicationsDN()
	w.Load("dn: " + owner + "\nobjectClass: ENTApplication\nENTApplicationId: cdi\nENTApplicationNom: Médiathèque\n\n" +
		"dn: cn=Lecteur," + layout.GroupsDN() + "\nobjectClass: ENTRoleAppli\ncn: Lecteur\nowner: " + owner + "\nENTRoleAppliProfils: " + pupils.DN + "\n")
	application := search(w.As(w.Cast.Admin), "mediath").Follow("Médiathèque")
	application.Follow("Lecteur").Shows("Rattachement").Follow("Élèves").Shows("Rôles Lecteur", counts(w, "(objectClass=ENTEleve)"))
	w.As(w.Pupil).Get(application.URL.Path).Want(http.StatusNotFound)
}
