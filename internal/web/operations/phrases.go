package operations

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"annuaire/internal/web/site"
)

// phrases are the refusals that these pages can meet.
var phrases = []site.Phrase{
	site.Say(`settled, replaced or removed since its report`, "Cette livraison a été traitée, remplacée ou retirée depuis ce compte rendu. Revenez au tableau de bord pour voir où en est la source."),
	site.Say(`the source is suspended`, "La source est suspendue : reprenez-la d’abord, depuis le tableau de bord."),
	site.Say(`has no pending delivery`, "Cette livraison n’est plus en attente."),
	site.Say(`the last feed is run|has already undone the last feed|no feed has changed the directory`, "Seule la dernière alimentation appliquée peut être annulée, et une seule fois."),
	site.Say(`made leave has since been deleted`, "Une personne que cette alimentation a fait partir a été supprimée depuis. Il faut importer de nouveau l’export précédent."),
	site.Say(`the feed deleted .* now has that name`, "Une fiche que cette alimentation a supprimée a été recréée depuis. Supprimez-la d’abord."),
	site.Say(`you may not read the logs about this entry`, "Vous ne pouvez pas lire le journal de cette fiche."),
	site.Say(`until must come after from`, "La fin de la période ne peut pas précéder son début."),
	site.Say(`the cursor is not one that this log gave`, "Cette page du journal n’existe pas. Relancez la recherche."),
	site.Say(`a search's name has from 1 to (\d+)`, "Le nom d’une recherche compte au plus ${1} caractères, sans barre oblique."),
	site.Say(`you have (\d+) saved searches`, "Vous avez déjà ${1} recherches enregistrées : supprimez-en une."),
	site.Say(`is not an IP address`, "Saisissez une adresse IP comme 192.0.2.10."),
	site.Say(`^the list .* exists already`, "Cette nomenclature existe déjà."),
	site.Say(`^a list's name has up to`, "Un nom de nomenclature compte de 1 à 64 lettres ou chiffres, espaces compris."),
	site.Say(`^a school is named by its UAI|^no school has the UAI`, "Aucun établissement n’a ce code UAI."),
	site.Say(`^the code is over the limit of (\d+)`, "Un code compte au plus ${1} caractères."),
	site.Say(`^the (?:label|title) is over the limit of (\d+)`, "Un libellé compte au plus ${1} caractères."),
	site.Say(`comes from the list that .* adds to`, "Ce code vient de la liste commune : il ne peut pas être retiré ici."),
	site.Say(`is built in: it can be unbound`, "Une nomenclature fournie avec l’annuaire ne peut pas être supprimée."),
	site.Say(`holds no codes|is a composite, whose fields|start with a DN: give the code`, "Ce champ ne peut pas recevoir les codes d’une nomenclature."),
}

// feedCauses are why a run fails, or a source cannot be read.
var feedCauses = []site.Phrase{
	site.Say(`an expected feed did not come`, "Une alimentation attendue n’est pas arrivée."),
	site.Say(`interrupted before it took effect`, "Le traitement a été interrompu avant de prendre effet."),
	site.Say(`it left the source before`, "La livraison a disparu de la source avant d’être appliquée."),
	site.Say(`host key`, "Le serveur de la source ne présente pas la clé attendue."),
	site.Say(`no space left|disk quota`, "Le disque du serveur est plein."),
	site.Say(`permission denied|unable to authenticate`, "L’accès à la source est refusé."),
	site.Say(`no such file|does not exist`, "Un dossier ou un fichier de la source est introuvable."),
	site.Say(`connection refused|timeout|no such host|unreachable`, "Le serveur de la source ne répond pas."),
	site.Say(`([\w.-]+\.xml):(\d+)`, "Le fichier ${1} est fautif à la ligne ${2}."),
	site.Say(`limit`, "La livraison dépasse une limite de taille."),
	site.Say(`gzip|zip|cut short|damaged|EOF`, "L’archive est endommagée ou incomplète."),
}

// translate gives the first phrase that fits an English text, or else a fallback.
func translate(known []site.Phrase, english, fallback string) string {
	for _, phrase := range known {
		if match := phrase.English.FindStringSubmatchIndex(english); match != nil {
			return string(phrase.English.ExpandString(nil, phrase.French, english, match))
		}
	}
	return fallback
}

func causeInFrench(cause string) string {
	return translate(feedCauses, cause, "Le traitement a échoué. Sa cause technique se lit dans l’historique des alimentations, sur le serveur.")
}

// sentence gives a capital and French apostrophes to a phrase of the feeds' e-mails.
func sentence(text string) string {
	first, size := utf8.DecodeRuneInString(text)
	if size == 0 {
		return ""
	}
	return string(unicode.ToUpper(first)) + strings.ReplaceAll(text[size:], "'", "’")
}
