// Package ent holds what the SDET says about a school directory: the shape of
// the tree, how people are named, and the integrity rules.
//
// It decides and never writes. The directory layer and the feed both ask it,
// so that an entry obeys the same rules whichever way it came in.
package ent

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"annuaire/internal/dn"
	"annuaire/internal/entry"
	"annuaire/internal/schema"
	"annuaire/internal/uai"
	"annuaire/nomenclatures"
)

// The profiles that a directory can be made with.
const (
	ProfileENT    = "ent"
	ProfileSupAnn = "supann"
)

// Layout is the shape of the tree. It is stored, and fixed for the directory's life.
type Layout struct {
	Profile string `json:"profile"`
	Suffix  string `json:"suffix"`
	// Each branch is the value of its ou. Nomenclatures is empty under SupAnn.
	People        string `json:"people"`
	Structures    string `json:"structures"`
	Groups        string `json:"groups"`
	Applications  string `json:"applications"`
	Nomenclatures string `json:"nomenclatures"`
	// SchoolRDN is the attribute that names schools.
	SchoolRDN string `json:"school_rdn"`
	// Name and Etablissement are what the top entry starts with, in o and in
	// supannEtablissement. Either may be empty.
	Name          string `json:"name,omitempty"`
	Etablissement string `json:"etablissement,omitempty"`
}

// suffixClasses gives the classes of the top entry by its naming attribute.
var suffixClasses = map[string][]string{
	"dc": {"top", "dcObject", "organization"},
	"o":  {"top", "organization"},
	"ou": {"top", "organizationalUnit"},
	"c":  {"top", "country"},
	"l":  {"top", "locality"},
}

// Complete fills in the defaults of the profile, and refuses what cannot work.
func (l Layout) Complete(s *schema.Schema) (Layout, error) {
	people, groups := "personnes", "groupes"
	switch l.Profile = cmp.Or(l.Profile, ProfileENT); l.Profile {
	case ProfileENT:
		l.Nomenclatures = cmp.Or(l.Nomenclatures, "nomenclatures")
	case ProfileSupAnn:
		people, groups = "people", "groups"
	default:
		return l, fmt.Errorf("the profile is %s or %s, not %q", ProfileENT, ProfileSupAnn, l.Profile)
	}
	l.People, l.Groups = cmp.Or(l.People, people), cmp.Or(l.Groups, groups)
	l.Structures, l.Applications = cmp.Or(l.Structures, "structures"), cmp.Or(l.Applications, "applications")

	suffix, err := s.PrettyDN(l.Suffix)
	if err != nil || suffix == "" {
		return l, fmt.Errorf("the suffix %q is not a DN such as dc=ent,dc=example,dc=fr", l.Suffix)
	}
	if name, _ := dn.Parse(suffix); len(name[0]) != 1 || suffixClasses[name[0][0].Type] == nil {
		return l, fmt.Errorf("the suffix %q must start with dc=, o=, ou=, c= or l=", l.Suffix)
	}
	l.Suffix = suffix

	naming := s.Attribute(cmp.Or(l.SchoolRDN, "ENTStructureUAI"))
	if naming == nil || naming.Name != "ENTStructureUAI" && naming.Name != "ENTStructureSIREN" {
		return l, fmt.Errorf("schools are named by ENTStructureUAI or ENTStructureSIREN, not %q", l.SchoolRDN)
	}
	l.SchoolRDN = naming.Name
	if err := l.completeEstablishment(); err != nil {
		return l, err
	}

	var seen []string
	for _, branch := range l.branches() {
		normal, err := s.NormalizeDN(l.branchDN(branch))
		if err != nil || strings.Contains(branch, "=") || slices.Contains(seen, normal) {
			return l, fmt.Errorf("each branch needs a plain name of its own, such as people: %q will not do", branch)
		}
		seen = append(seen, normal)
	}
	return l, nil
}

// etablissementCode is a code after the tag of its origin (SupAnn 7).
var etablissementCode = regexp.MustCompile(`^\{(UAI|SIRET|CNRS|INRIA|INSERM|INRA|AUTRE)\}([[:graph:]]+)$`)

func (l *Layout) completeEstablishment() error {
	l.Name, l.Etablissement = strings.TrimSpace(l.Name), strings.TrimSpace(l.Etablissement)
	if code := strings.ToUpper(l.Etablissement); uai.Valid(code) {
		l.Etablissement = "{UAI}" + code
	}
	switch parts := etablissementCode.FindStringSubmatch(l.Etablissement); {
	case l.Name+l.Etablissement != "" && !l.isOrganization():
		return fmt.Errorf("the suffix %q must start with dc= or o= to take a name or a code", l.Suffix)
	case !utf8.ValidString(l.Name):
		return fmt.Errorf("the name %q is not in UTF-8", l.Name)
	case l.Etablissement == "":
	case l.Profile != ProfileSupAnn:
		return fmt.Errorf("only the profile %s takes the code of an establishment", ProfileSupAnn)
	case parts == nil || parts[1] == "UAI" && !uai.Valid(parts[2]):
		return fmt.Errorf("the establishment's code %q is neither a UAI such as 0350936C nor a tagged code such as {SIRET}18004312700067", l.Etablissement)
	}
	return nil
}

