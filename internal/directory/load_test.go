package directory_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"annuaire/internal/directory"
	"annuaire/internal/directory/directorytest"
	"annuaire/internal/entry"
	"annuaire/internal/ldif"
	"annuaire/internal/password"
	"annuaire/internal/store"
)

// loadOf reads an LDIF text in which ~ stands for the suffix.
func loadOf(text string) directory.Load {
	text = strings.ReplaceAll(text, "~", directorytest.Suffix)
	return directory.Load{Action: "import ldif", Open: func() (entry.RequestReader, error) {
		return ldif.NewReader(strings.NewReader(text), "test.ldif"), nil
	}}
}

// wantLoad checks the problems, each written "line rule".
func wantLoad(t *testing.T, d *directorytest.Directory, load directory.Load, isApplied bool, problems ...string) *directory.LoadReport {
	t.Helper()
	report, err := d.Directory.Load(t.Context(), d.Admin, load)
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, problem := range report.Problems {
		got = append(got, fmt.Sprint(problem.Line, " ", problem.Rule))
	}
	if report.Applied != isApplied || !slices.Equal(got, problems) {
		t.Fatalf("applied: %v, problems: %q\n%+v", report.Applied, got, report.Problems)
	}
	return report
}

func loadedPerson(uid string, lines ...string) string {
	return "dn: uid=" + uid + ",ou=personnes,~\nobjectClass: inetOrgPerson\ncn: " + uid + "\nsn: " + uid + "\n" + strings.Join(append(lines, ""), "\n") + "\n"
}

func wantValues(t *testing.T, e *entry.Entry, attribute string, want ...string) {
	t.Helper()
	for i := range want {
		want[i] = strings.ReplaceAll(want[i], "~", directorytest.Suffix)
	}
	if got := e.Get(attribute); !slices.Equal(got, want) {
		t.Errorf("%s of %s: got %q, want %q", attribute, e.DN, got, want)
	}
}

func signsIn(d *directorytest.Directory, name, secret string) bool {
	_, err := d.Authenticate(context.Background(), directory.Client{Confidential: true}, strings.ReplaceAll(name, "~", directorytest.Suffix), secret)
	return err == nil
}

func TestALoadKeepsIdentityAndHistory(t *testing.T) {
	d := directorytest.New(t)
	const history = "createTimestamp: 20130901080000Z\ncreatorsName: cn=Manager,~\nmodifyTimestamp: 20200102030405.5+0100\nmodifiersName: cn=feed,~\n"
	wantLoad(t, d, loadOf(`dn: cn=team,ou=groupes,~
objectClass: groupOfNames
member: UID=Ana, OU=Personnes,~
member: uid=ana,ou=personnes,~
`+history+`
dn: cn=empty,ou=groupes,~
objectClass: groupOfNames
member:

`+loadedPerson("ana", history+"entryUUID: 5cf5a1a6-0000-4000-8000-000000000001", "structuralObjectClass: inetOrgPerson", "memberOf: cn=stale,~",
		"entryCSN: 20200102030405.000000Z#000000#000#000000", "pwdChangedTime: 20190101000000Z", "commonName: Ana B", "seeAlso: cn=elsewhere,dc=other")), true)
	ana := d.One("(uid=ana)")
	for _, e := range []*entry.Entry{ana, d.One("(cn=team)")} {
		wantValues(t, e, "createTimestamp", "20130901080000Z")
		wantValues(t, e, "modifyTimestamp", "20200102020405Z")
		wantValues(t, e, "creatorsName", "cn=Manager,~")
		wantValues(t, e, "modifiersName", "cn=feed,~")
	}
	wantValues(t, ana, "entryUUID", "5cf5a1a6-0000-4000-8000-000000000001")
	wantValues(t, ana, "pwdChangedTime", "20190101000000Z")
	wantValues(t, ana, "memberOf", "cn=team,ou=groupes,~")
	wantValues(t, ana, "cn", "ana", "Ana B")
	wantValues(t, ana, "seeAlso", "cn=elsewhere,dc=other")
	wantValues(t, d.One("(cn=empty)"), "member")
	if found := d.All("(modifyTimestamp<=20210101000000Z)"); len(found) != 2 {
		t.Errorf("the index of dates finds %d entries", len(found))
	}
}

