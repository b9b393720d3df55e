package requests_test

import (
	"net/http"
	"strings"
	"testing"

	"annuaire/internal/directory"
	"annuaire/internal/result"
	"annuaire/internal/web/webtest"
)

const interests = "ENTPersonCentresInteret"

func TestACorrectionTakesEffectWithItsLastApproval(t *testing.T) {
	s := newScene(t)
	form := s.open("correction", stepFor("Secrétariat", named(s.Secretary)), stepFor("Direction", heads))
	s.As(s.Pupil).Get(form).Submit("Envoyer", nil).Want(unfit, "Vous n’avez rien changé")
	surname := s.All("(entryUUID="+s.Pupil.ID+")", "sn")[0].First("sn")
	path := s.correct(s.Pupil, map[string]string{interests: hostile, "sn": "Autrement"})

	// A running request keeps its definition.
	s.open("correction", stepFor("Région", central))
	for _, outsider := range []webtest.Persona{s.Head, s.OtherHead, s.Teacher, s.Parent, s.Cast.Admin} {
		v := s.As(outsider)
		v.Get(inbox).Shows("Aucune demande")
		v.Get(path).Want(http.StatusNotFound)
		v.Post(path+"?etape=1", webtest.Fields{"decision": {"valider"}}).Want(http.StatusNotFound)
	}
	s.As(s.Pupil).Post(path+"?etape=1", webtest.Fields{"decision": {"valider"}}).Want(unfit, "ne vous revient pas")
	if counts := s.As(s.Secretary).Get("/").Shows("1 demande attend votre décision").OfClass("count"); len(counts) != 1 || counts[0] != "1" {
		t.Errorf("the menu counts %q", counts)
	}
	s.decide(s.Secretary, path, "valider", "vu\n"+hostile).Shows("Votre validation est enregistrée", hostile)
	s.wantValue(s.Pupil, interests, "")
	s.As(s.OtherHead).Get(path).Want(http.StatusNotFound)
	s.decide(s.Head, path, "valider", "").Shows("Acceptée", "la fiche est mise à jour", "doit être corrigé à la source")
	s.wantValue(s.Pupil, interests, hostile)
	s.wantValue(s.Pupil, "sn", surname)
	s.As(s.Pupil).Get("/demandes").Shows("Acceptée")
	s.As(s.Head).Get(inbox).Shows("Aucune demande").Follow("Traitées").Shows(s.Pupil.Name)
	s.MustBeSound()
}

func TestACircuitGivesNoRight(t *testing.T) {
	s := newScene(t)
	step := stepFor("Professeur", named(s.Teacher))
	step.Escalation = heads
	s.open("correction", step)
	s.Must(s.Replace(s.Directory.Admin, s.Pupil.DN, interests, "confidentiel"))
	path := s.correct(s.Pupil, map[string]string{interests: "échecs"})
	s.decide(s.Teacher, path, "valider", "").Want(unfit, "avec vos propres droits", "échecs").Lacks("confidentiel", "Validée")
	s.wantValue(s.Pupil, interests, "confidentiel")
	s.decide(s.Teacher, path, "transmettre", "").Shows("La demande est transmise")

	s.Must(s.Replace(s.Directory.Admin, s.Pupil.DN, interests, "plus récent"))
	s.decide(s.Head, path, "valider", "").Want(http.StatusUnprocessableEntity, "a changé depuis la demande")
	s.decide(s.Head, path, "refuser", "").Want(unfit, "Donnez le motif")
	s.decide(s.Head, path, "refuser", "À refaire").Shows("Refusée", "À refaire")
	s.wantValue(s.Pupil, interests, "plus récent")

	_, err := s.SubmitRequest(t.Context(), s.ActorOf(s.Pupil), directory.Submission{
		Circuit: "correction", Version: 1, Answers: []string{""}, Corrections: []directory.Correction{{Attribute: "ENTPersonProfils", New: []string{"National_DIR"}}},
	})
	if err == nil || !strings.Contains(err.Error(), "cannot be corrected") {
		t.Errorf("a correction of profiles gives %v", err)
	}
}

