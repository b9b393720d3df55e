package browser

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/pquerna/otp/totp"

	"annuaire/internal/directory"
	"annuaire/internal/directory/directorytest"
	"annuaire/internal/web/browsertest"
	"annuaire/internal/web/site"
	"annuaire/internal/web/webtest"
)

func TestAParentActivatesAnAccountAndChangesAMobile(t *testing.T) {
	t.Parallel()
	w := webtest.New(t)
	parent := w.Pick("(&(ENTPersonProfils=National_TUT)(mail=*)(!(pwdChangedTime=*)))")
	issued, err := w.IssueCodes(t.Context(), w.Directory.Admin, directory.CodeRequest{Person: parent.ID})
	w.Must(err)
	b := browsertest.Start(t, w)
	b.Open("/")
	b.Press("Première connexion")
	b.Fill("Identifiant", parent.Login)
	b.Press("Continuer")
	b.Inspect("account-activation-errors")
	b.Fill("Code d’activation", issued.Codes[0].Code)
	b.Press("Continuer")
	b.Toggle("J’accepte")
	b.Fill("Nouveau mot de passe", "trois mots choisis")
	b.Fill("Confirmation", "trois mots choisis")
	b.Press("Activer mon compte")
	b.Shows("Votre compte est activé")
	b.Press("Modifier mes coordonnées")
	b.Fill("Autres mobiles", "le mien")
	b.Press("Enregistrer")
	b.Inspect("account-details-errors")
	b.Fill("Autres mobiles", "06 39 98 12 34")
	b.Press("Enregistrer")
	b.Shows("sont enregistrées", "06 39 98 12 34")
	b.Inspect("account")
	if got := w.One("(entryUUID=" + parent.ID + ")").First("ENTPersonAutresMobiles"); got != "06 39 98 12 34" {
		t.Errorf("the directory holds the mobile %q", got)
	}

	b.Press("Se déconnecter")
	b.Press("Mot de passe oublié")
	b.Fill("Identifiant", parent.Login)
	b.Press("Recevoir un lien")
	b.Inspect("account-link-sent")
	sent := w.DoDuties()
	if len(sent) == 0 {
		t.Fatal("no link was sent")
	}
	b.Open(regexp.MustCompile(`/mot-de-passe-oublie/\S+`).FindString(sent[0].Text))
	b.Shows("Choisissez votre mot de passe", parent.Login)
}

func TestAHeadEnrolsASecondFactorAndLendsARole(t *testing.T) {
	t.Parallel()
	w := webtest.New(t, func(options *site.Options) { options.RequireSecondFactor = true })
	const application = "ENTApplicationId=budget,ou=applications,dc=ent,dc=example"
	w.Load("dn: " + application + "\nobjectClass: ENTApplication\nENTApplicationNom: Budget\n")
	for _, role := range []string{"Ordonnateur", "Lecteur"} {
		w.Load("dn: cn=" + role + ",ou=groupes,dc=ent,dc=example\nobjectClass: ENTRoleAppli\nENTRoleAppliDelegable: TRUE\nowner: " + application + "\nmember: " + w.Head.DN + "\n")
	}
	b := browsertest.Start(t, w)
	b.SignIn(w.Head.Login, webtest.Password)
	b.Inspect("account-enrolment")
	code, err := totp.GenerateCode(strings.ReplaceAll(b.TextOf(".secret"), " ", ""), w.Now())
	w.Must(err)
	b.Fill("Code", code)
	b.Fill("Votre mot de passe", webtest.Password)
	b.Press("Activer")
	b.Inspect("account-recovery-codes")
	b.Open("/compte/droits/prets/nouveau")
	b.Inspect("account-lend")
	b.Fill("Nom du bénéficiaire", w.Secretary.Name)
	b.Fill("Dernier jour", w.Now().AddDate(0, 0, 7).Format(time.DateOnly))
	b.Press("Prêter le rôle")
	b.Shows("En cours")
	b.Inspect("account-rights")
	b.Open("/compte/rapprochements")
	b.Inspect("account-links-empty")
}

func TestLongTermsOfUseCanBeRead(t *testing.T) {
	t.Parallel()
	terms := filepath.Join(t.TempDir(), "terms.txt")
	w := webtest.Over(t, directorytest.New(t, func(options *directory.Options) { options.Accounts.TermsFile = terms }))
	w.Must(os.WriteFile(terms, []byte(strings.Repeat("Votre compte\nIl est personnel : ne confiez votre mot de passe à personne.\n\n", 20)), 0o600))
	w.Load("dn: uid=zoe,ou=personnes,dc=ent,dc=example\nobjectClass: ENTPerson\ncn: Zoé Le Goff\nsn: Le Goff\ngivenName: Zoé\nENTPersonLogin: zoe.legoff\n")
	issued, err := w.IssueCodes(t.Context(), w.Directory.Admin, directory.CodeRequest{Person: "zoe.legoff"})
	w.Must(err)
	b := browsertest.Start(t, w)
	b.Open("/activation")
	b.Fill("Identifiant", "zoe.legoff")
	b.Fill("Code d’activation", issued.Codes[0].Code)
	b.Press("Continuer")
	b.Shows("Il est personnel")
	b.Inspect("account-terms")
}
