package supann

import (
	"os"
	"slices"
	"strings"
	"testing"

	"annuaire/internal/conformity"
	"annuaire/internal/entry"
	"annuaire/internal/schema"
	"annuaire/internal/testenv"
)

const (
	mandatoryFields = "[etab={UAI}0290009C][anneeinsc=2025][regimeinsc={SISE}10][sectdisc={SISE}27][typedip={SISE}XA]"
	enrolment       = mandatoryFields + "[cursusann={SUPANN}L2]"
)

var checker = NewChecker(schema.Builtin())

// build reads lines "name: value". "name= value" replaces, and "name=" removes.
func build(dn string, lines ...string) *entry.Entry {
	e := &entry.Entry{DN: dn}
	for _, line := range lines {
		i := strings.IndexAny(line, ":=")
		if line[i] == '=' {
			e.Set(line[:i])
		}
		if value, has := strings.CutPrefix(line[i+1:], " "); has {
			e.Add(line[:i], value)
		}
	}
	return e
}

// person is a student who breaks no rule, with some changes.
func person(changes ...string) *entry.Entry {
	return build("uid=p1,ou=people,dc=univ,dc=example", append([]string{
		"objectClass: inetOrgPerson", "objectClass: supannPerson", "objectClass: eduPerson", "uid: p1", "cn: Le Goff Zoe", "givenName: Zoé",
		"supannListeRouge: FALSE", "supannEtablissement: {UAI}0290009C", "eduPersonAffiliation: student", "eduPersonAffiliation: member",
		"supannCodeINE: 123456789AB", "supannEntiteAffectation: ufr", "supannEtuAnneeInscription: 2025", "supannEtuRegimeInscription: {SISE}10",
		"supannEtuSecteurDisciplinaire: {SISE}27", "supannEtuTypeDiplome: {SISE}XA", "supannEtuCursusAnnee: {SUPANN}L2",
	}, changes...)...)
}

func entityNamed(code string, changes ...string) *entry.Entry {
	return build("supannCodeEntite="+code+",ou=structures", append([]string{"objectClass: supannEntite", "supannCodeEntite: " + code}, changes...)...)
}

func judge(e *entry.Entry, reads *schema.Set) []conformity.Finding {
	parents := map[string][]string{"univ": nil, "ufr": {"univ"}, "dept": {"UFR"}, "labo": {"ufr", "dept"}, "ring1": {"ring2"}, "ring2": {"ring1"}}
	entities := NewEntities(func(code string) ([]string, bool) {
		found, exists := parents[code]
		return found, exists
	})
	return checker.Findings(e, Context{Entities: entities, Domain: DomainOf("o=x,DC=Univ,dc=example"), Reads: reads})
}

func rulesBroken(findings []conformity.Finding) string {
	var codes []string
	for _, finding := range findings {
		codes = append(codes, finding.Rule)
	}
	return strings.Join(codes, " ")
}

