package acceptance

import (
	"crypto/sha1"
	"encoding/base64"
	"errors"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/go-ldap/ldap/v3"

	"annuaire/internal/testenv"
	"annuaire/internal/testenv/programs"
)

const campusPassword = "un mot de passe"

// campusDN spells out "lea", "#group", "@application" and "admin".
func campusDN(name string) string {
	switch {
	case name == "admin":
		return programs.AdminDN
	case name[0] == '#':
		return "cn=" + name[1:] + ",ou=groups," + programs.Suffix
	case name[0] == '@':
		return "cn=" + name[1:] + ",ou=applications," + programs.Suffix
	}
	return "uid=" + name + ",ou=people," + programs.Suffix
}

var shortName = regexp.MustCompile(`<([#@]?[\w-]+)>`)

// spelt replaces each <name> by its DN.
func spelt(text string) string {
	return shortName.ReplaceAllStringFunc(text, func(name string) string { return campusDN(strings.Trim(name, "<>")) })
}

func campusLDIF() string {
	sum := sha1.Sum([]byte(campusPassword))
	password := "userPassword: {SHA}" + base64.StdEncoding.EncodeToString(sum[:])
	record := func(name string, lines ...string) string {
		return "dn: <" + name + ">\n" + strings.Join(lines, "\n") + "\n\n"
	}
	person := func(uid, affiliation string, lines ...string) string {
		return record(uid, append(lines, "objectClass: inetOrgPerson", "objectClass: eduPerson", "objectClass: supannPerson", password,
			"cn: "+uid, "sn: "+uid, "mail: "+uid+"@ent.example", "eduPersonAffiliation: "+affiliation, "telephoneNumber: +33 2 61 91 00 00",
			"supannAliasLogin: alias."+uid, "eduPersonPrincipalName: "+uid+".eppn@ent.example", "supannEtuAnneeInscription: 2025",
			"supannCodeINE: INE-"+uid, "supannRefId: {INE}"+uid, "supannMailPerso: "+uid+"@courriel.example")...)
	}
	group := func(name, members string, lines ...string) string {
		for member := range strings.FieldsSeq(members) {
			lines = append(lines, "member: <"+member+">")
		}
		return record("#"+name, append(lines, "objectClass: groupOfNames", "objectClass: supannGroupe")...)
	}
	application := func(name string, lines ...string) string {
		return record("@"+name, append(lines, "objectClass: supannApplication", password)...)
	}
	const admins, readers, ended = "supannGroupeAdminDN: ", "supannGroupeLecteurDN: ", "supannGroupeDateFin: 20200101000000Z"
	return spelt(person("lea", "student") + person("tom", "student") + person("rouge", "student", "supannListeRouge: TRUE") +
		person("prof", "faculty") + person("sec", "staff") + person("dir", "staff") + person("ancien", "alum", "eduPersonAffiliation: teacher") +
		record("svc", "objectClass: person", "objectClass: uidObject", "cn: svc", "sn: svc", password) +
		record("@legacy", "objectClass: applicationProcess", "objectClass: simpleSecurityObject", password) +
		application("cas") + application("paie", "annuaireGrant: read:supannCodeINE") + application("jury") +
		application("smtp", "annuaireGrant: red-list", "annuaireGrant: all-groups") + application("grouper", "annuaireGrant: manage") +
		group("l1", "lea rouge", admins+"<sec>", admins+"<@jury>") +
		group("direction", "dir", admins+"<prof>") + group("conseil", "#direction") +
		group("ferme", "tom", readers+"<#conseil>", readers+"<@jury>", admins+"<sec>") +
		group("fini", "prof", ended, admins+"<sec>", admins+"<@jury>") +
		group("tous", "#l1 #ferme #fini") +
		group("suite", "lea", admins+"<#fini>", readers+"<#fini>") +
		group("orphelin", "lea", readers+"<ancien>"))
}

// campus is a served university, with a connection for each caller.
type campus struct {
	*programs.Folder
	server      *programs.Server
	connections map[string]*ldap.Conn
	t           *testing.T
}

