package acceptance

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"annuaire/internal/testenv"
	"annuaire/internal/testenv/programs"
	"annuaire/internal/testenv/slapd"
)

const demoSuffix = "dc=demo,dc=example"

const groupOfMembers = "objectclass ( 1.3.6.1.1.1.2.18 NAME 'groupOfMembers' SUP top STRUCTURAL MUST cn MAY member )\n"

// notForSlapdAsItIs has what slapd takes only with the help of the exported schema.
var notForSlapdAsItIs = strings.ReplaceAll(`dn: uid=zoe,ou=people,~
objectClass: inetOrgPerson
objectClass: supannCMS
cn: Zoe
sn: Zoe
pwdChangedTime: 20200101000000Z
supannCMSAppId;x-biblio: 1234
supannCMSId;x-mifare-xlsb: 04AB

dn: cn=closed,ou=groups,~
objectClass: groupOfNames
objectClass: supannGroupe
member: uid=zoe,ou=people,~
supannGroupeLecteurDN: uid=gone,ou=people,~

dn: cn=names,ou=groups,~
objectClass: posixGroup
objectClass: groupOfNames
gidNumber: 500

dn: cn=unique,ou=groups,~
objectClass: groupOfUniqueNames
objectClass: posixGroup
gidNumber: 501
uniqueMember: uid=zoe,ou=people,~

dn: cn=members,ou=groups,~
objectClass: groupOfMembers
objectClass: posixGroup
gidNumber: 502
member: uid=zoe,ou=people,~
`, "~", demoSuffix)

func TestAUniversityComesBackFromOpenLDAPAsItLeft(t *testing.T) {
	t.Parallel()
	testenv.Program(t, "slapd")
	folder := programs.Init(t)
	folder.Dir = filepath.Join(t.TempDir(), "demo")
	folder.Must("demo", "--profile", "supann", "--etudiants", "100", "--once")
	folder.Must("schema", "add", programs.WriteFile(t, "site.schema", groupOfMembers))
	folder.Must("import", "ldif", programs.WriteFile(t, "more.ldif", notForSlapdAsItIs))

	// leave returns slapd's dumps of its configuration and of the entries.
	leave := func(t *testing.T, from *programs.Folder, export, with string, adapt func(conf string) string) (config, entries string) {
		t.Helper()
		server, err := slapd.New(slapd.Config{Suffix: demoSuffix, Schema: from.Must("schema", "export", "--with", with)})
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = server.Close() })
		conf := filepath.Join(server.Dir, "slapd.conf")
		text, err := os.ReadFile(conf)
		if err == nil {
			err = os.WriteFile(conf, []byte(adapt(string(text))), 0o600)
		}
		if err == nil {
			err = server.Load(strings.NewReader(export))
		}
		if err != nil {
			t.Fatal(err)
		}
		slapcat := testenv.Program(t, "slapcat")
		return programs.Must(t, exec.Command(slapcat, "-f", conf, "-F", t.TempDir(), "-n0")), programs.Must(t, exec.Command(slapcat, "-f", conf))
	}
	comeBack := func(t *testing.T, export, config, entries string) *programs.Folder {
		t.Helper()
		fresh := programs.Init(t, "--profile", "supann", "--suffix", demoSuffix)
		if added := fresh.Run("schema", "add", programs.WriteFile(t, "config.ldif", config)); added.Status != 0 ||
			regexp.MustCompile(`(?m)^ .*annuaire|attribute options`).MatchString(added.Stdout+added.Stderr) {
			t.Errorf("schema add: %+v", added)
		}
		fresh.Must("import", "ldif", programs.WriteFile(t, "back.ldif", entries))
		before, after := exportedValues(t, export), exportedValues(t, fresh.Must("export", "ldif"))
		delete(before, "cn=admin,"+demoSuffix)
		delete(after, "cn=admin,"+demoSuffix)
		if diff := cmp.Diff(before, after); diff != "" {
			t.Errorf("%.6000s", diff)
		}
		if stored := fresh.Must("export", "dsml", "--attributes", "objectClass"); regexp.MustCompile(`>(annuaire|extensibleObject)`).MatchString(stored) {
			t.Error("the journey left a class")
		}
		return fresh
	}

	t.Run("rfc2307bis and overlays", func(t *testing.T) {
		bis := func(conf string) string {
			nisPath := regexp.MustCompile(`\S+/nis\.schema`).FindString(conf)
			nis, err := os.ReadFile(nisPath)
			if err != nil {
				t.Fatal(err)
			}
			text := regexp.MustCompile(`(?s)(NAME 'posixGroup'.*?)STRUCTURAL`).ReplaceAllString(string(nis), "${1}AUXILIARY")
			return strings.Replace(conf, nisPath, programs.WriteFile(t, "bis.schema", text+groupOfMembers)+
				"\nmoduleload memberof\nmoduleload ppolicy\nattributeoptions x- lang-", 1) + "overlay memberof\noverlay ppolicy\n"
		}
		const with = "rfc2307bis,memberof,ppolicy,attributeoptions"
		export := folder.Must("export", "ldif")
		config, entries := leave(t, folder, export, with, bis)
		// It now has ppolicy's definitions among its additions, and can still leave.
		leave(t, comeBack(t, export, config, entries), export, with, bis)
	})
	t.Run("stock schemas", func(t *testing.T) {
		folder.Must("import", "ldif", programs.WriteFile(t, "plain.ldif", "dn: cn=plain,ou=groups,"+demoSuffix+"\nobjectClass: posixGroup\ngidNumber: 503\n"))
		export := folder.Must("export", "ldif")
		mustContain(t, export, "\nsupannGroupeLecteurDN:\n", "\nsupannCMSAppId;x-biblio: 1234\n")
		config, entries := leave(t, folder, export, "", func(conf string) string { return conf })
		comeBack(t, export, config, entries)
	})
	if refused := folder.Run("schema", "export", "--with", "refint"); refused.Status != 2 {
		t.Errorf("got %+v", refused)
	}
}