func TestNobodyDecidesTwiceOrForThemselves(t *testing.T) {
	s := newScene(t)
	second := stepFor("Seconde", named(s.Teacher))
	second.WithPrevious = true
	form := s.open("", stepFor("Première", named(s.Teacher)), second)
	path := s.ask(s.Pupil, form, nil)
	s.As(s.Teacher).Get(path).Shows("En parallèle", "Vous n’en validerez qu’une")
	s.decide(s.Teacher, path, "valider", "").Shows("Confiée aux administrateurs centraux").Lacks("Votre décision")
	_, err := s.DecideRequest(t.Context(), s.ActorOf(s.Teacher), strings.TrimPrefix(path, "/demandes/dossier/"), directory.RequestDecision{Step: 1, Act: directory.ActApprove})
	if result.CodeOf(err) != result.InsufficientAccessRights {
		t.Errorf("a second approval gives %v", err)
	}
	s.decide(s.Cast.Admin, path, "valider", "").Shows("Demande acceptée.")

	own := s.ask(s.Teacher, form, nil)
	s.As(s.Teacher).Get(inbox).Shows("Aucune demande")
	s.As(s.Cast.Admin).Get(inbox).Shows(s.Teacher.Name)
	s.As(s.Cast.Admin).Post(own+"/retirer", nil).Want(http.StatusForbidden)
	s.As(s.Teacher).Get(own).Lacks("Votre décision").Follow("Retirer").Submit("Retirer", nil).Shows("Retirée")
	s.As(s.Cast.Admin).Get(inbox).Shows("Aucune demande")
}

func TestAGroupSeesOnlyItsSchoolAndNotTheRedList(t *testing.T) {
	s := newScene(t)
	teachers := s.Pick("(cn=National_ENS)")
	form := s.open("", stepFor("Avis", directory.Approver{Kind: directory.ApproverGroup, Entry: teachers.ID, InSchool: true}))
	near, far := s.ask(s.Pupil, form, nil), s.ask(s.Stranger, form, nil)
	teacher := s.As(s.Teacher)
	teacher.Get(inbox).Shows(s.Pupil.Name).Lacks(s.Stranger.Name)
	teacher.Get(far).Want(http.StatusNotFound)
	s.Must(s.Replace(s.Directory.Admin, s.Pupil.DN, "ENTPersonListeRouge", "TRUE"))
	teacher.Get(near).Want(http.StatusNotFound)
	teacher.Get(inbox).Lacks(s.Pupil.Name)

	for range 9 {
		s.ask(s.Pupil, form, nil)
	}
	s.As(s.Pupil).Get(form).Submit("Envoyer", nil).Want(unfit, "Trop de demandes")
}

func TestAnAliasGoesThroughItsCircuitWhileThatIsOn(t *testing.T) {
	s := newScene(t)
	const alias = "ENTPersonAlias"
	pupil := s.ActorOf(s.Pupil)
	s.As(s.Pupil).Get("/demandes/nouvelle/alias").Want(http.StatusNotFound)
	s.Must(s.Replace(pupil, s.Pupil.DN, alias, "libre"))
	form := s.open("alias")
	err := s.Replace(pupil, s.Pupil.DN, alias, "direct")
	if result.CodeOf(err) != result.UnwillingToPerform || !strings.Contains(err.Error(), "an alias must be approved") {
		t.Fatalf("a direct change gives %v", err)
	}
	s.As(s.Pupil).Get(form).Submit("Envoyer", webtest.Fields{"alias": {s.Teacher.Login}}).Want(unfit, "déjà prise")
	s.As(s.Pupil).Get(form).Submit("Envoyer", webtest.Fields{"alias": {"a=b"}}).Want(unfit, "signe égal")
	s.As(s.Pupil).Get("/compte/alias").Submit("Enregistrer", webtest.Fields{"alias": {"direct"}}).Want(unfit, "Un alias doit être validé")
	path := s.ask(s.Pupil, form, webtest.Fields{"alias": {"comete"}})
	s.As(s.Teacher).Get(form).Submit("Envoyer", webtest.Fields{"alias": {"COMETE"}}).Want(unfit, "déjà été demandé")
	s.wantValue(s.Pupil, alias, "libre")
	s.decide(s.Head, path, "valider", "").Shows("Acceptée")
	s.wantValue(s.Pupil, alias, "comete")
	s.Must(s.Replace(pupil, s.Pupil.DN, alias))
}
