package account_test

import (
	"net/http"
	"regexp"
	"runtime"
	"strings"
	"testing"
	"time"

	"annuaire/internal/directory"
	"annuaire/internal/store"
	"annuaire/internal/web/site"
	"annuaire/internal/web/webtest"
)

var linkInMail = regexp.MustCompile(`/mot-de-passe-oublie/nouveau\?cle=\S+`)

func askForLink(w *webtest.World, login string) *webtest.Page {
	return w.Anonymous().Get("/").Follow("Mot de passe oublié").Submit("Recevoir", with("identifiant", login))
}

// linkFor returns the path that is mailed to someone, or "".
func linkFor(w *webtest.World, login string) (path string) {
	askForLink(w, login).Shows("Consultez votre messagerie")
	for _, sent := range w.DoDuties() {
		path = linkInMail.FindString(sent.Text)
	}
	return path
}

func TestAForgottenPasswordIsReplacedOnceByMail(t *testing.T) {
	t.Parallel()
	w := webtest.New(t)
	setAddress := func(address string) {
		w.Must(w.Replace(w.Directory.Admin, w.Pupil.DN, "ENTPersonAutresMails", address))
	}
	setAddress("eleve@exemple.fr")
	if known, unknown := askForLink(w, w.Pupil.Login), askForLink(w, "*()"); known.Text != unknown.Text || w.Mail.Take() != nil {
		t.Fatalf("the request itself sends mail, or a name reads %q and no name %q", known.Text, unknown.Text)
	}
	sent := w.DoDuties()
	if len(sent) != 1 || sent[0].To[0] != "eleve@exemple.fr" || !strings.Contains(sent[0].Text, w.URL+"/mot-de-passe-oublie/") {
		t.Fatalf("the mail is %v", sent)
	}
	link, v := linkInMail.FindString(sent[0].Text), w.Anonymous()
	w.Must(w.Inspect(w.Directory.Admin, func(view *store.View) error {
		if row := string(view.Row("password.links", w.Pupil.ID)); row == "" || strings.Contains(row, link[strings.LastIndex(link, "_")+1:]) {
			t.Errorf("the row is %q", row)
		}
		return nil
	}))
	if linkFor(w, w.Pupil.Login) != "" {
		t.Error("a second link follows at once")
	}
	v.Get(link + "A").Want(http.StatusGone)
	robbed := w.Anonymous()
	signIn(robbed, w.Pupil.Login, webtest.Password)
	form := v.Get(link).Shows(w.Pupil.Login)
	form.Submit("Changer", twice("court")).Want(refused, "compte au moins 8")
	form.Submit("Changer", twice(chosen)).Shows("est changé")
	form.Submit("Changer", twice("encore un autre")).Want(http.StatusGone)
	robbed.Get("/compte").Shows("Connexion")
	signIn(w.Anonymous(), w.Pupil.Login, chosen).Shows("Bonjour")

	for _, end := range []func(){
		func() { w.Advance(time.Hour) },
		func() { setAddress("autre@exemple.fr") },
		func() {
			_, err := w.ChangePassword(t.Context(), w.Directory.Admin, directory.PasswordChange{Account: w.Pupil.DN, New: webtest.Password})
			w.Must(err)
		},
		func() { w.Must(w.Replace(w.Directory.Admin, w.Pupil.DN, "ENTPersonSuspendu", "TRUE")) },
	} {
		w.Advance(directory.PasswordLinkInterval)
		link := linkFor(w, w.Pupil.Login)
		v.Get(link).Shows(w.Pupil.Login)
		end()
		v.Get(link).Want(http.StatusGone)
	}

	w.Advance(time.Hour)
	unactivated := w.Pick("(&(mail=*)(ENTPersonLogin=*)(!(pwdChangedTime=*)))")
	for _, name := range []string{w.Pupil.Login, unactivated.Login, "admin", w.Cast.Admin.DN} {
		if linkFor(w, name) != "" {
			t.Errorf("%s gets a link", name)
		}
	}
	w.MustBeSound()
}

