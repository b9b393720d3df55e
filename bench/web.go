package main

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"log"
	"maps"
	"math/rand/v2"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/go-ldap/ldap/v3"
)

// pageLoads is the number of requests, sent one at a time, behind each percentile.
const pageLoads = 300

// What a page must show to count: a row of results, and a record's own button.
const someResult, aRecord = `name="fiche"`, "Exporter la fiche"

// sights is what one visitor can look for: surnames, most common first, and ids.
type sights struct{ surnames, people, classes, schools, profiles []string }

type pageLoad struct {
	name, wanted string
	paths        []string
}

func (s sights) pageLoads() []pageLoad {
	under := func(prefix string, values []string) (paths []string) {
		for _, value := range values {
			paths = append(paths, prefix+url.QueryEscape(value))
		}
		return paths
	}
	var short []string
	for _, name := range s.surnames[:min(len(s.surnames), 100)] {
		letters := []rune(name)
		short = append(short, string(letters[:1]), string(letters[:min(len(letters), 2)]), string(letters[:min(len(letters), 3)]))
	}
	const search, record = "/annuaire?q=", "/fiches/"
	return []pageLoad{
		{"Search, the 10 commonest surnames", someResult, under(search, s.surnames[:min(len(s.surnames), 10)])},
		{"Search, the rarer half of surnames", someResult, under(search, s.surnames[len(s.surnames)/2:])},
		{"Search, 1 to 3 letters", someResult, under(search, short)},
		{"Record of a person", aRecord, under(record, s.people)},
		{"Record of a class", someResult, under(record, s.classes)},
		{"Record of a school", someResult, under(record, s.schools)},
		{"Record of the pupils' or parents' profile", someResult, under(record, s.profiles)},
	}
}

// measurePages gives the 99th percentile of each kind of page, against that of the
// empty basket, which is the frame and the session with no entry to read.
func (a *annuaire) measurePages() (rows []row, err error) {
	admin, err := ldap.DialURL("ldap://" + a.address)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, admin.Close()) }()
	if err := admin.Bind("cn=admin,"+suffix, a.password); err != nil {
		return nil, err
	}
	all, local, teacher, err := survey(admin)
	if err != nil {
		return nil, err
	}
	teacherPassword, err := a.givePassword(admin, teacher.DN)
	if err != nil {
		return nil, err
	}
	for _, visitor := range []struct {
		name, login, password string
		sights                sights
	}{{"a teacher", teacher.GetAttributeValue("ENTPersonLogin"), teacherPassword, local}, {"the administrator", "admin", a.password, all}} {
		log.Print("pages, as ", visitor.name)
		client, err := a.signIn(visitor.login, visitor.password)
		if err != nil {
			return nil, err
		}
		frame, err := a.slowestLoads(client, pageLoad{"the empty basket", "panier est vide", []string{"/panier"}})
		if err != nil {
			return nil, err
		}
		for _, load := range visitor.sights.pageLoads() {
			if load.paths == nil { // a teacher sees no national profile
				continue
			}
			slowest, err := a.slowestLoads(client, load)
			if err != nil {
				return nil, err
			}
			rows = append(rows, row{fmt.Sprintf("%s, as %s: 99th percentile, against an empty page's", load.name, visitor.name), "ms", frame, slowest})
		}
	}
	return rows, nil
}

