package main

import (
	"fmt"
	"log"
	"math/rand/v2"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/go-ldap/ldap/v3"

	"annuaire/internal/entry"
	"annuaire/internal/ldif"
)

const (
	ruledProfiles   = 2000
	profilesPerRole = 10
	nightsEachWay   = 3
)

func groupDN(name string) string { return "cn=" + name + ",ou=groupes," + suffix }
func profileName(n int) string   { return "P" + strconv.Itoa(n) }
func roleName(n int) string      { return "R" + strconv.Itoa(n/profilesPerRole) }

// ruleOf makes 1 profile in 100 a shared one that no index narrows, and the others
// in turn a shared one for a class and a local one for a part of a school.
func ruleOf(n int, data *dataset, schools []string) (rule, owner string) {
	wide := []string{
		"(&(objectClass=ENTEleve)(ENTEleveMajeur=O))", "(ENTPersonFonctions=*$DOC$*)", "(ENTPersonFonctions=*$EDU$*)",
		"(&(ENTPersonProfils=National_ENS)(!(ENTAuxEnsClassesPrincipal=*)))", "(|(ENTPersonProfils=P1)(ENTPersonProfils=P3))",
	}
	local := []string{"(objectClass=ENTEleve)", "(ENTPersonProfils=National_TUT)", "(&(objectClass=ENTAuxEnseignant)(ENTPersonFonctions=*$ENS$*))"}
	switch turn := n / 2; {
	case n%100 == 0:
		return wide[n/100%len(wide)], ""
	case n%2 == 1:
		return "(&(objectClass=ENTEleve)(ENTEleveClasses=" + ldap.EscapeFilter(data.classes[turn%len(data.classes)]) + "))", ""
	default:
		return local[turn%len(local)], schools[turn/len(local)%len(schools)]
	}
}

func writeProfiles(path string, data *dataset, application string) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	writer, schools := ldif.NewWriter(file), slices.Compact(slices.Sorted(slices.Values(data.schools)))
	var carriers []string
	for n := range ruledProfiles {
		rule, owner := ruleOf(n, data, schools)
		profile, role := &entry.Entry{DN: groupDN(profileName(n))}, &entry.Entry{DN: groupDN(roleName(n))}
		profile.Set("objectClass", "ENTProfil")
		if profile.Set("ENTProfilPeuplement", rule); owner != "" {
			profile.Set("owner", owner)
		}
		if err := writer.Write(profile); err != nil {
			return err
		}
		if carriers = append(carriers, profile.DN); len(carriers) < profilesPerRole {
			continue
		}
		role.Set("objectClass", "ENTRoleAppli")
		role.Set("owner", application)
		role.Set("ENTRoleAppliProfils", carriers...)
		if err := writer.Write(role); err != nil {
			return err
		}
		carriers = nil
	}
	return writer.Flush()
}

// someNights returns the median time of the deltas of a few nights, from one on.
func (a *annuaire) someNights(pupils, first int) (float64, error) {
	var times []float64
	for night := first; night < first+nightsEachWay; night++ {
		folder := "delta" + strconv.Itoa(night)
		if err := a.generate(pupils, folder, "--night", strconv.Itoa(night), "--delta", "--change", "1"); err != nil {
			return 0, err
		}
		cost, err := a.importAAF(folder, "applied")
		if err != nil {
			return 0, err
		}
		times = append(times, cost.time.Seconds())
	}
	return median(times), nil
}

// measureRights follows the first night, and leaves the directory with its rules.
func (a *annuaire) measureRights(s settings, data *dataset) ([]row, error) {
	log.Print("importing nights without rules, then with them")
	without, err := a.someNights(s.pupils, 2)
	if err != nil {
		return nil, err
	}
	path := filepath.Join(a.work, "profiles.ldif")
	if err := writeProfiles(path, data, a.account().dn); err != nil {
		return nil, err
	}
	_, filling, err := a.measure("import", "ldif", path)
	if err != nil {
		return nil, err
	}
	log.Printf("filled %d profiles in %s", ruledProfiles, filling.time.Round(time.Second))
	with, err := a.someNights(s.pupils, 2+nightsEachWay)
	if err != nil {
		return nil, err
	}
	held, err := a.heldRoles(data)
	if err != nil {
		return nil, err
	}
	byLDAP, err := a.authorizeByLDAP(s, held)
	if err != nil {
		return nil, err
	}
	byAPI, err := a.authorizeByAPI(s, held)
	return slices.Concat([]row{{"1 % delta with 2,000 rules, against one without", "s", without, with}}, byLDAP, byAPI), err
}

// holder is someone with a profile by rule, and so with its role.
type holder struct{ login, profile, role string }