func newCampus(t *testing.T) *campus {
	t.Helper()
	folder := programs.Init(t, "--profile", "supann", "--name", "Université d'Essai", "--etablissement", "0350936c")
	folder.Must("import", "ldif", programs.WriteFile(t, "campus.ldif", campusLDIF()))
	return &campus{folder, folder.Serve(), map[string]*ldap.Conn{}, t}
}

func (c *campus) bind(name, secret string) (*ldap.Conn, error) {
	c.t.Helper()
	connection, err := ldap.DialURL(c.server.URL())
	if err != nil {
		c.t.Fatal(err)
	}
	c.t.Cleanup(func() { _ = connection.Close() })
	if name == "" {
		return connection, nil
	}
	return connection, connection.Bind(name, secret)
}

func (c *campus) as(caller string) *ldap.Conn {
	c.t.Helper()
	if c.connections[caller] == nil {
		name, secret := campusDN(caller), campusPassword
		switch caller {
		case "admin":
			secret = programs.AdminPassword
		case "anonymous":
			name = ""
		}
		connection, err := c.bind(name, secret)
		if err != nil {
			c.t.Fatalf("signing in as %s: %v", caller, err)
		}
		c.connections[caller] = connection
	}
	return c.connections[caller]
}

func ldapCode(err error) string {
	if refusal, is := errors.AsType[*ldap.Error](err); is {
		return ldap.LDAPResultCodeMap[refusal.ResultCode]
	} else if err != nil {
		return err.Error()
	}
	return done
}

// What acts end in.
const (
	done     = "done"
	denied   = "Insufficient Access Rights"
	absent   = "No Such Object"
	noValue  = "No Such Attribute"
	violates = "Constraint Violation"
)

var firstValue = regexp.MustCompile(`^\w+=([^,]+),.*`)

// act runs one line: find FILTER, test NAME FILTER, read NAME ATTRIBUTE, compare
// NAME ATTRIBUTE VALUE, remove NAME, or add, delete or replace NAME ATTRIBUTE VALUE...
// Lists come back sorted, with DNs cut to their first value.
func (c *campus) act(caller, line string) string {
	connection, words := c.as(caller), strings.Fields(spelt(line))
	search := func(base string, scope int, filter, attribute string) string {
		found, err := connection.Search(&ldap.SearchRequest{BaseDN: base, Scope: scope, Filter: filter, Attributes: []string{attribute}})
		if err != nil {
			return ldapCode(err)
		}
		var values []string
		for _, e := range found.Entries {
			for _, value := range e.GetEqualFoldAttributeValues(attribute) {
				values = append(values, firstValue.ReplaceAllString(value, "$1"))
			}
		}
		return strings.Join(slices.Sorted(slices.Values(values)), " ")
	}
	change := ldap.NewModifyRequest(words[1], nil)
	switch words[0] {
	case "find":
		return search(programs.Suffix, ldap.ScopeWholeSubtree, words[1], "entryDN")
	case "test":
		return search(words[1], ldap.ScopeBaseObject, words[2], "entryDN")
	case "read":
		return search(words[1], ldap.ScopeBaseObject, "(objectClass=*)", words[2])
	case "remove":
		return ldapCode(connection.Del(ldap.NewDelRequest(words[1], nil)))
	case "compare":
		equal, err := connection.Compare(words[1], words[2], words[3])
		if err != nil {
			return ldapCode(err)
		}
		return map[bool]string{true: "true", false: "false"}[equal]
	case "add":
		change.Add(words[2], words[3:])
	case "delete":
		change.Delete(words[2], words[3:])
	case "replace":
		change.Replace(words[2], words[3:])
	default:
		c.t.Fatalf("unknown act: %s", line)
	}
	return ldapCode(connection.Modify(change))
}

// play runs rows of caller, act and outcome, in order.
func (c *campus) play(rows [][3]string) {
	c.t.Helper()
	for _, row := range rows {
		if got := c.act(row[0], row[1]); got != row[2] {
			c.t.Errorf("%s: %s\n got %q\nwant %q", row[0], row[1], got, row[2])
		}
	}
}

