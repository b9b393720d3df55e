package acceptance

import (
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/google/go-cmp/cmp"

	"annuaire/internal/ldif"
	"annuaire/internal/testenv"
	"annuaire/internal/testenv/programs"
	"annuaire/internal/testenv/slapd"
)

const (
	oddPerson   = `cn=Zoé \"Z\" Le Bihan\, fille+sn=\#1 \<a\;b\>,ou=invités,ou=personnes,` + programs.Suffix
	oddPassword = "un mot de passe déjà long"
	application = "ENTApplicationId=moodle,ou=applications," + programs.Suffix
)

// madeByHand ends by moving a branch under a younger one.
var madeByHand = strings.NewReplacer("SUFFIX", programs.Suffix, "PERSON", oddPerson, "PASSWORD", oddPassword).Replace(`dn: ou=archives,SUFFIX
objectClass: organizationalUnit
ou: archives

dn: ou=2019,ou=archives,SUFFIX
objectClass: organizationalUnit
ou: 2019
description:: IGRldXgNCmxpZ25lcyABXV0+IA==

dn: ou=invités,ou=personnes,SUFFIX
objectClass: organizationalUnit
ou: invités

dn: PERSON
objectClass: inetOrgPerson
cn: Zoé "Z" Le Bihan, fille
cn;lang-br: Zoe ar Bihan
sn: #1 <a;b>
uid: zoe
jpegPhoto:: /9j/4AAQSkZJRgABAQAAAQABAAD/2Q==
userPassword: PASSWORD
pwdReset: FALSE

dn: cn=vide,ou=groupes,SUFFIX
objectClass: groupOfNames
cn: vide

dn: cn=tous,ou=groupes,SUFFIX
objectClass: groupOfNames
cn: tous
member: cn=vide,ou=groupes,SUFFIX
member: cn=National_ELV,ou=groupes,SUFFIX

dn: cn=chorale,ou=groupes,SUFFIX
objectClass: groupOfNames
cn: chorale
owner: PERSON
member: PERSON

dn: cn=tous,ou=groupes,SUFFIX
changetype: modify
add: member
member: cn=chorale,ou=groupes,SUFFIX

dn: cn=personne,ou=groupes,SUFFIX
objectClass: groupOfUniqueNames
cn: personne

dn: ou=cave,SUFFIX
objectClass: organizationalUnit
ou: cave

dn: ou=archives,SUFFIX
changetype: moddn
newrdn: ou=archives
deleteoldrdn: 0
newsuperior: ou=cave,SUFFIX
`)

// exportedValues gives each entry's values as sorted lines. The administrator's
// entry is left out, since each directory keeps its own.
func exportedValues(t *testing.T, text string, without ...string) map[string][]string {
	t.Helper()
	entries := map[string][]string{}
	for reader := ldif.NewReader(strings.NewReader(text), "export"); ; {
		e, err := reader.Next()
		if errors.Is(err, io.EOF) {
			delete(entries, programs.AdminDN)
			return entries
		} else if err != nil {
			t.Fatal(err)
		}
		for _, attribute := range e.Attributes {
			for _, value := range attribute.Values {
				if !slices.Contains(without, attribute.Name) {
					entries[e.DN] = append(entries[e.DN], attribute.Name+": "+value)
				}
			}
		}
		slices.Sort(entries[e.DN])
	}
}

func TestADirectoryLeavesAndComesBack(t *testing.T) {
	testenv.Program(t, "slapd")
	client := func(t *testing.T, program, url, name, password string, arguments ...string) *exec.Cmd {
		return exec.Command(testenv.Program(t, program), append([]string{"-x", "-H", url, "-D", name, "-y", programs.WriteFile(t, "password", password)}, arguments...)...)
	}
	folder := programs.Init(t)
	server := folder.Serve()
	importAAF(t, folder, generated(t, 40))
	folder.Must("app", "add", "moodle", "--grant", "gar", "--password-file", folder.PasswordFile)
	programs.Must(t, client(t, "ldapadd", server.URL(), programs.AdminDN, programs.AdminPassword, "-f", programs.WriteFile(t, "hand.ldif", madeByHand)))
	pupil, _, _ := strings.Cut(strings.TrimPrefix(ldapsearch(t, folder, server, "(objectClass=ENTEleve)", "1.1"), "dn: "), "\n")
	programs.Must(t, client(t, "ldappasswd", server.URL(), programs.AdminDN, programs.AdminPassword, "-s", oddPassword, pupil))
	passwordsBind := func(t *testing.T, url string) {
		t.Helper()
		for name, password := range map[string]string{oddPerson: oddPassword, pupil: oddPassword, application: programs.AdminPassword} {
			programs.Must(t, client(t, "ldapwhoami", url, name, password))
		}
		if status := programs.Run(t, client(t, "ldapwhoami", url, pupil, "another password")).Status; status != 49 {
			t.Errorf("a wrong password gives status %d", status)
		}
	}

	first := folder.Must("export", "ldif")
	mustContain(t, first, "\nannuaireGrant: gar\n", "\nannuaireSource: ", "\npwdChangedTime: ", "\npwdReset: ", "\nmember:\n", "\ncn;lang-br: ")
	if listed := countEntries(ldapsearch(t, folder, server, "1.1")); countEntries(first) != listed {
		t.Fatalf("%d entries exported, of %d", countEntries(first), listed)
	}
	config := slapd.Config{Suffix: programs.Suffix, Schema: folder.Must("schema", "export"), Global: []string{"moduleload argon2"}}
	comesBack := func(t *testing.T, format, content string, without ...string) *programs.Folder {
		t.Helper()
		// No feed of the fresh directory holds an entry until it has run.
		fresh, without := programs.Init(t), append(without, "annuaireSource")
		fresh.Must("import", format, programs.WriteFile(t, "back."+format, content))
		if diff := cmp.Diff(exportedValues(t, first, without...), exportedValues(t, fresh.Must("export", "ldif"), without...)); diff != "" {
			t.Errorf("%.6000s", diff)
		}
		fresh.Must("check")
		return fresh
	}

	t.Run("slapadd and slapcat", func(t *testing.T) {
		openLDAP := slapd.Serve(t, config, first)
		passwordsBind(t, openLDAP.URL)
		dump := programs.Must(t, exec.Command(testenv.Program(t, "slapcat"), "-f", filepath.Join(openLDAP.Dir, "slapd.conf")))
		passwordsBind(t, comesBack(t, "ldif", dump).Serve().URL())
	})
	t.Run("ldapadd", func(t *testing.T) {
		openLDAP := slapd.Serve(t, slapd.Config{Suffix: config.Suffix, Schema: config.Schema, Global: config.Global, Database: []string{"dbnosync"}}, "")
		path := filepath.Join(t.TempDir(), "user.ldif")
		folder.Must("export", "ldif", "--attributes", "*", "--out", path)
		if added := programs.Must(t, client(t, "ldapadd", openLDAP.URL, openLDAP.RootDN, openLDAP.RootPassword, "-f", path)); strings.Count(added, "adding new entry") != countEntries(first) {
			t.Errorf("ldapadd:\n%.2000s", added)
		}
		passwordsBind(t, openLDAP.URL)
	})
	t.Run("DSML", func(t *testing.T) {
		document := folder.Must("export", "dsml")
		programs.Must(t, exec.Command(testenv.Program(t, "xmllint"), "--noout", programs.WriteFile(t, "export.xml", document)))
		if strings.Contains(document, "userPassword") {
			t.Error("DSML carries passwords")
		}
		comesBack(t, "dsml", document, "userPassword")
	})
	t.Run("server stopped", func(t *testing.T) {
		if err := server.Stop(); err != nil || folder.Must("export", "ldif") != first {
			t.Errorf("the export differs, or %v", err)
		}
	})
}

