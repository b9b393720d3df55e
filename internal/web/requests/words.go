package requests

import (
	"strings"
	"time"

	"golang.org/x/text/collate"
	"golang.org/x/text/language"

	"annuaire/internal/directory"
	"annuaire/internal/ent"
	"annuaire/internal/web/site"
)

var phrases = []site.Phrase{
	site.Say(`an alias must be approved`, "Un alias doit être validé : faites-en la demande dans « Mes demandes »."),
	site.Say(`or has been asked for`, "Cet alias est déjà pris, ou a déjà été demandé."),
	site.Say(`too many requests are waiting`, "Trop de demandes sont déjà en attente. Réessayez lorsqu’elles auront été traitées."),
	site.Say(`this request changes nothing`, "Vous n’avez rien changé."),
	site.Say(`cannot be corrected in this way`, "Cette correction est trop longue, ou ne peut pas être demandée ici."),
	site.Say(`this request is closed`, "Cette demande est déjà close."),
	site.Say(`this step is not yours to decide`, "Cette étape ne vous revient pas, ou quelqu’un vient de la traiter."),
	site.Say(`this step has already been escalated`, "Cette étape a déjà été transmise."),
	site.Say(`only its requester withdraws`, "Seul son auteur peut retirer une demande."),
	site.Say(`has changed since the request was made`, "Cette information a changé depuis la demande. Refusez la demande, pour qu’elle soit refaite."),
	site.Say(`the circuit has changed since`, "Ce circuit a été modifié entre-temps. Rouvrez la page, puis recommencez."),
	site.Say(`an applicant chooses a school that is open`, "Cet établissement n’accepte plus d’inscription."),
	site.Say(`a circuit that is on needs a step`, "Un circuit ouvert doit compter au moins une étape."),
	site.Say(`a ready-made circuit is turned off`, "Ce circuit est fourni avec l’annuaire : il se ferme, mais ne se supprime pas."),
	site.Say(`there are at most (\d+) circuits`, "L’annuaire compte au plus ${1} circuits."),
	site.Say(`a circuit has at most (\d+) steps`, "Un circuit compte au plus ${1} étapes."),
	site.Say(`a form has at most (\d+) fields`, "Un formulaire compte au plus ${1} champs."),
	site.Say(`a deadline is of at most (\d+) days`, "Un délai va de 1 à ${1} jours."),
	site.Say(`a list offers from 2 to (\d+) choices`, "Une liste propose de 2 à ${1} choix."),
	site.Say(`a label has from 1 to (\d+) characters`, "Un nom ou un libellé compte au plus ${1} caractères."),
	site.Say(`a text has at most (\d+) characters`, "Un texte compte au plus ${1} caractères."),
}

// french compares names whatever their case and accents. A collator is not for concurrent use.
func french() *collate.Collator { return collate.New(language.French, collate.Loose) }

// badge is a state, with the class that colours it.
type badge struct{ Text, Class string }

var stateBadges = map[directory.RequestState]badge{
	directory.RequestOpen: {"En cours", ""}, directory.RequestApproved: {"Acceptée", "success"}, directory.RequestRefused: {"Refusée", "error"},
	directory.RequestWithdrawn: {"Retirée", "neutral"}, directory.RequestExpired: {"Expirée", "neutral"},
}

var categoryNames = map[string]string{
	"responsable": "Parent ou responsable d’élève", "exterieur": "Intervenant extérieur",
	"tuteur-stage": "Tuteur de stage", "responsable-entreprise": "Responsable d’entreprise",
}

// approverText names an approver, whose entry is nil if the visitor does not see it.
func approverText(a directory.Approver, entry *directory.Summary) string {
	switch {
	case a.Kind == directory.ApproverHeads:
		return "La direction de l’établissement"
	case a.Kind == directory.ApproverCentral:
		return "Les administrateurs centraux"
	case entry == nil && a.Kind == directory.ApproverPerson:
		return "Une personne désignée"
	case entry == nil:
		return "Un groupe désigné"
	case a.InSchool:
		return site.NameOf(*entry) + ", dans l’établissement"
	}
	return site.NameOf(*entry)
}

const birthDate = "ENTPersonDateNaissance"

// valuesText words the values of a correction, none of which is a reference or a code.
func valuesText(attribute string, values []string) string {
	text := strings.Join(values, ", ")
	if day, err := time.ParseInLocation(ent.DateLayout, text, time.Local); err == nil && attribute == birthDate {
		return site.Day(day)
	}
	return strings.ReplaceAll(text, "$", ", ")
}
