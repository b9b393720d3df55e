package account

import (
	"cmp"
	"image/png"
	"net/http"
	"regexp"
	"strings"

	"github.com/pquerna/otp"
	"github.com/pquerna/otp/totp"

	"annuaire/internal/directory"
	"annuaire/internal/web/site"
)

const (
	factorTitle = "Double authentification"
	qrPixels    = 456
	// pendingKey is shown until a code proves that the application has it.
	pendingKey site.Slot[*otp.Key] = "second factor"
)

type enrolmentView struct {
	Key  string
	Form *site.Form
}

var (
	enrolmentPage = site.NewPage[enrolmentView](files, "enrolment")
	recoveryPage  = site.NewPage[[]string](files, "recovery")
	byFours       = regexp.MustCompile(`.{1,4}`)
)

func registerSecondFactor(s *site.Site) {
	s.HandleForm(codePath, site.Arriving, inTurn(codePath, askForOneTimeCode))
	s.HandleForm(factorPath, site.Arriving, inTurn(factorPath, manageFactor))
	s.Handle("GET "+factorPath+"/code-qr", site.Arriving, inTurn(factorPath, drawKey))
	s.HandleForm("/gestion/fiches/{id}/second-facteur", site.Managers, resetFactor)
	s.AddActions(offerReset)
}

func oneTimeCode(hint string) *site.Field {
	return &site.Field{Name: codeField, Label: "Code", Hint: hint, Required: true, Autocomplete: "one-time-code"}
}

const eitherCode = "Les six chiffres de votre application d’authentification, ou l’un de vos codes de secours"

func askForOneTimeCode(v *site.Visit, isHeld bool) error {
	if !isHeld {
		return v.Redirect("/", "")
	}
	form := v.NewForm("", "Valider", oneTimeCode(eitherCode))
	frame := site.Frame{Title: factorTitle, Lead: "Saisissez un code pour terminer la connexion. Sans téléphone ni code de secours, adressez-vous à un administrateur."}
	return v.ServeForm(frame, form, func() error {
		before, err := v.Directory.OwnSecondFactor(v.Actor)
		if err != nil {
			return err
		}
		if err := v.Directory.ProveSecondFactor(v.Context(), v.Actor, form.Value(codeField)); err != nil {
			return blame(v, form.Field(codeField), err)
		}
		after, err := v.Directory.OwnSecondFactor(v.Actor)
		if err != nil {
			return err
		} else if after.RecoveryCodes < before.RecoveryCodes {
			return v.Redirect("/", "Ce code de secours ne servira plus. "+codesLeft(after))
		}
		return v.Redirect("/", "")
	})
}

func codesLeft(factor directory.SecondFactor) string {
	return "Il vous reste " + site.Count(factor.RecoveryCodes, "code de secours", "codes de secours") + "."
}

func manageFactor(v *site.Visit, isHeld bool) error {
	switch factor, err := v.Directory.OwnSecondFactor(v.Actor); {
	case err != nil:
		return err
	case !factor.Enrolled.IsZero():
		return removeFactor(v, factor)
	case !v.Abilities.Manages:
		return site.ErrNotFound
	}
	return enrol(v, isHeld)
}

// keyToEnrol stays the same within a session, so that a mistyped code needs no new scan.
func keyToEnrol(v *site.Visit) (key *otp.Key, err error) {
	if key = pendingKey.Get(v.Session); key == nil {
		// A colon parts the issuer from the account in the key's address.
		label := func(text string) string { return strings.ReplaceAll(text, ":", " ") }
		if key, err = totp.Generate(totp.GenerateOpts{Issuer: label(cmp.Or(v.Site.Name, "Annuaire")), AccountName: label(site.NameOf(v.Abilities.Self))}); err == nil {
			pendingKey.Set(v.Session, key)
		}
	}
	return key, err
}

func drawKey(v *site.Visit, _ bool) error {
	key := pendingKey.Get(v.Session)
	if key == nil {
		return site.ErrNotFound
	}
	picture, err := key.Image(qrPixels, qrPixels)
	if err != nil {
		return err
	}
	v.W.Header().Set("Content-Type", "image/png")
	return png.Encode(v.W, picture)
}

func enrol(v *site.Visit, isHeld bool) error {
	key, err := keyToEnrol(v)
	if err != nil {
		return err
	}
	form := v.NewForm("", "Activer", oneTimeCode("Les six chiffres que l’application affiche"), currentPassword("Votre mot de passe"))
	frame := site.Frame{Title: factorTitle, Lead: "Parce que vous gérez d’autres comptes, un code de votre téléphone doit compléter votre mot de passe."}
	if !isHeld {
		frame.Lead, frame.Crumbs, form.Cancel = "À chaque connexion, un code de votre téléphone complétera votre mot de passe.", belowAccount, accountPath
	}
	if v.R.Method == http.MethodPost && form.Read() {
		codes, err := tryEnrolment(v, form, key)
		if err != nil {
			return err
		} else if codes != nil {
			pendingKey.Take(v.Session)
			return recoveryPage.Show(v, site.Frame{Title: "Vos codes de secours"}, codes)
		}
	}
	frame.Status = form.Status()
	return enrolmentPage.Show(v, frame, enrolmentView{strings.Join(byFours.FindAllString(key.Secret(), -1), " "), form})
}

// tryEnrolment returns no codes if the form now shows a refusal.
func tryEnrolment(v *site.Visit, form *site.Form, key *otp.Key) ([]string, error) {
	if isProven, err := provesPassword(v, form); !isProven {
		return nil, form.Refuse(err)
	}
	codes, err := v.Directory.EnrolSecondFactor(v.Context(), v.Actor, key.Secret(), form.Value(codeField))
	return codes, blame(v, form.Field(codeField), err)
}

func removeFactor(v *site.Visit, factor directory.SecondFactor) error {
	form := v.NewForm("", "Désactiver", currentPassword("Votre mot de passe"), oneTimeCode(eitherCode))
	form.IsDangerous, form.Cancel = true, accountPath
	lead := "Elle est activée depuis le " + site.Day(factor.Enrolled) + ". " + codesLeft(factor) +
		" Pour changer de téléphone ou obtenir de nouveaux codes, désactivez-la, puis activez-la de nouveau."
	return v.ServeForm(site.Frame{Title: factorTitle, Lead: lead, Crumbs: belowAccount}, form, func() error {
		if isProven, err := provesPassword(v, form); !isProven {
			return err
		}
		if err := v.Directory.RemoveSecondFactor(v.Context(), v.Actor, form.Value(codeField)); err != nil {
			return blame(v, form.Field(codeField), err)
		}
		return v.Redirect(accountPath, "La double authentification est désactivée.")
	})
}
