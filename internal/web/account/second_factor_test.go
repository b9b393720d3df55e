package account_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"image/png"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/pquerna/otp/totp"

	"annuaire/internal/directory"
	"annuaire/internal/directory/directorytest"
	"annuaire/internal/ent"
	"annuaire/internal/result"
	"annuaire/internal/schema"
	"annuaire/internal/store"
	"annuaire/internal/web/site"
	"annuaire/internal/web/webtest"
)

const asksForCode = "Sans téléphone ni code de secours"

type phone struct {
	w        *webtest.World
	key      string
	recovery []string
}

// next waits for a code that has not been used.
func (p phone) next() string {
	p.w.Advance(time.Minute)
	code, err := totp.GenerateCode(p.key, p.w.Now())
	p.w.Must(err)
	return code
}

func enrol(w *webtest.World, page *webtest.Page) phone {
	p := phone{w: w, key: strings.ReplaceAll(page.OfClass("secret")[0], " ", "")}
	code, err := totp.GenerateCode(p.key, w.Now())
	w.Must(err)
	p.recovery = page.Submit("Activer", with("code", code, "mot-de-passe", webtest.Password)).Shows("Vos codes de secours").OfClass("secret")
	return p
}

func TestARequiredSecondFactorIsEnrolledThenAskedFor(t *testing.T) {
	t.Parallel()
	w := webtest.New(t, func(options *site.Options) { options.RequireSecondFactor = true })
	w.As(w.Teacher).Get("/compte/second-facteur").Want(http.StatusNotFound)
	v, earlier := w.Anonymous(), w.Anonymous()
	signIn(earlier, w.Head.Login, webtest.Password)
	signIn(v, w.Head.Login, webtest.Password)
	page := v.Get("/compte/mot-de-passe").Shows("code QR")
	_, err := png.Decode(bytes.NewReader(v.Get("/compte/second-facteur/code-qr").Body))
	w.Must(err)
	page.Submit("Activer", with("code", "12345x", "mot-de-passe", webtest.Password)).Want(refused, "Ce code est incorrect")
	page.Submit("Activer", with("code", "123456", "mot-de-passe", "faux")).Want(refused, "Ce mot de passe est incorrect")
	p := enrol(w, page)
	v.Get("/compte").Shows("10 codes de secours")
	v.Get("/compte/second-facteur/code-qr").Want(http.StatusNotFound)
	for _, path := range []string{"/compte", "/compte/mot-de-passe", "/compte/second-facteur", "/compte/second-facteur/code-qr"} {
		earlier.Get(path).Shows(asksForCode)
	}

	code := p.next()
	earlier.Get("/").Submit("Valider", with("code", code[:3]+" "+code[3:])).Shows("Bonjour")
	gate := signIn(w.Anonymous(), w.Head.Login, webtest.Password)
	for range 5 {
		gate.Submit("Valider", with("code", code)).Want(refused, "déjà servi")
	}
	w.Advance(-time.Minute)
	gate.Submit("Valider", with("code", p.next())).Want(refused, "Trop de codes")
	gate.Submit("Valider", with("code", p.recovery[0])).Shows("Bonjour", "9 codes de secours")

	// A link by mail replaces the password, and nothing more.
	w.Must(w.Replace(w.Directory.Admin, w.Head.DN, "ENTPersonAutresMails", "chef@exemple.fr"))
	w.Anonymous().Get(linkFor(w, w.Head.Login)).Submit("Changer", twice(chosen)).Shows("est changé")
	v = w.Anonymous()
	gate = signIn(v, w.Head.Login, chosen).Shows(asksForCode)
	gate.Submit("Valider", with("code", p.recovery[0])).Want(refused, "déjà servi")
	gate.Submit("Valider", with("code", p.next())).Shows("Bonjour")

	exported := v.Get("/compte/donnees").Submit("Télécharger", nil).Shows("second.factors", "enrol second factor")
	var audit bytes.Buffer
	w.Must(w.ExportChanges(t.Context(), w.Directory.Admin, directory.LogQuery{}, func(c *directory.Change) error { return json.NewEncoder(&audit).Encode(c) }))
	if exported.Lacks(p.key, p.recovery[1]); strings.Contains(audit.String(), p.key) || !strings.Contains(audit.String(), "second.factors") {
		t.Error("the audit shows the key, or not the enrolment")
	}

	removal := v.Get("/compte/second-facteur")
	removal.Submit("Désactiver", with("mot-de-passe", chosen, "code", "abcdef")).Want(refused, "Ce code est incorrect")
	removal.Submit("Désactiver", with("mot-de-passe", chosen, "code", p.next())).Shows("est désactivée", "code QR")
}