func TestAnExportThatIsCutShort(t *testing.T) {
	folder := programs.Init(t)
	importAAF(t, folder, generated(t, 400))
	server := folder.Serve()
	// stalled starts an export of more than the pipe and the socket hold, and reads one byte.
	stalled := func() (*exec.Cmd, io.ReadCloser) {
		command := folder.Command("export", "ldif")
		output, err := command.StdoutPipe()
		if err == nil {
			err = command.Start()
		}
		if err == nil {
			_, err = output.Read(make([]byte, 1))
		}
		if err != nil {
			t.Fatal(err)
		}
		return command, output
	}
	mustFail := func(command *exec.Cmd) {
		t.Helper()
		if err := command.Wait(); command.ProcessState.ExitCode() != 1 {
			t.Errorf("the export ended with %v", err)
		}
	}

	command, output := stalled()
	folder.Must("app", "add", "meanwhile", "--password-file", folder.PasswordFile)
	_ = output.Close()
	mustFail(command)

	command, output = stalled()
	if err := server.Stop(); err != nil {
		t.Errorf("stopping under a stalled export: %v", err)
	}
	rest, _ := io.ReadAll(output)
	mustFail(command)
	if refusal := programs.Init(t).Run("import", "ldif", programs.WriteFile(t, "part.ldif", "d"+string(rest))); refusal.Status != 1 {
		t.Errorf("a part was imported: %+v", refusal)
	} else {
		mustContain(t, refusal.Stdout+refusal.Stderr, "entries may be missing")
	}

	// A limit on the size of files stands for a full disk.
	out := filepath.Join(t.TempDir(), "all.ldif")
	limited := exec.Command("sh", append([]string{"-c", `trap '' XFSZ; ulimit -f 200; exec "$@"`, "sh"}, folder.Command("export", "ldif", "--out", out).Args...)...)
	result := programs.Run(t, limited)
	if left, _ := os.ReadDir(filepath.Dir(out)); result.Status != 1 || len(left) > 0 || !strings.Contains(result.Stderr, "cut short") {
		t.Errorf("%+v, and left %v", result, left)
	}
}

func TestExportToAFile(t *testing.T) {
	folder, out := programs.Init(t), filepath.Join(t.TempDir(), "all.csv")
	for _, flags := range [][]string{{"--filter", "(cn="}, {"--filter", ""}, {"--out", filepath.Join(folder.Dir, "annuaire.toml")}} {
		if result := folder.Run(append([]string{"export", "csv"}, flags...)...); result.Status != 2 || result.Stdout != "" {
			t.Errorf("%v: %+v", flags, result)
		}
	}
	// Root opens the folder as its owner, who cannot write where the file goes.
	if os.Geteuid() == 0 {
		programs.Must(t, exec.Command("chown", "-R", "65534:65534", folder.Dir))
		if err := errors.Join(os.Chmod(folder.Dir+"/../..", 0o755), os.Chmod(folder.Dir+"/..", 0o755), os.Chmod(filepath.Dir(out), 0o700)); err != nil {
			t.Fatal(err)
		}
	}
	folder.Must("export", "csv", "--out", out)
	content, _ := os.ReadFile(out)
	info, err := os.Stat(out)
	if err != nil || info.Mode() != 0o600 || int(info.Sys().(*syscall.Stat_t).Uid) != os.Geteuid() || string(content) != folder.Must("export", "csv") {
		t.Errorf("%v, %v:\n%s", info, err, content)
	}
}
