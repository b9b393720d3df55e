package analyse

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"annuaire/internal/gar/archive"
	"annuaire/internal/testenv"
)

// breach breaks one row by adding nodes to a sound archive: to both archives, to
// the previous one only, and to the new one only. "*" marks the node to blame.
type breach struct {
	degree              archive.Degree
	both, before, after string
	code, value         string
}

const (
	// A pupil who is also a responsable d'affectation is refused, with all that is theirs.
	refusedPupil = "respaff e2 A;"
	// So is a member of staff who has a pupil's identifier.
	refusedStaff = "eleve p2 B;"
)

var breaches = map[string]breach{
	"7.2": {second, "", "", "*etab a", "key-duplicate", "A"},
	"7.3": {second, "", "", "*mef X M1", "school-unknown", "X"},
	"7.4": {second, "", "", "*matiere X S1", "school-unknown", "X"},

	"9.2":  {first, "eleve e2 X", "*etab X", "", "school-has-profiles", "X"},
	"9.3":  {first, "groupe X C1 DIVISION", "*etab X", "", "school-has-groups", "X"},
	"9.4":  {second, "matiere X S1", "*etab X", "", "school-has-subjects", "X"},
	"9.5":  {second, "mef X M1", "*etab X", "", "school-has-mefs", "X"},
	"9.6":  {second, "", "*mef X M1", "", "delete-school-unknown", "X"},
	"9.7":  {second, "", "*mef X M1", "etab X", "delete-absent", "M1"},
	"9.8":  {second, "ens-mef A p1 M3", "*mef A M3", "", "mef-in-use", "M3"},
	"9.9":  {second, "", "*matiere X S1", "", "delete-school-unknown", "X"},
	"9.10": {second, "", "*matiere X S1", "etab X", "delete-absent", "S1"},
	"9.11": {second, "ens p2 A; ens-groupe A p2 G1 S1 S3", "*matiere A S3", "", "subject-taught-in-group", "S3"},
	"9.12": {second, "ens p2 A; ens-classe A p2 C1 S1 S3", "*matiere A S3", "", "subject-taught-in-class", "S3"},
	"9.13": {second, "suit A e1 S3", "*matiere A S3", "", "subject-followed", "S3"},

	"10.1":  {second, "", "", "*ens e1 A", "person-exists", "e1"},
	"10.2":  {second, "", "", "*ens-mef X p1 M1", "school-unknown", "X"},
	"10.3":  {second, "", "", "mef B M1; *ens-mef B p1 M1", "person-not-in-school", "p1"},
	"10.4":  {second, "", "", "ens p2 A; *ens-mef A p2 M9", "mef-none-known", "M9"},
	"10.5":  {second, "", "", "*ens-mef A p1 M9", "mef-unknown", "M9"},
	"10.6":  {first, "", "", "*ens-mef X p1 M1", "school-unknown", "X"},
	"10.7":  {first, "", "", "*ens-mef B p1 M1", "person-not-in-school", "p1"},
	"10.8":  {first, "", "", "*ens p2 A X", "school-unknown", "X"},
	"10.9":  {first, "", "", refusedStaff + "*ens p2 A", "person-unknown", "p2"},
	"10.10": {first, "", "", "*ens p2 A:National_doc", "profile-not-allowed", "National_doc"},
	"10.11": {second, "", "", "*ens p2 A post=X:L1", "school-unknown", "X"},
	"10.12": {second, "", "", "*ens p2 A post=B:L1", "person-not-in-school", "p2"},
	"10.13": {first, "", "", "*ens p2 A post=X:G1", "school-unknown", "X"},
	"10.14": {first, "", "", "*ens p2 A post=B:G1", "person-not-in-school", "p2"},

	"11.1": {first, "", refusedStaff + "ens p2 A", "*ens p2 A nom=Autre", "modify-absent", "p2"},
	"11.2": {second, "", "ens-mef X p1 M1", "*ens-mef X p1 M2", "school-unknown", "X"},
	"11.3": {second, "mef B M2", "ens-mef B p1 M1", "*ens-mef B p1 M2", "person-not-in-school", "p1"},
	"11.4": {second, "ens p2 A", "ens-mef A p2 M1", "*ens-mef A p2 M9", "mef-none-known", "M9"},
	"11.5": {second, "ens p2 A", "", "*ens-mef A p1 M9", "mef-unknown", "M9"},
	"11.6": {first, "", "ens-mef X p1 M1", "*ens-mef X p1 M2", "school-unknown", "X"},
	"11.7": {first, "", "ens-mef B p1 M1", "*ens-mef B p1 M2", "person-not-in-school", "p1"},

	"12.1": {first, refusedStaff, "*ens p2 A", "", "delete-absent", "p2"},
	"12.2": {first, "membre A p2 C1", "*ens p2 A", "", "person-has-profiles", "p2"},
	"12.3": {second, "", "*ens-mef A p9 M1", "", "delete-absent", "p9"},
	"12.4": {first, "", "*ens-mef A p9 M1", "", "delete-absent", "p9"},
	"12.5": {first, "", "*ens p2 A X", "ens p2 A", "delete-absent", "p2"},
	"12.6": {second, "ens-classe A p2 C1 S1", "*ens p2 A B", "ens p2 B", "profile-in-use", "p2"},
	"12.7": {second, "", "*ens p2 A post=B:L1", "ens p2 A", "delete-absent", "p2"},
	"12.8": {first, "", "*ens p2 A post=B:G1", "ens p2 A", "delete-absent", "p2"},

	"13.1":  {first, "ens p2 A", "", "*eleve p2 A", "person-exists", "p2"},
	"13.2":  {first, "", "", refusedPupil + "*eleve e2 A", "pupil-is-respaff", "e2"},
	"13.3":  {second, "", "", "*eleve-mef X e1 M1", "school-unknown", "X"},
	"13.4":  {second, "", "", "*eleve-mef A E1 M1", "person-not-in-school", "E1"},
	"13.5":  {second, "", "", "eleve e2 A; *eleve-mef A e2 M9", "mef-unknown", "M9"},
	"13.6":  {second, "", "", "*suit X e1 S1", "school-unknown", "X"},
	"13.7":  {second, "", "", "*suit A e9 S1", "person-not-in-school", "e9"},
	"13.8":  {second, "", "", "matiere B S9; *suit A e1 S9", "subject-unknown", "S9"},
	"13.9":  {first, "", "", "*eleve-mef X e1 M1", "school-unknown", "X"},
	"13.10": {first, "", "", "*eleve-mef B e1 M1", "person-not-in-school", "e1"},
	"13.11": {second, "", "", "*eleve e2 X", "school-unknown", "X"},
	"13.12": {second, "", "", refusedPupil + "*eleve e2 A", "person-unknown", "e2"},

	"14.1":  {second, "", refusedPupil + "eleve e2 A", "*eleve e2 A nom=Autre", "modify-absent", "e2"},
	"14.2":  {second, "", "eleve-mef X e1 M1", "*eleve-mef X e1 M2", "school-unknown", "X"},
	"14.3":  {second, "", "eleve-mef A e9 M1", "*eleve-mef A e9 M2", "person-not-in-school", "e9"},
	"14.4":  {second, "eleve e2 A", "eleve-mef A e2 M1", "*eleve-mef A e2 M9", "mef-none-known", "M9"},
	"14.5":  {second, "eleve e2 A", "", "*eleve-mef A e1 M9", "mef-unknown", "M9"},
	"14.6":  {second, "", "suit X e1 S1", "*suit X e1 S2", "school-unknown", "X"},
	"14.7":  {second, "", "suit A e9 S1", "*suit A e9 S2", "person-not-in-school", "e9"},
	"14.8":  {second, "eleve e2 A", "", "*suit A e1 S9", "subject-unknown", "S9"},
	"14.9":  {first, "", "eleve-mef X e1 M1", "*eleve-mef X e1 M2", "school-unknown", "X"},
	"14.10": {first, "", "eleve-mef A e9 M1", "*eleve-mef A e9 M2", "person-not-in-school", "e9"},

	"15.1": {second, "", refusedPupil + "*eleve e2 A", "", "delete-absent", "e2"},
	"15.2": {second, "suit A e2 S1", "*eleve e2 A", "", "person-has-profiles", "e2"},
	"15.3": {second, "", "*eleve-mef A e9 M1", "", "delete-absent", "e9"},
	"15.4": {second, "eleve e2 A", "*suit A e2 S9", "", "delete-absent", "e2"},
	"15.5": {first, "", "*eleve-mef A e9 M1", "", "delete-absent", "e9"},
	"15.6": {first, "", "*eleve e2 A X", "eleve e2 A", "delete-absent", "e2"},
	"15.7": {first, "membre A e2 C1", "*eleve e2 A", "eleve e2 B", "pupil-in-group", "e2"},

	"16.1":  {first, "", "", "*groupe X C1 DIVISION", "school-unknown", "X"},
	"16.2":  {first, "", "", "*groupe A g1 GROUPE", "key-duplicate", "G1"},
	"16.3":  {second, "", "", "*groupe A c1 DIVISION", "key-duplicate", "C1"},
	"16.4":  {first, "", "", "*membre X e1 C1", "school-unknown", "X"},
	"16.5":  {first, "", "", "eleve e2 B; *membre A e2 C1", "person-not-in-school", "e2"},
	"16.6":  {first, "", "", "groupe B C9 DIVISION; *membre A e1 C9", "group-unknown", "C9"},
	"16.7":  {second, "", "", "*ens-groupe X p1 G1 S1", "school-unknown", "X"},
	"16.8":  {second, "", "", "*ens-groupe A p9 G1 S1", "person-not-in-school", "p9"},
	"16.9":  {second, "", "", "*ens-groupe A p1 C1 S1", "not-a-group", "C1"},
	"16.10": {second, "", "", "ens p2 A; *ens-groupe A p2 G1 S1 S9", "subject-unknown", "S9"},
	"16.11": {second, "", "", "*ens-classe X p1 C1 S1", "school-unknown", "X"},
	"16.12": {second, "", "", "*ens-classe A p9 C1 S1", "person-not-in-school", "p9"},
	"16.13": {second, "", "", "*ens-classe A p1 G1 S1", "not-a-class", "G1"},
	"16.14": {second, "", "", "ens p2 A; *ens-classe A p2 C1 S9 S1", "subject-unknown", "S9"},
	"16.15": {first, "", "", "*groupe X G2 GROUPE C1", "school-unknown", "X"},
	"16.16": {first, "", "", "*groupe A C2 DIVISION C1", "not-a-group", "C2"},
	"16.17": {first, "", "", "*groupe A G2 GROUPE C1 G1", "not-a-class", "G1"},

	"17.1":  {first, "", "groupe X C1 DIVISION", "*groupe X C1 DIVISION nom=Autre", "school-unknown", "X"},
	"17.2":  {first, "", "groupe X G1 GROUPE", "etab X; *groupe X G1 GROUPE nom=Autre", "modify-absent", "G1"},
	"17.3":  {first, "", "groupe X C1 DIVISION", "etab X; *groupe X C1 DIVISION nom=Autre", "modify-absent", "C1"},
	"17.4":  {first, "", "groupe A G2 GROUPE C1", "*groupe A G2 DIVISION C1", "status-has-classes", "G2"},
	"17.5":  {second, "ens-groupe A p1 G2 S1", "groupe A G2 GROUPE", "*groupe A G2 DIVISION", "status-has-teaching", "G2"},
	"17.6":  {second, "ens-classe A p1 C2 S1", "groupe A C2 DIVISION", "*groupe A C2 GROUPE", "status-has-teaching", "C2"},
	"17.7":  {first, "groupe A G2 GROUPE C2", "groupe A C2 DIVISION", "*groupe A C2 GROUPE", "status-has-groups", "C2"},
	"17.8":  {second, "", "ens-groupe X p1 G1 S1", "*ens-groupe X p1 G1 S2", "school-unknown", "X"},
	"17.9":  {second, "", "ens-groupe A p1 G9 S1", "*ens-groupe A p1 G9 S2", "not-a-group", "G9"},
	"17.10": {second, "ens p2 A", "ens-groupe A p2 G1 S1", "*ens-groupe A p2 G1 S9", "subject-unknown", "S9"},
	"17.11": {second, "", "ens-classe X p1 C1 S1", "*ens-classe X p1 C1 S2", "school-unknown", "X"},
	"17.12": {second, "", "ens-classe A p1 C9 S1", "*ens-classe A p1 C9 S2", "not-a-class", "C9"},
	"17.13": {second, "ens p2 A", "ens-classe A p2 C1 S1", "*ens-classe A p2 C1 S1 S9", "subject-unknown", "S9"},

	"18.1":  {first, "", "*groupe X G1 GROUPE", "", "delete-absent", "G1"},
	"18.2":  {first, "membre A e1 G2", "*groupe A G2 GROUPE", "", "group-has-members", "G2"},
	"18.3":  {first, "", "*groupe X C1 DIVISION", "", "delete-absent", "C1"},
	"18.4":  {first, "groupe A G2 GROUPE C2", "*groupe A C2 DIVISION", "", "class-has-groups", "C2"},
	"18.5":  {first, "membre A p1 C2", "*groupe A C2 DIVISION", "", "group-has-members", "C2"},
	"18.6":  {second, "ens-classe A p1 C2 S1", "*groupe A C2 DIVISION", "", "group-has-teaching", "C2"},
	"18.7":  {second, "ens-groupe A p1 G2 S1", "*groupe A G2 GROUPE", "", "group-has-teaching", "G2"},
	"18.8":  {second, "", "*membre A e1 C9", "", "delete-absent", "C9"},
	"18.9":  {second, "", "*ens-groupe A p9 G1 S1", "", "delete-absent", "G1"},
	"18.10": {second, "ens p2 A", "*ens-groupe A p2 G1 S1 S9", "", "delete-subject-unknown", "S9"},
	"18.11": {second, "", "*ens-classe A p9 C1 S1", "", "delete-absent", "C1"},
	"18.12": {second, "ens p2 A", "*ens-classe A p2 C1 S9", "", "delete-subject-unknown", "S9"},
	"18.13": {first, "", "*groupe A G2 GROUPE C9", "groupe A G2 GROUPE", "delete-absent", "C9"},
}

