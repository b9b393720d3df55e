package acceptance

import (
	"net/http"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/pquerna/otp/totp"

	"annuaire/internal/testenv"
	"annuaire/internal/testenv/programs"
)

func TestAnEnrolledHeadsPasswordAloneHasNoPowerByLDAPOrTheAPI(t *testing.T) {
	t.Parallel()
	const (
		school   = "ENTStructureUAI=0290009C,ou=structures," + programs.Suffix
		people   = ",ou=personnes," + programs.Suffix
		password = "un mot de passe"
	)
	text := "dn: " + school + "\nobjectClass: ENTEtablissement\nou: Collège\nENTStructureNomCourant: Collège\nENTStructureResponsable: uid=sylvie" + people + "\n\n"
	for _, uid := range []string{"sylvie", "camille"} {
		text += "dn: uid=" + uid + people + "\nobjectClass: ENTPerson\ncn: " + uid + "\nsn: " + uid + "\nENTPersonLogin: " + uid +
			"\nENTPersonStructRattach: " + school + "\nmobile: 0639981234\nuserPassword: " + password + "\n\n"
	}
	folder := programs.Init(t)
	folder.Must("import", "ldif", programs.WriteFile(t, "people.ldif", text))
	server := folder.Serve()
	change := programs.WriteFile(t, "change.ldif", "dn: uid=camille"+people+"\nchangetype: modify\nreplace: description\ndescription: note\n")
	want := func(isHead bool) {
		t.Helper()
		byLDAP := func(program string, arguments ...string) programs.Result {
			bind := []string{"-x", "-H", server.URL(), "-D", "uid=sylvie" + people, "-w", password}
			return programs.Run(t, exec.Command(testenv.Program(t, program), append(bind, arguments...)...))
		}
		if status := byLDAP("ldapmodify", "-f", change).Status; status != map[bool]int{true: 0, false: 50}[isHead] {
			t.Errorf("as a head (%t), ldapmodify gives %d", isHead, status)
		}
		found := byLDAP("ldapsearch", "-b", "uid=camille"+people).Stdout
		if mustContain(t, found, "sn: camille"); strings.Contains(found, "0639981234") != isHead {
			t.Errorf("as a head (%t), ldapsearch gives:\n%s", isHead, found)
		}
		byBasic := pageReader{t, &http.Client{}, "http://sylvie:un%20mot%20de%20passe@" + server.HTTP}
		found = byBasic.visit("/api/v1/people?q=camille&attributes=sn,mobile")
		if mustContain(t, found, "uid=camille"); strings.Contains(found, "0639981234") != isHead {
			t.Errorf("as a head (%t), the API gives:\n%s", isHead, found)
		}
	}
	want(true)

	reader := newPageReader(t, server.HTTP)
	reader.signIn("sylvie", password)
	page := reader.visit("/compte/second-facteur")
	code, err := totp.GenerateCode(strings.ReplaceAll(reader.extract(page, `class="secret">([^<]+)`)[0], " ", ""), time.Now())
	if err != nil {
		t.Fatal(err)
	}
	token := reader.extract(page, `name="jeton" value="([^"]+)`)[0]
	mustContain(t, reader.visit("/compte/second-facteur", "jeton", token, "code", code, "mot-de-passe", password), "Vos codes de secours")
	want(false)

	folder.Must("person", "reset-second-factor", "sylvie")
	want(true)
}
