package requests_test

import (
	"bytes"
	"encoding/json"
	"maps"
	"net/http"
	"regexp"
	"strings"
	"testing"
	"time"

	"annuaire/internal/directory"
	"annuaire/internal/directory/directorytest"
	"annuaire/internal/ent"
	"annuaire/internal/store"
	"annuaire/internal/web/site"
	"annuaire/internal/web/webtest"
)

func (s scene) register(address string, changed webtest.Fields) *webtest.Page {
	s.t.Helper()
	fields := webtest.Fields{"prenom": {"Zoé"}, "nom": {"Vasseur"}, "courriel": {address}, "reponse-1": {hostile}}
	if s.School.ID != "" {
		fields["etablissement"], fields["categorie"] = []string{s.School.ID}, []string{"responsable"}
	}
	maps.Copy(fields, changed)
	return s.Anonymous().Get("/").Follow("Demander un compte").Submit("Envoyer", fields)
}

func (s scene) firstWaiting(who webtest.Persona) string {
	s.t.Helper()
	return s.As(who).Get(inbox).Follow("Inscription").URL.Path
}

func (s scene) wantCodeToWork(login, code string) {
	s.t.Helper()
	_, err := s.CheckCode(s.t.Context(), directory.Client{Confidential: true}, login, code)
	s.Must(err)
}

// holds looks for a text in the tables of workflows, and in all of the log.
func (s scene) holds(text string) (isFound bool) {
	s.t.Helper()
	s.Must(s.Inspect(s.Directory.Admin, func(v *store.View) error {
		for _, table := range []string{"circuits", "requests", "requests.closed", "requests.mail"} {
			for key, row := range v.Rows(table, "") {
				isFound = isFound || bytes.Contains(key, []byte(text)) || bytes.Contains(row, []byte(text))
			}
		}
		for header, err := range v.Log(1) {
			for chunk := 0; err == nil && header.Generation == 0 && chunk < len(header.Chunks); chunk++ {
				items, failure := v.Items(&header, chunk)
				for _, item := range items {
					isFound = isFound || strings.Contains(item.Key+item.Old+item.New, text)
				}
				err = failure
			}
			if err != nil {
				return err
			}
		}
		return nil
	}))
	return isFound
}

func TestRegistrationCreatesAnAccountAndMailsItsCode(t *testing.T) {
	s := newScene(t)
	const address = "zoe@example.org"
	s.Anonymous().Get("/").Lacks("Demander un compte")
	s.Anonymous().Get("/inscription").Want(http.StatusNotFound)
	step := stepFor("Accueil", named(s.Secretary))
	step.Escalation = heads
	s.open("registration", step)
	s.register("zoe@example.org\r\nBcc: x@example.org", nil).Want(unfit)
	s.register(address, webtest.Fields{"categorie": {"eleve"}}).Want(unfit)
	s.register(address, webtest.Fields{"nom": {strings.Repeat("a", 121)}}).Want(unfit, "120 caractères")
	s.register(address, nil).Shows("Demande envoyée")
	for _, m := range s.DoDuties() {
		if m.To[0] == address {
			t.Errorf("a stranger gets mail sent to any address: %+v", m)
		}
	}

	path := s.firstWaiting(s.Secretary)
	s.decide(s.Secretary, path, "valider", "").Want(unfit, "avec vos propres droits", hostile)
	if made := s.All("(mail=" + address + ")"); len(made) > 0 {
		t.Fatalf("someone who may not create made %v", made)
	}
	s.decide(s.Secretary, path, "transmettre", "")
	s.decide(s.Head, path, "valider", "").Shows("le compte est créé")
	m := s.mailTo(address, s.DoDuties(), "zoe.vasseur", s.URL+"/activation")
	code := regexp.MustCompile(`\w{4}-\w{4}-\w{4}`).FindString(m.Text)
	if s.wantCodeToWork("zoe.vasseur", code); s.holds(code) {
		t.Error("the code is stored")
	}

	account := s.Pick("(mail=" + address + ")")
	s.wantValue(account, "ENTPersonStructRattach", s.School.DN)
	s.decide(s.Head, s.correct(account, map[string]string{"givenName": "Zoéline"}), "valider", "").Shows("Acceptée")
	s.wantValue(account, "displayName", "Zoéline Vasseur")
	s.As(s.Cast.Admin).Get("/gestion/fiches/"+account.ID+"/historique").Shows("Zoéline", "Création").Lacks(hostile)
	s.As(s.Cast.Admin).Get("/").Follow("Journal").Shows("Demande close").Lacks(hostile)
	s.MustBeSound()

	for range 3 {
		s.register(address, nil).Shows("Demande envoyée")
		s.Advance(time.Minute)
	}
	for range 5 {
		s.register(address, nil).Want(unfit, "Trop de demandes sont déjà en attente")
	}
	s.register("autre@example.org", nil).Want(unfit, "Trop d’inscriptions")
}

