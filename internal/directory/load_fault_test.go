package directory_test

import (
	"slices"
	"strings"
	"testing"

	"annuaire/internal/directory/directorytest"
	"annuaire/internal/schema"
)

func TestAFaultyRecordIsReportedOnce(t *testing.T) {
	const dependents = `dn: cn=team,ou=lab,~
objectClass: groupOfNames
member: ou=lab,~
seeAlso: ou=lab,~

dn: ou=lab,~
changetype: modify
replace: description
description: mended

dn: cn=team,ou=lab,~
changetype: delete

dn: cn=later,ou=lab,~
objectClass: groupOfNames

dn: cn=all,ou=groupes,~
objectClass: groupOfNames
member: cn=later,ou=lab,~

dn: cn=all,ou=groupes,~
changetype: modify
add: member
member: OU=Lab,~

dn: cn=all,ou=groupes,~
changetype: moddn
newrdn: cn=all
deleteoldrdn: 0
newsuperior: ou=lab,~

dn: cn=absent,ou=groupes,~
changetype: delete
`
	d := directorytest.New(t)
	for line, rule := range map[string]string{"description: \xe9t\xe9": "file-syntax", "shoeSize: 38": "attribute-unknown"} {
		wantLoad(t, d, loadOf("dn: ou=lab,~\nobjectClass: organizationalUnit\n"+line+"\n\n"+dependents), false, "3 "+rule, "36 change-refused")
	}
}

func TestAFaultyEntityIsNotAlsoUnknown(t *testing.T) {
	entity := func(code, line string) string {
		return "dn: supannCodeEntite=" + code + ",ou=structures,~\nobjectClass: organizationalUnit\nobjectClass: supannEntite\nou: x\n" + line + "\n\n"
	}
	d := directorytest.New(t)
	report, err := d.Directory.Load(t.Context(), d.Admin, loadOf(entity("E1", "shoeSize: 38")+entity("E2", "supannCodeEntiteParent: e1")+entity("E3", "supannCodeEntiteParent: E9")))
	if err != nil {
		t.Fatal(err)
	}
	var unknown []string
	for _, problem := range report.Problems {
		if problem.Rule == "entity-unknown" {
			unknown = append(unknown, problem.Value)
		}
	}
	if !slices.Equal(unknown, []string{"E9"}) {
		t.Errorf("got %+v", report.Problems)
	}
}

func TestADryRunKnowsThePasswordThatAChangeDeletes(t *testing.T) {
	load := loadOf(loadedPerson("ana", "userPassword: the first secret") +
		"dn: uid=ana,ou=personnes,~\nchangetype: modify\ndelete: userPassword\nuserPassword: the first secret\n")
	load.DryRun = true
	wantLoad(t, directorytest.New(t), load, false)
}

func TestADumpOf389DirectoryServer(t *testing.T) {
	d := directorytest.New(t)
	bookkeeping := strings.Split(`objectClass: nsMemberOf
nsUniqueId: 5cf5a1a6-1dd211b2-80a3e1d2-c2a90000
creatorsName:
modifiersName: cn=directory manager
parentid: 2
entryid: 7
entryusn: 12
passwordGraceUserTime: 0
userPassword: a long secret`, "\n")
	wantLoad(t, d, loadOf("version: 1\n\n# entry-id: 7\n"+
		loadedPerson("ana", append([]string{"nsAccountLock: false", "aci: (targetattr=*)"}, bookkeeping...)...)+
		loadedPerson("bob", append([]string{"nsAccountLock: TRUE"}, bookkeeping...)...)), true, "9 attribute-left-out", "20 account-locked")
	if !signsIn(d, "uid=ana,ou=personnes,~", "a long secret") || signsIn(d, "uid=bob,ou=personnes,~", "a long secret") {
		t.Error("only the account that was not locked may sign in")
	}
	wantValues(t, d.One("(uid=ana)"), "objectClass", "inetOrgPerson")
}

func TestPrivateTagsEscapeNoRule(t *testing.T) {
	d := directorytest.New(t)
	site := `attributetype ( 1.9.1 NAME 'siteBadge' SUP description )
attributetype ( 1.9.2 NAME 'siteMail' SUP mail )
attributetype ( 1.9.3 NAME 'siteSecret' SUP description )`
	if _, err := d.AddSchema(t.Context(), d.Admin, []schema.File{{Name: "site", Content: []byte(site)}}, false); err != nil {
		t.Fatal(err)
	}
	for _, line := range []string{"siteMail;x-a: a@example.org", "supannAliasLogin;x-a: ana", "userPassword;x-a: secret", "siteBadge;x-a-: 1"} {
		if report, err := d.Directory.Load(t.Context(), d.Admin, loadOf(loadedPerson("ana", "objectClass: extensibleObject", line))); err != nil || report.Applied {
			t.Errorf("%s: %+v, %v", line, report, err)
		}
	}
	wantLoad(t, d, loadOf(loadedPerson("ana", "objectClass: extensibleObject", "siteBadge;X-Nord: 1", "siteSecret;x-a: 2")), true)
	ana := d.One("(siteBadge=1)")
	wantValues(t, ana, "siteBadge;x-nord", "1")
	wantValues(t, ana, "siteSecret;x-a")
}