// heldRoles draws people, so that each query is a yes: a no may be found sooner.
func (a *annuaire) heldRoles(data *dataset) (held []holder, err error) {
	connection, err := ldap.DialURL("ldap://" + a.address)
	if err != nil {
		return nil, err
	}
	defer func() { _ = connection.Close() }()
	if err := connection.Bind(a.account().dn, a.password); err != nil {
		return nil, err
	}
	random := rand.New(rand.NewPCG(2, 2))
	for range distinctSearches {
		login := data.logins[random.IntN(len(data.logins))]
		found, err := connection.Search(ldap.NewSearchRequest(suffix, ldap.ScopeWholeSubtree, 0, 0, 0, false, personFilter(login), []string{"ENTPersonProfils"}, nil))
		if err != nil {
			return nil, err
		}
		for _, e := range found.Entries {
			ruled := slices.DeleteFunc(e.GetAttributeValues("ENTPersonProfils"), func(name string) bool { return strings.HasPrefix(name, "National_") })
			if len(ruled) == 0 {
				continue
			}
			name := ruled[random.IntN(len(ruled))]
			n, err := strconv.Atoi(name[1:])
			if err != nil {
				return nil, err
			}
			held = append(held, holder{login, name, roleName(n)})
		}
	}
	if len(held) < distinctSearches/2 {
		return nil, fmt.Errorf("the rules gave a profile to only %d of %d people", len(held), distinctSearches)
	}
	return held, nil
}

func personFilter(login string) string {
	return fmt.Sprintf("(|(ENTPersonLogin=%[1]s)(ENTPersonAlias=%[1]s))", ldap.EscapeFilter(login))
}

// againstLookUp runs the first of some queries, a look-up, in turn with each other
// one. A query's time is the inverse of its rate.
func againstLookUp(s settings, names []string, rate func(query int) (float64, error)) (rows []row, err error) {
	times := make([][]float64, len(names))
	for range s.rounds {
		for query := range names {
			perSecond, err := rate(query)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", names[query], err)
			}
			times[query] = append(times[query], 1e6/perSecond)
		}
	}
	for query, name := range names[1:] {
		rows = append(rows, row{name + ", against " + names[0], "µs", median(times[0]), median(times[query+1])})
	}
	return rows, nil
}

func (a *annuaire) authorizeByLDAP(s settings, held []holder) ([]row, error) {
	log.Print("authorisation queries by LDAP")
	names := []string{"a look-up by login", "LDAP: has a value", "LDAP: has a profile", "LDAP: has a role", "LDAP: profiles", "LDAP: roles"}
	requests := make([][][]byte, len(names))
	for _, h := range held {
		active := func(condition string) string {
			return "(&" + personFilter(h.login) + "(!(ENTPersonSuspendu=TRUE))" + condition + ")"
		}
		for query, search := range [][]string{
			{personFilter(h.login), "uid", "cn", "mail", "ENTPersonProfils"},
			{active("(objectClass=ENTPerson)"), "1.1"}, {active("(ENTPersonProfils=" + h.profile + ")"), "1.1"}, {active("(memberOf=" + groupDN(h.role) + ")"), "1.1"},
			{active(""), "ENTPersonProfils"}, {active(""), "memberOf"},
		} {
			request, err := encodeSearch(search[0], search[1:])
			if err != nil {
				return nil, err
			}
			requests[query] = append(requests[query], request)
		}
	}
	return againstLookUp(s, names, func(query int) (float64, error) {
		if _, err := agree(requests[query][:100], a.account(), a.account()); err != nil {
			return 0, err
		}
		return measure(a.account(), requests[query], s.connections, s.round)
	})
}

func (a *annuaire) authorizeByAPI(s settings, held []holder) ([]row, error) {
	log.Print("authorisation queries by the API")
	names := []string{"its look-up by login", "API: has a value", "API: has a profile", "API: has a role", "API: profiles", "API: roles"}
	const yes = `"granted":true`
	calls := make([][]call, len(names))
	for _, h := range held {
		person := "/people/" + url.PathEscape(h.login)
		for query, each := range []call{
			{person + "?attributes=uid,cn,mail,ENTPersonProfils", h.profile},
			{person + "/authorization?attribute=objectClass&value=ENTPerson", yes}, {person + "/authorization?profile=" + h.profile, yes},
			{person + "/authorization?role=" + h.role, yes}, {person + "/profiles", h.profile}, {person + "/roles", h.role},
		} {
			calls[query] = append(calls[query], each)
		}
	}
	token, err := a.openSession()
	if err != nil {
		return nil, err
	}
	return againstLookUp(s, names, func(query int) (float64, error) { return measureAPI(a.web, token, calls[query], s) })
}
