package directory

import (
	"slices"
	"strings"

	"annuaire/internal/schema"
)

// category is what an entry is, as far as access goes. It follows the
// structural class, which no write can change.
type category uint8

const (
	categoryOther category = iota // for the administrator alone
	categoryPublic
	categoryPerson
	categoryStructure
	categoryGroup
	categoryApplication
)

func categorize(s *schema.Schema) map[*schema.ObjectClass]category {
	// Later lines win, since ENTStructure is an organizationalUnit.
	ancestors := []struct {
		category category
		classes  string
	}{
		{categoryPublic, "organization organizationalUnit country locality domain ENTMef ENTMatiere"},
		{categoryPerson, "person"},
		{categoryStructure, "ENTStructure"},
		{categoryGroup, "groupOfNames groupOfUniqueNames posixGroup"},
		{categoryApplication, "ENTApplication"},
	}
	categories := map[*schema.ObjectClass]category{}
	for _, line := range ancestors {
		for ancestor := range strings.FieldsSeq(line.classes) {
			for _, class := range s.Classes() {
				if class.Is(s.Class(ancestor)) {
					categories[class] = line.category
				}
			}
		}
	}
	return categories
}

// readable holds the columns of the access table in docs/access.md.
type readable struct {
	// all is everything that can ever be read.
	all schema.Set
	// ordinary is all, less what an application needs a grant for.
	ordinary schema.Set
	// peer is what people see of the people of their schools.
	peer schema.Set
	// redListed is what sign-in and rights need (SDET SRV-7).
	redListed schema.Set
	// gar is what the GAR grammar carries, and what finds it.
	gar schema.Set
	// allButMemberUID is for those from whom some people are hidden: memberUid
	// holds no DN, so hidden ones cannot be left out of it.
	allButMemberUID schema.Set
}

func withSubtypes(s *schema.Schema, names ...string) schema.Set {
	set := s.SetOf(names...)
	for _, name := range names {
		set.Add(s.MustAttribute(name).Subtypes...)
	}
	return set
}

func newReadable(s *schema.Schema) readable {
	set := func(lists ...string) schema.Set { return s.SetOf(strings.Fields(strings.Join(lists, " "))...) }
	const (
		position = "objectClass entryDN entryUUID structuralObjectClass subschemaSubentry hasSubordinates"
		dates    = "createTimestamp modifyTimestamp"
	)
	all := s.UserAttributes().Union(s.OperationalAttributes()).Minus(withSubtypes(s, "userPassword"))
	return readable{
		all: all, allButMemberUID: all.Minus(set("memberUid")),
		ordinary: all.Minus(set(
			"ENTEleveINE ENTEleveBoursier userPKCS12",
			"ENTPersonDateNaissance ENTEleveVilleNaissance ENTEleveDeptNaissance ENTElevePaysNaissance",
			"ENTPersonAdresse ENTPersonCodePostal ENTPersonVille ENTPersonPays homePostalAddress ENTEleveAdresseRel",
			"homePhone mobile pager ENTPersonAutresMobiles ENTPersonMobileSMS")),
		peer: set(position,
			"uid cn sn givenName displayName personalTitle",
			"ENTPersonFonctions ENTEleveClasses ENTAuxEnsClasses ENTAuxEnsClassesPrincipal"),
		redListed: set(position, dates,
			"uid ENTPersonLogin ENTPersonAlias pwdChangedTime pwdReset",
			"ENTPersonSuspendu ENTPersonListeRouge ENTPersonDateDebutValidite ENTPersonDateFinValidite",
			"memberOf ENTPersonProfils ENTPersonStructRattach"),
		gar: set(position, dates,
			"GARPersonIdentifiant sn givenName ENTPersonNomPatro ENTPersonAutresPrenoms personalTitle ENTPersonDateNaissance",
			"ENTPersonStructRattach ENTPersonAutresStructRattach ENTPersonProfils ENTPersonFonctions ENTEnsFonctionDir",
			"ENTEleveClasses ENTEleveGroupes ENTEleveMEF ENTEleveLibelleMEF ENTEleveCodeEnseignements ENTEleveNiveau",
			"ENTAuxEnsMEF ENTAuxEnsClasses ENTAuxEnsGroupes ENTAuxEnsClassesMatieres ENTAuxEnsGroupesMatieres",
			"ENTAuxEnsDisciplinesPoste ENTEnsSpecialites"),
	}
}

// selfService is what people may change in their own entry (SDET 4.2.3.2).
var selfService = []string{"userPassword", "ENTPersonAlias", "ENTPersonAutresMails", "ENTPersonAutresMobiles"}

// accountAttributes are those that no feed reads or writes, so that they can
// change while one runs. The alias is not among them: a feed gives out logins.
var accountAttributes = []string{
	"userPassword", "pwdChangedTime", "pwdReset", "ENTPersonAutresMails", "ENTPersonAutresMobiles", "annuaireGrant",
	"ENTPersonSuspendu", "ENTPersonListeRouge", "ENTPersonDateDebutValidite", "ENTPersonDateFinValidite",
}

// IsAccountAttribute reports whether an attribute is out of any feed's reach.
func IsAccountAttribute(name string) bool { return slices.Contains(accountAttributes, name) }