func TestWhoSeesAndWritesPeopleInAUniversity(t *testing.T) {
	t.Parallel()
	newCampus(t).play([][3]string{
		{"anonymous", "find (objectClass=*)", denied},
		{"lea", "read " + programs.Suffix + " objectClass", "dcObject eduOrg organization supannOrg top"},
		{"lea", "read " + programs.Suffix + " supannEtablissement", "{UAI}0350936C"},
		{"lea", "read " + programs.Suffix + " o", "Université d'Essai"},

		{"lea", "find (mail=*)", "ancien dir lea prof sec tom"},
		{"ancien", "find (mail=*)", "ancien dir prof sec"},
		{"lea", "find (telephoneNumber=*)", "dir lea prof sec"},
		{"lea", "find (supannEtuAnneeInscription=2025)", "lea"},
		{"prof", "read <lea> supannEtuAnneeInscription", "2025"},
		{"prof", "find (|(supannAliasLogin=*)(supannCodeINE=*)(supannMailPerso=*)(eduPersonPrincipalName=*))", "prof"},
		{"prof", "read <rouge> uid", absent},
		{"rouge", "read <rouge> mail", "rouge@ent.example"},

		{"@cas", "find (mail=*)", "ancien dir lea prof sec tom"},
		{"@cas", "find (|(supannCodeINE=*)(supannRefId=*)(supannMailPerso=*)(userPassword=*))", ""},
		{"@cas", "compare <lea> supannCodeINE INE-lea", denied},
		{"@cas", "find (&(supannAliasLogin=alias.rouge)(eduPersonPrincipalName=*)(eduPersonAffiliation=student)(memberOf=<#l1>))", "rouge"},
		{"@cas", "read <rouge> cn", ""},
		{"@paie", "find (supannCodeINE=*)", "ancien dir lea prof sec tom"},
		{"@smtp", "read <rouge> mail", "rouge@ent.example"},
		{"@smtp", "read <rouge> supannCodeINE", ""},

		{"lea", "replace <lea> supannMailPerso autre@courriel.example", done},
		{"lea", "replace <lea> supannMailPerso 1@a.example 2@a.example 3@a.example 4@a.example 5@a.example 6@a.example 7@a.example 8@a.example 9@a.example 10@a.example 11@a.example", violates},
		{"lea", "replace <lea> userPassword un-autre-secret", done},
		{"lea", "replace <lea> eduPersonAffiliation staff", denied},
		{"lea", "replace <lea> supannAliasLogin moi", denied},
		{"lea", "add <lea> annuaireGrant manage", denied},
		{"lea", "replace <tom> supannMailPerso x@courriel.example", denied},
		{"@cas", "replace <lea> mail x@ent.example", denied},
		{"lea", "replace <lea> supannListeRouge TRUE", done},
		{"tom", "read <lea> cn", absent},
		{"tom", "read <#l1> member", ""},
		{"@grouper", "replace <lea> supannListeRouge FALSE", denied},
		{"lea", "replace <lea> supannListeRouge FALSE", done},
		{"tom", "read <#l1> member", "lea"},

		// Annexe 2 gives a passing visitor no affiliation.
		{"admin", "delete <ancien> eduPersonAffiliation", done},
		{"ancien", "find (mail=*)", "ancien dir prof sec"},
	})
}