func (l Layout) isOrganization() bool {
	suffix, _ := dn.Parse(l.Suffix)
	return slices.Contains(suffixClasses[suffix[0][0].Type], "organization")
}

// describeEstablishment completes the top entry (SupAnn 4.1, 4.2).
func (l Layout) describeEstablishment(top *entry.Entry) {
	if top.Get("o") == nil {
		top.Set("o", cmp.Or(l.Name, top.First("dc")))
	} else if l.Name != "" && !strings.EqualFold(l.Name, top.First("o")) {
		top.Set("o", top.First("o"), l.Name) // the first names the entry
	}
	if l.Profile != ProfileSupAnn {
		return
	}
	top.Set("objectClass", slices.Concat(top.Get("objectClass"), []string{"eduOrg", "supannOrg"})...)
	if l.Name != "" {
		top.Set("eduOrgLegalName", l.Name)
	}
	if l.Etablissement != "" {
		top.Set("supannEtablissement", l.Etablissement)
	}
}

func (l Layout) branches() []string {
	all := []string{l.People, l.Structures, l.Groups, l.Applications, l.Nomenclatures}
	return slices.DeleteFunc(all, func(branch string) bool { return branch == "" })
}

// Under returns the DN of the entry that attribute=value names below a parent.
func Under(parent, attribute, value string) string {
	return attribute + "=" + dn.Escape(value) + "," + parent
}

func (l Layout) branchDN(branch string) string { return Under(l.Suffix, "ou", branch) }

// AdminDN names the administrator.
func (l Layout) AdminDN() string { return "cn=admin," + l.Suffix }

// PeopleDN names the branch of people.
func (l Layout) PeopleDN() string { return l.branchDN(l.People) }

// StructuresDN names the branch of structures.
func (l Layout) StructuresDN() string { return l.branchDN(l.Structures) }

// GroupsDN names the branch of classes, groups and profiles.
func (l Layout) GroupsDN() string { return l.branchDN(l.Groups) }

// ApplicationsDN names the branch of applications.
func (l Layout) ApplicationsDN() string { return l.branchDN(l.Applications) }

// NomenclaturesDN names the branch of MEF and subjects.
func (l Layout) NomenclaturesDN() string { return l.branchDN(l.Nomenclatures) }

// ProfileDN names the group of a national profile.
func (l Layout) ProfileDN(profile string) string { return Under(l.GroupsDN(), "cn", profile) }

// NationalProfiles are the profiles that every ENT has, each mirrored by a group.
var NationalProfiles = []string{
	nomenclatures.ProfileEleve, nomenclatures.ProfileResponsable, nomenclatures.ProfileEnseignant,
	nomenclatures.ProfileDocumentation, nomenclatures.ProfileDirection, nomenclatures.ProfileVieScolaire,
	nomenclatures.ProfileEtablissement, nomenclatures.ProfileAcademie, nomenclatures.ProfileCollectivite,
}

// IsNationalProfile reports whether a value of ENTPersonProfils names one.
func IsNationalProfile(value string) bool { return ContainsFold(NationalProfiles, value) }

// ContainsFold reports whether a list holds a value, whatever its case.
func ContainsFold(values []string, wanted string) bool {
	return slices.ContainsFunc(values, func(value string) bool { return strings.EqualFold(value, wanted) })
}

// FirstEntries returns the entries of a new directory, parents first. They can
// be neither deleted nor renamed.
func (l Layout) FirstEntries() []*entry.Entry {
	named := func(name string, classes ...string) *entry.Entry {
		parsed, _ := dn.Parse(name)
		e := &entry.Entry{DN: name}
		e.Set("objectClass", classes...)
		e.Set(parsed[0][0].Type, parsed[0][0].Value)
		return e
	}
	suffix, _ := dn.Parse(l.Suffix)
	top := named(l.Suffix, suffixClasses[suffix[0][0].Type]...)
	if l.isOrganization() {
		l.describeEstablishment(top)
	}
	entries := []*entry.Entry{top, named(l.AdminDN(), "top", "organizationalRole", "simpleSecurityObject")}
	for _, branch := range l.branches() {
		entries = append(entries, named(l.branchDN(branch), "top", "organizationalUnit"))
	}
	if l.Profile == ProfileENT {
		for _, profile := range NationalProfiles {
			entries = append(entries, named(l.ProfileDN(profile), "top", "groupOfNames", "ENTProfil"))
		}
	}
	return entries
}
