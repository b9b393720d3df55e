package directory

import (
	"fmt"
	"strings"
	"sync/atomic"

	"annuaire/internal/schema"
)

// RightsPolicy is the table [rights].
type RightsPolicy struct {
	// AddedAttributes and RemovedAttributes amend the list of those on which a
	// rule or an authorisation may rest (SDET 3.2.2, 3.2.3).
	AddedAttributes   []string `toml:"added_attributes"`
	RemovedAttributes []string `toml:"removed_attributes"`
}

// DefaultRightsPolicy keeps the built-in list.
func DefaultRightsPolicy() RightsPolicy { return RightsPolicy{} }

// ruleAttributes stands for the column "Autorisa." of SDET annexe 2. It holds
// nothing that an application needs a grant to read, since the members of a
// group give its rule's attributes away.
var ruleAttributes = strings.Fields(`
	objectClass ENTPersonProfils ENTPersonStructRattach ENTPersonAutresStructRattach ENTPersonFonctions ENTEnsFonctionDir
	ENTEleveClasses ENTEleveGroupes ENTEleveMEF ENTEleveLibelleMEF ENTEleveNivFormation ENTEleveFiliere ENTEleveSpecialite
	ENTEleveEnseignements ENTEleveCodeEnseignements ENTEleveStatutEleve ENTEleveRegime ENTEleveMajeur ENTEleveDelegClasse
	ENTEleveNiveau ENTEleveCycle
	ENTAuxEnsClasses ENTAuxEnsGroupes ENTAuxEnsClassesPrincipal ENTAuxEnsMEF ENTAuxEnsMatiereEnseignEtab
	ENTAuxEnsCategoDiscipline ENTAuxEnsDisciplinesPoste ENTAuxPersRelEleveRepresentant
	ENTStructureUAI ENTStructureTypeStruct ENTStructureDegre ENTEtablissementContrat ENTEtablissementBassin
	ENTEtablissementMinistereTutelle ENTServAcAcademie
	eduPersonAffiliation eduPersonPrimaryAffiliation supannEtablissement supannEntiteAffectation
	supannEntiteAffectationPrincipale supannRoleGenerique supannRoleEntite supannActivite
	supannEtuInscription supannEtuDiplome supannEtuEtape supannEtuCursusAnnee supannEtuElementPedagogique`)

// Check lists the mistakes that need no directory to be seen.
func (p RightsPolicy) Check() (mistakes []error) {
	s := schema.Builtin()
	for _, name := range p.AddedAttributes {
		if t := s.Attribute(name); t != nil && !canCarryRule(t) {
			mistakes = append(mistakes, fmt.Errorf("added_attributes: no rule can rest on %s, which the server keeps or which changes beside feeds", t.Name))
		}
	}
	for _, name := range p.RemovedAttributes {
		if t := s.Attribute(name); t == nil || !containsName(ruleAttributes, t) {
			mistakes = append(mistakes, fmt.Errorf("removed_attributes: %s is not in the built-in list", name))
		}
	}
	return mistakes
}

func containsName(names []string, t *schema.AttributeType) bool {
	for _, name := range names {
		if schema.Builtin().Attribute(name) == t {
			return true
		}
	}
	return false
}

// canCarryRule is false for what may change without memberships being worked out again.
func canCarryRule(t *schema.AttributeType) bool {
	for _, each := range append([]*schema.AttributeType{t}, t.Subtypes...) {
		if each.Operational || IsAccountAttribute(each.Name) || each.Name == "member" {
			return false
		}
	}
	return true
}

// rightsTypes holds what profiles, roles and rules are made of.
type rightsTypes struct {
	rule, manual, inherits, exclusive, incompatible     *schema.AttributeType
	roleProfiles, applicationProfiles, applicationRoles *schema.AttributeType
	applicationOwner, lendable, memberOf                *schema.AttributeType
	profile, role, adhoc, schoolGroup                   *schema.ObjectClass
	// ruleAttributes are those on which a new rule may rest.
	ruleAttributes schema.Set
	lastRulebook   *atomic.Pointer[rulebook]
}

func newRightsTypes(s *schema.Schema, policy RightsPolicy) rightsTypes {
	t := s.MustAttribute
	r := rightsTypes{
		rule: t("ENTProfilPeuplement"), manual: t("ENTGroupeMembreManuel"), inherits: t("ENTProfilHerite"),
		exclusive: t("ENTProfilExclusif"), incompatible: t("ENTProfilIncompatible"), roleProfiles: t("ENTRoleAppliProfils"),
		applicationProfiles: t("ENTApplicationProfils"), applicationRoles: t("ENTApplicationRolesAppli"),
		memberOf: t("memberOf"), lendable: t("ENTRoleAppliDelegable"), lastRulebook: new(atomic.Pointer[rulebook]), applicationOwner: t("ENTApplicationProprietaire"),
		profile: s.Class("ENTProfil"), role: s.Class("ENTRoleAppli"), adhoc: s.Class("ENTGroupeAdhoc"), schoolGroup: s.Class("ENTGroupementEtabs"),
		ruleAttributes: s.SetOf(ruleAttributes...).Minus(s.SetOf(policy.RemovedAttributes...)),
	}
	for _, name := range policy.AddedAttributes {
		if added := s.Attribute(name); added != nil && canCarryRule(added) {
			r.ruleAttributes.Add(added)
		}
	}
	return r
}
