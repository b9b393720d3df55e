package rights

import "annuaire/internal/web/site"

var phrases = []site.Phrase{
	site.Say(`another profile has this name`, "Un autre profil porte ce nom."),
	site.Say(`a role belongs to at least one application`, "Un rôle appartient à une application au moins."),
	site.Say(`the entry must stay in your school`, "Cette fiche doit rester rattachée à votre établissement."),
	site.Say(`is a role, and no group holds one`, "Un rôle ne peut pas être membre d’un groupe."),
	site.Say(`is not another (profile|role|application)`, "Choisissez une autre fiche que celle-ci."),
	site.Say(`exclude each other, and`, "Quelqu’un aurait alors deux profils qui s’excluent. Retirez-lui d’abord l’un des deux."),
	site.Say(`member comes from a rule`, "Ce membre vient d’une règle, d’un profil ou d’un prêt : c’est là qu’il faut agir."),
	site.Say(`member names someone who has left`, "Cette personne a quitté l’annuaire."),
	site.Say(`holds a grant beyond yours`, "Cela donnerait à quelqu’un une délégation plus étendue que vos droits. Adressez-vous à qui l’a donnée."),
	site.Say(`would widen the scope of one of your own grants`, "Cela élargirait l’une de vos propres délégations. Adressez-vous à qui vous l’a donnée."),
	site.Say(`gives rights on another group`, "Ce groupe donne sur un autre groupe des droits que vous n’avez pas."),

	site.Say(`a rule would depend on its own members`, "Cette règle dépendrait de ses propres membres, par les profils qu’elle cite."),
	site.Say(`a rule names the profile`, "Une règle cite ce profil : modifiez-la d’abord."),
	site.Say(`a rule has at most`, "Cette règle est trop longue : retirez des conditions ou des valeurs."),
	site.Say(`there is no profile named`, "Cette règle cite un profil qui n’existe pas, ou que vous ne voyez pas."),
	site.Say(`on which a rule may rest|no rule can rest on`, "L’un de ces critères n’est pas admis dans les règles."),
	site.Say(`cannot be tested: the value`, "L’une des valeurs ne convient pas à son critère."),
	site.Say(`a rule needs the right to read|a rule on \S+ would tell you`, "Pour écrire cette règle, il faut pouvoir lire ses critères chez toutes les personnes concernées, liste rouge comprise."),
	site.Say(`this entry takes no rule`, "Ce groupe n’accepte pas de règle."),

	site.Say(`to give this application a password or grants`, "Pour donner un mot de passe ou des droits à une application, il faut avoir ces droits sur tout l’établissement, sans date de fin, et pouvoir les déléguer."),
	site.Say(`only the administrator gives (a shared application|all-groups)`, "Seul un administrateur central donne ces droits."),
	site.Say(`a token's name has`, "Le nom d’un jeton compte au plus 64 lettres sans accent, chiffres, points et tirets, sans espace."),
	site.Say(`a token must expire in the future`, "La date d’expiration doit être à venir."),
	site.Say(`has at most (\d+) tokens`, "Une application a au plus ${1} jetons : révoquez-en un d’abord."),

	site.Say(`you hold no right that you may pass on`, "Vous n’avez aucun droit que vous puissiez déléguer."),
	site.Say(`^(schools|group): this goes beyond`, "Ce périmètre dépasse celui que vous pouvez déléguer."),
	site.Say(`^end: this goes beyond|your own grant has ended by then`, "Cette délégation irait au-delà de la fin de la vôtre."),
	site.Say(`this goes beyond what you may pass on`, "Ces droits dépassent ceux que vous pouvez déléguer."),
	site.Say(`only to a person or a group of your school`, "Vous ne pouvez déléguer qu’à une personne ou à un groupe de votre établissement."),
	site.Say(`a central administrator is a named person`, "L’administration centrale se confie à une personne, jamais à un groupe."),
	site.Say(`this person has left, or this group has ended|group: this group has ended`, "Cette personne est partie, ou ce groupe a pris fin."),
	site.Say(`this role is lent`, "Ce rôle est prêté : il ne peut pas recevoir de délégation tant que ses prêts durent."),
	site.Say(`audit needs them all`, "Le journal montre toutes les informations : sa lecture ne se limite pas à quelques-unes."),
	site.Say(`a grant on a group cannot create`, "Une délégation limitée à un groupe ne permet pas de créer des fiches."),
	site.Say(`whose members you may not read`, "Vous ne voyez pas les membres de ce groupe."),
	site.Say(`end: it must come after`, "La fin doit venir après le début, et ne pas être passée."),
	site.Say(`a holder has at most (\d+) grants`, "On détient au plus ${1} délégations, terminées comprises : révoquez-en d’abord."),
	site.Say(`a chain has at most (\d+) grants`, "Une délégation ne passe pas par plus de ${1} mains."),
	site.Say(`above its giver revokes a grant`, "Une délégation se révoque par qui l’a donnée, par qui la détient, ou à un niveau supérieur."),
}
