package acceptance

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/go-ldap/ldap/v3"

	"annuaire/internal/api"
	"annuaire/internal/directory"
	"annuaire/internal/testenv/programs"
)

// budget is the application of SDET 3.2.5, as it reaches the directory by both entrances.
type budget struct {
	*programs.Folder
	server *programs.Server
	ldap   *ldap.Conn
	t      *testing.T
}

const (
	budgetDN     = "ENTApplicationId=budget,ou=applications," + programs.Suffix
	budgetSchool = "ENTStructureUAI=0290009C,ou=structures," + programs.Suffix
)

func budgetGroup(name string) string { return "cn=" + name + ",ou=groupes," + programs.Suffix }

func newBudget(t *testing.T) *budget {
	t.Helper()
	f := programs.Init(t)
	text := "dn: " + budgetSchool + "\nobjectClass: ENTEtablissement\nou: Collège\nENTStructureNomCourant: Collège\n\n"
	for login, function := range map[string]string{
		"principale": "DIR", "intendant": "ADF", "secretaire": "ADA", "cpe": "EDU", "professeure": "ENS", "tresorier": "ENS", "suspendue": "DIR",
	} {
		text += fmt.Sprintf("dn: uid=%s,ou=personnes,%s\nobjectClass: ENTPerson\ncn: %[1]s\nsn: %[1]s\nENTPersonLogin: %[1]s\nENTPersonFonctions: %[3]s$%s\nENTPersonSuspendu: %s\n\n",
			login, programs.Suffix, budgetSchool, function, strings.ToUpper(fmt.Sprint(login == "suspendue")))
	}
	f.Must("import", "ldif", programs.WriteFile(t, "people.ldif", text))
	f.Must("app", "add", "budget", "--password-file", f.PasswordFile)
	for profile, function := range map[string]string{"Direction": "DIR", "Intendance": "ADF", "Administratifs": "ADA", "Education": "EDU"} {
		f.Must("profile", "add", profile, "--rule", "(ENTPersonFonctions=*$"+function+"*)")
	}
	f.Must("role", "add", "Responsable", "--application", "budget", "--profile", "Direction", "--profile", "Intendance", "--member", "tresorier", "--lendable")
	f.Must("role", "add", "Gestionnaire", "--application", "budget", "--profile", "Administratifs")
	f.Must("role", "add", "Utilisateur", "--application", "budget", "--profile", "Education")
	return &budget{Folder: f, t: t}
}

func (b *budget) check(err error) {
	b.t.Helper()
	if err != nil {
		b.t.Fatal(err)
	}
}

func (b *budget) start() {
	b.t.Helper()
	b.server = b.Serve()
	connection, err := ldap.DialURL(b.server.URL())
	b.check(err)
	b.t.Cleanup(func() { _ = connection.Close() })
	b.check(connection.Bind(budgetDN, programs.AdminPassword))
	b.ldap = connection
}

func askBudget[T any](b *budget, path string) (answer T) {
	b.t.Helper()
	request, err := http.NewRequestWithContext(b.t.Context(), http.MethodGet, "http://"+b.server.HTTP+api.Prefix+path, nil)
	b.check(err)
	request.SetBasicAuth(budgetDN, programs.AdminPassword)
	response, err := http.DefaultClient.Do(request)
	b.check(err)
	defer func() { _ = response.Body.Close() }()
	if response.StatusCode != http.StatusOK {
		b.t.Fatalf("%s: %s", path, response.Status)
	}
	b.check(json.NewDecoder(response.Body).Decode(&answer))
	return answer
}

func (b *budget) search(filter, attribute string) (values []string, found bool) {
	b.t.Helper()
	answer, err := b.ldap.Search(ldap.NewSearchRequest(programs.Suffix, ldap.ScopeWholeSubtree, 0, 0, 0, false, filter, []string{attribute}, nil))
	b.check(err)
	for _, e := range answer.Entries {
		values = append(values, e.GetAttributeValues(attribute)...)
	}
	slices.Sort(values)
	return values, len(answer.Entries) > 0
}

// activePerson is the filter of docs/rights.md.
func activePerson(login, condition string) string {
	return fmt.Sprintf("(&(|(ENTPersonLogin=%s)(ENTPersonAlias=%[1]s))(!(ENTPersonSuspendu=TRUE))%s)", login, condition)
}

func (b *budget) grants(login, condition string, query url.Values, want bool) {
	b.t.Helper()
	_, byLDAP := b.search(activePerson(login, condition), "1.1")
	if byAPI := askBudget[directory.Verdict](b, "/people/"+login+"/authorization?"+query.Encode()).Granted; byLDAP != want || byAPI != want {
		b.t.Errorf("%s, %v: LDAP says %t and the API %t, want %t", login, query, byLDAP, byAPI, want)
	}
}

func namesOfSummaries(summaries []directory.Summary) (names []string) {
	for _, summary := range summaries {
		names = append(names, summary.Name)
	}
	return names
}

