package schema

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

const (
	clubMacros = "objectidentifier club 1.3.6.1.4.1.32473\nobjectIdentifier clubText 1.3.6.1.4.1.1466.115.121.1.15\n"
	clubTypes  = `# Schéma du club
attributetype ( club:1.2 NAME 'clubSection' SUP clubName SINGLE-VALUE )

attributetype ( club:1.1
	NAME ( 'clubName' 'club-nom' )
	DESC 'Nom déclaré'
	EQUALITY caseIgnoreMatch
	SYNTAX clubText{64} )
`
	clubClasses = "objectclass ( club:2.1 NAME 'clubMember' SUP top AUXILIARY\n\tMUST club-nom MAY ( club:1.2 $ commonName ) )\n"
	clubSchema  = clubMacros + clubTypes + clubClasses
	clubLDIF    = `version: 1

dn: cn=config
objectClass: olcGlobal
olcRootPW:: not base64

# A comment
 that is folded
dn: cn={4}club,cn=schema,cn=config
objectClass: olcSchemaConfig
olcObjectIdentifier: {0}club 1.3.6.1.4.1.32473
olcObjectIdentifier: {1}clubText 1.3.6.1.4.1.1466.115.121.1.15
olcAttributeTypes: {0}( club:1.2 NAME 'clubSec
 tion' SUP clubName SINGLE-VALUE )
olcAttributeTypes: {1}( club:1.1 NAME ( 'clubName' 'club-nom' ) DESC 'Nom déclaré' EQUALITY caseIgnoreMatch SYNTAX 'clubText{64}' )
olcObjectClasses: {0}( club:2.1 NAME 'clubMember' SUP top AUXILIARY MUST club-nom MAY ( club:1.2 $ commonName ) )
`
	textSyntax = " SYNTAX 1.3.6.1.4.1.1466.115.121.1.15 "
)

// filesOf names its files a, b and so on.
func filesOf(contents ...string) (files []File) {
	for i, content := range contents {
		files = append(files, File{string(rune('a' + i)), []byte(content)})
	}
	return files
}

// mustAdd also holds every addition to its invariants: it survives its stored
// form, and the same files then add nothing.
func mustAdd(t *testing.T, before Additions, files []File) (Additions, *Schema, *Report) {
	t.Helper()
	after, report, err := before.With(files)
	if err != nil {
		t.Fatal(err)
	}
	return after, mustSettle(t, after, files), report
}

func mustSettle(t *testing.T, a Additions, files []File) *Schema {
	t.Helper()
	var stored Additions
	if err := json.Unmarshal([]byte(encode(t, a)), &stored); err != nil {
		t.Fatal(err)
	}
	s, err := stored.Schema()
	if err != nil {
		t.Fatal(err)
	}
	if again, _, err := stored.With(files); err != nil || encode(t, again) != encode(t, a) {
		t.Fatalf("a second run gives %v and\n%s, after\n%s", err, encode(t, again), encode(t, a))
	}
	return s
}

func encode(t *testing.T, a Additions) string {
	t.Helper()
	encoded, err := json.Marshal(a)
	if err != nil {
		t.Fatal(err)
	}
	return string(encoded)
}

// wantLines checks that each line holds its text.
func wantLines[T any](t *testing.T, got []T, want ...string) {
	t.Helper()
	if !slices.EqualFunc(got, want, func(line T, text string) bool { return strings.Contains(fmt.Sprint(line), text) }) {
		t.Errorf("got\n%v\nwant\n%s", got, strings.Join(want, "\n"))
	}
}

