package pages

import (
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"annuaire/internal/directory"
	"annuaire/internal/httpgate"
	"annuaire/internal/web/site"
)

const lettersPath = "/gestion/activation"

func registerLetters(s *site.Site) {
	s.HandleForm(lettersPath, site.Managers, chooseRecipients)
	s.HandleForm(lettersPath+"/{id}", site.Managers, issueLetters)
	s.Handle("GET "+lettersPath+"/lettres", site.Managers, showLetters)
	s.Handle("GET "+lettersPath+"/lettres.pdf", site.Managers, downloadLetters)
	s.AddMenu(site.MenuItem{Section: site.SectionManagement, Text: "Lettres d’activation", Href: lettersPath, Access: site.Managers, Shown: managesPeople})
	s.AddPhrases(
		site.Say(`you may reset none of these`, "Vos droits ne vous permettent de remettre un code à aucune de ces personnes."),
		site.Say(`codes are issued for at most (\d+)`, "Les codes se créent pour ${1} personnes au plus à la fois : procédez par établissement ou par classe."),
	)
}

func managesPeople(v *site.Visit) bool {
	return slices.Contains(v.Abilities.Modifies, directory.KindPerson)
}

// takesLetters guesses whether to offer letters. The directory decides for each person.
func takesLetters(v *site.Visit, r *site.Record) bool {
	isManaged := func(names ...string) bool {
		return v.Abilities.Everywhere || slices.ContainsFunc(v.Abilities.Managed, func(school directory.Summary) bool { return slices.Contains(names, school.DN) })
	}
	switch {
	case !managesPeople(v):
		return false
	case r.Kind == directory.KindPerson:
		return r.ID != v.Abilities.Self.ID && (v.Abilities.Everywhere || r.Entry.First("ENTPersonLogin") != "")
	case r.Kind == directory.KindStructure:
		return !isUniversity(v) && isManaged(r.Entry.DN)
	}
	return r.Kind == directory.KindGroup && !r.Is("ENTGroupementEtabs") && isManaged(r.Entry.Get("owner")...)
}

type recipientsView struct {
	Form    *site.Form
	Schools []schoolClasses
	// Ready says that the last letters can still be fetched.
	Ready bool
}

type schoolClasses struct {
	site.Link
	Classes []site.Link
}

var recipientsPage = site.NewPage[recipientsView](files, "recipients")

func chooseRecipients(v *site.Visit) error {
	form := v.NewForm("", "Continuer", &site.Field{Name: "nom", Label: "Personne, classe ou établissement", Hint: "Un nom, un identifiant ou un code UAI.", Required: true})
	if v.R.Method == http.MethodPost && form.Read() {
		r, err := form.Pick("nom", directory.KindEntry, ofKind(v, ""))
		if err != nil {
			return err
		} else if r != nil {
			return v.Redirect(lettersPath+"/"+r.ID, "")
		}
	}
	view := recipientsView{Form: form, Ready: lettersOf(v) != nil}
	for _, school := range v.Abilities.Managed[:min(len(v.Abilities.Managed), maxSchoolTiles)] {
		classes, _, err := call(v, directory.RollRequest{Filter: classesOf(school.DN), Take: maxRelated})
		if err != nil {
			return err
		}
		offered := schoolClasses{Link: site.Link{Text: site.NameOf(school), Href: lettersPath + "/" + school.ID}}
		for _, class := range classes {
			offered.Classes = append(offered.Classes, site.Link{Text: class.Name(), Href: lettersPath + "/" + class.ID})
		}
		view.Schools = append(view.Schools, offered)
	}
	frame := site.Frame{Title: "Lettres d’activation", Lead: "Chaque lettre donne à une personne son identifiant, et un code pour choisir son mot de passe.", Status: form.Status()}
	return recipientsPage.Show(v, frame, view)
}

// letters are the codes of one request. The directory keeps only their digests, so
// the session holds them for the time that it takes to print.
type letters struct {
	directory.IssuedCodes
	For  site.Link
	made time.Time
}

const (
	lastLetters site.Slot[*letters] = "letters"
	lettersKept                     = 15 * time.Minute
)

func lettersOf(v *site.Visit) *letters {
	last := lastLetters.Get(v.Session)
	if last == nil || v.Directory.Now().Sub(last.made) > lettersKept {
		lastLetters.Take(v.Session)
		return nil
	}
	return last
}

var audiences = map[string]string{"eleves": "pupils", "responsables": "relatives", "personnels": "staff"}

