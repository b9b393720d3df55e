package clients

import (
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"testing"

	"annuaire/internal/testenv"
	"annuaire/internal/testenv/programs"
)

const pageSize = 50

// library is a script of testdata. Each plays the same scenario, set by its
// environment, and prints what it got as "step: outcome".
type library struct {
	command []string
	// probe succeeds if the interpreter has what the script needs.
	probe []string
	// distrust is part of its complaint about a certificate.
	distrust string
	// more is what it prints beyond the common steps.
	more map[string]string
}

func TestPythonLDAP3(t *testing.T) {
	// Debian's modules are not seen by another Python on the PATH.
	library{
		command: []string{"/usr/bin/python3", "testdata/scenario.py"}, probe: []string{"-c", "import ldap3"},
		distrust: "CERTIFICATE_VERIFY_FAILED",
		more: map[string]string{
			"naming context": programs.Suffix, "superior of ENTEleve": "ENTPerson",
			"type of createTimestamp": "datetime", "type of hasSubordinates": "bool", "type of entryUUID": "str",
		},
	}.test(t)
}

func TestPHP(t *testing.T) {
	library{
		command: []string{"php", "testdata/scenario.php"}, probe: []string{"--ri", "ldap"},
		distrust: "Unable to",
	}.test(t)
}

func TestJNDI(t *testing.T) {
	library{
		command:  []string{"java", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "testdata/Scenario.java"},
		probe:    []string{"--describe-module", "jdk.compiler"},
		distrust: "PKIX path",
		more:     map[string]string{"superior of ENTEleve": "ENTPerson"},
	}.test(t)
}

func (l library) test(t *testing.T) {
	t.Parallel()
	interpreter := testenv.Program(t, l.command[0])
	if err := exec.Command(interpreter, l.probe...).Run(); err != nil {
		testenv.Missing(t, fmt.Sprintf("%s %s: %v", interpreter, strings.Join(l.probe, " "), err))
	}
	s := newSite(t)
	application := s.addApplication(t, "portal")
	scenario := func(r route) *exec.Cmd {
		command := exec.Command(interpreter, l.command[1:]...)
		command.Env = append(os.Environ(), "LC_ALL=C.UTF-8",
			"URL="+r.url, "START_TLS="+strconv.FormatBool(r.startTLS), "CA_FILE="+r.caFile,
			"APP_DN="+application, "APP_PASSWORD="+appPassword, "PEOPLE_DN="+peopleDN, "PAGE_SIZE="+strconv.Itoa(pageSize),
			"LOGIN="+s.pupil.login, "PASSWORD="+firstPassword, "WRONG_PASSWORD="+wrongPassword, "NEW_PASSWORD="+secondPassword,
			"OWN_GROUP="+pupilsDN, "OTHER_GROUP="+teachersDN)
		return command
	}
	for _, r := range s.routes() {
		t.Run(r.name, func(t *testing.T) {
			s.givePassword(t, s.pupil)
			printed := valuesByName(programs.Must(t, scenario(r)))
			common := map[string]string{
				"found": s.pupil.dn, "wrong password": "49", "signed in as": "dn:" + s.pupil.dn,
				"pages": strconv.Itoa(pagesOf(len(s.people))), "in own group": "true", "in other group": "false",
			}
			for _, steps := range []map[string]string{common, l.more} {
				for step, want := range steps {
					if got := strings.Join(printed[step], "\n"); got != want {
						t.Errorf("%s: got %q, want %q", step, got, want)
					}
				}
			}
			wantSameSet(t, printed["listed"], s.logins())
			s.checkPasswordChanged(t, s.pupil)
		})
	}
	for _, r := range s.distrustfulRoutes(t) {
		t.Run(r.name, func(t *testing.T) {
			result := programs.Run(t, scenario(r))
			if wantResult(t, result, 1, l.distrust); strings.Contains(result.Stdout, "found:") {
				t.Error("the search went through")
			}
		})
	}
}

func pagesOf(entries int) int { return (entries + pageSize - 1) / pageSize }

// valuesByName reads lines of "name: value", which unfolded LDIF also is.
func valuesByName(text string) map[string][]string {
	values := map[string][]string{}
	for line := range strings.SplitSeq(text, "\n") {
		if name, value, found := strings.Cut(line, ": "); found {
			values[name] = append(values[name], value)
		}
	}
	return values
}
