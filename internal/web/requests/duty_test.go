package requests_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"annuaire/internal/directory"
)

func TestDeadlinesMailAndRetention(t *testing.T) {
	s := newScene(t)
	teacher, secretary, pupil := s.giveAddress(s.Teacher), s.giveAddress(s.Secretary), s.giveAddress(s.Pupil)
	step := stepFor("Avis", named(s.Teacher))
	step.Days, step.Escalation = 3, named(s.Secretary)
	form := s.open("", step)
	path := s.ask(s.Pupil, form, nil)

	// A message outlasts a relay that is down, then one that refuses it.
	server := s.Site.Relay.Server
	s.Site.Relay.Server = "no port"
	if err := s.Site.DoDuties(t.Context()); err == nil {
		t.Fatal("a relay's failure should be reported")
	}
	s.Site.Relay.Server = server
	s.Advance(2 * time.Minute)
	s.Mail.Refuse(teacher)
	if err := s.Site.DoDuties(t.Context()); err == nil || strings.Contains(err.Error(), teacher) {
		t.Fatalf("a refused recipient gives %v", err)
	}
	s.Mail.Refuse()
	s.Advance(2 * day)
	if m := s.mailTo(teacher, s.DoDuties(), "Demande à traiter : Salle", s.URL+path); strings.Contains(m.Text, s.Pupil.Name) {
		t.Errorf("the message names the pupil: %s", m.Text)
	}
	if again := s.DoDuties(); len(again) > 0 {
		t.Errorf("mail goes twice: %+v", again)
	}
	s.As(s.Secretary).Get(path).Want(http.StatusNotFound)

	s.Advance(day)
	s.mailTo(secretary, s.DoDuties(), "vous est transmise")
	s.As(s.Secretary).Get(inbox).Shows("Dépassée")
	s.decide(s.Secretary, path, "valider", "").Shows("délai dépassé", "Acceptée")
	s.mailTo(pupil, s.DoDuties(), "est acceptée")

	forgotten := s.ask(s.Pupil, s.open("", stepFor("Avis", named(s.Teacher))), nil)
	s.Must(s.Replace(s.Directory.Admin, s.Teacher.DN, "ENTPersonSuspendu", "TRUE"))
	s.Advance(2 * time.Hour)
	s.DoDuties()
	s.As(s.Cast.Admin).Get(forgotten).Shows("Confiée aux administrateurs centraux")
	s.Advance(directory.RequestLifeDays * day)
	s.mailTo(pupil, s.DoDuties(), "faute de réponse")
	s.As(s.Pupil).Get(path).Shows("Acceptée")
	s.Advance((directory.RequestRetentionDays - directory.RequestLifeDays) * day)
	s.DoDuties()
	s.As(s.Pupil).Get(path).Want(http.StatusNotFound)
	s.As(s.Pupil).Get(forgotten).Shows("Expirée")
}