func TestAManagerGetsALinkOnlyWithASecondFactor(t *testing.T) {
	t.Parallel()
	w := webtest.New(t)
	for _, manager := range []webtest.Persona{w.Head, w.Secretary} {
		w.Must(w.Replace(w.Directory.Admin, manager.DN, "ENTPersonAutresMails", manager.Login+"@exemple.fr"))
		if linkFor(w, manager.Login) != "" {
			t.Errorf("%s gets a link with no second factor", manager.Login)
		}
	}
	enrol(w, w.As(w.Head).Get("/compte/second-facteur"))
	if linkFor(w, w.Head.Login) == "" {
		t.Error("an enrolled head gets no link")
	}
}

func TestALinkIsSentAgainAfterTheRelayFails(t *testing.T) {
	t.Parallel()
	w := webtest.New(t)
	w.Must(w.Replace(w.Directory.Admin, w.Pupil.DN, "ENTPersonAutresMails", "eleve@exemple.fr"))
	w.Mail.Refuse("eleve@exemple.fr")
	askForLink(w, w.Pupil.Login)
	if err := w.Site.DoDuties(t.Context()); err == nil || strings.Contains(err.Error(), "eleve@") {
		t.Errorf("the error is %v", err)
	}
	w.Mail.Refuse()
	if sent := w.DoDuties(); len(sent) != 1 {
		t.Errorf("the mail is %v", sent)
	}
	for range 25 {
		askForLink(w, "personne")
	}
	askForLink(w, "personne").Want(refused, "Trop de demandes")
}

func TestWithoutAnAddressForTheSiteNoLinkIsOffered(t *testing.T) {
	t.Parallel()
	w := webtest.New(t, func(options *site.Options) { options.URL = "" })
	w.Anonymous().Post("/mot-de-passe-oublie", with("identifiant", w.Teacher.Login)).Shows("mot de passe provisoire").Lacks("Recevoir")
	if sent := w.DoDuties(); sent != nil {
		t.Errorf("the mail is %v", sent)
	}
}

func TestARefusedAddressHoldsUpNobodyElsesLink(t *testing.T) {
	t.Parallel()
	w := webtest.New(t)
	w.Must(w.Replace(w.Directory.Admin, w.Pupil.DN, "ENTPersonAutresMails", "a@nulle-part.example", "b@nulle-part.example"))
	w.Must(w.Replace(w.Directory.Admin, w.Stranger.DN, "ENTPersonAutresMails", "eleve@exemple.fr"))
	w.Mail.Refuse("a@nulle-part.example", "b@nulle-part.example")
	askForLink(w, w.Pupil.Login)
	askForLink(w, w.Stranger.Login)
	err := w.Site.DoDuties(t.Context())
	if sent := w.Mail.Take(); err == nil || len(sent) != 1 || sent[0].To[0] != "eleve@exemple.fr" {
		t.Errorf("the error is %v, and the mail %v", err, sent)
	}
}

// It is not parallel, since it weighs the heap.
func TestAWaitingRequestKeepsOnlyItsName(t *testing.T) {
	const requests, padding = 16, 1_000_000
	w := webtest.New(t)
	v := w.Anonymous()
	weigh := func() int64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc)
	}
	v.Get("/mot-de-passe-oublie")
	before := weigh()
	for range requests {
		v.Post("/mot-de-passe-oublie", with("identifiant", "personne", "lest", strings.Repeat("x", padding))).Shows("Consultez votre messagerie")
	}
	if kept := weigh() - before; kept > requests*padding/2 {
		t.Errorf("%d requests keep %d bytes", requests, kept)
	}
}

func TestAManagerGivesNoAddressToAnAccountBeyondTheirRights(t *testing.T) {
	t.Parallel()
	w := webtest.New(t)
	secretary := w.ActorOf(w.Secretary)
	w.Must(w.Replace(secretary, w.Pupil.DN, "ENTPersonAutresMails", "eleve@exemple.fr"))
	for _, attribute := range directory.RecoveryAttributes {
		if err := w.Replace(secretary, w.Head.DN, attribute, "secretariat@exemple.fr"); err == nil || !strings.Contains(err.Error(), "rights beyond yours") {
			t.Errorf("%s: %v", attribute, err)
		}
	}
}

func TestAManagersOwnAddressesChangeOnlyAgainstTheirPassword(t *testing.T) {
	t.Parallel()
	w := webtest.New(t)
	const label = "Autres adresses électroniques"
	head := w.As(w.Head)
	head.Get("/gestion" + w.Teacher.Href() + "/modifier").Shows(label)
	head.Get("/gestion" + w.Head.Href() + "/modifier").Shows("Modifier la fiche").Lacks(label)
}
