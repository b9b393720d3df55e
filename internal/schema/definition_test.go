package schema

import (
	"maps"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
)

var spelledDefinitions = map[string]string{
	"(1.2 syntax 1.3{64} name('a' 'b')single-value)":                  "( 1.2 NAME ( 'a' 'b' ) SYNTAX 1.3{64} SINGLE-VALUE )",
	"( 1.2\n\tX-ORIGIN ( 'a' 'b' ) DESC 'l\\27é ($) \\5c27' SUP cn )": `( 1.2 DESC 'l\27é ($) \5C27' SUP cn X-ORIGIN ( 'a' 'b' ) )`,
	"( 1.2 NAME ( 'a' ) OBSOLETE USAGE dSAOperation )":                "( 1.2 NAME 'a' OBSOLETE USAGE dSAOperation )",
}

func TestDefinitionsAreRespelledInTheOrderOfTheRFC(t *testing.T) {
	for source, want := range spelledDefinitions {
		if d, err := attributeGrammar.parse(source); err != nil || d.String() != want {
			t.Errorf("%q gives %s, %v", source, d, err)
		}
	}
}

var malformedClasses = map[string]string{
	"":                      `expected "(", but the definition ends`,
	"( name )":              "expected a numeric OID at byte 3",
	"( 1.2":                 "the definition ends",
	"( 1.2 ) x":             "expected nothing more at byte 9",
	"( 1.2 SYNTAX 1.3 )":    `found "SYNTAX"`,
	"( 1.2 NAME a )":        "a name in single quotes",
	"( 1.2 NAME 'a b' )":    "a name in single quotes",
	"( 1.2 DESC 'a )":       "text in single quotes",
	"( 1.2 MAY a MAY b )":   "MAY is given twice",
	"( 1.2 MAY ( ) )":       "a name or an OID",
	"( 1.2 MAY ( a b ) )":   `expected "$" or ")" at byte 15`,
	"( 1.2 MAY ( a $ ) )":   "a name or an OID",
	"( 1.2 DESC 'caf\xe9')": "not UTF-8",
}

func TestMalformedDefinitions(t *testing.T) {
	for source, want := range malformedClasses {
		if _, err := classGrammar.parse(source); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v, want %s", source, err, want)
		}
	}
}

// extended builds the embedded schema followed by some lines of a file.
func extended(lines ...string) (*Schema, error) {
	content := "dn: cn=extra\ncn: {9}extra\n" + strings.Join(lines, "\n")
	more, err := readDefinitions(fstest.MapFS{"extra.ldif": {Data: []byte(content)}}, "*.ldif")
	if err != nil {
		return nil, err
	}
	return build(append(builtinDefinitions(), more...))
}

func builtinDefinitions() (definitions []definition) {
	for _, a := range Builtin().Attributes() {
		definitions = append(definitions, a.definition)
	}
	for _, c := range Builtin().Classes() {
		definitions = append(definitions, c.definition)
	}
	return definitions
}

func TestInconsistentDefinitions(t *testing.T) {
	const attribute, class = "olcAttributeTypes: ", "olcObjectClasses: "
	for line, want := range map[string]string{
		attribute + "( 1.2 SYNTAX 1.3{x} )":                   "optional {length}",
		attribute + "( 1.2 NAME 'a' )":                        "SUP or SYNTAX is required",
		attribute + "( 1.2 NAME 'a' SUP a )":                  "supertype a is unknown",
		attribute + "( 1.2 SYNTAX 1.3 )":                      "syntax 1.3 is unknown",
		attribute + "( 1.2 NAME 'CN' SUP name )":              "CN is already defined",
		attribute + "( 2.5.4.3 SUP name )":                    "2.5.4.3 is already defined",
		attribute + "( 1.2 SUP cn ORDERING caseIgnoreMatch )": "not a known ORDERING rule",
		attribute + "( 1.2 SUP cn EQUALITY integerMatch )":    "does not go with integerMatch",
		attribute + "( 1.2 SUP cn USAGE other )":              "usage other is unknown",
		attribute + "( 1.2 SUP cn USAGE dSAOperation )":       "usage differs",
		attribute + "( 1.2 SUP cn NO-USER-MODIFICATION )":     "needs an operational USAGE",
		attribute + "( 1.2 SUP cn COLLECTIVE )":               "not supported",
		attribute + "( 1.2 SUP member X-COMPOSITE 'DN' )":     "on a Directory String",
		class + "( 1.2 ABSTRACT AUXILIARY )":                  "only one of",
		class + "( 1.2 SUP nothing )":                         "superclass nothing is unknown",
		class + "( 1.2 SUP person ABSTRACT )":                 "neither abstract nor of the same kind",
		class + "( 1.2 MAY colour )":                          "colour is unknown",
		class + "( 1.2 NAME 'Person' )":                       "Person is already defined",
		class + "( 2.5.4.3 )":                                 "2.5.4.3 is already defined",
	} {
		if _, err := extended(line); err == nil || !strings.HasPrefix(err.Error(), "extra.ldif:1: value 1 of ") || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v, want %s", line, err, want)
		}
	}
}

func TestInheritance(t *testing.T) {
	s, err := extended(
		"olcAttributeTypes: {0}( 1.2.1 NAME 'classes' SUP ENTEleveClasses )",
		"olcObjectClasses: ( 1.2.2 NAME 'base' SUP top ABSTRACT MAY ( classes $ title ) )",
		"olcObjectClasses: ( 1.2.3 NAME 'both' SUP ( base $ person ) MUST title )",
	)
	if err != nil {
		t.Fatal(err)
	}
	a, parent := s.MustAttribute("classes"), s.MustAttribute("ENTEleveClasses")
	if a.Equality != parent.Equality || a.Reference != LeadingDN || !a.Is(parent) || parent.Is(a) || !slices.Contains(parent.Subtypes, a) {
		t.Errorf("the subtype is %+v", a)
	}
	if Builtin().Attribute("classes") != nil || len(Builtin().MustAttribute("ENTEleveClasses").Subtypes) > 0 {
		t.Error("the built-in schema changed")
	}
	c, title := s.Class("both"), s.MustAttribute("title")
	if c.Kind != Structural || len(c.Lineage()) != 4 || !c.Allows(a) || !slices.Contains(c.Must, title) || slices.Contains(c.May, title) {
		t.Errorf("the class is %+v", c)
	}
	if err := s.Check(pupil().with("objectClass", "ENTEleve", "base")); err == nil || !strings.Contains(err.Error(), "abstract") {
		t.Errorf("an abstract class on its own: %v", err)
	}
}

func FuzzDefinition(f *testing.F) {
	for _, cases := range []map[string]string{spelledDefinitions, malformedClasses} {
		for source := range cases {
			f.Add(source)
		}
	}
	f.Add(Builtin().Class("person").definition.String())
	f.Fuzz(func(t *testing.T, source string) {
		for _, g := range []*grammar{attributeGrammar, classGrammar} {
			d, err := g.parse(source)
			if err != nil {
				continue
			}
			again, err := g.parse(d.String())
			if err != nil || again.oid != d.oid || !maps.EqualFunc(again.fields, d.fields, slices.Equal) {
				t.Fatalf("%q respelled as %q reads as %q, %v", source, d, again, err)
			}
		}
	})
}
