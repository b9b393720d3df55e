package schema

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"annuaire/internal/entry"
	"annuaire/internal/testenv"
)

func TestLocalAttributesAreAllowed(t *testing.T) {
	s := Builtin()
	for class, names := range map[string][]string{
		"ENTEleve": {
			"ENTEleveNiveau", "ENTEleveCycle", "ENTEleveTypeClasse", "ENTEleveRestaurantScolaire",
			"ENTEleveGarderieMatin", "ENTEleveGarderieSoir", "ENTEleveEtudesSurveillees",
		},
		"ENTPerson":        {"ENTPersonListeRouge", "ENTPersonSuspendu", "ENTPersonDateDepart", "ENTEnsSpecialites"},
		"ENTEtablissement": {"ENTEcoleSecteur", "ENTEcoleCirconscription", "ENTEcoleCommune", "ENTEcoleRPI"},
		"ENTStructure":     {"ENTStructureDateDepart"},
	} {
		for _, name := range names {
			attribute := s.MustAttribute(name)
			if !s.Class(class).Allows(attribute) {
				t.Errorf("%s does not allow %s", class, name)
			}
			if want := name != "ENTEnsSpecialites"; attribute.SingleValue != want {
				t.Errorf("%s: SingleValue is not %v", name, want)
			}
		}
	}
	if grant := s.MustAttribute("annuaireGrant"); !grant.Operational || grant.NoUserModification || grant.SingleValue {
		t.Error("annuaireGrant must be operational, writable and multi-valued")
	}
}

func readText(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

func TestEveryTableOfTheSDET(t *testing.T) {
	s := Builtin()
	text := readText(t, testenv.Shared(t, "specs/sdet-annuaire-6.3.txt"))
	text = text[strings.LastIndex(text, "4.2.3.2. Classe ENTPerson"):strings.LastIndex(text, "4.3. DIT de")]
	heading := regexp.MustCompile(`(?m)^4\.2\.\d\.\d+\. Classe (\w+)`)
	// A row starts a line with its attribute, and its description may take several.
	row := regexp.MustCompile(`(?ms)^((?:ENT|GAR)\w+|personalTitle)\s[^.]*?(Obl|Fac) +(Mo|Mu)\s*$`)
	prose := regexp.MustCompile(`(?s)\A.*?Attribut LDAP`)
	optional := strings.Fields(`ENTPersonJointure ENTEleveStatutEleve ENTEleveMEF ENTEleveLibelleMEF ENTEleveNivFormation
		ENTEleveFiliere ENTEleveStructRattachId ENTEleveClasses ENTEleveMajeur ENTAuxPersRelEleveEleve ENTStructureJointure
		ENTStructureUAI ENTEtablissementMinistereTutelle ENTEtablissementContrat ENTApplicationNom ENTApplicationCatego
		ENTAuxTuteurStageSociete ENTAuxTuteurStageEleves ENTAuxRespEntrpSociete ENTEntrepriseEtabs`)
	multiple := []string{"personalTitle", "ENTEleveEntrTutStage"}

	sections, seen := heading.Split(text, -1)[1:], Set{}
	for i, title := range heading.FindAllStringSubmatch(text, -1) {
		class := s.Class(title[1])
		if class == nil {
			t.Fatalf("the class %s is missing", title[1])
		}
		for _, cells := range row.FindAllStringSubmatch(prose.ReplaceAllString(sections[i], ""), -1) {
			a := s.Attribute(cells[1])
			if a == nil || a.Name != cells[1] || !class.Allows(a) {
				t.Errorf("%s lacks %s", class.Name, cells[1])
				continue
			}
			seen.Add(a)
			if want := cells[2] == "Obl" && !slices.Contains(optional, a.Name); slices.Contains(class.Must, a) != want {
				t.Errorf("%s: required is not %v", a.Name, want)
			}
			if want := cells[3] == "Mo" && !slices.Contains(multiple, a.Name); a.SingleValue != want {
				t.Errorf("%s: single-valued is not %v", a.Name, want)
			}
		}
	}
	// The other way round, which also shows that no row escaped the pattern.
	for _, a := range s.Attributes() {
		if strings.HasPrefix(a.OID, holderArc+".1.1.1.") && seen.Has(a) == strings.HasPrefix(a.Description, "Deprecated") {
			t.Errorf("%s must be either in a table of the SDET or deprecated", a.Name)
		}
	}
}

const holderArc = "2.25.85784736193217191638381756496490366562"

func TestTheManualListsEveryLocalAttribute(t *testing.T) {
	manual := readText(t, filepath.Join(testenv.Root(t), "docs", "schema.md"))
	for _, a := range Builtin().Attributes() {
		if slices.Contains([]string{"ent-local", "operational"}, a.definition.module) && !strings.Contains(manual, "`"+a.Name+"`") {
			t.Errorf("docs/schema.md does not mention %s", a.Name)
		}
	}
}

func TestEveryENTAttributeHasAClass(t *testing.T) {
	s := Builtin()
	for _, a := range s.Attributes() {
		allowed := slices.ContainsFunc(s.Classes(), func(c *ObjectClass) bool { return c.Allows(a) })
		if strings.HasPrefix(a.OID, holderArc) && !a.Operational && !allowed {
			t.Errorf("no class allows %s", a.Name)
		}
		if s.UserAttributes().Has(a) == a.Operational || s.OperationalAttributes().Has(a) != a.Operational {
			t.Errorf(`%s is on the wrong side of "*" and "+"`, a.Name)
		}
		if strings.Contains(a.Description, "DN$") && a.Reference != LeadingDN {
			t.Errorf("%s begins with a DN and lacks X-COMPOSITE", a.Name)
		}
	}
}

func TestSubschemaIsAValidEntryThatDescribesTheSchema(t *testing.T) {
	s := Builtin()
	e := &entry.Entry{DN: "cn=Subschema", Attributes: s.Subschema()}
	e.Set("objectClass", "subentry", "subschema")
	e.Set("cn", "Subschema")
	e.Set("subtreeSpecification", "{}")
	if err := s.Check(e); err != nil {
		t.Fatal(err)
	}
	if len(e.Get("attributeTypes")) != len(s.Attributes()) || len(e.Get("objectClasses")) != len(s.Classes()) {
		t.Error("some definitions are not published")
	}
	for attribute, want := range map[string]string{
		"matchingRules":   "( 2.5.13.4 NAME 'caseIgnoreSubstringsMatch' SYNTAX 1.3.6.1.4.1.1466.115.121.1.58 )",
		"matchingRuleUse": "( 2.5.13.23 NAME 'uniqueMemberMatch' APPLIES uniqueMember )",
		"ldapSyntaxes":    "( 1.3.6.1.4.1.1466.115.121.1.28 DESC 'JPEG' X-NOT-HUMAN-READABLE 'TRUE' )",
	} {
		if !slices.Contains(e.Get(attribute), want) {
			t.Errorf("%s lacks %s", attribute, want)
		}
	}
}
