package garexport_test

import (
	"maps"
	"slices"
	"strings"
	"sync"
	"testing"

	"annuaire/internal/entry"
	"annuaire/internal/feed/aaf"
	"annuaire/internal/gar/export"
	gt "annuaire/internal/gar/gartest"
	"annuaire/internal/testenv"
)

// readSample returns the records of a real export, each named by its key.
func readSample(t *testing.T) map[aaf.Category][]*entry.Entry {
	var lock sync.Mutex
	records := map[aaf.Category][]*entry.Entry{}
	keep := func(record *aaf.Record) error {
		if record.Category == aaf.PersRelEleve {
			return nil
		}
		kept := &entry.Entry{DN: strings.Clone(record.Key)}
		for _, attribute := range record.Attributes {
			for _, value := range attribute.Values {
				kept.Add(strings.Clone(attribute.Name), strings.Clone(value))
			}
		}
		lock.Lock()
		defer lock.Unlock()
		records[record.Category] = append(records[record.Category], kept)
		return nil
	}
	_, err := aaf.Read(t.Context(), testenv.Shared(t, "data/aaf-2013/Complet-ENTTSSERVICES.20130117.tgz"),
		aaf.Options{NewSink: func(*aaf.File) func(*aaf.Record) error { return keep }})
	must(t, err)
	return records
}

// copied returns lines that give an entry the record's values, or none where it has none.
func copied(record *entry.Entry, names ...string) (lines []string) {
	for _, name := range names {
		lines = append(lines, name+":")
		for _, value := range slices.Compact(slices.Sorted(slices.Values(record.Get(name)))) {
			lines = append(lines, name+": "+value)
		}
	}
	return lines
}

// sampleEntries lays the sample out as a feed does: keys become DNs, cited
// classes are created, and references to unknown structures, which all the
// staff's functions are, are left out.
func sampleEntries(records map[aaf.Category][]*entry.Entry) []*entry.Entry {
	entries, uais := map[string]*entry.Entry{}, map[string]string{}
	add := func(e *entry.Entry) { entries[strings.ToLower(e.DN)] = e }
	for _, record := range records[aaf.Etab] {
		uais[record.DN] = record.First("ENTStructureUAI")
		add(gt.School(uais[record.DN], copied(record, "ENTStructureNomCourant", "ENTEtablissementContrat", "ENTStructureSIREN")...))
	}
	for _, record := range records[aaf.Mef] {
		add(gt.MEF("AC-RENNES$"+record.DN, copied(record, "ENTLibelleMef", "ENTMEFRattach", "ENTMEFSTAT11")...))
	}
	for _, record := range records[aaf.Matiere] {
		add(gt.Subject("AC-RENNES$"+record.DN, record.First("ENTLibelleMatiere")))
	}
	identity := func(record *entry.Entry) []string {
		lines := copied(record, "sn", "givenName", "ENTPersonNomPatro", "ENTPersonAutresPrenoms", "personalTitle", "ENTPersonDateNaissance")
		lines = append(lines, "ENTPersonFonctions:", "ENTPersonStructRattach:")
		if uai, ok := uais[record.First("ENTPersonStructRattach")]; ok {
			lines = append(lines, "ENTPersonStructRattach: "+gt.SchoolDN(uai))
		}
		return lines
	}
	for _, record := range records[aaf.PersEducNat] {
		add(gt.Teacher(record.DN, identity(record)...))
	}
	for _, record := range records[aaf.Eleve] {
		pupil := gt.Pupil(record.DN, append(identity(record), copied(record, "ENTEleveMEF", "ENTEleveLibelleMEF", "ENTEleveCodeEnseignements")...)...)
		for attribute, create := range map[string]func(uai, code string, lines ...string) *entry.Entry{"ENTEleveClasses": gt.Class, "ENTEleveGroupes": gt.Group} {
			for _, value := range record.Get(attribute) {
				key, code, _ := strings.Cut(value, "$")
				add(create(uais[key], code))
				pupil.Add(attribute, gt.In(uais[key], code))
			}
		}
		add(pupil)
	}
	return slices.Collect(maps.Values(entries))
}

func TestEveryPupilOfTheRealSampleIsExported(t *testing.T) {
	report := complet(t, gt.Serve(t, sampleEntries(readSample(t))), t.TempDir(), "--json").report(t)
	if want := (export.Counts{Schools: 10, Pupils: 642, Staff: 600, Classes: 173, Groups: 70}); report.Counts != want {
		t.Errorf("got %+v, want %+v", report.Counts, want)
	}
	warnings := map[string]int{}
	for _, group := range report.Warnings {
		warnings[string(group.Kind)] = group.Count
	}
	if want := map[string]int{"group-suffixed": 69, "person-no-function": 600, "person-no-school": 101}; !maps.Equal(warnings, want) {
		t.Errorf("got warnings %v, want %v", warnings, want)
	}
	got := gt.Parse(t, acceptedByXmllint(t, report.Archive))
	for element, want := range map[string]int{"GAREleve": 642, "GARPersonMEF": 642, "GARPersonGroupe": 642 + 85, "GAREleveEnseignement": 7756} {
		if len(got[element]) != want {
			t.Errorf("got %d %s, want %d", len(got[element]), element, want)
		}
	}
}