func TestAdministratorsReadersAndEndsOfGroups(t *testing.T) {
	t.Parallel()
	newCampus(t).play([][3]string{
		{"admin", "find (memberOf=<#tous>)", "ferme fini l1 lea prof rouge tom"},
		{"@cas", "find (objectClass=groupOfNames)", "conseil direction l1 tous"},
		{"lea", "find (objectClass=groupOfNames)", "conseil direction l1 tous"},

		// Readers.
		{"dir", "read <#ferme> member", "tom"},
		{"@jury", "read <tom> memberOf", "ferme tous"},
		{"@jury", "find (memberOf=<#tous>)", "ferme fini l1 lea rouge tom"},
		{"@smtp", "find (memberOf=<#ferme>)", "tom"},
		{"dir", "add <#ferme> member <lea>", denied},
		{"tom", "read <#ferme> member", absent},
		{"tom", "read <tom> memberOf", ""},
		{"@cas", "read <tom> memberOf", ""},
		{"@cas", "find (|(memberOf=<#ferme>)(member=<tom>)(member=<#ferme>))", ""},
		{"@cas", "test <tom> (!(memberOf=<#ferme>))", "tom"},
		{"@cas", "test <tom> (memberOf=<#tous>)", ""},
		{"@cas", "find (memberOf=<#tous>)", "l1 lea rouge"},
		{"@cas", "read <#tous> member", "l1"},
		{"@cas", "compare <#ferme> member <tom>", absent},
		{"@cas", "compare <tom> memberOf <#ferme>", noValue},
		{"@jury", "compare <tom> memberOf <#ferme>", "true"},
		{"admin", "add ou=structures," + programs.Suffix + " seeAlso <rouge> <#ferme> " + programs.Suffix, done},
		{"@legacy", "read ou=structures," + programs.Suffix + " seeAlso", "ent"},
		{"admin", "remove <ancien>", done},
		{"@cas", "read <#orphelin> member", absent},

		// Administrators.
		{"prof", "add <#l1> member <tom>", denied},
		{"sec", "add <#l1> member <tom>", done},
		{"sec", "replace <#l1> supannGroupeAdminDN <tom>", denied},
		{"sec", "remove <#l1>", denied},
		{"sec", "add <#ferme> member <rouge>", violates},
		{"sec", "add <#ferme> member <personne>", violates},
		{"sec", "delete <#l1> member <rouge>", noValue},
		{"sec", "delete <#l1> member <personne>", noValue},
		{"sec", "add <#l1> member <#suite>", violates},
		{"sec", "delete <#l1> member", done},
		{"sec", "delete <#l1> member", noValue},
		{"sec", "replace <#l1> member <lea>", done},
		{"admin", "read <#l1> member", "lea rouge"},
		{"@jury", "delete <#l1> member <rouge>", done},
		{"prof", "add <#direction> member <prof>", denied},
		{"prof", "add <#direction> member <tom>", denied},
		{"@grouper", "replace <#tous> member <#l1> <dir>", done},
		{"admin", "read <#tous> member", "dir ferme fini l1"},

		// The end date.
		{"@cas", "find (|(memberOf=<#fini>)(member=<prof>))", ""},
		{"@smtp", "read <prof> memberOf", ""},
		{"@jury", "find (|(memberOf=<#fini>)(member=<prof>))", ""},
		{"@jury", "read <#fini> supannGroupeDateFin", "20200101000000Z"},
		{"sec", "read <#fini> member", "prof"},
		{"prof", "read <#suite> member", absent},
		{"prof", "replace <#fini> supannGroupeDateFin 20991231000000Z", absent},
		{"sec", "add <#fini> member <sec>", denied},
		{"sec", "replace <#fini> supannGroupeDateFin 20991231000000Z", done},
		{"@cas", "read <prof> memberOf", "fini tous"},
		{"prof", "add <#suite> member <tom>", done},
		{"admin", "add <#fini> member <sec>", done},
		{"admin", "replace <#fini> supannGroupeDateFin 20200101000000Z", done},
		{"sec", "replace <#fini> supannGroupeDateFin 20991231000000Z", denied},
	})
}

