package schema

import (
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"annuaire/internal/ldif"
	"annuaire/internal/testenv"
	"annuaire/internal/testenv/slapd"
)

func filesMatching(t *testing.T, pattern string) (files []File) {
	t.Helper()
	paths, err := filepath.Glob(pattern)
	if err != nil || len(paths) == 0 {
		t.Fatalf("%s matches nothing: %v", pattern, err)
	}
	for _, path := range paths {
		files = append(files, File{filepath.Base(path), []byte(readText(t, path))})
	}
	return files
}

// loadInSlapd fails unless slapd takes the exported schema, and checks entries against it.
func loadInSlapd(t *testing.T, s *Schema, suffix, entries string) {
	t.Helper()
	testenv.Program(t, "slapadd")
	var exported strings.Builder
	if err := s.WriteOpenLDAP(&exported); err != nil {
		t.Fatal(err)
	}
	server, err := slapd.New(slapd.Config{Suffix: suffix, Schema: exported.String(), Database: []string{"dbnosync"}})
	if err != nil {
		t.Fatal(err)
	}
	if err := errors.Join(server.Load(strings.NewReader(entries)), server.Close()); err != nil {
		t.Error(err)
	}
}

const testRoot = "dn: o=test\nobjectClass: organization\no: test\n\n"

func TestDeployedSchemasLoadAndGoBackToSlapd(t *testing.T) {
	root := testenv.Shared(t, "data/ldap-schemas")
	samples := map[string]string{"esup-sgc": "data.ldif", "gip-recia": "21-structures.ldif", "fusiondirectory": ""}
	wantValid := func(s *Schema, folder string) {
		t.Helper()
		if samples[folder] == "" {
			return
		}
		reader := ldif.NewReader(strings.NewReader(readText(t, filepath.Join(root, folder, samples[folder]))), folder)
		for count := 0; ; count++ {
			e, err := reader.Next()
			if errors.Is(err, io.EOF) && count > 1 {
				return
			} else if err != nil {
				t.Fatal(err)
			}
			if err := s.Check(e); err != nil {
				t.Errorf("%s: %v", e.DN, err)
			}
		}
	}
	var all Additions
	var together *Schema
	for _, folder := range []string{"fusiondirectory", "gip-recia", "esup-sgc"} {
		files := filesMatching(t, filepath.Join(root, folder, "*.schema"))
		all, together, _ = mustAdd(t, all, files)
		slices.Reverse(files)
		_, alone, _ := mustAdd(t, Additions{}, files)
		wantValid(alone, folder)
		loadInSlapd(t, alone, "o=test", testRoot)
	}
	for folder := range samples {
		wantValid(together, folder)
	}
	const suffix = "ou=structures,dc=esco-centre,dc=fr"
	structures := strings.TrimPrefix(readText(t, filepath.Join(root, "gip-recia", samples["gip-recia"])), "version: 1")
	loadInSlapd(t, together, suffix, "dn: "+suffix+"\nobjectClass: organizationalUnit\nou: structures\n"+structures)
}

func TestBuiltInSupAnnIsThePublishedOne(t *testing.T) {
	folder := testenv.Shared(t, "data/ldap-schemas")
	files := slices.Concat(filesMatching(t, folder+"/esup-sgc/supann*.schema"), filesMatching(t, folder+"/esup-sgc/eduperson.schema"),
		filesMatching(t, folder+"/fusiondirectory/internet2.schema"))
	a, _, report := mustAdd(t, Additions{}, files)
	if encode(t, a) != "{}" || report.Known < 90 {
		t.Errorf("%d are known, and these are not: %s", report.Known, encode(t, a))
	}
	wantLines(t, report.Warnings, "supannPerson: ours is kept: it also allows mailForwardingAddress",
		"eduPerson: ours is kept: it also allows eduPersonAnalyticsTag, eduPersonDisplayPronouns")
}

const openLDAPSchemas = "/etc/ldap/schema"

func TestTheFilesThatOpenLDAPShipsLoadAndGoBack(t *testing.T) {
	testenv.Program(t, "slapd")
	for _, form := range []string{"*.schema", "*.ldif"} {
		_, s, report := mustAdd(t, Additions{}, filesMatching(t, filepath.Join(openLDAPSchemas, form)))
		if len(report.AttributeTypes) < 1000 || !s.MustAttribute("certificateRevocationList").Syntax.BinaryTransfer {
			t.Errorf("%s: %d attribute types", form, len(report.AttributeTypes))
		}
		loadInSlapd(t, s, "o=test", testRoot)
	}
}

func TestAWholeConfigurationAddsOnlyWhatEntriesHold(t *testing.T) {
	dir, confPath := t.TempDir(), filepath.Join(t.TempDir(), "slapd.conf")
	conf := "moduleload ppolicy\n"
	for _, name := range []string{"core", "cosine", "inetorgperson", "nis"} {
		conf += "include " + filepath.Join(openLDAPSchemas, name+".schema") + "\n"
	}
	conf += clubMacros + "attributetype ( club:1.1 NAME 'clubName' DESC 'Nom déclaré' SUP name )\ndatabase config\nrootpw secret\n"
	if err := os.WriteFile(confPath, []byte(conf), 0o600); err != nil {
		t.Fatal(err)
	}
	if output, err := exec.Command(testenv.Program(t, "slaptest"), "-f", confPath, "-F", dir).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	dump, err := exec.Command(testenv.Program(t, "slapcat"), "-F", dir, "-n0").Output()
	if err != nil {
		t.Fatal(err)
	}
	a, s, _ := mustAdd(t, Additions{}, []File{{"config.ldif", dump}})
	for name, want := range map[string]bool{"clubName": true, "pwdMaxAge": true, "pseudonym": true, "olcRootPW": false, "entryCSN": false, "managedInfo": false} {
		if got := s.Attribute(name) != nil; got != want {
			t.Errorf("%s is in the schema: %v", name, got)
		}
	}
	if len(a.Widenings) > 0 || len(s.OpenLDAPWarnings()) > 0 {
		t.Errorf("widened %v, with warnings %q", a.Widenings, s.OpenLDAPWarnings())
	}
	loadInSlapd(t, s, "o=test", testRoot)
}

func TestTheExportWarnsOfWhatSlapdCannotRedefine(t *testing.T) {
	_, s, _ := mustAdd(t, Additions{}, filesOf(clubSchema+"objectclass ( 2.5.6.6 NAME 'person' MAY clubName )\nattributetype ( 1.9.1 NAME 'email' SUP mail )",
		"dn: cn=x\nolcAttributeTypes: ( 1.9.2 NAME 'screen' DESC 'In inches, as 13\"' SUP name )"))
	wantLines(t, s.OpenLDAPWarnings(), "email is left out", "slapd cannot redefine person, which was widened: its exported subclasses allow clubName")
	loadInSlapd(t, s, "o=test", testRoot+"dn: uid=a,o=test\nobjectClass: ENTPerson\nuid: a\ncn: a\nsn: a\nENTPersonLogin: a\nclubName: échecs\n")
}
