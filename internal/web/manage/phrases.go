package manage

import (
	"cmp"
	"net/http"
	"regexp"

	"annuaire/internal/conformity"
	"annuaire/internal/web/site"
)

var errOvertaken = &site.Refusal{Status: http.StatusConflict, Text: "Quelqu’un a modifié cette fiche entre-temps. Rouvrez-la, puis recommencez."}

// ruleTexts words the findings that these forms can bring about, by their codes.
var ruleTexts = map[string]string{
	"code-unknown":         "Cette valeur n’est pas dans la nomenclature.",
	"code-refused":         "Cette valeur n’est pas dans la nomenclature, qui n’en admet pas d’autre.",
	"code-shape":           "Ce code n’a pas la forme prévue par sa nomenclature.",
	"tag-grammar":          "Ce code doit commencer par le nom de sa nomenclature, entre accolades.",
	"tag-unknown":          "Cette nomenclature n’est pas prévue ici.",
	"tag-omitted":          "Le nom de la nomenclature manque devant ce code.",
	"year-grammar":         "Une année s’écrit avec quatre chiffres.",
	"alias-grammar":        "Cet alias ne permettrait pas de se connecter.",
	"member-and-affiliate": "On ne peut pas être à la fois membre et partenaire.",
	"principal-outside":    "Le statut principal et l’affectation principale doivent figurer parmi les statuts et les affectations.",
	"principal-alone":      "Le statut principal ou l’affectation principale ne figure dans aucune liste.",
	"primary-member":       "Le statut principal devrait être plus précis que «\u00a0membre\u00a0».",
	"entity-cycle":         "Une entité ne peut pas dépendre d’elle-même.",
	"entity-unknown":       "Aucune entité ne porte ce code.",
	"entity-cited":         "Des personnes ou des entités en dépendent\u00a0: rattachez-les d’abord ailleurs.",
	"composite-disagrees":  "Cette valeur ne concorde pas avec les inscriptions ou les rôles de la personne.",
	"category-unmet":       "Il manque un statut que la catégorie de cette personne suppose.",
	"requested-missing":    "Cette information est recommandée, et manque.",
	"sponsor-missing":      "Une personne extérieure devrait avoir un parrain.",
	"one-value":            "Une seule valeur est recommandée.",
	"sign-in-clash":        "Quelqu’un d’autre se connecte déjà sous ce nom.",
	"sdet-one-value":       "Une seule valeur est admise.",
	"sdet-link":            "Ce lien est obligatoire\u00a0: ajoutez-en un autre avant de le retirer.",
	"sdet-category":        "Un élève ne peut pas avoir d’autre catégorie.",
	"sdet-sign-in-name":    "Un alias compte au plus 128 caractères, sans signe égal.",
	"sdet-own-values":      "Saisissez au plus 10 valeurs, de 254 caractères chacune.",
}

func wordFinding(finding conformity.Finding) string {
	text := cmp.Or(ruleTexts[finding.Rule], "Cette information s’écarte des recommandations nationales.")
	if site.HasLabel(finding.Attribute) {
		return site.Label(finding.Attribute) + "\u00a0: " + text
	}
	return "Autre information de la fiche\u00a0: " + text
}

var phrases = func() []site.Phrase {
	all := []site.Phrase{
		site.Say(`at most (\d+) people have parental authority`, "Un élève a au plus ${1} représentants légaux."),
		site.Say(`parental authority over a minor`, "Un élève mineur garde un représentant légal : ajoutez-en d’abord un autre."),
		site.Say(`has at most (\d+) form teachers`, "Une classe a au plus ${1} professeurs principaux."),
		site.Say(`a form teacher teaches class`, "Un professeur principal enseigne dans sa classe, ou dans l’un de ses groupes."),
		site.Say(`has at most (\d+) delegates`, "Une classe a au plus ${1} délégués."),
		site.Say(`a class delegate belongs to a class`, "Un délégué appartient à une classe."),
		site.Say(`an alias does not mix alphabets`, "Un alias ne mélange pas plusieurs alphabets."),
		site.Say(`an alias with a colon`, "Un alias ne contient pas de deux-points."),
		site.Say(`says who heads a school`, "Seul un administrateur central désigne la direction d’un établissement."),
		site.Say(`gives rights beyond your school`, "Ce choix donne des droits au-delà de votre établissement : adressez-vous à un administrateur central."),
		site.Say(`^(this entry|a class of this school) comes from the feed`, "Cette fiche, ou l’une de ses classes, vient de l’alimentation académique : c’est à la source qu’elle se supprime."),
		site.Say(`part of the directory's layout`, "Cette fiche fait partie de l’ossature de l’annuaire."),
		site.Say(`has entries below it`, "D’autres fiches sont rangées sous celle-ci : supprimez-les d’abord."),
		site.Say(`conflicts with later changes`, "La fiche a changé depuis : annulez d’abord les modifications plus récentes."),
		site.Say(`was already undone`, "Cette opération a déjà été annulée."),
		site.Say(`only its author, or someone at a higher level`, "Seul son auteur, ou quelqu’un de plus haut placé, peut annuler cette opération."),
		site.Say(`older than the log's retention|erased from the log`, "Le journal n’a plus tout le détail de cette opération : elle ne peut plus être annulée."),
		site.Say(`is a feed or an import|reverse it as it was made`, "Cette opération ne s’annule pas depuis l’historique."),
		site.Say(`these are one account`, "Choisissez deux comptes différents."),
		site.Say(`a pupil is reconciled only with a pupil`, "Un compte d’élève ne se rapproche que d’un autre compte d’élève."),
		site.Say(`already the secondary account of another`, "L’un de ces comptes est déjà rapproché d’un autre : séparez-les d’abord."),
		site.Say(`choose (it|the other) as the reference`, "Gardez plutôt l’autre compte. Celui qui est mis de côté ne doit être ni parti, ni titulaire d’une délégation, ni déjà compte de référence, et un compte saisi à la main ne remplace pas un compte alimenté."),
		site.Say(`the account of reference has left|the person has left`, "Cette personne a quitté l’alimentation académique : ses comptes ne peuvent plus être réunis ni séparés ainsi."),
		site.Say(`someone above you reconciled`, "Un administrateur plus haut placé a rapproché ces comptes : lui seul peut les séparer."),
		site.Say(`was reconciled into`, "Ce compte est rapproché d’un autre : agissez depuis le compte de référence."),
		site.Say(`would bring the person back`, "L’alimentation académique fournit encore cette personne, et la recréerait : elle doit d’abord être retirée à la source."),
	}
	for code, text := range ruleTexts {
		// The first finding of a refusal is the one whose attribute is named.
		all = append(all, site.Say(`^[^;]*\[`+regexp.QuoteMeta(code)+`\]`, text))
	}
	return all
}()