func issueLetters(v *site.Visit) error {
	r, err := recordOf(v, directory.KindEntry, v.R.PathValue("id"))
	if err != nil {
		return err
	}
	var request directory.CodeRequest
	who := &site.Field{Name: "qui", Label: "Destinataires", Type: site.Radios, Required: true, Value: "eleves", Choices: []site.Choice{
		{Value: "eleves", Text: "Les élèves"}, {Value: "responsables", Text: "Les responsables des élèves"}, {Value: "personnels", Text: "Les personnels"},
	}}
	form := v.NewForm("", "Créer les lettres")
	switch r.Kind {
	case directory.KindPerson:
		request.Person, form.Submit = r.ID, "Créer la lettre"
	case directory.KindStructure:
		request.School, who.Choices = r.ID, append(who.Choices, site.Choice{Value: "tous", Text: "Tout le monde"})
	case directory.KindGroup, directory.KindProfile, directory.KindRole:
		if request.Class = r.ID; r.Entry.First("ENTGroupeCode") != "" {
			who.Choices = who.Choices[:2] // its members are its pupils
		}
	default:
		return site.Refuse("Les lettres d’activation s’adressent à une personne, à un groupe ou à un établissement.")
	}
	if request.Person == "" && !isUniversity(v) {
		form.Add(who)
	}
	form.Add(&site.Field{
		Name: "actifs", Type: site.Check, Label: "Même si le compte a déjà un mot de passe",
		Hint: "L’ancien mot de passe reste valable tant que le code n’a pas servi.",
	})
	form.Cancel = r.Href()
	frame := site.Frame{
		Title: "Lettres d’activation – " + r.Name(), Crumbs: []site.Link{{Text: "Lettres d’activation", Href: lettersPath}, r.Link()},
		Lead: "Un nouveau code annule celui qui avait déjà été remis à la même personne.",
	}
	return v.ServeForm(frame, form, func() error {
		request.Who, request.WithPassword = audiences[form.Value("qui")], form.Value("actifs") != ""
		issued, err := v.Directory.IssueCodes(v.Context(), v.Actor, request)
		if err != nil {
			return err
		}
		lastLetters.Set(v.Session, &letters{issued, r.Link(), v.Directory.Now()})
		return v.Redirect(lettersPath+"/lettres", "")
	})
}

var skipCauses = map[string]string{"not_allowed": "Hors de vos droits", "inactive": "Compte suspendu ou terminé", "has_password": "A déjà un mot de passe"}

type lettersView struct {
	Count, SkippedCount int
	Expires             time.Time
	IsAnyBeyondRights   bool
	// Skipped has the cause as its note. The PDF lists them all.
	Skipped []site.Link
}

var lettersPage = site.NewPage[lettersView](files, "letters")

const maxSkippedShown = 200

var errLettersGone = &site.Refusal{Status: site.ErrNotFound.Status, Text: "Ces lettres ne sont plus disponibles : les codes ne sont gardés que 15 minutes. Ceux qui sont imprimés restent valables ; sinon, créez-en d’autres."}

func showLetters(v *site.Visit) error {
	last := lettersOf(v)
	if last == nil {
		return errLettersGone
	}
	view := lettersView{Count: len(last.Codes), SkippedCount: len(last.Skipped), Expires: last.Expires}
	view.IsAnyBeyondRights = slices.ContainsFunc(last.Skipped, func(s directory.SkippedAccount) bool { return s.Reason == "not_allowed" })
	for _, skipped := range last.Skipped[:min(len(last.Skipped), maxSkippedShown)] {
		link := site.LinkTo(skipped.Summary)
		link.Note = skipCauses[skipped.Reason]
		view.Skipped = append(view.Skipped, link)
	}
	return lettersPage.Show(v, site.Frame{Title: "Lettres d’activation – " + last.For.Text, Crumbs: []site.Link{{Text: "Lettres d’activation", Href: lettersPath}, last.For}}, view)
}

func downloadLetters(v *site.Visit) error {
	last := lettersOf(v)
	if last == nil || len(last.Codes) == 0 {
		return errLettersGone
	}
	return sendPDF(v, "lettres-activation", lettersPDF(v, last))
}

// activationAddress may trust the request's Host, since the letter goes back to whoever sent it.
func activationAddress(v *site.Visit) string {
	if v.Site.URL != "" {
		return strings.TrimSuffix(v.Site.URL, "/") + "/activation"
	}
	own := url.URL{Scheme: "http", Host: v.R.Host, Path: "/activation"}
	if httpgate.SaysHTTPS(v.R) {
		own.Scheme = "https"
	}
	return own.String()
}
