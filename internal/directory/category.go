package directory

import (
	"strings"

	"annuaire/internal/ent"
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
		// SupAnn's entities are among these (SupAnn 4.1).
		{categoryPublic, "organization organizationalUnit country locality domain ENTMef ENTMatiere"},
		{categoryPerson, "person"},
		{categoryStructure, "ENTStructure"},
		// The last two exist only once an operator adds them.
		{categoryGroup, "groupOfNames groupOfUniqueNames posixGroup groupOfMembers groupOfEntries"},
		{categoryApplication, "ENTApplication supannApplication"},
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

// takesGrants reports whether an entry of a class can be an application's
// account. Directories that move in use all sorts of classes for those.
func (d *edition) takesGrants(class *schema.ObjectClass) bool {
	switch d.categories[class] {
	case categoryApplication, categoryOther:
		return true
	case categoryPerson:
		return !class.Is(d.access.schoolPerson)
	}
	return false
}

func (d *lasting) isUniversity() bool { return d.layout.Profile == ent.ProfileSupAnn }

// accessTypes holds what the access rules read beyond types.
type accessTypes struct {
	redListed, affiliation              *schema.AttributeType
	groupAdmins, groupReaders, groupEnd *schema.AttributeType
	signIn                              []*schema.AttributeType
	schoolPerson                        *schema.ObjectClass
	// standing decides who sees a person; handles adds to types.handles.
	standing, handles schema.Set
	// members are all the ways in which a group lists them.
	members schema.Set
}

func newAccessTypes(s *schema.Schema, signIn []string, secrets schema.Set) accessTypes {
	t := s.MustAttribute
	a := accessTypes{
		redListed: t("supannListeRouge"), affiliation: t("eduPersonAffiliation"), schoolPerson: s.Class("ENTPerson"),
		groupAdmins: t("supannGroupeAdminDN"), groupReaders: t("supannGroupeLecteurDN"), groupEnd: t("supannGroupeDateFin"),
		standing: s.SetOf("ENTPersonSuspendu", "ENTPersonListeRouge", "supannListeRouge", "ENTPersonDateDepart", "annuaireReconciledWith", "annuaireGrant"),
		handles: secrets.Union(s.SetOf("supannAliasLogin", "eduPersonPrincipalName", "supannFCSub",
			"supannMailPerso", "supannMailPrive", "supannTelephonePrive", "mailForwardingAddress")),
		members: withSubtypes(s, "member", "uniqueMember", "memberUid", "ENTGroupeMembreManuel"),
	}
	for _, name := range signIn {
		a.signIn = append(a.signIn, t(name))
	}
	return a
}
