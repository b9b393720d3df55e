package account

import "annuaire/internal/web/site"

const askTheSchool = " Adressez-vous à votre établissement."

var phrases = []site.Phrase{
	site.Say(`terms of use are not those`, "Les conditions d’utilisation viennent de changer : relisez-les."),
	site.Say(`the link is wrong`, "Ce lien n’est plus valable. Demandez-en un nouveau."),
	site.Say(`alias does not mix alphabets`, "Un alias ne mélange pas plusieurs alphabets."),
	site.Say(`alias with a colon`, "Un alias ne contient pas de deux-points."),

	site.Say(`one-time code is wrong`, "Ce code est incorrect, ou il a déjà servi. Attendez le suivant, et vérifiez l’heure de votre téléphone."),
	site.Say(`too many wrong one-time codes`, "Trop de codes incorrects. Réessayez plus tard, ou saisissez un code de secours."),
	site.Say(`has no second factor`, "Ce compte n’a pas de double authentification."),
	site.Say(`already has a second factor`, "La double authentification est déjà activée."),

	site.Say(`a login or a password is wrong`, "Un identifiant ou un mot de passe est incorrect."),
	site.Say(`your password was reset`, "Un mot de passe provisoire ne suffit pas : connectez-vous d’abord à ce compte pour le remplacer."),
	site.Say(`different birth dates|different given names`, "Ces deux comptes ne semblent pas être ceux d’une même personne."+askTheSchool),
	site.Say(`secondary account has an end date`, "Le compte à rattacher a une date de fin."+askTheSchool),
	site.Say(`these are one account`, "Il s’agit d’un seul et même compte."),
	site.Say(`a pupil is reconciled only`, "Un compte d’élève ne se rapproche que d’un autre compte d’élève."),
	site.Say(`already the secondary account`, "L’un de ces comptes est déjà rattaché à un autre."),
	site.Say(`choose (it|the other) as the reference`, "Ce rapprochement n’est possible que dans l’autre sens : conservez l’autre compte."),
	site.Say(`someone above you reconciled`, "Ce rapprochement a été fait par un administrateur, à qui il revient de l’annuler."),

	site.Say(`do not hold this role|does not hold this role`, "Ce rôle n’est pas, ou n’est plus, l’un des vôtres."),
	site.Say(`role may not be lent|which a loan does not pass on`, "Ce rôle ne peut pas être prêté."),
	site.Say(`a role is lent to another`, "Un rôle se prête à une autre personne, à un groupe ou à un profil."),
	site.Say(`lent only within that school`, "Le rôle d’un établissement ne se prête qu’au sein de celui-ci."),
	site.Say(`a loan ends in the future`, "Le dernier jour ne peut être ni passé, ni antérieur au premier."),
	site.Say(`a loan lasts at most (\d+) days`, "Un prêt dure au plus ${1} jours."),
	site.Say(`has at most (\d+) loans`, "Une personne ne fait pas plus de ${1} prêts : prêtez plutôt à un groupe."),
	site.Say(`without the right to pass it on`, "Ce rôle a été prêté sans le droit de le prêter à nouveau."),
	site.Say(`no later than the one that it passes on`, "Ce prêt ne peut pas durer plus longtemps que celui dont il découle."),
}
