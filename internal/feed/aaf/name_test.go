package aaf

import (
	"archive/zip"
	"errors"
	"testing"
)

func TestFileNames(t *testing.T) {
	for _, want := range []File{
		{Name: "ENT_0350936C_Complet_20130218_Eleve_0000.xml", Prefix: "ENT_0350936C", Date: "20130218", Category: Eleve, UAI: "0350936C"},
		{Name: "A-B_Delta_20240916_PersRelEleve_0039.xml", Prefix: "A-B", Delta: true, Date: "20240916", Category: PersRelEleve, Number: 39},
		{Name: "Delta_X_Complet_20240229_MatiereEducNat_0001.xml", Prefix: "Delta_X", Date: "20240229", Category: Matiere, Number: 1},
		{Name: "ENT_Complet_PersEducNat_0000.xml", Prefix: "ENT", Category: PersEducNat},
		{Name: "complet_20240916_MEFEDUCNAT_0000.XML", Date: "20240916", Category: Mef},
	} {
		got, err := parseName(want.Name)
		must(t, err)
		wantEqual(t, got, &want)
		wantEqual(t, IsFileName(want.Name), true)
	}
	for _, name := range []string{pupilsFile + ".part", "._" + pupilsFile, "ENT_Complet_20240916_Autre_0000.xml", "ficAlimMENESR.dtd"} {
		if IsFileName(name) {
			t.Errorf("%s is taken for an AAF file", name)
		}
	}
}

func TestAnImpossibleDateIsRefused(t *testing.T) {
	const name = "ENT_Complet_20251345_Eleve_0000.xml"
	wantError(t, refusal(t, saved(t, name, wrap("")), Limits{}), name, 0, "YYYYMMDD")
}

func TestDegreeAndAcademieAreKnownBeforeTheFirstRecord(t *testing.T) {
	for _, test := range []struct{ archive, path, body, academie, degree string }{
		{"a.zip", pupilsFile, pupils(1), "", ""},
		{"ENT1DVA.20250915.zip", pupilsFile, pupils(1), "", "1D"},
		{"ENT1D.zip", "ent2d/" + pupilsFile, "", "", "2D"},
		{"ENT2D.zip", pupilsFile, `<!-- codeAcademieExport="14" --><!-- degre="1D" -->` + pupils(1), "14", "1D"},
		{"a.zip", pupilsFile, pupils(1) + `<!-- degre="1D" -->`, "", ""},
	} {
		var announced File
		path := saved(t, test.archive, zipped(t, zip.Store, stored{test.path, wrap(test.body)}))
		summary, err := Read(t.Context(), path, Options{NewSink: func(file *File) func(*Record) error {
			announced = *file
			return nil
		}})
		must(t, err)
		wantEqual(t, []string{announced.Academie, announced.Degree}, []string{test.academie, test.degree})
		wantEqual(t, summary.Files, []*File{&announced})
	}
}

func TestAFileNameCannotForgeALogLine(t *testing.T) {
	for name, want := range map[string]string{"é.xml": "é.xml: bad", "a\nb": `"a\nb": bad`, "a\x9Bb": `"a\x9bb": bad`} {
		wantEqual(t, fileError(name, errors.New("bad")).Error(), want)
	}
}