func TestEveryWayToSaveASchemaGivesTheSameAdditions(t *testing.T) {
	want := Additions{
		Macros: map[string]string{"club": "1.3.6.1.4.1.32473", "clubtext": directoryStringSyntax},
		AttributeTypes: []string{
			"( 1.3.6.1.4.1.32473.1.1 NAME ( 'clubName' 'club-nom' ) DESC 'Nom déclaré' EQUALITY caseIgnoreMatch SYNTAX 1.3.6.1.4.1.1466.115.121.1.15{64} )",
			"( 1.3.6.1.4.1.32473.1.2 NAME 'clubSection' SUP clubName SINGLE-VALUE )",
		},
		ObjectClasses: []string{"( 1.3.6.1.4.1.32473.2.1 NAME 'clubMember' SUP top AUXILIARY MUST clubName MAY ( clubSection $ cn ) )"},
	}
	replace := func(text string, pairs ...string) []string {
		return []string{strings.NewReplacer(pairs...).Replace(text)}
	}
	latin1, _ := charmap.ISO8859_1.NewEncoder().String(clubSchema)
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clubLDIF)
	_, lastValue, _ := strings.Cut(clubLDIF, "olcObjectClasses: ")
	for name, contents := range map[string][]string{
		"one file":            {clubSchema},
		"files in reverse":    {clubClasses, clubTypes, clubMacros},
		"the same twice":      {clubSchema, clubLDIF},
		"Latin-1":             {latin1},
		"joined, with marks":  {"\ufeff" + clubMacros + "\ufeff" + clubTypes + clubClasses},
		"CR LF":               replace(clubSchema, "\n", " \r\n"),
		"CR":                  replace(clubSchema, "\n", "\r"),
		"no indent":           replace(clubSchema, "\t", ""),
		"backslashes":         replace(clubSchema, "\n\t", " \\\n"),
		"comments within":     replace(clubSchema, "\tEQUALITY", "# l'ancien (\n\n\t# autre\n\tEQUALITY", "VALUE )", "VALUE ) # l'unique"),
		"commented out":       {"#attributetype ( 1.2.3\n\tNAME 'old' SUP cn )\n" + clubSchema},
		"keywords":            replace(clubSchema, "attributetype (", "AttributeTypes\t(", "objectclass (", "OBJECTCLASS\n(", "MUST", "must"),
		"loose lists":         replace(clubSchema, "commonName )", "commonName $ )", "SINGLE-VALUE", "SINGLE-VALUE DESC '' X-V2 'x'"),
		"LDIF":                {clubLDIF},
		"LDIF, UTF-16":        {utf16},
		"LDIF, CR LF":         replace(clubLDIF, "\n", "\r\n"),
		"LDIF, base64":        replace(clubLDIF, " "+lastValue, ": "+base64.StdEncoding.EncodeToString([]byte(lastValue))),
		"LDIF, change record": replace(clubLDIF, "cn={4}club,", "", "objectClass: olcSchemaConfig", "changetype: modify\nadd: olcObjectIdentifier"),
	} {
		t.Run(name, func(t *testing.T) {
			got, report, err := Additions{}.With(filesOf(contents...))
			if err != nil || encode(t, got) != encode(t, want) {
				t.Fatalf("got %v and %s", err, encode(t, got))
			}
			wantLines(t, report.Warnings)
		})
	}
	s := mustSettle(t, want, filesOf(clubSchema))
	if section := s.MustAttribute("clubSection"); !section.IsAdded() || s.MustAttribute("cn").IsAdded() || !section.Is(s.MustAttribute("CLUB-NOM")) {
		t.Error("clubSection must be added, under clubName")
	}
	if Builtin().Attribute("clubName") != nil {
		t.Error("the built-in schema has changed")
	}
}

func TestMacrosOutliveTheirCommandAndStayWithTheirFile(t *testing.T) {
	a, _, _ := mustAdd(t, Additions{}, filesOf(clubMacros))
	a, _, _ = mustAdd(t, a, filesOf(clubTypes))
	_, s, report := mustAdd(t, a, filesOf(
		"objectidentifier club 1.8\nobjectidentifier arc club\nobjectidentifier leaf arc:4\nattributetype ( leaf:1 NAME 'first' SUP cn )",
		"objectidentifier CLUB 1.9\nattributetype ( club:1 NAME 'second' SUP cn )"))
	wantLines(t, []string{s.MustAttribute("clubName").OID, s.MustAttribute("first").OID, s.MustAttribute("second").OID}, "32473.1.1", "1.8.4.1", "1.9.1")
	wantLines(t, report.Warnings, `a:1: the OID macro "club" stood for 1.3.6.1.4.1.32473`, `b:1: the OID macro "CLUB" has another value at a:1`)
}