func TestTheOrderOfEntriesDoesNotMatter(t *testing.T) {
	records := []string{
		"dn: ou=A,~\nobjectClass: organizationalUnit\n\n", "dn: ou=b,OU=a,~\nobjectClass: organizationalUnit\n\n",
		"dn: cn=x,ou=B,ou=a,~\nobjectClass: groupOfNames\nmember: cn=y,ou=a,~\nowner: uid=ANA,ou=personnes,~\n\n",
		"dn: cn=y,ou=a,~\nobjectClass: groupOfNames\nmember: cn=X,ou=b,ou=a,~\nmember: uid=ana,ou=personnes,~\n\n",
		loadedPerson("ana", "manager: uid=bob,ou=personnes,~"), loadedPerson("bob", "manager: uid=ana,ou=personnes,~"),
		"dn: ou=personnes,~\nobjectClass: organizationalUnit\ndescription: everyone\n\n",
	}
	random := rand.New(rand.NewPCG(7, 7))
	var first map[string]string
	for range 8 {
		d := directorytest.New(t)
		if report := wantLoad(t, d, loadOf(strings.Join(records, "")), true); report.Added != 6 || report.Merged != 1 {
			t.Fatalf("got %+v", report)
		}
		got := map[string]string{}
		for _, e := range d.All("(objectClass=*)", "*") {
			slices.Sort(e.Get("member"))
			got[e.DN] = fmt.Sprint(e.Attributes)
		}
		if first == nil {
			first = got
			wantValues(t, d.One("(cn=y)"), "memberOf", "cn=x,ou=b,ou=A,~", "cn=y,ou=A,~")
			wantValues(t, d.One("(cn=x)"), "owner", "uid=ana,ou=personnes,~")
		}
		if difference := cmp.Diff(first, got); difference != "" {
			t.Fatal(difference)
		}
		random.Shuffle(len(records), func(i, j int) { records[i], records[j] = records[j], records[i] })
	}
}

func TestALoadListsEveryErrorAndChangesNothing(t *testing.T) {
	d := directorytest.New(t)
	wantLoad(t, d, loadOf(loadedPerson("old")+loadedPerson("gone")+"dn: uid=gone,ou=personnes,~\nchangetype: delete\n"), true)
	before := d.All("(objectClass=*)")
	const uuid = "entryUUID: 5cf5a1a6-0000-4000-8000-000000000001"
	var text string
	var want []string
	for _, c := range []struct {
		record, rule string
		line         int
	}{
		{loadedPerson("sound"), "", 0},
		{loadedPerson("a", "no colon"), "file-syntax", 4},
		{loadedPerson("b", "shoeSize: 38"), "attribute-unknown", 4},
		{loadedPerson("c", "objectClass: martian"), "schema", 1},
		{loadedPerson("d", "mail: é"), "value-invalid", 4},
		{loadedPerson("e", "uidNumber: 1"), "schema", 0},
		{loadedPerson("SOUND"), "entry-exists", 0},
		{loadedPerson("old"), "entry-exists", 0},
		{loadedPerson("gone", "objectClass: extensibleObject", "ENTPersonLogin: new"), "identifier-taken", 0},
		{loadedPerson("i", "objectClass: extensibleObject", "supannAliasLogin: gone", "givenName: I", "supannListeRouge: FALSE", "supannEtablissement: {UAI}0290009C"), "identifier-taken", 0},
		{loadedPerson("f", "uid: old"), "not-unique", 0},
		{loadedPerson("g", uuid), "identifier-taken", 0},
		{loadedPerson("h", uuid), "identifier-taken", 0},
		{"dn: ou=x,ou=nowhere,~\nobjectClass: organizationalUnit\n\n", "parent-missing", 0},
		{"dn: ou=x,dc=other\nobjectClass: organizationalUnit\n\n", "name", 0},
		{"dn: nonsense\nobjectClass: organizationalUnit\n\n", "name", 0},
		// What hangs on a faulty entry is no further fault.
		{"dn: cn=below,uid=e,ou=personnes,~\nobjectClass: groupOfNames\nmember: uid=b,ou=personnes,~\n\n", "", 0},
		{"dn: cn=team,ou=groupes,~\nobjectClass: groupOfNames\nmember: uid=b,ou=personnes,~\n\n", "", 0},
		{"dn: uid=nobody,ou=personnes,~\nchangetype: delete\n\n", "change-refused", 0},
		{"dn: uid=old,ou=personnes,~\nchangetype: modify\ndelete: sn\n\n", "change-refused", 0},
		{"dn: uid=old,ou=personnes,~\nchangetype: modify\nadd: description\ndescription: sound\n\n", "", 0},
	} {
		if c.rule != "" {
			want = append(want, fmt.Sprint(strings.Count(text, "\n")+1+c.line, " ", c.rule))
		}
		text += c.record
	}
	wantLoad(t, d, loadOf(text), false, want...)
	wantLoad(t, d, loadOf("# nothing\n"), false, "1 file-syntax")
	dryRun := loadOf(loadedPerson("sound", "userPassword: secret"))
	dryRun.DryRun = true
	if report := wantLoad(t, d, dryRun, false); report.Added != 1 || report.PasswordsHashed != 1 {
		t.Errorf("got %+v", report)
	}
	if difference := cmp.Diff(before, d.All("(objectClass=*)")); difference != "" {
		t.Error(difference)
	}
}

