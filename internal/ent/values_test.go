package ent

import (
	"slices"
	"testing"
	"time"

	"annuaire/internal/entry"
)

func TestRelations(t *testing.T) {
	for relation, want := range map[Relation]struct{ responsible, authority bool }{
		"uid=a$10$1$1$1$0": {true, true},
		"uid=a$2$1$2$1$0":  {true, true},  // old codes: the second guardian
		"uid=a$42$0$2$1$0": {true, false}, // new codes: a foster carer
		"uid=a$90$0$3$1$0": {false, false},
		"uid=a$6$0$0$1$0":  {false, false},
		"uid=a$70$1$1$0$0": {true, false}, // the pupil
		"uid=a":            {true, true},
	} {
		if relation.Relative() != "uid=a" || relation.IsResponsible() != want.responsible || relation.HasAuthority() != want.authority {
			t.Errorf("%s: responsible %t, authority %t", relation, relation.IsResponsible(), relation.HasAuthority())
		}
	}
}

func TestADollarInANameDoesNotEndItsField(t *testing.T) {
	value := AsField("ou=a$b,o=ent") + "$DIR"
	if Field(value, 0) != `ou=a\24b,o=ent` || Field(value, 2) != "" || !IsHeadship(value) || IsHeadship("ou=DIR$ENS") {
		t.Errorf("%s is misread", value)
	}
}

func TestIsAdult(t *testing.T) {
	for _, c := range []struct {
		born, today  string
		adult, known bool
	}{
		{"15/06/2008", "2026-06-14", false, true},
		{"15/06/2008", "2026-06-15", true, true},
		{"29/02/2008", "2026-02-28", false, true},
		{"29/02/2008", "2026-03-01", true, true},
		{"31/02/2000", "2026-03-01", false, false},
		{"", "2026-03-01", false, false},
	} {
		now, err := time.Parse(time.DateOnly, c.today)
		if adult, known := IsAdult(c.born, now); err != nil || adult != c.adult || known != c.known {
			t.Errorf("%+v: got %t, %t, %v", c, adult, known, err)
		}
	}
}

func TestWhoNeedsAGuardian(t *testing.T) {
	now := time.Date(2026, 9, 1, 0, 0, 0, 0, time.UTC)
	for attribute, want := range map[[2]string][]string{
		{"ENTPersonDateNaissance", "02/09/2008"}:     {"CI-2"},
		{"ENTPersonDateNaissance", "01/09/2008"}:     nil,
		{"ENTEleveMajeurAnticipe", "O"}:              nil,
		{"ENTElevePersRelEleve", "uid=a$10$1$1$1$0"}: nil,
		{"ENTElevePersRelEleve", "uid=a$42$0$2$1$0"}: {"CI-2"},
	} {
		pupil := new(entry.Entry)
		pupil.Set("objectClass", "ENTEleve")
		pupil.Set(attribute[0], attribute[1])
		var got []string
		for _, breach := range DefaultRules().Breaches(pupil, now) {
			got = append(got, breach.Constraint)
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s: got %q, want %q", attribute, got, want)
		}
	}
}