func TestAPasswordAloneHasNoPowerAndKeepsTheFactor(t *testing.T) {
	t.Parallel()
	w := webtest.New(t)
	w.Load(guest + "userPassword: " + chosen + "\n")
	bind := func(name, password string) *directory.Actor {
		actor, err := w.Authenticate(t.Context(), directory.Client{Entrance: "ldap", Confidential: true}, name, password)
		w.Must(err)
		return actor
	}
	wantCode := func(err error, code result.Code) {
		t.Helper()
		if result.CodeOf(err) != code {
			t.Errorf("got %v, want the code %d", err, code)
		}
	}
	bound := bind(w.Secretary.Login, webtest.Password)
	suspend := func() error { return w.Replace(bound, w.Pupil.DN, "ENTPersonSuspendu", "FALSE") }
	w.Must(suspend())
	p := enrol(w, w.As(w.Secretary).Get("/compte").Follow("Double authentification"))
	wantCode(suspend(), result.InsufficientAccessRights)
	_, err := w.EnrolSecondFactor(t.Context(), bound, p.key, p.next())
	wantCode(err, result.UnwillingToPerform)
	_, err = w.ResetSecondFactor(t.Context(), bound, w.Secretary.ID)
	wantCode(err, result.InsufficientAccessRights)
	w.Must(w.ProveSecondFactor(t.Context(), bound, p.next()))
	w.Must(suspend())

	own := directory.OwnAccounts{Password: webtest.Password, OtherLogin: "zoe.legoff", OtherPassword: chosen}
	_, err = w.ReconcileOwn(t.Context(), bound, own, w.Site.Importer.Regroup)
	w.Must(err)
	_, err = w.Unreconcile(t.Context(), bind(w.Secretary.Login, webtest.Password), "zoe.legoff", w.Site.Importer.Regroup)
	wantCode(err, result.InsufficientAccessRights)

	enrol(w, w.As(w.Head).Get("/compte/second-facteur"))
	other := w.Pick("(&(ENTPersonProfils=National_TUT)(!(ENTPersonDateNaissance=*)))")
	if _, err = w.Reconcile(t.Context(), w.Directory.Admin, other.ID, w.Head.ID, w.Site.Importer.Regroup); err == nil || !strings.Contains(err.Error(), "second factor") {
		t.Errorf("an enrolled account becomes a secondary: %v", err)
	}

	reset := func(of webtest.Persona) string { return "/gestion" + of.Href() + "/second-facteur" }
	confirmed := with("identite", "1")
	w.As(w.Secretary).Post(reset(w.Head), confirmed).Want(http.StatusForbidden)
	w.As(w.Head).Post(reset(w.Head), confirmed).Want(http.StatusForbidden)
	w.As(w.OtherHead).Post(reset(w.Secretary), confirmed).Want(http.StatusNotFound)
	_, err = w.ResetSecondFactor(t.Context(), bind(w.Head.Login, webtest.Password), w.Secretary.ID)
	wantCode(err, result.InsufficientAccessRights)
	form := w.As(w.Head).Get(w.Secretary.Href()).Follow("Double authentification")
	form.Submit("Réinitialiser", nil).Want(refused, "Cochez")
	signIn(w.Anonymous(), w.Secretary.Login, webtest.Password).Shows(asksForCode)
	form.Submit("Réinitialiser", confirmed).Shows("est réinitialisée")
	signIn(w.Anonymous(), w.Secretary.Login, webtest.Password).Shows("Bonjour")
}

func TestErasingSomeoneLeavesNoKey(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	layout, err := ent.Layout{Suffix: directorytest.Suffix}.Complete(schema.Builtin())
	if err = errors.Join(err, directory.Create(dir, layout, webtest.Password)); err != nil {
		t.Fatal(err)
	}
	w := webtest.Over(t, directorytest.Open(t, dir))
	w.Load(guest + "userPassword: " + webtest.Password + "\n")
	someone := w.Pick("(uid=invite)")
	_, err = w.GiveGrant(t.Context(), w.Directory.Admin, directory.GrantRequest{
		Holder: someone.DN, WholeDirectory: true, Attributes: []string{"mobile"}, Rights: []directory.Right{directory.RightModify},
	})
	w.Must(err)
	key := enrol(w, w.As(someone).Get("/compte/second-facteur")).key
	isStored := func() bool {
		content, err := os.ReadFile(filepath.Join(dir, store.FileName))
		w.Must(err)
		return bytes.Contains(content, []byte(key))
	}
	before := isStored()
	_, err = w.Delete(t.Context(), w.Directory.Admin, someone.DN, directory.WriteOptions{})
	w.Must(err)
	_, err = w.Erase(t.Context(), w.Directory.Admin, w.Site.Importer, []string{someone.ID}, false)
	w.Must(err)
	if after := isStored(); !before || after {
		t.Errorf("the store holds the key before: %t, and after: %t", before, after)
	}
}