func TestAUniversitySignsInByEachName(t *testing.T) {
	t.Parallel()
	c := newCampus(t)
	for _, name := range []string{campusDN("lea"), "LEA", "alias.lea", "lea.eppn@ent.example"} {
		secret := "le secret de " + name
		mustContain(t, c.Must("passwd", name, "--permanent", "--password-file", programs.WriteFile(t, "secret", secret)), campusDN("lea"))
		if _, err := c.bind(name, secret); err != nil {
			t.Errorf("%s: %v", name, err)
		}
		if _, err := c.bind(name, campusPassword); !ldap.IsErrorWithCode(err, ldap.LDAPResultInvalidCredentials) {
			t.Errorf("%s, with the former password: %v", name, err)
		}
	}
	// People do not read each other's aliases, so they must not be able to try them out.
	for name, want := range map[string]string{"alias.lea": absent, "alias.personne": absent, campusDN("lea"): denied, "alias.tom": done} {
		if _, err := c.as("tom").PasswordModify(ldap.NewPasswordModifyRequest(name, "", "un autre secret")); ldapCode(err) != want {
			t.Errorf("tom changes the password of %s: %v, want %s", name, err, want)
		}
	}
}

func TestExistingAccountsBecomeApplicationsInPlace(t *testing.T) {
	t.Parallel()
	c := newCampus(t)
	c.play([][3]string{{"svc", "find (supannAliasLogin=alias.lea)", ""}, {"@legacy", "find (uid=lea)", ""}, {"tom", "find (cn=svc)", "svc"}})
	c.Must("app", "grant", campusDN("svc"))
	c.Must("app", "grant", campusDN("@legacy"), "read:supannMailPerso")
	mustContain(t, c.Must("app", "list"), campusDN("svc"), campusDN("@legacy"), campusDN("@cas"))
	c.play([][3]string{
		{"svc", "find (supannAliasLogin=alias.lea)", "lea"},
		{"@legacy", "read <lea> supannMailPerso", "lea@courriel.example"},
		{"tom", "find (cn=svc)", ""},
		{"@grouper", "replace <svc> userPassword je-prends-sa-place", absent},
	})
	delete(c.connections, "@legacy")
	c.play([][3]string{{"@legacy", "find (uid=lea)", "lea"}})
	c.Must("app", "revoke", campusDN("@legacy"))
	c.play([][3]string{{"@legacy", "find (uid=lea)", denied}})
	for cause, arguments := range map[string][]string{
		"no class for an application": {"grant", campusDN("#l1")},
		"is the administrator":        {"grant", programs.AdminDN},
		"not an application":          {"delete", campusDN("lea")},
		"its class":                   {"revoke", campusDN("@cas")},
	} {
		if result := c.Run(append([]string{"app"}, arguments...)...); result.Status != 1 || !strings.Contains(result.Stderr, cause) {
			t.Errorf("%v: got %+v, want %q", arguments, result, cause)
		}
	}
}

func TestTheUniversityDemoConformsAndItsSuggestionsWork(t *testing.T) {
	t.Parallel()
	testenv.Program(t, "ldapsearch")
	folder := programs.Init(t)
	folder.Dir = filepath.Join(t.TempDir(), "demo")
	printed := folder.Must("demo", "--profile", "supann", "--once")
	mustContain(t, folder.Must("lint"), " 0 errors, 0 warnings")
	url := folder.Serve().URL()
	var answers []string
	for _, line := range regexp.MustCompile(`(?m)^  ldapsearch .*$`).FindAllString(printed, -1) {
		line = regexp.MustCompile(`ldap://\S+`).ReplaceAllString(line, url)
		answers = append(answers, programs.Must(t, exec.Command("sh", "-c", line)))
	}
	if len(answers) != 7 {
		t.Fatalf("%d searches in:\n%s", len(answers), printed)
	}
	mustContain(t, answers[0], "supannRoleEntite: [role=")
	mustContain(t, answers[1], "mail: ")
	mustContain(t, answers[2], "supannListeRouge: TRUE")
	mustContain(t, answers[4], "cn=amenagements-examens", "cn=ecole-ete-2025")
	mustContain(t, answers[6], "cn: amenagements-examens", "cn: ecole-ete-2025")
	if answers[3] != "" || strings.Count(answers[4], "memberOf:")-strings.Count(answers[5], "memberOf:") != 2 {
		t.Errorf("the red list, a closed group or an ended one shows:\n%s%s", answers[3], answers[5])
	}
}
