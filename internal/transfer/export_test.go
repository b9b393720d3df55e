package transfer

import (
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"annuaire/internal/directory"
	"annuaire/internal/directory/directorytest"
	"annuaire/internal/entry"
	"annuaire/internal/ldif"
)

const (
	exportedSchool = "ENTStructureUAI=0019001D," + directorytest.Structures
	exportedPupil  = "uid=zoe," + directorytest.People
)

func directoryToExport(t *testing.T) *directorytest.Directory {
	t.Helper()
	d := directorytest.New(t)
	d.Load(`dn: ` + exportedSchool + `
objectClass: ENTEtablissement
ENTStructureUAI: 0019001D
ou: Tilleuls
ENTStructureNomCourant: Collège "Les Tilleuls"; annexe
postalCode: 01000

dn: ` + exportedPupil + `
objectClass: ENTEleve
uid: zoe
ENTPersonLogin: zoe
cn: Zoé
cn;lang-br: Zoe Vihan
sn: =1+1
userPassword: a long enough secret
jpegPhoto:: /9j/AA==
ENTPersonStructRattach: ` + exportedSchool + `
ENTEleveClasses: ` + exportedSchool + `$3E1
ENTPersonFonctions: ` + exportedSchool + `$DOC

dn: cn=club,` + directorytest.Groups + `
objectClass: groupOfNames
cn: club
member: ` + exportedPupil + `

dn: cn=vide,` + directorytest.Groups + `
objectClass: groupOfUniqueNames
cn: vide
`)
	return d
}