func TestARedefinitionOnlyWidens(t *testing.T) {
	_, s, report := mustAdd(t, Additions{}, filesOf(clubMacros+clubTypes+`
attributetype ( 1.9.1 NAME ( 'nom' 'surname' ) EQUALITY caseExactMatch`+textSyntax+`SINGLE-VALUE )
attributetype ( 2.5.4.12 NAME 'title' DESC 'Other words' SUP name SYNTAX clubText{9} )
objectclass ( 2.5.6.6 NAME 'person' SUP top AUXILIARY MUST ( nom $ clubName ) MAY ( cn $ 1.9.1 $ clubSection $ memberOf ) )`))
	wantLines(t, report.Warnings,
		"a:12: nom: the OID stays 2.5.4.4, not 1.9.1",
		"a:12: nom: ours is kept: the supertype is name, not none; EQUALITY is caseIgnoreMatch, not caseExactMatch; SUBSTR is "+
			"caseIgnoreSubstringsMatch, not none; it takes several values, not one; it is returned as sn; it does not take the name nom",
		"a:14: person: ours is kept: the kind is STRUCTURAL, not AUXILIARY; it does not require clubName; it requires cn; it also allows userPassword")
	if want := []Widening{{"person", []string{"clubName", "clubSection"}}}; !reflect.DeepEqual(report.Widened, want) || report.Known != 3 {
		t.Errorf("widened %v, with %d known", report.Widened, report.Known)
	}
	if summarizeType(s.MustAttribute("sn")) != summarizeType(Builtin().MustAttribute("sn")) || s.Attribute("nom") != nil {
		t.Error("sn has changed")
	}
	member := pupil().with("clubSection", "échecs")
	if err := s.Check(member); err != nil || s.Check(pupil().Entry) != nil {
		t.Errorf("a subclass must take the attribute, and do without it: %v", err)
	}
}

func TestWhatIsLackingIsReplacedWithAWarning(t *testing.T) {
	_, s, report := mustAdd(t, Additions{}, filesOf(`include /etc/ldap/schema/core.schema
attributetype ( 1.9.1 NAME 'authPassword' EQUALITY authPasswordExactMatch SYNTAX 1.3.6.1.1.2 )
attributetype ( 1.9.2 NAME 'link' EQUALITY caseExactMatch SUBSTR urlMatch SYNTAX 1.3.6.1.4.1.4401.1.1.1 )
ldapsyntax ( 1.9.9 DESC 'Grade' X-SUBST '1.3.6.1.4.1.1466.115.121.1.27' )
attributetype ( 1.9.3 NAME 'grade' EQUALITY gradeMatch SYNTAX 1.9.9 )
attributetype ( c-l-oid NAME 'c-l' SUP l COLLECTIVE NO-USER-MODIFICATION ) )
ditcontentrule ( 2.5.6.6 NAME 'personRule'
	AUX posixAccount )
ldapsyntax ( 1.9.8 DESC 'Mystery' )
attributeoptions x- site-
# Indented by mistake:
  attributetype ( 1.9.4 NAME 'lost' SUP cn )`,
		"dn: cn={4}x,cn=schema,cn=config\nchangetype: modify\ndelete: olcAttributeTypes\nolcAttributeTypes: {0}\n-\nadd: olcAttributeTypes\nolcAttributeTypes: ( 1.9.5 NAME 'new' SUP cn )"))
	wantLines(t, report.Warnings, "a:1: include is not followed",
		`a:2: authPassword: the syntax 1.3.6.1.1.2 is unknown, so Octet String stands in; "authPasswordExactMatch" is not a known EQUALITY rule, so octetStringMatch stands in`,
		`a:3: link: the syntax 1.3.6.1.4.1.4401.1.1.1 is unknown, so Directory String stands in; "urlMatch" is not a known SUBSTR rule, and is left out`,
		`INTEGER stands in; "gradeMatch" is not a known EQUALITY rule, so integerMatch stands in`,
		"a:6: c-l: what follows the closing parenthesis", "a:6: c-l: \"c-l-oid\" is no OID", "a:6: c-l: COLLECTIVE is left out",
		"a:7: this DIT content rule", "a:9: this syntax is not added", "a:10: attribute options", "a:12: this attributetype is indented", "b:4: this deletion")
	wantLines(t, report.AttributeTypes, "authPassword", "link", "grade", "c-l", "new")
	if err := s.Check(holder(1, "authPassword", "SHA1$\xff")); err != nil || s.Check(holder(1, "grade", "high")) == nil {
		t.Errorf("the substitutes are not applied: %v", err)
	}
}