func TestEachRowOfTables7To18(t *testing.T) {
	for _, r := range rows {
		if r.rule == schoolTaken { // it takes a second project: see TestWhatABaseHoldsOutside
			continue
		}
		b, written := breaches[r.id]
		if written != (r.rule != nil) {
			t.Errorf("row %s: has a test: %t, has a rule: %t", r.id, written, r.rule != nil)
		}
		if !written {
			continue
		}
		t.Run(r.id, func(t *testing.T) {
			common := sound(b.degree) + b.both + ";"
			previous, next := build(t, b.degree, yesterday, common+b.before), build(t, b.degree, today, common+b.after)
			report, blamed := next.analyse(t), next
			if b.both+b.before != "" {
				report = next.after(t, previous)
			}
			if r.operation == Delete {
				blamed = previous
			}
			at := slices.IndexFunc(report.Findings, func(f Finding) bool { return f.Row == r.id })
			if at < 0 {
				t.Fatalf("the row is not reported:\n%s", textOf(t, report))
			}
			f := report.Findings[at]
			if f.Rule != b.code || f.Value != b.value || f.File != blamed.markedFile || f.Line != blamed.markedLine ||
				f.InPrevious != (blamed == previous) || f.Tag != kinds[r.kind].tag || f.Advice == "" {
				t.Errorf("got %+v, want %s %q at %s:%d", f, b.code, b.value, blamed.markedFile, blamed.markedLine)
			}
			// Only the deletion of what was never imported leaves the new archive sound.
			if report.HasErrors() == strings.HasPrefix(b.code, "delete-") {
				t.Errorf("wrong verdict:\n%s", textOf(t, report))
			}
		})
	}
}

