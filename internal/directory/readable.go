package directory

import (
	"slices"
	"strings"

	"annuaire/internal/ent"
	"annuaire/internal/schema"
)

// readable holds the columns of the access table in docs/access.md.
type readable struct {
	// all is everything that can ever be read.
	all schema.Set
	// secrets are written and never read.
	secrets schema.Set
	// ordinary is all, less what an application needs a grant for.
	ordinary schema.Set
	// ordinaryOnGroups is the same for what is not a person.
	ordinaryOnGroups schema.Set
	// peer is what people see of the people of their schools.
	peer schema.Set
	// The white pages of a university: a member of staff as anyone sees them, and
	// anyone else as the staff do and as the others do.
	staffPage, enrolmentPage, namePage schema.Set
	// redListed is what sign-in and rights need (SDET SRV-7).
	redListed schema.Set
	// gar is what the GAR grammar carries, and what finds it.
	gar schema.Set
	// memberUIDs are kept from those from whom some people are hidden: they hold
	// no DN, so hidden ones cannot be left out of them.
	memberUIDs schema.Set
	// public is what those who take no grants read of what is not a person. A rule
	// is left out, since it would tell them something of each member.
	public schema.Set
	// managed is the most that a head or a manager reads of what is not a person.
	managed schema.Set
	// names is what any grant shows of the entries in its scope.
	names schema.Set
	// catalogue names a profile, a role or an application, and not who is in it.
	catalogue schema.Set
}

func withSubtypes(s *schema.Schema, names ...string) schema.Set {
	set := s.SetOf(names...)
	for _, name := range names {
		set.Add(s.MustAttribute(name).Subtypes...)
	}
	return set
}

func newReadable(s *schema.Schema, marks AttributeMarks) readable {
	set := func(lists ...string) schema.Set { return s.SetOf(strings.Fields(strings.Join(lists, " "))...) }
	const (
		position = "objectClass entryDN entryUUID structuralObjectClass subschemaSubentry hasSubordinates"
		dates    = "createTimestamp modifyTimestamp"
	)
	const (
		affiliations = "eduPersonAffiliation eduPersonPrimaryAffiliation supannEtablissement"
		names        = "uid cn sn givenName displayName eduPersonNickname mail"
		assignments  = "supannEntiteAffectation supannEntiteAffectationPrincipale supannTypeEntiteAffectation " +
			"eduPersonOrgDN eduPersonOrgUnitDN eduPersonPrimaryOrgUnitDN"
	)
	secrets := marks.attributes(s, sensitivitySecret)
	all := s.UserAttributes().Union(s.OperationalAttributes()).Minus(secrets)
	ordinary := all.Minus(marks.attributes(s, sensitivityPersonal))
	ordinaryOnGroups, memberUIDs := ordinary.Union(set("supannRefId")), withSubtypes(s, "memberUid")
	return readable{
		all: all, secrets: secrets, ordinary: ordinary, ordinaryOnGroups: ordinaryOnGroups,
		memberUIDs: memberUIDs, public: ordinaryOnGroups.Minus(memberUIDs).Minus(set("ENTProfilPeuplement")),
		managed: ordinaryOnGroups.Minus(memberUIDs).Union(set("ENTGroupeMembreManuel")),
		names:   set(position, "uid cn sn givenName displayName ENTApplicationId"),
		catalogue: set(position, dates, "cn description owner ENTApplicationId ENTApplicationNom ENTApplicationDesc",
			"ENTApplicationCatego ENTApplicationProprietaire ENTApplicationProfils ENTApplicationRolesAppli"),
		namePage: set(position, names, affiliations),
		enrolmentPage: set(position, names, affiliations, assignments,
			"supannCivilite supannEtuInscription supannEtuAnneeInscription supannEtuRegimeInscription supannEtuSecteurDisciplinaire",
			"supannEtuTypeDiplome supannEtuCursusAnnee supannEtuDiplome supannEtuEtape supannEtuElementPedagogique"),
		staffPage: set(position, names, affiliations, assignments,
			"supannCivilite title o ou labeledURI userCertificate supannActivite supannRoleGenerique supannRoleEntite",
			"telephoneNumber supannAutreTelephone facsimileTelephoneNumber postalAddress roomNumber"),
		peer: set(position,
			"uid cn sn givenName displayName personalTitle",
			"ENTPersonFonctions ENTEleveClasses ENTAuxEnsClasses ENTAuxEnsClassesPrincipal"),
		redListed: set(position, dates,
			"uid ENTPersonLogin ENTPersonAlias pwdChangedTime pwdReset",
			"ENTPersonSuspendu ENTPersonListeRouge ENTPersonDateDebutValidite ENTPersonDateFinValidite",
			"memberOf ENTPersonProfils ENTPersonStructRattach",
			"supannAliasLogin eduPersonPrincipalName eduPersonUniqueId uidNumber gidNumber homeDirectory loginShell",
			"supannListeRouge supannRessourceEtat supannRessourceEtatDate",
			affiliations, "eduPersonScopedAffiliation eduPersonEntitlement supannEntiteAffectation supannEntiteAffectationPrincipale"),
		gar: set(position, dates,
			"GARPersonIdentifiant sn givenName ENTPersonNomPatro ENTPersonAutresPrenoms personalTitle ENTPersonDateNaissance",
			"ENTPersonStructRattach ENTPersonAutresStructRattach ENTPersonProfils ENTPersonFonctions ENTEnsFonctionDir",
			"ENTEleveClasses ENTEleveGroupes ENTEleveMEF ENTEleveLibelleMEF ENTEleveCodeEnseignements ENTEleveNiveau",
			"ENTAuxEnsMEF ENTAuxEnsClasses ENTAuxEnsGroupes ENTAuxEnsClassesMatieres ENTAuxEnsGroupesMatieres",
			"ENTAuxEnsDisciplinesPoste ENTEnsSpecialites"),
	}
}

// selfService is, by profile, what people may change in their own entry.
var selfService = map[string][]string{
	// SDET 4.2.3.2
	ent.ProfileENT: {"userPassword", "ENTPersonAlias", "ENTPersonAutresMails", "ENTPersonAutresMobiles"},
	// What SupAnn 7 leaves to the person, and the private details of later versions.
	ent.ProfileSupAnn: {
		"userPassword", "supannListeRouge", "eduPersonNickname", "preferredLanguage",
		"supannMailPerso", "supannMailPrive", "supannTelephonePrive", "supannAdressePostalePrivee",
	},
}

// accountAttributes are those that no feed reads or writes, so that they can
// change while one runs. The alias is not among them: a feed gives out logins.
var accountAttributes = []string{
	"userPassword", "pwdChangedTime", "pwdReset", "ENTPersonAutresMails", "ENTPersonAutresMobiles", "annuaireGrant", "annuaireActivationTime",
	"ENTPersonSuspendu", "ENTPersonListeRouge", "supannListeRouge", "ENTPersonDateDebutValidite", "ENTPersonDateFinValidite",
}

// IsAccountAttribute reports whether an attribute is out of any feed's reach.
func IsAccountAttribute(name string) bool { return slices.Contains(accountAttributes, name) }
