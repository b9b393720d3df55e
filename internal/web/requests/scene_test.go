package requests_test

import (
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"annuaire/internal/directory"
	"annuaire/internal/mail/mailtest"
	"annuaire/internal/web/site"
	"annuaire/internal/web/webtest"
)

const (
	day   = 24 * time.Hour
	inbox = "/demandes/a-traiter"
	unfit = http.StatusUnprocessableEntity
	// hostile must come back as it is.
	hostile = `<b>=1+1</b> *() "awaits":"central"`
)

var (
	heads   = directory.Approver{Kind: directory.ApproverHeads}
	central = directory.Approver{Kind: directory.ApproverCentral}
)

type scene struct {
	*webtest.World
	t *testing.T
}

func newScene(t *testing.T) scene {
	t.Parallel()
	return scene{webtest.New(t), t}
}

func named(someone webtest.Persona) directory.Approver {
	return directory.Approver{Kind: directory.ApproverPerson, Entry: someone.ID}
}

func stepFor(name string, approver directory.Approver) directory.CircuitStep {
	return directory.CircuitStep{Name: name, Approver: approver, Escalation: central}
}

// open turns a circuit on, with other steps if any are given. An empty ID makes a plain one.
func (s scene) open(id string, steps ...directory.CircuitStep) (formPath string) {
	s.t.Helper()
	all, err := s.Circuits(s.Directory.Admin)
	s.Must(err)
	c := directory.Circuit{Name: "Salle", Mail: directory.CircuitMail{ToApprovers: true, ToRequester: true}}
	if i := slices.IndexFunc(all, func(c directory.Circuit) bool { return c.ID == id }); i >= 0 {
		c = all[i]
	}
	if c.Enabled = true; steps != nil {
		c.Steps = steps
	}
	id, err = s.SaveCircuit(s.t.Context(), s.Directory.Admin, c)
	s.Must(err)
	return "/demandes/nouvelle/" + id
}

// ask returns the path of the request.
func (s scene) ask(who webtest.Persona, formPath string, fields webtest.Fields) string {
	s.t.Helper()
	return s.As(who).Get(formPath).Submit("Envoyer", fields).Shows("Votre demande est envoyée").URL.Path
}

// correct asks for new values of attributes.
func (s scene) correct(who webtest.Persona, values map[string]string) string {
	s.t.Helper()
	return s.ask(who, "/demandes/nouvelle/correction", s.correctionFields(who, values))
}

func (s scene) correctionFields(who webtest.Persona, values map[string]string) webtest.Fields {
	s.t.Helper()
	all, err := s.Correctable(s.ActorOf(who))
	s.Must(err)
	fields := webtest.Fields{}
	for i, c := range all {
		if value, isGiven := values[c.Attribute]; isGiven {
			fields["valeur-"+site.Number(i+1)] = []string{value}
		}
	}
	return fields
}

func (s scene) decide(who webtest.Persona, path, decision, comment string) *webtest.Page {
	s.t.Helper()
	return s.As(who).Get(path).Submit("Enregistrer ma décision", webtest.Fields{"decision": {decision}, "commentaire": {comment}})
}

func (s scene) wantValue(who webtest.Persona, attribute, want string) {
	s.t.Helper()
	if got := s.All("(entryUUID="+who.ID+")", attribute)[0].First(attribute); got != want {
		s.t.Fatalf("%s is %q, and should be %q", attribute, got, want)
	}
}

// giveAddress returns one at which mail reaches someone.
func (s scene) giveAddress(who webtest.Persona) string {
	s.t.Helper()
	if address := s.All("(entryUUID="+who.ID+")", "mail")[0].First("mail"); address != "" {
		return address
	}
	address := who.Login + "@example.org"
	s.Must(s.Replace(s.Directory.Admin, who.DN, "ENTPersonAutresMails", address))
	return address
}

func (s scene) mailTo(address string, all []mailtest.Received, texts ...string) mailtest.Received {
	s.t.Helper()
	all = slices.DeleteFunc(slices.Clone(all), func(m mailtest.Received) bool { return m.To[0] != address })
	if len(all) != 1 {
		s.t.Fatalf("%s should get one message: %+v", address, all)
	}
	for _, text := range texts {
		if !strings.Contains(all[0].Subject+"\n"+all[0].Text, text) {
			s.t.Fatalf("the message should say %q: %+v", text, all[0])
		}
	}
	return all[0]
}