// holds asks all five queries, and whether each role can be chosen.
func (b *budget) holds(login, profile string, roles ...string) {
	b.t.Helper()
	b.grants(login, "(ENTPersonFonctions="+budgetSchool+"$EDU)", url.Values{"attribute": {"ENTPersonFonctions"}, "value": {budgetSchool + "$EDU"}}, login == "cpe")
	b.grants(login, "(ENTPersonProfils=Direction)", url.Values{"profile": {"Direction"}}, profile == "Direction")
	for _, role := range []string{"Gestionnaire", "Responsable", "Utilisateur"} {
		b.grants(login, "(memberOf="+budgetGroup(role)+")", url.Values{"role": {role}}, slices.Contains(roles, role))
		b.grants(login, "(memberOf="+budgetGroup(role)+")", url.Values{"role": {role}, "application": {"budget"}}, slices.Contains(roles, role))
	}
	profiles, _ := b.search(activePerson(login, ""), "ENTPersonProfils")
	groups, _ := b.search(activePerson(login, ""), "memberOf")
	ownRoles, _ := b.search("(&(objectClass=ENTRoleAppli)(owner="+budgetDN+"))", "cn")
	entering := askBudget[directory.Verdict](b, "/people/"+login+"/authorization?application=budget")
	got := fmt.Sprint(profiles, slices.DeleteFunc(ownRoles, func(role string) bool { return !slices.Contains(groups, budgetGroup(role)) }),
		namesOfSummaries(askBudget[api.Page[directory.Summary]](b, "/people/"+login+"/profiles").Items),
		namesOfSummaries(askBudget[api.Page[directory.Summary]](b, "/people/"+login+"/roles?application=budget").Items),
		entering.Granted, namesOfSummaries(entering.Roles))
	if want := fmt.Sprint(strings.Fields(profile), roles, strings.Fields(profile), roles, len(roles) > 0, roles); got != want {
		b.t.Errorf("%s: by LDAP, by the API, and on entering: got %s, want %s", login, got, want)
	}
}

func TestTheBudgetApplicationOfTheSDET(t *testing.T) {
	t.Parallel()
	b := newBudget(t)
	b.start()
	b.holds("principale", "Direction", "Responsable")
	b.holds("intendant", "Intendance", "Responsable")
	b.holds("secretaire", "Administratifs", "Gestionnaire")
	b.holds("cpe", "Education", "Utilisateur")
	b.holds("tresorier", "", "Responsable")
	b.holds("professeure", "")
	b.holds("suspendue", "")

	b.Must("role", "set", "Utilisateur", "--add-member", "intendant")
	b.holds("intendant", "Intendance", "Responsable", "Utilisateur")
	mustContain(t, b.Must("rights", "why", "intendant", "budget"),
		"intendant\n  -> role Utilisateur, by hand\n  -> application budget, by role\n",
		"  -> profile Intendance, by rule (ENTPersonFonctions=*$ADF*)\n  -> role Responsable, by profile\n  -> application budget, by role\n")
	if why := askBudget[directory.Explanation](b, "/people/intendant/rights/Responsable"); len(why.Chains) != 1 || why.Chains[0][0].By != directory.ByRule {
		t.Errorf("explanation: %+v", why)
	}
	if refused := b.Run("rights", "check", "professeure", "--application", "budget"); refused.Status != 1 {
		t.Errorf("someone with no role: %+v", refused)
	}

	report := askBudget[directory.RightsReport](b, "/reports/applications/budget")
	if got := fmt.Sprint(report.People, namesOfSummaries(report.Profiles), namesOfSummaries(report.Roles)); got != "6 [Administratifs Direction Education Intendance] [Gestionnaire Responsable Utilisateur]" {
		t.Errorf("the application's report: %s", got)
	}
	var logins []string
	for page := (api.Page[directory.Holder]{}); len(logins) == 0 || page.NextCursor != ""; {
		page = askBudget[api.Page[directory.Holder]](b, "/reports/roles/Responsable/people?limit=3&cursor="+page.NextCursor)
		for _, holder := range page.Items {
			logins = append(logins, holder.Login)
		}
	}
	if slices.Sort(logins); strings.Join(logins, " ") != "intendant principale suspendue tresorier" {
		t.Errorf("the role's people: %v", logins)
	}
	mustContain(t, strings.Join(strings.Fields(b.Must("rights", "report", "profile", "Direction")), " "), "Direction 2 - Responsable budget")

	b.Must("app", "delete", "budget")
	mustContain(t, b.Must("rights", "report", "roles"), "There is none.")
	b.Must("check")
}

func TestTheServerEndsALoanByItself(t *testing.T) {
	t.Parallel()
	b := newBudget(t)
	end := time.Now().Add(4 * time.Second).Format(time.RFC3339)
	mustContain(t, b.Must("loan", "add", "Responsable", "--from", "principale", "--to", "professeure", "--end", end), "in force")
	b.start()
	for deadline, isLent := time.Now().Add(time.Minute), true; isLent; time.Sleep(100 * time.Millisecond) {
		if _, isLent = b.search(activePerson("professeure", "(memberOf="+budgetGroup("Responsable")+")"), "1.1"); time.Now().After(deadline) {
			t.Fatal("the loan outlasts its end")
		}
	}
	b.holds("professeure", "")
}

func TestTheCommandLineGrantsNothingByAStaleLoanOrAnEmptyFlag(t *testing.T) {
	t.Parallel()
	b := newBudget(t)
	check := []string{"rights", "check", "professeure", "--application", "budget"}
	b.Must("loan", "add", "Responsable", "--from", "principale", "--to", "professeure", "--end", time.Now().AddDate(0, 0, 2).Format(time.DateOnly))
	mustContain(t, b.Must(check...), "granted, as Responsable")
	if got := b.Run(append(check, "--role", "")...); got.Status != 2 {
		t.Errorf("with an empty role: %+v", got)
	}
	b.Must("person", "suspend", "principale")
	if got := b.Run(check...); got.Status != 1 {
		t.Errorf("with the lender suspended and the server stopped: %+v", got)
	}
}
