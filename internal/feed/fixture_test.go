package feed_test

import (
	"context"
	"encoding/xml"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"annuaire/internal/directory"
	"annuaire/internal/directory/directorytest"
	"annuaire/internal/entry"
	"annuaire/internal/feed"
	"annuaire/internal/feed/aaf"
)

// values gives attributes their values; none is an empty element.
type values map[string][]string

// item is one request of an export.
type item struct {
	action   aaf.Action
	category aaf.Category
	key      string
	values   values
}

// with returns the item with one attribute set.
func (i item) with(attribute string, list ...string) item {
	i.values = maps.Clone(i.values)
	i.values[attribute] = list
	return i
}

func (i item) deleted() item { return item{aaf.Delete, i.category, i.key, nil} }

// modified returns a modify request that lists one attribute.
func (i item) modified(attribute string, list ...string) item {
	return item{aaf.Modify, i.category, i.key, values{attribute: list}}
}

func school(key, uai string) item {
	return item{aaf.Add, aaf.Etab, key, values{"ENTStructureUAI": {uai}, "ENTStructureNomCourant": {"CLG " + key}, "ENTServAcAcademie": {"RENNES"}}}
}

func person(category aaf.Category, key, givenName, surname string) item {
	return item{aaf.Add, category, key, values{"sn": {surname}, "givenName": {givenName}}}
}

// pupil is in a class spelt "<school key>$<code>".
func pupil(key, givenName, surname, class string, relatives ...string) item {
	home, _, _ := strings.Cut(class, "$")
	var relations []string
	for _, relative := range relatives {
		relations = append(relations, relative+"$10$1$1$0$0")
	}
	return person(aaf.Eleve, key, givenName, surname).with("ENTPersonDateNaissance", "14/07/2014").
		with("ENTPersonStructRattach", home).with("ENTEleveClasses", class).with("ENTElevePersRelEleve", relations...).
		with("ENTEleveMEF", mefCode).with("ENTEleveStatutEleve", "SCOLAIRE")
}

const mefCode = "10010012110"

var (
	brest   = school("77", "0290009C")
	quimper = school("78", "0291595B")
	sixieme = item{aaf.Add, aaf.Mef, mefCode, values{"ENTLibelleMef": {"6EME"}}}
	maths   = item{aaf.Add, aaf.Matiere, "061300", values{"ENTLibelleMatiere": {"MATHEMATIQUES"}}}
	mother  = person(aaf.PersRelEleve, "20", "Hélène", "Le Goff").with("mobile", "+33 6 39 98 00 01")
	chloe   = pupil("10", "Chloé", "Le Goff", "77$6A", "20")
	yann    = pupil("11", "Yann", "Le Goff", "77$6B", "20")
	teacher = person(aaf.PersEducNat, "30", "Marc", "Œuvray").with("ENTPersonStructRattach", "77").
		with("ENTPersonFonctions", "77$ENS$ENSEIGNEMENT$L1300$MATHEMATIQUES").with("ENTAuxEnsClassesMatieres", "77$6A$061300")
)

// family is a sound export. An item replaces the one with the same key, or removes it.
func family(changes ...item) []item {
	items := []item{brest, quimper, sixieme, maths, mother, chloe, yann, teacher}
	for _, changed := range changes {
		items = slices.DeleteFunc(items, func(i item) bool { return i.category == changed.category && i.key == changed.key })
		if changed.action != aaf.Delete {
			items = append(items, changed)
		}
	}
	return items
}

func escaped(text string) string {
	var out strings.Builder
	_ = xml.EscapeText(&out, []byte(text))
	return out.String()
}

func (i item) xml() string {
	category := [...]string{
		aaf.Etab: `categorieStructure"><value>EtabEducNat`, aaf.Mef: `categorieMef"><value>MefEducNat`, aaf.Matiere: `categorieMatiere"><value>MatEducNat`,
		aaf.Eleve: `categoriePersonne"><value>Eleve`, aaf.PersRelEleve: `categoriePersonne"><value>PersRelEleve`, aaf.PersEducNat: `categoriePersonne"><value>PersEducNat`,
	}[i.category]
	tags := [...]struct{ request, list, one, extra string }{
		aaf.Add: {"addRequest", "attributes", "attr", ""}, aaf.Delete: {request: "deleteRequest"},
		aaf.Modify: {"modifyRequest", "modifications", "modification", ` operation="replace"`},
	}[i.action]
	var content string
	for _, name := range slices.Sorted(maps.Keys(i.values)) {
		list := "<value/>"
		if len(i.values[name]) > 0 {
			list = ""
		}
		for _, value := range i.values[name] {
			list += "<value>" + escaped(value) + "</value>"
		}
		content += fmt.Sprintf(`<%[1]s name="%s"%s>%s</%[1]s>`, tags.one, name, tags.extra, list)
	}
	if i.action != aaf.Delete {
		content = "<" + tags.list + ">" + content + "</" + tags.list + ">"
	}
	return fmt.Sprintf(`<%[1]s><operationalAttributes><attr name="%s</value></attr></operationalAttributes><identifier><id>%s</id></identifier>%s</%[1]s>`+"\n",
		tags.request, category, escaped(i.key), content)
}