func TestOneFaultOnEveryEntryHidesNoOther(t *testing.T) {
	var text strings.Builder
	for i := range directory.MaxProblemsOfAKind + 5 {
		text.WriteString(loadedPerson(fmt.Sprint("p", i), "shoeSize: 38"))
	}
	d := directorytest.New(t)
	report, err := d.Directory.Load(t.Context(), d.Admin, loadOf(text.String()+loadedPerson("last", "mail: é")))
	if err != nil || report.Errors != directory.MaxProblemsOfAKind+6 || len(report.Problems) != directory.MaxProblemsOfAKind+1 || report.Problems[directory.MaxProblemsOfAKind].Attribute != "mail" {
		t.Errorf("got %+v, %v", report.Kinds, err)
	}
}

func TestChangesSeeWhatCameBeforeThem(t *testing.T) {
	d := directorytest.New(t)
	report := wantLoad(t, d, loadOf(loadedPerson("ana")+loadedPerson("bob")+`dn: cn=team,ou=groupes,~
changetype: add
objectClass: groupOfNames
member: uid=bob,ou=personnes,~

dn: cn=team,ou=groupes,~
changetype: modify
add: member
member: uid=ana,ou=personnes,~
-
replace: modifyTimestamp
modifyTimestamp: 20200101000000Z

dn: cn=team,ou=groupes,~
changetype: modrdn
newrdn: cn=club
deleteoldrdn: 1

dn: uid=bob,ou=personnes,~
changetype: delete

dn: cn=team,ou=groupes,~
objectClass: groupOfNames
member: cn=club,ou=groupes,~

dn: uid=ana,ou=personnes,~
changetype: modify
replace: userPassword
userPassword: a long enough secret
`), true)
	if report.Added != 4 || report.Modified != 2 || report.Renamed != 1 || report.Deleted != 1 || !signsIn(d, "uid=ana,ou=personnes,~", "a long enough secret") {
		t.Errorf("got %+v", report)
	}
	wantValues(t, d.One("(cn=club)"), "member", "uid=ana,ou=personnes,~")
	wantValues(t, d.One("(uid=ana)"), "memberOf", "cn=club,ou=groupes,~", "cn=team,ou=groupes,~")
}

