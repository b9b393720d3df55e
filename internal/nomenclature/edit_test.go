package nomenclature_test

import (
	"slices"
	"strings"
	"testing"

	"annuaire/internal/nomenclature"
	"annuaire/internal/store"
)

func TestImportingAgainSaysWhatChanged(t *testing.T) {
	s, ref := newSite(t), nomenclature.Ref{Name: "salles"}
	s.load(ref, "A;Atelier", "B;Bureau", "C;Cantine")
	if _, ops := s.load(ref, "C;Cantine", "A;Atelier", "B;Bureau"); ops != 0 {
		t.Errorf("the same list takes %d operations", ops)
	}
	r, _ := s.load(ref, "A;Atelier", "B;Bibliothèque", "D;Dojo")
	got := slices.Concat(r.Added.Examples, r.Changed.Examples, r.Removed.Examples)
	if want := []nomenclature.Code{{Code: "D", Label: "Dojo"}, {Code: "B", Label: "Bibliothèque"}, {Code: "C", Label: "Cantine"}}; !slices.Equal(got, want) || r.Unchanged != 1 || r.IsNew {
		t.Errorf("got %+v", r)
	}
}

// Directories that exist hold these rows.
func TestTheStoredFormat(t *testing.T) {
	s, ref := newSite(t), nomenclature.Ref{Name: "Salles", School: strings.ToLower(brest)}
	rows := func() (text string) {
		_ = s.Inspect(s.Admin, func(v *store.View) error {
			for key, row := range v.Rows(nomenclature.Table, "") {
				text += string(key) + " " + string(row) + "\n"
			}
			return nil
		})
		return text
	}
	s.edit(nomenclature.Create{Ref: ref, Title: "Salles", Replaces: true}, nomenclature.SetCode{Ref: ref, Code: "a1", Label: "Atelier"}, bind(ref, nomenclature.Place{Attribute: "ROOMNUMBER"}, nomenclature.Refuse))
	const want = `code$0290009C$salles$A1 {"code":"a1","label":"Atelier"}
list$0290009C$salles {"title":"Salles","replaces":true,"bindings":[{"attribute":"roomNumber","check":"refuse"}]}
`
	if got := rows(); got != want {
		t.Errorf("got:\n%s", got)
	}
	if s.edit(nomenclature.Drop{Ref: ref}); rows() != "" {
		t.Errorf("a dropped list leaves:\n%s", rows())
	}
}

func TestEditsThatAreRefused(t *testing.T) {
	s, ref := newSite(t), nomenclature.Ref{Name: "salles"}
	s.load(ref, "A;Atelier")
	for cause, edit := range map[string]nomenclature.Edit{
		"exists already":         nomenclature.Create{Ref: ref},
		"up to 64 letters":       nomenclature.Create{Ref: nomenclature.Ref{Name: "a$b"}},
		"seven digits":           nomenclature.Create{Ref: nomenclature.Ref{Name: "a", School: "29"}},
		"no school has the UAI":  nomenclature.SetCode{Ref: nomenclature.Ref{Name: "salles", School: "0751717J"}, Code: "B"},
		"there is no list salle": nomenclature.SetCode{Ref: nomenclature.Ref{Name: "salle"}, Code: "B"},
		"there is no list cnu":   bind(nomenclature.Ref{Name: "cnu"}, nomenclature.Place{Attribute: "title"}, nomenclature.Warn),
		"the code is empty":      nomenclature.SetCode{Ref: ref, Code: " "},
		"control character":      nomenclature.SetCode{Ref: ref, Code: "B", Label: "\x1b[2J"},
		"limit of 128":           nomenclature.SetCode{Ref: ref, Code: strings.Repeat("é", 129)},
		"has no code":            nomenclature.RemoveCode{Ref: ref, Code: "B"},
		"remove it there":        nomenclature.RemoveCode{Ref: nomenclature.Ref{Name: "salles", School: brest}, Code: "A"},
		"is built in":            nomenclature.Drop{Ref: nomenclature.Ref{Name: "profils"}},
		"has no attribute":       bind(ref, nomenclature.Place{Attribute: "salle"}, nomenclature.Warn),
		"holds no codes":         bind(ref, nomenclature.Place{Attribute: "userPassword"}, nomenclature.Warn),
		"bind one of those":      bind(ref, nomenclature.Place{Attribute: "supannRoleEntite"}, nomenclature.Warn),
		"start with a DN":        bind(ref, nomenclature.Place{Attribute: "ENTPersonFonctions"}, nomenclature.Warn),
		"is not a tag":           bind(ref, nomenclature.Place{Attribute: "title", Tag: "a b"}, nomenclature.Warn),
		"numbered from 1":        bind(ref, nomenclature.Place{Attribute: "title", Field: -1}, nomenclature.Warn),
		"the check is":           bind(ref, nomenclature.Place{Attribute: "title"}, nomenclature.Off),
		"is not bound to":        nomenclature.Unbind{Ref: ref, Place: nomenclature.Place{Attribute: "title"}},
	} {
		if ops, err := s.write(edit.Plan); err == nil || !strings.Contains(err.Error(), cause) || ops != 0 {
			t.Errorf("%+v: got %v, want %q", edit, err, cause)
		}
	}
}

func TestShowTakesACodeOrWords(t *testing.T) {
	s, ref := newSite(t), nomenclature.Ref{Name: "corps", School: brest}
	s.load(nomenclature.Ref{Name: "corps"}, "301;MAITRE DE CONFERENCES", "302;Corps 301 bis", "836;INGENIEUR", "-;SANS OBJET")
	s.edit(nomenclature.SetCode{Ref: ref, Code: "900", Label: "Maître d'internat"})
	s.inspect(func(c *nomenclature.Catalogue) {
		for text, want := range map[string]string{
			"": "- 301 302 836 900", "301": "301", "{NCORPS}836": "836", "maitre": "301 900", "Conférences  maître": "301", "-": "-", "?": "", "zzz": "",
		} {
			shown, err := c.Show(ref, text)
			if err != nil {
				t.Fatal(err)
			}
			var codes []string
			for _, code := range shown.Codes {
				codes = append(codes, code.Code.Code)
			}
			if got := strings.Join(codes, " "); got != want {
				t.Errorf("%q: got %q, want %q", text, got, want)
			}
		}
	})
}
