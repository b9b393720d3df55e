package site

import (
	"errors"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"annuaire/internal/result"
)

// Refusal is an error in words for whoever uses the pages.
type Refusal struct {
	Status int
	Text   string
	// Attribute is the one at fault, if that is known.
	Attribute string
}

func (r *Refusal) Error() string { return r.Text }

// Refuse makes a refusal of what someone entered.
func Refuse(text string) error { return &Refusal{Status: http.StatusUnprocessableEntity, Text: text} }

// The refusals that any handler may give. What someone may not see is not found.
var (
	ErrNotFound  = &Refusal{Status: http.StatusNotFound, Text: "Cette page n’existe pas, ou vous n’y avez pas accès."}
	ErrForbidden = &Refusal{Status: http.StatusForbidden, Text: "Vos droits ne vous le permettent pas. Adressez-vous à la direction de votre établissement."}
)

var (
	errCleartext      = &Refusal{Status: http.StatusForbidden, Text: "Ce site ne s’ouvre que par une connexion sécurisée\u00a0: son adresse doit commencer par https://."}
	errForeignForm    = &Refusal{Status: http.StatusForbidden, Text: "Ce formulaire n’est plus valable. Rechargez la page, puis recommencez."}
	errUnreadableForm = &Refusal{Status: http.StatusBadRequest, Text: "Ce formulaire est illisible. Rechargez la page, puis recommencez."}
	errTooLarge       = &Refusal{Status: http.StatusRequestEntityTooLarge, Text: "Ce que vous avez envoyé est trop volumineux."}
	errTooMany        = &Refusal{Status: http.StatusTooManyRequests, Text: "Trop de demandes en peu de temps. Réessayez dans une minute."}
	errInternal       = &Refusal{Status: http.StatusInternalServerError, Text: "Une erreur est survenue de notre côté. Réessayez plus tard."}
)

var statusTitles = map[int]string{
	http.StatusNotFound: "Page introuvable", http.StatusForbidden: "Accès refusé", http.StatusInternalServerError: "Erreur du serveur",
	http.StatusServiceUnavailable: "Annuaire occupé", http.StatusTooManyRequests: "Un instant",
}

// Phrase translates the refusals of the directory whose English text has a pattern.
type Phrase struct {
	English *regexp.Regexp
	// French may cite the pattern's groups, as ${1}.
	French string
}

// Say makes a Phrase.
func Say(english, french string) Phrase { return Phrase{regexp.MustCompile(english), french} }

// AddPhrases adds translations, which come first on the area's own pages, and before the
// general ones elsewhere. A refusal that none matches is explained by its code alone.
func (s *Site) AddPhrases(phrases ...Phrase) { s.phrases = append(s.phrases, phrases...) }

var generalPhrases = []Phrase{
	Say(`a password has at least (\d+) characters`, "Un mot de passe compte au moins ${1} caractères."),
	Say(`a password has at most`, "Ce mot de passe est trop long."),
	Say(`other than the one you were given`, "Choisissez un autre mot de passe que celui qui vous a été remis."),
	Say(`the old password is wrong`, "Le mot de passe actuel est incorrect."),
	Say(`is or was someone else's`, "Cette valeur est déjà prise."),
	Say(`this alias is reserved`, "Cet alias est réservé."),
	Say(`this address cannot be used`, "Cette adresse ne peut pas être utilisée."),
	Say(`comes from the feed`, "Cette information vient de l’alimentation académique : elle se corrige à la source."),
	Say(`rights beyond yours|reaches beyond your school`, "Ce compte a des droits que vous n’avez pas, ou dépend aussi d’un autre établissement. Adressez-vous à un administrateur central."),
	Say(`belongs? to your school`, "Vous ne pouvez agir que sur ce qui relève de votre établissement."),
	Say(`names more than one`, "Ce nom en désigne plusieurs : précisez."),
}

func refusalOfCode(code result.Code) Refusal {
	unfit := func(text string) Refusal { return Refusal{Status: http.StatusUnprocessableEntity, Text: text} }
	switch code {
	case result.NoSuchObject:
		return *ErrNotFound
	case result.InsufficientAccessRights, result.StrongerAuthRequired:
		return *ErrForbidden
	case result.ConfidentialityRequired:
		return *errCleartext
	case result.Busy, result.Unavailable:
		return Refusal{Status: http.StatusServiceUnavailable, Text: "L’annuaire est en cours de mise à jour. Réessayez dans quelques minutes."}
	case result.AssertionFailed:
		return Refusal{Status: http.StatusConflict, Text: "Quelqu’un a modifié cette fiche entre-temps. Rouvrez-la, puis recommencez."}
	case result.InvalidCredentials:
		return unfit("L’identifiant ou le mot de passe est incorrect, ou ce compte n’est pas actif.")
	case result.EntryAlreadyExists:
		return unfit("Ce nom est déjà pris.")
	case result.AttributeOrValueExists:
		return unfit("Cette valeur y figure déjà.")
	case result.NoSuchAttribute:
		return unfit("Cette valeur n’y figure plus.")
	case result.InvalidAttributeSyntax, result.InvalidDNSyntax:
		return unfit("Cette valeur n’a pas la forme attendue.")
	case result.ObjectClassViolation, result.NamingViolation:
		return unfit("Il manque une information obligatoire, ou l’une d’elles ne convient pas à ce type de fiche.")
	case result.SizeLimitExceeded, result.AdminLimitExceeded, result.TimeLimitExceeded:
		return unfit("Cette demande dépasse les limites de l’annuaire\u00a0: restreignez-la.")
	}
	return unfit("Les règles de l’annuaire ne le permettent pas.")
}

// Explain puts a refusal in French. It returns nil for a fault of the server.
func (v *Visit) Explain(err error) *Refusal {
	if refusal, isWorded := errors.AsType[*Refusal](err); isWorded {
		return refusal
	}
	english, isRefusal := errors.AsType[*result.Error](err)
	if !isRefusal {
		return nil
	}
	refusal := refusalOfCode(english.Code)
	for _, phrase := range slices.Concat(v.Site.ownPhrases[v.R.Pattern], v.Site.phrases, generalPhrases) {
		if match := phrase.English.FindStringSubmatchIndex(english.Text); match != nil {
			refusal.Text = string(phrase.English.ExpandString(nil, phrase.French, english.Text, match))
			break
		}
	}
	// The directory starts with the attribute at fault, when there is one.
	first, _, _ := strings.Cut(english.Text, " ")
	if t := v.Directory.Schema().Attribute(strings.TrimSuffix(first, ":")); t != nil {
		refusal.Attribute = t.Name
	} else if strings.Contains(english.Text, "a password") && english.Code == result.ConstraintViolation {
		refusal.Attribute = "userPassword"
	}
	return &refusal
}
