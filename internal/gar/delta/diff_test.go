package delta_test

import (
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/delta"
	"annuaire/internal/gar/model"
)

type edit = func(*model.Records)

func edited(edits ...edit) *model.Records {
	records := sample(archive.SecondDegree)
	for _, change := range edits {
		if change != nil {
			change(records)
		}
	}
	return records
}

func withRespAff(r *model.Records) {
	r.RespAffs = []model.RespAff{{Identifiant: "p1", Mails: []string{"p1@example.org"}}}
}

func TestWhatADeltaCarries(t *testing.T) {
	type counts = delta.RequestCounts
	for name, c := range map[string]struct {
		both, after   edit
		pupils, staff counts
	}{
		"nothing": {},
		"origin":  {after: func(r *model.Records) { r.Eleves[0].Origin = "elsewhere" }},
		"order": {after: func(r *model.Records) {
			slices.Reverse(r.Eleves[0].Enseignements)
			slices.Reverse(r.Personnels[0].Fonctions)
			slices.Reverse(r.Eleves)
		}},
		"what is cut anyway": {
			both:  func(r *model.Records) { r.Eleves[0].Nom = strings.Repeat("é", 600) },
			after: func(r *model.Records) { r.Eleves[0].Nom += "x" },
		},
		"arrival":          {after: func(r *model.Records) { r.Eleves = append(r.Eleves, model.Eleve{Person: person("e3")}) }, pupils: counts{Adds: 1}},
		"departure":        {after: func(r *model.Records) { r.Personnels = nil }, staff: counts{Deletes: 1}},
		"cleared value":    {after: func(r *model.Records) { r.Eleves[0].DateNaissance = time.Time{} }, pupils: counts{Modifies: 1}},
		"class that goes":  {after: func(r *model.Records) { r.Classes = r.Classes[1:] }, pupils: counts{Modifies: 1}, staff: counts{Modifies: 1}},
		"school that goes": {after: func(r *model.Records) { r.Etabs = r.Etabs[1:] }, pupils: counts{Deletes: 2}, staff: counts{Modifies: 1}},
		"pupil becomes staff": {after: func(r *model.Records) {
			r.Personnels = append(r.Personnels, model.Personnel{Person: person("e2"), Fonctions: []model.Fonction{{UAI: college, Code: "AED"}}})
			r.Eleves = r.Eleves[:1]
		}, pupils: counts{Deletes: 1}, staff: counts{Adds: 1}},
		"identifier becomes shared":  {after: func(r *model.Records) { r.Eleves = append(r.Eleves, model.Eleve{Person: person("e2")}) }, pupils: counts{Deletes: 1}},
		"identifier in another case": {after: func(r *model.Records) { r.Eleves = append(r.Eleves, model.Eleve{Person: person("E2")}) }, pupils: counts{Adds: 1}},
		"$ in labels and names": {after: func(r *model.Records) {
			r.Classes[0].Libelle, r.MEFs[0].Libelle, r.Matieres[0].Libelle, r.Eleves[0].Nom = "a$b", "c$d", "e$f", "Ke$ha"
		}, pupils: counts{Modifies: 1}},
		"$ in a code that no request cites": {both: func(r *model.Records) { r.Classes[1].Code = "2$B" }},
		"rival label that no school uses": {after: func(r *model.Records) {
			r.MEFs = append(r.MEFs, model.MEF{Source: "Z", Code: "10010012110", Libelle: "Autre"})
		}},
		"unchanged RespAff":           {both: withRespAff, after: func(r *model.Records) { r.Eleves = r.Eleves[:1] }, pupils: counts{Deletes: 1}},
		"unchanged person without ID": {both: func(r *model.Records) { r.Eleves[1].ID = "" }},
		"school of someone never sent": {
			both: func(r *model.Records) { r.Eleves[1].StructRattach = "0350003C" },
			after: func(r *model.Records) {
				r.Eleves, r.Etabs = r.Eleves[:1], append(r.Etabs, model.Etab{UAI: "0350003C"})
			},
		},
	} {
		t.Run(name, func(t *testing.T) {
			previous, current := edited(c.both), edited(c.both, c.after)
			d := textsOf(diff(t, previous, current)).mustRead(t, archive.SecondDegree)
			same(t, "requests", []counts{c.pupils, c.staff}, []counts{d.Counts().Eleves, d.Counts().Personnels})
			same(t, "nodes", sorted(current), merge(t, d, previous).Nodes)
			same(t, "previous", edited(c.both), previous)
			same(t, "current", edited(c.both, c.after), current)
		})
	}
}