func TestPasswordsOfALoad(t *testing.T) {
	d := directorytest.New(t)
	const locked = "pwdAccountLockedTime: 000001010000Z"
	wantLoad(t, d, loadOf(loadedPerson("sasl", "userPassword: {SASL}ana@REALM")+
		loadedPerson("locked", "userPassword: esup", locked)+loadedPerson("suspended", "userPassword: esup", locked, "objectClass: extensibleObject")+
		loadedPerson("short", "userPassword: esup")+loadedPerson("marked", "userPassword: {CLEARTEXT}esup")+loadedPerson("coded", "userPassword: {BASE64}ZXN1cA==")+
		loadedPerson("hashed", "userPassword: "+password.Hash("esup"))), true, "5 password-unusable", "7 account-locked", "14 account-locked")
	err := d.Inspect(d.Admin, func(v *store.View) error {
		for r := range v.Records(1) {
			if stored := r.Entry().First("userPassword"); strings.Contains(stored, "esup") || strings.Contains(stored, "ZXN1cA") {
				return fmt.Errorf("%s has its password in clear", r.DN)
			}
		}
		return nil
	})
	if err != nil {
		t.Error(err)
	}
	for uid, want := range map[string]bool{"short": true, "marked": true, "coded": true, "hashed": true, "locked": false, "suspended": false} {
		if signsIn(d, "uid="+uid+",ou=personnes,~", "esup") != want {
			t.Errorf("%s signs in: %v", uid, !want)
		}
	}
	if signsIn(d, "uid=sasl,ou=personnes,~", "{SASL}ana@REALM") {
		t.Error("a reference to another service is a password")
	}
}

func TestTheEntriesOfInitAreMerged(t *testing.T) {
	d := directorytest.New(t)
	top := func(uuid string) string {
		return "dn: ~\nobjectClass: dcObject\nobjectClass: organization\no: The ENT\nentryUUID: 5cf5a1a6-0000-4000-8000-00000000000" + uuid + "\n\n"
	}
	wantLoad(t, d, loadOf(`dn: cn=admin,~
objectClass: inetOrgPerson
sn: admin
description: ours
userPassword: esup

dn: cn=National_ELV,ou=groupes,~
objectClass: groupOfNames
member: uid=ana,ou=personnes,~
member: uid=bob,ou=personnes,~

`+top("1")+loadedPerson("ana", "objectClass: extensibleObject", "ENTPersonProfils: national_elv")+loadedPerson("bob")), true,
		"1 attribute-left-out", "1 attribute-left-out", "1 attribute-left-out", "7 reference-left-out")
	if !signsIn(d, "cn=admin,~", directorytest.AdminPassword) || signsIn(d, "cn=admin,~", "esup") {
		t.Error("the administrator's password changed")
	}
	wantValues(t, d.One("(cn=admin)"), "description", "ours")
	wantValues(t, d.One("(cn=National_ELV)"), "member", "uid=ana,ou=personnes,~")
	wantLoad(t, d, loadOf(top("2")), true)
	wantValues(t, d.One("(o=The ENT)"), "entryUUID", "5cf5a1a6-0000-4000-8000-000000000001")
}

func TestAReferenceToNothingIsLeftOutUnlessStrict(t *testing.T) {
	d := directorytest.New(t)
	load := loadOf(loadedPerson("ana", "manager: uid=gone,ou=personnes,~") + "dn: cn=team,ou=groupes,~\nobjectClass: groupOfNames\nmember: uid=gone,ou=personnes,~\n")
	load.Strict = true
	wantLoad(t, d, load, false, "1 reference-left-out", "7 reference-left-out")
	load.Strict = false
	tooLate := loadOf(loadedPerson("eve", "manager: uid=bob,ou=personnes,~") + "dn: ~\nchangetype: modify\nreplace: o\no: ENT\n\n" + loadedPerson("bob"))
	if report := wantLoad(t, d, tooLate, false, "1 reference-left-out"); !strings.Contains(report.Problems[0].Text, "line 12 adds") {
		t.Errorf("got %+v", report.Problems)
	}
	wantLoad(t, d, load, true, "1 reference-left-out", "7 reference-left-out")
	wantValues(t, d.One("(uid=ana)"), "manager")
}