func TestEveryErrorIsGivenOnceWithItsLine(t *testing.T) {
	before, _, _ := mustAdd(t, Additions{}, filesOf(clubSchema))
	var chain strings.Builder
	for i := range maxAncestors + 5 {
		fmt.Fprintf(&chain, "attributetype ( 1.7.%d NAME 'link%d' SUP %s )\n", i, i, strings.Replace(fmt.Sprint("link", i-1), "link-1", "name", 1))
	}
	after, _, err := before.With(filesOf(`attributetype ( 1.9.1 NAME 'fine' SUP cn )
attributetype ( 1.9.2 NAME 'broken'
	DESC 'l'entrée' SUP cn )
objectclass ( 1.9.3 NAME 'citesBroken' MAY broken )
objectclass ( 1.9.4 NAME 'citesAbsent' SUP nobody MAY ( nothing $ fine ) )
attributetype ( elsewhere:1 NAME 'noMacro' SUP cn )
attributetype ( club:1.1 NAME 'takenOID' SUP cn )
attributetype ( 1.9.5 NAME 'egg' SUP hen )
attributetype ( 1.9.6 NAME 'hen' SUP egg )
objectidentifier loop loop
objectidentifier alone
attributetype ( 1.9.7 NAME 'bare' )
attributetype ( 1.9.8 SUP cn )
objectclass ( 1.9.9 NAME 'mixed' SUP person AUXILIARY )
rootpw secret
attributetype ( 1.9.10 NAME 'unclosed'
	SUP cn

attributetype ( 1..2 NAME 'badOID' SUP cn )`,
		"dn: cn=x,cn=schema,cn=config\nolcAttributeTypes: ( 1.8.1 NAME 'a'\nSUP cn )\nolcObjectClasses:: ???\n",
		"dn: o=data\no: data\n", "\x00\x01", strings.Repeat(" ", MaxFileSize+1), chain.String()))
	if err == nil || encode(t, after) != encode(t, before) {
		t.Fatalf("got %v and %s", err, encode(t, after))
	}
	wantLines(t, strings.Split(err.Error(), "\n"), "nothing was added",
		`a:3: broken: expected a keyword or ")", found "entrée"`,
		`a:5: citesAbsent: the object class "nobody" is not defined`, `a:5: citesAbsent: the attribute type "nothing" is not defined`,
		`a:6: noMacro: the OID macro "elsewhere" is not defined`, "a:7: takenOID: 1.3.6.1.4.1.32473.1.1 is already defined, as clubName",
		"a:9: hen: it derives from itself, through egg", `a:10: the OID macro "loop" is defined in terms of itself`,
		"a:11: objectidentifier takes a name and an OID", "a:12: bare: SUP or SYNTAX is required", "a:13: the definition has no NAME",
		"a:14: mixed: the superclass person is neither", `a:15: expected attributetype, objectclass or objectidentifier, found "rootpw"`,
		"a:17: unclosed: expected a keyword or \")\", but the definition ends", `a:19: badOID: "1..2" is not a valid OID`,
		"b:2: a: expected a keyword", "b:3: expected an attribute name", "b:4: the value is not valid base64",
		"c: the file holds no schema definition", "d: the file is not text", "e: the file is over 8 MiB", "f:65: link64: it derives from more than 64")
}