func TestExportAndErasureReachRequests(t *testing.T) {
	s := newScene(t)
	s.open("registration")
	export := func(reference string) string {
		data, err := s.ExportPersonalData(t.Context(), s.Directory.Admin, s.Site.Importer, reference)
		s.Must(err)
		encoded, err := json.Marshal(data)
		s.Must(err)
		return string(encoded)
	}
	s.register("zoe@example.org", webtest.Fields{"reponse-1": {"motif-accepte"}})
	s.decide(s.Head, s.firstWaiting(s.Head), "valider", "")
	s.register("refus@example.org", webtest.Fields{"reponse-1": {"motif-refuse"}})
	s.decide(s.Head, s.firstWaiting(s.Head), "refuser", "inconnue")
	s.mailTo("refus@example.org", s.DoDuties(), "est refusée")
	account := s.Pick("(mail=zoe@example.org)")
	path := s.ask(s.Pupil, s.open("", stepFor("Avis", named(account))), nil)
	s.decide(account, path, "valider", "").Shows("Acceptée")

	if ofHead := export(s.Head.Login); strings.Contains(ofHead, "motif-") || !strings.Contains(ofHead, "requests.closed") {
		t.Errorf("an approver's export should hold their decisions alone: %s", ofHead)
	}
	for reference, secret := range map[string]string{"zoe.vasseur": "motif-accepte", "refus@example.org": "motif-refuse"} {
		if data := export(reference); !strings.Contains(data, secret) || strings.Contains(data, s.Head.ID) || !s.holds(secret) {
			t.Errorf("the export of %s: %s", reference, data)
		}
		_, err := s.Erase(t.Context(), s.Directory.Admin, s.Site.Importer, []string{reference}, false)
		if s.Must(err); s.holds(secret) || s.holds(reference) {
			t.Errorf("the erasure of %s leaves their request", reference)
		}
	}
	if s.holds(account.ID) {
		t.Error("an erased approver is still named")
	}
	s.As(s.Pupil).Get(path).Shows("Acceptée").Lacks("Vasseur")
	s.MustBeSound()
}

func TestAUniversityWithNoRelayShowsTheCode(t *testing.T) {
	t.Parallel()
	d := directorytest.WithLayout(t, ent.Layout{Profile: ent.ProfileSupAnn})
	s := scene{webtest.Over(t, d, func(options *site.Options) { options.Relay = nil }), t}
	s.open("registration")
	s.As(s.Cast.Admin).Get("/gestion/circuits").Shows("Inscription").Lacks("alias")
	s.register("zoe@example.org", nil).Shows("Demande envoyée").Lacks("courriel")
	page := s.decide(s.Cast.Admin, s.firstWaiting(s.Cast.Admin), "valider", "").Shows("Le compte est créé")
	s.wantCodeToWork(s.One("(mail=zoe@example.org)").First("uid"), page.OfClass("secret")[0])
	account := s.Pick("(mail=zoe@example.org)")
	s.decide(s.Cast.Admin, s.correct(account, map[string]string{"roomNumber": "B 12"}), "valider", "").Shows("Acceptée")
	s.wantValue(account, "roomNumber", "B 12")
}