func TestTheGroupsOfRFC2307bisLoadAndStayEditable(t *testing.T) {
	d := directorytest.New(t)
	wantLoad(t, d, loadOf(loadedPerson("ana")+`dn: cn=both,ou=groupes,~
objectClass: posixGroup
objectClass: groupOfNames
gidNumber: 500

dn: cn=plain,ou=groupes,~
objectClass: posixGroup
gidNumber: 501

dn: cn=both,ou=groupes,~
changetype: modify
add: member
member: uid=ana,ou=personnes,~
`), true)
	wantValues(t, d.One("(&(objectClass=posixGroup)(member=*))"), "structuralObjectClass", "groupOfNames")
	wantValues(t, d.One("(cn=plain)"), "structuralObjectClass", "posixGroup")
	wantLoad(t, d, loadOf(loadedPerson("bob", "objectClass: posixGroup", "gidNumber: 502")+loadedPerson("eve", "cn;x-other: Eve")), false, "1 schema", "12 attribute-unknown")
}

func TestWhatHappensBesideALoad(t *testing.T) {
	d := directorytest.New(t)
	wantLoad(t, d, loadOf(loadedPerson("ana")+loadedPerson("bob")), true)
	during := func(text string, act func()) error {
		load, acted := loadOf(text), false
		load.Progress = func(string, int64, int64) {
			if !acted {
				acted = true
				act()
			}
		}
		_, err := d.Directory.Load(t.Context(), d.Admin, load)
		return err
	}
	choose := func(uid, secret string) func() {
		return func() {
			if err := d.Replace(d.Admin, "uid="+uid+","+directorytest.People, "userPassword", secret); err != nil {
				t.Error(err)
			}
			if len(d.All("(uid=new)")) > 0 {
				t.Error("a search sees half a load")
			}
		}
	}
	text := loadedPerson("new") + "dn: uid=ana,ou=personnes,~\nchangetype: modify\nadd: userPassword\nuserPassword: from the file\n"
	if err := during(text, choose("ana", "chosen meanwhile")); !errors.Is(err, store.ErrOvertaken) || !signsIn(d, "uid=ana,ou=personnes,~", "chosen meanwhile") {
		t.Errorf("on the same account: %v", err)
	}
	if err := during(strings.Replace(text, "add: user", "replace: user", 1), choose("bob", "chosen meanwhile")); err != nil ||
		!signsIn(d, "uid=bob,ou=personnes,~", "chosen meanwhile") || !signsIn(d, "uid=ana,ou=personnes,~", "from the file") {
		t.Errorf("on another account: %v", err)
	}
}

func TestALoadStopsWithoutEffect(t *testing.T) {
	d := directorytest.New(t)
	readings := []string{loadedPerson("ana") + loadedPerson("bob"), loadedPerson("ana")}
	shrinking := directory.Load{Open: func() (entry.RequestReader, error) {
		defer func() { readings = readings[1:] }()
		return loadOf(readings[0]).Open()
	}}
	if _, err := d.Directory.Load(t.Context(), d.Admin, shrinking); err == nil || !strings.Contains(err.Error(), "changed") {
		t.Errorf("a file that shrinks: %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	interrupted := loadOf(loadedPerson("ana") + loadedPerson("bob"))
	interrupted.Progress = func(string, int64, int64) { cancel() }
	if _, err := d.Directory.Load(ctx, d.Admin, interrupted); !errors.Is(err, context.Canceled) {
		t.Errorf("an interruption: %v", err)
	}
	if _, err := d.Directory.Load(t.Context(), directory.Anonymous(directory.Client{}), loadOf(loadedPerson("ana"))); err == nil {
		t.Error("a stranger loads")
	}
	if found := d.All("(uid=*)"); len(found) > 0 {
		t.Errorf("got %v", found)
	}
}