func exportedText(t *testing.T, d *directorytest.Directory, request Export) string {
	t.Helper()
	var out strings.Builder
	if _, err := request.Run(t.Context(), d.Directory, d.Admin, &out); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func exportedEntries(t *testing.T, d *directorytest.Directory, request Export) (entries []*entry.Entry) {
	t.Helper()
	request.Format = "ldif"
	for reader := ldif.NewReader(strings.NewReader(exportedText(t, d, request)), "export"); ; {
		e, err := reader.Next()
		if errors.Is(err, io.EOF) {
			return entries
		} else if err != nil {
			t.Fatal(err)
		}
		entries = append(entries, e)
	}
}

func exportedRows(t *testing.T, d *directorytest.Directory, filter string, attributes ...string) [][]string {
	t.Helper()
	text, isMarked := strings.CutPrefix(exportedText(t, d, Export{Format: "csv", Filter: filter, Attributes: attributes}), "\ufeff")
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma = ';'
	rows, err := reader.ReadAll()
	if err != nil || !isMarked || strings.Count(text, "\r\n") != len(rows) {
		t.Fatalf("%v in %q", err, text)
	}
	return rows
}

func TestWhatEachFormatCarries(t *testing.T) {
	d := directoryToExport(t)
	pupil := exportedEntries(t, d, Export{Base: exportedPupil})[0]
	for name, want := range map[string]bool{
		"userPassword": true, "pwdChangedTime": true, "entryUUID": true, "createTimestamp": true, "modifiersName": true, "cn;lang-br": true,
		"memberOf": false, "entryDN": false, "hasSubordinates": false,
	} {
		if (pupil.Get(name) != nil) != want {
			t.Errorf("%s: %q", name, pupil.Get(name))
		}
	}
	for _, format := range []string{"dsml", "csv"} {
		text := exportedText(t, d, Export{Format: format, Attributes: []string{"*", "+"}})
		if strings.Contains(text, "userPassword") || strings.Contains(text, pupil.First("userPassword")) || !strings.Contains(text, "memberOf") {
			t.Errorf("%s:\n%s", format, text)
		}
	}
	if found := exportedEntries(t, d, Export{Filter: "(userPassword=*)"}); len(found) > 0 {
		t.Error("a filter saw a password")
	}
	for attribute, want := range map[string]entry.Attribute{
		"uniqueMember": {Name: "uniqueMember", Values: []string{""}},
		"sn":           {Name: "objectClass", Values: []string{"groupOfUniqueNames"}},
	} {
		got := exportedEntries(t, d, Export{Filter: "(cn=vide)", Attributes: []string{attribute}})[0]
		if diff := cmp.Diff([]entry.Attribute{want}, got.Attributes); diff != "" {
			t.Error(diff)
		}
	}
}

func TestARefusedExportWritesNothing(t *testing.T) {
	d := directorytest.New(t)
	for want, request := range map[string]Export{
		`--filter: the schema has no attribute "nom"`:     {Format: "csv", Filter: "(&(cn=a)(!(nom=a)))"},
		`--attributes: the schema has no attribute "nom"`: {Format: "ldif", Attributes: []string{"cn", "nom"}},
		"only LDIF carries password hashes":               {Format: "dsml", Attributes: []string{"2.5.4.35"}},
		"o=elsewhere: ":                                   {Format: "dsml", Base: "o=elsewhere"},
	} {
		var out strings.Builder
		if _, err := request.Run(t.Context(), d.Directory, d.Admin, &out); !strings.Contains(fmt.Sprint(err), want) || out.Len() > 0 {
			t.Errorf("got %v and %d bytes, want %s", err, out.Len(), want)
		}
	}
	d.Load("dn: " + exportedPupil + "\nobjectClass: inetOrgPerson\nuid: zoe\ncn: a\nsn: a\nuserPassword: a long enough secret\n")
	person, err := d.Authenticate(t.Context(), directory.Client{Confidential: true}, exportedPupil, "a long enough secret")
	if err != nil {
		t.Fatal(err)
	}
	if _, err := (Export{Format: "ldif"}).Run(t.Context(), d.Directory, person, io.Discard); !strings.Contains(fmt.Sprint(err), "only cn=admin") {
		t.Errorf("a person's export: %v", err)
	}
}

func addBranch(d *directorytest.Directory, name, parent, description string) string {
	d.Load(fmt.Sprintf("dn: ou=%s,%s\nobjectClass: organizationalUnit\nou: %[1]s\ndescription: %[3]s\n", name, parent, description))
	return "ou=" + name + "," + parent
}

func TestParentsComeFirstAfterAMove(t *testing.T) {
	d := directorytest.New(t)
	oldest := addBranch(d, "a", directorytest.Suffix, "kept")
	addBranch(d, "b", oldest, "kept")
	youngest := addBranch(d, "d", addBranch(d, "c", directorytest.Suffix, "kept"), "left out")
	if _, err := d.Rename(t.Context(), d.Admin, directory.Rename{DN: oldest, NewRDN: "ou=a", NewSuperior: &youngest}, directory.WriteOptions{}); err != nil {
		t.Fatal(err)
	}
	var order []string
	for _, e := range exportedEntries(t, d, Export{Filter: "(description=kept)"}) {
		order = append(order, e.First("ou"))
	}
	if !slices.Equal(order, []string{"c", "a", "b"}) {
		t.Errorf("got %v", order)
	}
}

// interrupting runs an action while the export waits on its first write.
type interrupting struct {
	strings.Builder
	action func() error
}

func (w *interrupting) Write(p []byte) (int, error) {
	if w.Len() == 0 {
		if err := w.action(); err != nil {
			return 0, err
		}
	}
	return w.Builder.Write(p)
}

func TestWhatHappensDuringAnExport(t *testing.T) {
	d := directorytest.New(t)
	branch := addBranch(d, "big", directorytest.Suffix, strings.Repeat("a", 2*exportChunk))
	late := addBranch(d, "late", branch, "before")
	during := func(ctx context.Context, action func() error) (string, error) {
		out := &interrupting{action: action}
		_, err := Export{Format: "ldif"}.Run(ctx, d.Directory, d.Admin, out)
		return out.String(), err
	}

	text, err := during(t.Context(), func() error {
		change := "dn: " + late + "\nchangetype: modify\nreplace: description\ndescription: after\n"
		_, err := d.Directory.Load(t.Context(), d.Admin, directory.Load{Action: "test", Open: func() (entry.RequestReader, error) {
			return ldif.NewReader(strings.NewReader(change), ""), nil
		}})
		return err
	})
	if err != nil || !strings.Contains(text, "description: before") || d.One("(ou=late)").First("description") != "after" {
		t.Errorf("a new generation: %v", err)
	}

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if _, err := during(ctx, func() error { cancel(); return nil }); !errors.Is(err, context.Canceled) {
		t.Errorf("an interruption: %v", err)
	}

	_, err = during(t.Context(), func() error {
		_, err := d.Rename(t.Context(), d.Admin, directory.Rename{DN: branch, NewRDN: "ou=other"}, directory.WriteOptions{})
		return err
	})
	if !strings.Contains(fmt.Sprint(err), "a branch was renamed") {
		t.Errorf("a renamed branch: %v", err)
	}
}

func TestColumnsAndLabels(t *testing.T) {
	d := directoryToExport(t)
	const school = `Collège "Les Tilleuls"; annexe`
	want := [][]string{
		{"dn", "sn", "cn", "cn;lang-br", "mail", "jpegPhoto", "ENTEleveClasses", "ENTEleveClasses (libellé)"},
		{exportedPupil, "'=1+1", "Zoé|Zoe Vihan", "Zoe Vihan", "", "base64:/9j/AA==", exportedSchool + "$3E1", school + " / 3E1"},
	}
	if diff := cmp.Diff(want, exportedRows(t, d, "(uid=zoe)", "SURNAME", "cn", "cn;lang-BR", "sn", "mail", "jpegPhoto", "ENTEleveClasses")); diff != "" {
		t.Error(diff)
	}
	if got := exportedRows(t, d, "(uid=zoe)", "ENTPersonFonctions")[1][2]; !strings.HasPrefix(strings.ToLower(got), strings.ToLower(school)+" / document") {
		t.Errorf("the label of a function is %q", got)
	}
	want = [][]string{{"dn", "ENTStructureUAI", "ENTStructureNomCourant", "postalCode"}, {exportedSchool, "0019001D", school, "'01000"}}
	if diff := cmp.Diff(want, exportedRows(t, d, "(objectClass=ENTStructure)")); diff != "" {
		t.Error(diff)
	}
	d.Load("dn: ou=Informatique," + directorytest.Structures + "\nobjectClass: organizationalUnit\nobjectClass: supannEntite\nou: Informatique\nsupannCodeEntite: INFO\n\n" +
		"dn: ou=Réseaux," + directorytest.Structures + "\nobjectClass: organizationalUnit\nobjectClass: supannEntite\nou: Réseaux\nsupannCodeEntite: RES\nsupannCodeEntiteParent: INFO\n")
	if got := exportedRows(t, d, "(supannCodeEntite=RES)", "supannCodeEntiteParent")[1]; !slices.Equal(got[1:], []string{"INFO", "Informatique"}) {
		t.Errorf("an entity's code gives %q", got)
	}
	for profile, names := range usualColumns {
		if err := (Export{Attributes: strings.Fields(names)}).checkAttributes(d.Schema()); err != nil {
			t.Errorf("%s: %v", profile, err)
		}
	}
}

func TestCellsThatASpreadsheetWouldChange(t *testing.T) {
	for _, cell := range []string{
		"=A1", "+33 6 39 98 00 11", "-2", "@SUM(1)", "\tx", "\rx", " \n=1", "  =1", "\u00a0+1", "\u200b=1", "＝1", "＋1", "－1", "＠a", "﹦1", "'=1",
		"01000", "0639980011", "06.39.98.00.11", "123456789012", "1 000", "1,50", "3E1", "6-1", "1/2", "12:30", "6 A", "50%", "(1)", "1 MARS", "SEPT2", " 12",
	} {
		if !needsApostrophe(cell) {
			t.Errorf("%q is left as it is", cell)
		}
	}
	for _, cell := range []string{"", "Zoé", "'t Hart", "a=b", "35000", "0", "0019001D", "6B", "3EME1", "06 39 98 00 11", "31/12/2012", "12 rue de Mai", "01|02"} {
		if needsApostrophe(cell) {
			t.Errorf("%q gets an apostrophe", cell)
		}
	}
}

func TestACellTooLongIsCutAndReported(t *testing.T) {
	if text, isCut := joinInCell([]string{strings.Repeat("é", cellLength)}); isCut || len(text) != 2*cellLength {
		t.Error("a cell that fits was cut")
	}
	if text, isCut := joinInCell([]string{"a", strings.Repeat("😀", cellLength/2)}); !isCut || text != "a|"+cutMark {
		t.Errorf("got %.40q", text)
	}
	d := directorytest.New(t)
	base := addBranch(d, "long", directorytest.Suffix, strings.Repeat("a", cellLength+1))
	report, err := Export{Format: "csv", Base: base}.Run(t.Context(), d.Directory, d.Admin, io.Discard)
	if err != nil || len(report.Warnings) != 1 || !strings.HasPrefix(report.Warnings[0], "1 cells were too long") {
		t.Errorf("%+v, %v", report, err)
	}
}