func TestWhatADeltaCannotCarry(t *testing.T) {
	twoSources := func(r *model.Records) {
		r.Etabs[1].Source = "B"
		r.Eleves[0].Classes = append(r.Eleves[0].Classes, ref(lycee, "2B"))
	}
	for name, c := range map[string]struct {
		both, after edit
		reason      string
	}{
		"degree":          {after: func(r *model.Records) { r.Degree = archive.FirstDegree }, reason: "another degree"},
		"new RespAff":     {after: withRespAff, reason: "RespAff"},
		"renamed RespAff": {withRespAff, func(r *model.Records) { r.Personnels[0].Nom = "Autre" }, "RespAff"},
		"rival MEF": {twoSources, func(r *model.Records) {
			r.MEFs = append(r.MEFs, model.MEF{Source: "B", Code: "10010012110", Libelle: "Autre"})
		}, "the MEF 10010012110"},
		"rival subject": {twoSources, func(r *model.Records) {
			r.Matieres = append(r.Matieres, model.Matiere{Source: "B", Code: "020700", Libelle: "Autre"})
		}, "the subject 020700"},
		"$ in a class": {after: func(r *model.Records) {
			r.Classes[0].Code, r.Eleves[0].Classes[0].Code = "6$A", "6$A"
		}, reason: "GARPersonClasses holds a $"},
		"$ in a subject":     {after: func(r *model.Records) { r.Personnels[0].Classes[0].Matiere = "A$B" }, reason: "GarEnsClassesMatieres holds a $"},
		"$ in a discipline":  {after: func(r *model.Records) { r.Personnels[0].Fonctions[0].Discipline = "A$B" }, reason: "GARPersonFonctions holds a $"},
		"no ID":              {after: func(r *model.Records) { r.Eleves[0].ID = "" }, reason: "has no GARPersonIdSecondaire"},
		"shared ID":          {after: func(r *model.Records) { r.Eleves[0].ID = "e2" }, reason: "shares a GARPersonIdSecondaire"},
		"space in a value":   {after: func(r *model.Records) { r.Personnels[0].Mails[0] += " " }, reason: "GARPersonMail starts or ends"},
		"space in a deleted": {func(r *model.Records) { r.Eleves[1].ID = "e2 " }, func(r *model.Records) { r.Eleves = r.Eleves[:1] }, "an identifier in Eleve"},
		"impossible date":    {after: func(r *model.Records) { r.Eleves[0].DateNaissance = time.Date(12014, 1, 1, 0, 0, 0, 0, time.UTC) }, reason: delta.FaultDate},
		"value read as none": {after: func(r *model.Records) { r.Personnels[0].Fonctions[0].Discipline = "-" }, reason: "the Enseignant files"},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := delta.Diff(edited(c.both), edited(c.both, c.after))
			if !errors.Is(err, delta.ErrNeedsComplete) || !strings.Contains(err.Error(), c.reason) {
				t.Fatalf("got %v, want a refusal about %q", err, c.reason)
			}
			for _, personal := range []string{"e1", "e2", "p1"} {
				if strings.Contains(err.Error(), personal) {
					t.Errorf("%q names a person", err)
				}
			}
		})
	}
}

func TestNothingIsSentOfWhoIsLeftOut(t *testing.T) {
	leftOut := func(r *model.Records) {
		people := []model.Person{person("secret1"), person("secret2"), person("secret3"), person("secret3"), person("secret" + strings.Repeat("4", 64))}
		people[0].StructRattach, people[1].Prenom = "0999999Z", ""
		for _, who := range people {
			r.Eleves = append(r.Eleves, model.Eleve{Person: who, Enseignements: []string{"SECRET"}})
		}
	}
	for _, pair := range [][2]*model.Records{{edited(), edited(leftOut)}, {edited(leftOut), edited()}} {
		same(t, "files", textsOf(diff(t, edited(), edited())), textsOf(diff(t, pair[0], pair[1])))
	}
	files := textsOf(whole(t, sample(archive.FirstDegree)))
	if strings.Contains(files[delta.KindPersonnel], "p1@example.org") {
		t.Error("a first-degree delta has an e-mail that the complete archive lacks")
	}
}

func TestCountsAsJSON(t *testing.T) {
	got, err := json.Marshal(whole(t, edited()).Counts())
	if err != nil {
		t.Fatal(err)
	}
	same(t, "JSON", `{"eleves":{"adds":2,"modifies":0,"deletes":0},"personnels":{"adds":1,"modifies":0,"deletes":0},`+
		`"etablissements":2,"classes":2,"groupes":1,"matieres":2,"mefs":1}`, string(got))
}