// survey returns what there is in the whole directory, and in the largest school, with one of its teachers.
func survey(admin *ldap.Conn) (all, local sights, teacher *ldap.Entry, err error) {
	find := func(filter string, attributes ...string) []*ldap.Entry {
		found, failure := admin.Search(&ldap.SearchRequest{BaseDN: suffix, Scope: ldap.ScopeWholeSubtree, Filter: filter, Attributes: append(attributes, "entryUUID")})
		if err = errors.Join(err, failure); failure != nil {
			return nil
		}
		return found.Entries
	}
	ids := func(entries []*ldap.Entry) []string { return valuesOf(entries, "entryUUID") }
	const home = "ENTPersonStructRattach"
	people := find("(objectClass=ENTPerson)", "sn", home)
	schools := commonestFirst(valuesOf(people, home))
	if len(schools) == 0 {
		return all, local, nil, errors.Join(err, errors.New("nobody is in a school"))
	}
	all = sights{
		surnames: commonestFirst(valuesOf(people, "sn")), people: ids(people), classes: ids(find("(&(objectClass=ENTClasse)(member=*))")),
		profiles: ids(find("(|(cn=National_ELV)(cn=National_TUT))")),
	}
	for _, school := range schools {
		all.schools = append(all.schools, ids(find("(&(objectClass=ENTEtablissement)(entryDN="+ldap.EscapeFilter(school)+"))"))...)
	}
	largest := ldap.EscapeFilter(schools[0])
	peers := find("(&("+home+"="+largest+")(!(ENTPersonListeRouge=TRUE)))", "sn")
	local = sights{
		surnames: commonestFirst(valuesOf(peers, "sn")), people: ids(peers),
		classes: ids(find("(&(objectClass=ENTClasse)(member=*)(owner=" + largest + "))")), schools: ids(find("(entryDN=" + largest + ")")),
	}
	teachers := find("(&("+home+"="+largest+")(ENTAuxEnsClasses=*))", "ENTPersonLogin")
	if len(teachers) == 0 {
		return all, local, nil, errors.Join(err, errors.New("the largest school has no teacher"))
	}
	return all, local, teachers[0], err
}

func valuesOf(entries []*ldap.Entry, attribute string) (values []string) {
	for _, e := range entries {
		values = append(values, e.GetAttributeValues(attribute)...)
	}
	return values
}

func commonestFirst(values []string) []string {
	counts := map[string]int{}
	for _, value := range values {
		counts[value]++
	}
	return slices.SortedFunc(maps.Keys(counts), func(a, b string) int { return cmp.Or(counts[b]-counts[a], strings.Compare(a, b)) })
}

// givePassword takes two steps, since one that an administrator sets must be changed.
func (a *annuaire) givePassword(admin *ldap.Conn, name string) (password string, err error) {
	first, password := "first-"+a.password, "second-"+a.password
	if _, err := admin.PasswordModify(ldap.NewPasswordModifyRequest(name, "", first)); err != nil {
		return "", err
	}
	own, err := ldap.DialURL("ldap://" + a.address)
	if err != nil {
		return "", err
	}
	if err = own.Bind(name, first); err == nil {
		_, err = own.PasswordModify(ldap.NewPasswordModifyRequest("", first, password))
	}
	return password, errors.Join(err, own.Close())
}

func (a *annuaire) signIn(login, password string) (*http.Client, error) {
	jar, err := cookiejar.New(nil)
	if err != nil {
		return nil, err
	}
	client := &http.Client{Jar: jar}
	response, err := client.PostForm("http://"+a.web+"/connexion", url.Values{"identifiant": {login}, "mot-de-passe": {password}})
	if err != nil {
		return nil, err
	}
	defer func() { _ = response.Body.Close() }()
	return client, readPage(response, "Bonjour")
}

func readPage(response *http.Response, wanted string) error {
	body, err := io.ReadAll(response.Body)
	if err == nil && (response.StatusCode != http.StatusOK || !bytes.Contains(body, []byte(wanted))) {
		return fmt.Errorf("%s gives %s, where 200 and %q are expected", response.Request.URL.RequestURI(), response.Status, wanted)
	}
	return err
}

// slowestLoads returns the 99th percentile in milliseconds, from the request to the last byte.
func (a *annuaire) slowestLoads(client *http.Client, load pageLoad) (float64, error) {
	random, times := rand.New(rand.NewPCG(1, 1)), make([]float64, pageLoads)
	for i := range times {
		start := time.Now()
		response, err := client.Get("http://" + a.web + load.paths[random.IntN(len(load.paths))])
		if err == nil {
			err = errors.Join(readPage(response, load.wanted), response.Body.Close())
		}
		if err != nil {
			return 0, fmt.Errorf("%s: %w", load.name, err)
		}
		times[i] = time.Since(start).Seconds() * 1000
	}
	slices.Sort(times)
	return times[pageLoads*99/100-1], nil
}