// writeExport writes one file for each category, named after a start such as
// "ENT2D_Complet_20260901". A delta has files only where it has requests.
func writeExport(t testing.TB, start string, items []item) string {
	t.Helper()
	dir := t.TempDir()
	for category := aaf.Etab; category <= aaf.PersEducNat; category++ {
		var requests strings.Builder
		for _, i := range items {
			if i.category == category {
				requests.WriteString(i.xml())
			}
		}
		isList := category == aaf.Mef || category == aaf.Matiere
		if requests.Len() == 0 && (isList || strings.Contains(start, "Delta") && category != aaf.Eleve) {
			continue
		}
		path := filepath.Join(dir, fmt.Sprintf("%s_%s_0000.xml", start, category))
		if err := os.WriteFile(path, []byte("<ficAlimMENESR>\n"+requests.String()+"</ficAlimMENESR>\n"), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

// site is a directory with its importer and its own clock.
type site struct {
	*directorytest.Directory
	*feed.Importer
	t   testing.TB
	now time.Time
}

func newSite(t testing.TB, tune ...func(*feed.Policy)) *site {
	t.Helper()
	s, policy := &site{t: t, now: time.Date(2026, 9, 1, 3, 0, 0, 0, time.UTC)}, feed.DefaultPolicy()
	for _, change := range tune {
		change(&policy)
	}
	s.Directory = directorytest.New(t, func(options *directory.Options) { options.Now = func() time.Time { return s.now } })
	s.Importer = feed.NewImporter(s.Directory.Directory, policy)
	return s
}

func (s *site) run(path string, reading feed.AAFOptions, options feed.Options) *feed.Report {
	return s.Import(context.Background(), filepath.Base(path), func() (*feed.Delivery, error) {
		return feed.ReadAAF(context.Background(), path, reading)
	}, options)
}

// tonight moves the clock on by a day, and writes an export of that day.
func (s *site) tonight(prefix, kind string, items []item) string {
	s.now = s.now.AddDate(0, 0, 1)
	return writeExport(s.t, prefix+"_"+kind+"_"+s.now.Format("20060102"), items)
}

func (s *site) apply(path string) *feed.Report {
	s.t.Helper()
	report := s.run(path, feed.AAFOptions{}, feed.Options{})
	if !report.Succeeded() {
		s.t.Fatalf("%s: %s", report.Title(), report.Cause)
	}
	return report
}

func (s *site) complete(items []item) *feed.Report {
	s.t.Helper()
	return s.apply(s.tonight("ENT2D", "Complet", items))
}

func (s *site) delta(items ...item) *feed.Report {
	s.t.Helper()
	return s.apply(s.tonight("ENT2D", "Delta", items))
}

func (s *site) upkeepAfter(days int) feed.Upkept {
	s.t.Helper()
	s.now = s.now.AddDate(0, 0, days)
	done, err := s.Upkeep(context.Background())
	if err != nil {
		s.t.Fatal(err)
	}
	return done
}

// entryOf finds the entry of a person or a structure, in any source.
func (s *site) entryOf(i item) *entry.Entry {
	s.t.Helper()
	return s.One(fmt.Sprintf("(|(ENTPersonJointure=*$%[1]s)(ENTStructureJointure=*$%[1]s))", i.key))
}

func (s *site) group(cn string) *entry.Entry {
	s.t.Helper()
	return s.One("(&(objectClass=groupOfNames)(cn=" + cn + "))")
}

// has checks the values of an attribute, in any order.
func (s *site) has(e *entry.Entry, attribute string, want ...string) {
	s.t.Helper()
	if got := slices.Sorted(slices.Values(e.Get(attribute))); !slices.Equal(got, slices.Sorted(slices.Values(want))) {
		s.t.Errorf("%s of %s is %q, want %q", attribute, e.DN, got, want)
	}
}

func (s *site) hasLeft(i item) bool {
	s.t.Helper()
	e := s.entryOf(i)
	return e.Get("ENTPersonDateDepart") != nil || e.Get("ENTStructureDateDepart") != nil
}

func (s *site) must(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

// alerted checks the kinds of alert in a report, exactly.
func alerted(t testing.TB, report *feed.Report, want ...feed.AlertKind) {
	t.Helper()
	var got []feed.AlertKind
	for _, alert := range report.Warnings {
		got = append(got, alert.Kind)
	}
	if slices.Sort(got); !slices.Equal(got, slices.Sorted(slices.Values(want))) {
		t.Errorf("alerts are %+v, want %v", report.Warnings, want)
	}
}

// lines lists the values of some entries, sorted, less some attributes.
func lines(entries []*entry.Entry, omitted string) (all []string) {
	for _, e := range entries {
		for _, attribute := range e.Attributes {
			for _, value := range attribute.Values {
				if !slices.Contains(strings.Fields(omitted), attribute.Name) {
					all = append(all, e.DN+" "+attribute.Name+": "+value)
				}
			}
		}
	}
	slices.Sort(all)
	return all
}

const stamps = "createTimestamp modifyTimestamp creatorsName modifiersName"

// everything is the whole directory, less when it was written.
func (s *site) everything() []string { return lines(s.All("(objectClass=*)"), stamps) }

var (
	personDN  = regexp.MustCompile(`uid=[a-z0-9]{12},`)
	groupName = regexp.MustCompile(`cn(=|: )\d{7}[^,]*`)
)

// content is what two directories fed the same records have in common: those who
// are there, less the identifiers that each drew, and named by their keys.
func (s *site) content() []string {
	keys := map[string]string{}
	present := s.All("(!(|(ENTPersonDateDepart=*)(ENTStructureDateDepart=*)))")
	for _, e := range present {
		keys[personDN.FindString(e.DN)] = "key=" + e.First("ENTPersonJointure") + ","
	}
	all := lines(present, stamps+" uid ENTPersonLogin GARPersonIdentifiant entryUUID hasSubordinates")
	for i, line := range all {
		all[i] = personDN.ReplaceAllStringFunc(line, func(rdn string) string { return keys[rdn] })
		// A group is named by the spelling of its code that came first.
		all[i] = groupName.ReplaceAllStringFunc(all[i], strings.ToLower)
	}
	slices.Sort(all)
	return all
}