func TestEachRule(t *testing.T) {
	enrolled := func(value string, more ...string) *entry.Entry {
		return person(append(more, "supannEtuInscription: "+value)...)
	}
	untested := map[string]bool{}
	for _, rule := range Rules[:slices.Index(Rules, RuleEntityCited)] {
		untested[rule.Code] = true
	}
	for want, entries := range map[string][]*entry.Entry{
		"": {
			enrolled(enrolment), enrolled(strings.ToUpper(enrolment) + "[affect=UFR]"), enrolled("[x=1]" + enrolment + "[libelle=Licence 2]"),
			person("supannRefId: {UAI:0290009C:APOGEE}1", "supannRefId: {apogee}2", "supannEmpCorps: {INRIA_CORPS}SAR", "supannActivite: {INCONNU}"),
			person("supannEtuCursusAnnee: {SUPANN}D", "supannEtablissement: {SIRET}19350936100013", "supannCivilite: M."),
			person("eduPersonPrimaryAffiliation: Student", "supannEntiteAffectationPrincipale: UFR", "supannCodePopulation: {SUPANN_CAT}eg1"),
			person("eduPersonAffiliation= member", "eduPersonPrimaryAffiliation: member"),
			person("eduPersonPrincipalName: p1@etu.univ.example", "eduPersonPrincipalNamePrior: p1@before.example"),
			person("supannRoleEntite: [role={SUPANN}D60][type={SUPANN}S201][code=ufr]", "supannRoleGenerique: {SUPANN}D60", "supannTypeEntiteAffectation: {SUPANN}S201"),
			entityNamed("new", "supannCodeEntiteParent: labo", "supannCodeEntiteParent: ring1"),
			build("cn=x", "objectClass: inetOrgPerson", "cn: é", "cn: x"),
		},
		"tag-grammar": {
			person("supannEtablissement: 0290009C"), person("supannRefId: {APOGEE} 1"), person("supannRefId: {APOGEE}"), person("supannRefId: {}1"),
			person("supannRefId: {APOGEE 1"), person("supannActivite: {INCONNU}1"), person("supannActivite;lang-fr: 27"), build("cn=x", "supannRefId: 1"),
		},
		"tag-grammar composite-disagrees":    {enrolled(enrolment + "[diplome=2001169]")},
		"composite-grammar":                  {enrolled(enrolment + "["), person("supannRoleEntite: directeur")},
		"composite-order":                    {enrolled(enrolment + "[cursusann={SUPANN}L2]"), enrolled(mandatoryFields + "[affect=ufr][cursusann={SUPANN}L2]")},
		"composite-field":                    {enrolled(mandatoryFields), person("supannRoleEntite: [role={SUPANN}D60]", "supannRoleGenerique: {SUPANN}D60")},
		"composite-space":                    {enrolled(enrolment + " [affect=ufr]")},
		"composite-disagrees":                {enrolled(enrolment + "[affect=dept]"), enrolled(enrolment, "supannEtuAnneeInscription=")},
		"tag-omitted composite-disagrees":    {enrolled(mandatoryFields + "[cursusann=L2]")},
		"entity-unknown composite-disagrees": {enrolled(enrolment + "[affect=nowhere]")},
		"year-grammar":                       {person("supannEtuAnneeInscription: 25")},
		"eppn-grammar":                       {person("eduPersonPrincipalName: p1"), person("eduPersonPrincipalNamePrior: a@b@univ.example")},
		"eppn-domain":                        {person("eduPersonPrincipalName: p1@notuniv.example")},
		"alias-grammar":                      {person("supannAliasLogin: cn=admin")},
		"member-and-affiliate":               {person("eduPersonAffiliation: Affiliate "), person("eduPersonAffiliation: ａffiliate")},
		"principal-outside": {
			person("eduPersonPrimaryAffiliation: staff"), person("supannEntiteAffectationPrincipale: dept"),
			person("eduPersonPrimaryOrgUnitDN: ou=a", "eduPersonOrgUnitDN: ou=b"),
		},
		"principal-alone":     {person("eduPersonAffiliation=", "eduPersonPrimaryAffiliation: staff")},
		"primary-member":      {person("eduPersonPrimaryAffiliation: member")},
		"entity-cycle":        {entityNamed("univ", "supannCodeEntiteParent: labo"), entityNamed("new", "supannCodeEntiteParent: NEW")},
		"entity-unknown":      {entityNamed("new", "supannCodeEntiteParent: nowhere"), person("supannEntiteAffectation: nowhere")},
		"tag-unknown":         {person("supannRefId: {UIA:0290009C:X_Y}1"), person("supannEtablissement: {SISE}10"), person("supannEtuTypeDiplome: {UAI:0290009C}XA")},
		"code-shape":          {person("supannEtuDiplome: {SISE}224522"), person("supannEtuCursusAnnee: {SUPANN}Z9"), person("supannEtuEtape: {UAI:}1"), person("supannEtablissement: {UAI}29")},
		"uai-letter":          {person("supannEtablissement: {UAI}0290009D"), person("supannEtuEtape: {UAI:0290009D:APOGEE}1")},
		"affiliation-unknown": {person("eduPersonAffiliation: library-walk-in")},
		"category-unknown":    {person("supannCodePopulation: {SUPANN_CAT}EG9")},
		"category-unmet":      {person("supannCodePopulation: {SUPANN_CAT}EG5")},
		"requested-missing":   {person("supannListeRouge="), person("givenName="), build("dc=x", "objectClass: supannOrg")},
		"ine-missing":         {person("supannCodeINE=")},
		"sponsor-missing":     {person("eduPersonAffiliation= alum")},
		"one-value":           {person("mail: a@univ.example", "mail: b@univ.example")},
		"cn-accent":           {person("cn= Le Goff Zoé"), build("cn=é", "objectClass: supannGroupe", "cn: é")},
		"civility-unknown":    {person("supannCivilite: M")},
		"rdn":                 {build("ou=x", "objectClass: supannEntite", "supannCodeEntite: x")},
	} {
		for _, e := range entries {
			if got := rulesBroken(judge(e, nil)); got != want {
				t.Errorf("got %q, want %q of %v", got, want, e.Attributes[max(0, len(e.Attributes)-3):])
			}
		}
		for code := range strings.FieldsSeq(want) {
			delete(untested, code)
		}
	}
	if len(untested) > 0 {
		t.Errorf("no case breaks %v", untested)
	}
}