func TestTheTablesAreWhole(t *testing.T) {
	var want []string
	for i, size := range []int{4, 1, 13, 14, 7, 8, 12, 10, 7, 17, 13, 13} { // counted in the contract
		for rank := range size {
			want = append(want, fmt.Sprintf("%d.%d", 7+i, 1+rank))
		}
	}
	if !slices.EqualFunc(rows, want, func(r row, id string) bool { return r.id == id }) {
		t.Errorf("rows are not %v", want)
	}
}

func TestTheManualListsTheRulesAndRows(t *testing.T) {
	manual, err := os.ReadFile(filepath.Join(testenv.Root(t), "docs", "gar.md"))
	must(t, err)
	var want, got []string
	for _, known := range rules {
		var served []string
		for _, r := range rows {
			if r.rule == known {
				served = append(served, r.id)
			}
		}
		want = append(want, strings.TrimSpace(fmt.Sprintf("%s %s %s", known.code, known.severity, strings.Join(served, ", "))))
	}
	for _, r := range rows {
		if r.rule == nil {
			want = append(want, "unreachable "+r.id)
		}
	}
	for _, line := range regexp.MustCompile("(?m)^\\| `([a-z0-9-]+)` \\| (error|warning) \\|[^|]+\\|(?:([^|\n]*)\\|)?$").FindAllStringSubmatch(string(manual), -1) {
		got = append(got, strings.Join(strings.Fields(strings.Join(line[1:], " ")), " "))
	}
	for _, line := range regexp.MustCompile(`(?m)^\| (\d+\.\d+) \|[^|]+\|[^|]+\|$`).FindAllStringSubmatch(string(manual), -1) {
		got = append(got, "unreachable "+line[1])
	}
	if !slices.Equal(got, want) {
		t.Errorf("docs/gar.md says:\n%s\nthe code says:\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

// A rule that the list of rules lacked would be left out of every report.
func TestEveryRuleIsListedOnce(t *testing.T) {
	sources, err := filepath.Glob("rules_*.go")
	must(t, err)
	var defined, listed []string
	for _, path := range sources {
		source, err := os.ReadFile(path)
		must(t, err)
		for _, found := range regexp.MustCompile(`= define\("([^"]+)"`).FindAllSubmatch(source, -1) {
			defined = append(defined, string(found[1]))
		}
	}
	for _, known := range rules {
		listed = append(listed, known.code)
	}
	slices.Sort(defined)
	if slices.Sort(listed); !slices.Equal(slices.Compact(defined), listed) {
		t.Errorf("defined: %v\nlisted: %v", defined, listed)
	}
}
