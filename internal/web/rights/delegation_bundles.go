package rights

import (
	"slices"
	"strings"

	"annuaire/internal/directory"
	"annuaire/internal/web/site"
)

// bundle is a ready-made grant.
type bundle struct {
	site.Choice
	kinds      []directory.Kind
	attributes []string
	rights     []directory.Right
}

const centralBundle = "administration"

var (
	everything = []string{directory.AllAttributes}
	everyKind  = []directory.Kind{
		directory.KindPerson, directory.KindStructure, directory.KindGroup, directory.KindProfile, directory.KindRole, directory.KindApplication,
	}
	toManage = []directory.Right{directory.RightRead, directory.RightCreate, directory.RightModify, directory.RightDelete}

	bundles = []bundle{
		{
			site.Choice{Value: "mots-de-passe", Text: "Réinitialiser les mots de passe", Note: "Permet aussi de se connecter à la place des personnes\u00a0: limitez-la à un groupe si possible."},
			[]directory.Kind{directory.KindPerson}, []string{"userPassword"}, []directory.Right{directory.RightRead, directory.RightModify},
		},
		{site.Choice{Value: "personnes", Text: "Gérer les personnes", Note: "Créer, modifier et supprimer leurs fiches."}, []directory.Kind{directory.KindPerson}, everything, toManage},
		{
			site.Choice{Value: "groupes", Text: "Gérer les groupes", Note: "Groupes, profils et rôles, et leurs membres."},
			[]directory.Kind{directory.KindGroup, directory.KindProfile, directory.KindRole}, everything, toManage,
		},
		{
			site.Choice{Value: "journal", Text: "Consulter le journal", Note: "Et lire toutes les fiches, sans rien modifier."},
			everyKind, everything, []directory.Right{directory.RightRead, directory.RightAudit},
		},
		{
			site.Choice{Value: centralBundle, Text: "Administration centrale", Note: "Tous les droits, sur tout l’annuaire."},
			everyKind, everything, directory.CentralGrant("").Rights,
		},
	}

	kindChoices = []site.Choice{
		{Value: string(directory.KindPerson), Text: "Personnes"}, {Value: string(directory.KindStructure), Text: "Établissements"},
		{Value: string(directory.KindGroup), Text: "Groupes"}, {Value: string(directory.KindProfile), Text: "Profils"},
		{Value: string(directory.KindRole), Text: "Rôles"}, {Value: string(directory.KindApplication), Text: "Applications"},
	}
	rightChoices = []site.Choice{
		{Value: string(directory.RightRead), Text: "Lire"}, {Value: string(directory.RightCreate), Text: "Créer"}, {Value: string(directory.RightModify), Text: "Modifier"},
		{Value: string(directory.RightDelete), Text: "Supprimer"}, {Value: string(directory.RightAudit), Text: "Consulter le journal"},
	}
)

// rightsFor leaves creation out of a grant on a group, in which no new entry would be.
func (b bundle) rightsFor(isOnGroup bool) []directory.Right {
	return slices.DeleteFunc(slices.Clone(b.rights), func(right directory.Right) bool { return isOnGroup && right == directory.RightCreate })
}

func isSameSet[T comparable](a, b []T) bool {
	return len(a) == len(b) && !slices.ContainsFunc(a, func(each T) bool { return !slices.Contains(b, each) })
}

// purposeOf names a grant by its bundle, or else by its rights.
func purposeOf(grant directory.Grant) string {
	for _, b := range bundles {
		isLike := isSameSet(b.kinds, grant.Kinds) && isSameSet(b.attributes, grant.Attributes) && isSameSet(b.rightsFor(grant.Group != nil), grant.Rights)
		if isLike && (b.Value == centralBundle) == grant.Central {
			return b.Text
		}
	}
	rights := textsOf(rightChoices, grant.Rights)
	told := rights[:1] + strings.ToLower(rights[1:]+"\u00a0: "+textsOf(kindChoices, grant.Kinds))
	if !slices.Equal(grant.Attributes, everything) {
		told += " (" + site.Count(len(grant.Attributes), "information", "informations") + ")"
	}
	return told
}

func textsOf[T ~string](choices []site.Choice, values []T) string {
	texts := make([]string, len(values))
	for i, value := range values {
		texts[i] = textOfChoice(choices, string(value))
	}
	return strings.Join(texts, ", ")
}

func typed[T ~string](values []string) (all []T) {
	for _, value := range values {
		all = append(all, T(value))
	}
	return all
}