func TestNoFindingDependsOnAHiddenAttribute(t *testing.T) {
	s := schema.Builtin()
	for hidden, e := range map[string]*entry.Entry{
		"supannCodeINE":             person("supannCodeINE="),
		"givenName":                 person("givenName="),
		"cn":                        person("cn= é"),
		"supannEtuAnneeInscription": person("supannEtuAnneeInscription= 2001", "supannEtuInscription: "+enrolment),
		"eduPersonAffiliation":      person("eduPersonPrimaryAffiliation: staff", "supannCodePopulation: {SUPANN_CAT}PG1"),
	} {
		reads := s.UserAttributes().Minus(s.SetOf(hidden))
		if whole, partial := judge(e, nil), judge(e, &reads); whole == nil || partial != nil {
			t.Errorf("%s: %v with it, %v without", hidden, whole, partial)
		}
	}
}

func TestAffiliationsFollowCategories(t *testing.T) {
	holding := func(categories, affiliations string) *entry.Entry {
		e := build("uid=x", "objectClass: supannPerson")
		for category := range strings.FieldsSeq(categories) {
			e.Add(population, "{SUPANN_CAT}"+category)
		}
		e.Set(affiliation, strings.Fields(affiliations)...)
		return e
	}
	for _, c := range []struct{ from, to, had, want string }{
		{"", "PG6", "", "employee member staff"},
		{"", "PNGNH6 PG2", "Member", "Member alum faculty employee researcher"},
		{"EG1", "PNGNH6", "student member registered-reader", "registered-reader alum"},
		{"PNGNH8", "PNGNH8 PG6", "affiliate teacher", "teacher employee member staff"},
		{"PNGNH8 PG6", "PNGNH8", "teacher employee member staff", "teacher affiliate"},
		{"", "EG1", "affiliate", "affiliate student member"}, // given by hand, so left for the rule to refuse
		{"EG1", "EG1", "member", "member"},
		{"EG1", "", "student member", ""},
	} {
		after := holding(c.to, c.had)
		checker.Complete(holding(c.from, c.had), after)
		if got := strings.Join(after.Get(affiliation), " "); got != c.want {
			t.Errorf("%+v: got %s", c, got)
		}
		if isFilled := c.from != c.to && c.want != ""; slices.Contains(after.Get("objectClass"), "eduPerson") != isFilled {
			t.Errorf("%+v: the classes are %v", c, after.Get("objectClass"))
		}
	}
}

func TestCategoriesAreThoseOfAnnexe2(t *testing.T) {
	text, err := os.ReadFile(testenv.Shared(t, "specs/supann-2009.txt"))
	if err != nil {
		t.Fatal(err)
	}
	columns := strings.Fields("student faculty employee affiliate alum researcher retired emeritus member staff teacher registered-reader")
	_, annexe, _ := strings.Cut(string(text), "\nCat\tSource")
	annexe, _, _ = strings.Cut(annexe, "\nAnnexe 3")
	rows := 0
	for line := range strings.Lines(annexe) {
		cells := strings.Split(strings.TrimSpace(line), "\t")
		if len(cells) < 3 || cells[0] == "Cat" || len(cells[0]) > len("PNGNH10") || !strings.ContainsAny(cells[0], "123456789") {
			continue
		}
		var want []string
		for i, cell := range cells[3:] {
			if cell == "X" {
				want = append(want, columns[i])
			}
		}
		if got, known := affiliationsOfCategory[cells[0]]; !known || !slices.Equal(got, want) {
			t.Errorf("%s: got %v, want %v", cells[0], got, want)
		}
		rows++
	}
	if rows != len(affiliationsOfCategory) {
		t.Errorf("the annexe has %d categories, and the table %d", rows, len(affiliationsOfCategory))
	}
}

func TestTheTableOfTagsSpellsAttributesAsTheSchemaDoes(t *testing.T) {
	for name := range tagsOf {
		if found := schema.Builtin().Attribute(name); found == nil || found.Name != name {
			t.Errorf("%s is not a primary name", name)
		}
	}
}