func TestALaterReleaseMayGainWhatWasAdded(t *testing.T) {
	a, _, _ := mustAdd(t, Additions{}, filesOf(clubSchema+`
attributetype ( 1.9.1 NAME ( 'badge' 'pass' ) SUP name )
attributetype ( 1.9.2 NAME 'carte' SUP name )
attributetype ( 1.9.3 NAME 'card' SUP name )
objectclass ( 1.9.4 NAME 'clubCaptain' SUP clubMember AUXILIARY MAY ( badge $ carte $ card ) )
objectclass ( club:2.1 NAME 'clubMember' AUXILIARY MAY title )`))
	release := slices.Clone(releaseDefinitions())
	for _, text := range []string{
		"( 1.8.1 NAME 'CLUBNAME' SUP name )", "( 1.9.1 NAME 'pass' SUP name )", "( 1.8.2 NAME ( 'card' 'carte' ) SUP name )",
		"( 1.8.3 NAME 'goldCard' SUP card )", "( 1.3.6.1.4.1.32473.1.2 NAME 'clubMember' STRUCTURAL MAY pass )",
	} {
		g := map[bool]*grammar{true: classGrammar, false: attributeGrammar}[strings.Contains(text, "STRUCTURAL")]
		d, err := g.parse(text)
		if err != nil {
			t.Fatal(err)
		}
		release = append(release, d)
	}
	s, err := a.over(release)
	if err != nil {
		t.Fatal(err)
	}
	e := entryOf("o=x", "objectClass: clubCaptain|clubMember|extensibleObject", "o: x")
	for _, name := range []string{"clubName", "clubSection", "badge", "carte", "card"} {
		if got := s.MustAttribute(name); got.Name != name || !s.Class("clubCaptain").Allows(got) {
			t.Errorf("the stored %s is now %s, or no longer allowed", name, got.Name)
		}
		e.Set(name, "x")
	}
	if err := s.Check(e.Entry); err != nil || !s.Class("clubMember").Allows(s.MustAttribute("title")) {
		t.Errorf("an entry or a widening is lost: %v", err)
	}
	wantLines(t, []string{s.MustAttribute("club-nom").OID, s.MustAttribute("pass").OID, s.MustAttribute("badge").OID, s.MustAttribute("goldCard").Superior.OID},
		"1.8.1", "1.9.1", "2.25.", "1.8.2")
}

// FuzzSchemaFile requires that whatever is accepted loads again from its stored
// form, and that neither the same file nor our export then adds anything.
func FuzzSchemaFile(f *testing.F) {
	f.Add(clubSchema)
	f.Add(clubLDIF)
	f.Add("attributetype ( a-oid NAME 'a' EQUALITY b SYNTAX '1.2{0}' COLLECTIVE )\nobjectclass ( 2.5.6.6 NAME 'person' MUST ( a $ ) ) )")
	f.Add("ldapsyntax ( 1.2 X-SUBST '1.3.6.1.1.16.1' )\nattribute ( 1.3 NAME 'a' DESC '\\27\"' SYNTAX 1.2 USAGE dSAOperation )")
	// Building the whole schema would take most of each run.
	release := slices.DeleteFunc(slices.Clone(releaseDefinitions()), func(d definition) bool {
		return !slices.Contains(strings.Fields("objectClass name cn sn userPassword telephoneNumber distinguishedName seeAlso description top person"), d.name())
	})
	f.Fuzz(func(t *testing.T, content string) {
		a, _, err := Additions{}.withOver(release, filesOf(content))
		if err != nil {
			if !strings.HasPrefix(err.Error(), "nothing was added:\na:") {
				t.Fatalf("the error names no file: %v", err)
			}
			return
		}
		if again, _, err := a.withOver(release, filesOf(content)); err != nil || encode(t, again) != encode(t, a) {
			t.Fatalf("a second run gives %v and\n%s, after\n%s", err, encode(t, again), encode(t, a))
		}
		s, err := a.over(release)
		if err != nil {
			t.Fatal(err)
		}
		var exported strings.Builder
		if err := s.WriteOpenLDAP(&exported); err != nil {
			t.Fatal(err)
		}
		_, report, err := a.withOver(release, filesOf(exported.String()+clubMacros))
		if err != nil || len(report.AttributeTypes)+len(report.ObjectClasses) > 0 {
			t.Fatalf("the export gives %v and %+v", err, report)
		}
	})
}
