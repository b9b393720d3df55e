package ent

import (
	"fmt"
	"strings"
	"testing"

	"annuaire/internal/dn"
	"annuaire/internal/schema"
)

func TestLayouts(t *testing.T) {
	s := schema.Builtin()
	for _, c := range []struct {
		given                     Layout
		people, groups, schoolRDN string
		entries                   int
	}{
		{Layout{Suffix: "DC=ent, DC=fr"}, "ou=personnes,dc=ent,dc=fr", "ou=groupes,dc=ent,dc=fr", "ENTStructureUAI", 16},
		{Layout{Suffix: "o=Université", Profile: ProfileSupAnn}, "ou=people,o=Université", "ou=groups,o=Université", "ENTStructureUAI", 6},
		{Layout{Suffix: "c=FR", People: "élèves, etc", SchoolRDN: "entstructuresiren"}, `ou=élèves\, etc,c=FR`, "ou=groupes,c=FR", "ENTStructureSIREN", 16},
	} {
		l, err := c.given.Complete(s)
		if err != nil {
			t.Fatal(err)
		}
		if l.PeopleDN() != c.people || l.GroupsDN() != c.groups || l.SchoolRDN != c.schoolRDN || len(l.FirstEntries()) != c.entries {
			t.Errorf("%+v gives %s, %s, %s and %d entries", c.given, l.PeopleDN(), l.GroupsDN(), l.SchoolRDN, len(l.FirstEntries()))
		}
		if again, err := l.Complete(s); again != l || err != nil {
			t.Errorf("completing %+v again gives %+v, %v", l, again, err)
		}
		made := map[string]bool{}
		for _, e := range l.FirstEntries() {
			if e.DN == l.AdminDN() {
				e.Set("userPassword", "secret")
			}
			_, parent := dn.Cut(e.DN)
			if err := s.Check(e); err != nil || e.DN != l.Suffix && !made[parent] {
				t.Errorf("%s is invalid (%v) or comes before its parent", e.DN, err)
			}
			made[e.DN] = true
		}
	}
}

func TestRefusedLayouts(t *testing.T) {
	for given, cause := range map[Layout]string{
		{}:                                      "not a DN",
		{Suffix: "ent.example"}:                 "not a DN",
		{Suffix: "cn=ent"}:                      "must start with",
		{Suffix: "dc=a+o=b"}:                    "must start with",
		{Suffix: "o=ent", Profile: "ad"}:        "profile",
		{Suffix: "o=ent", SchoolRDN: "ou"}:      "schools are named",
		{Suffix: "o=ent", People: "ou=people"}:  "plain name",
		{Suffix: "o=ent", People: "STRUCTURES"}: "of its own",
	} {
		if _, err := given.Complete(schema.Builtin()); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%+v: got %v, want %q", given, err, cause)
		}
	}
}

func TestTheTopEntryDescribesTheEstablishment(t *testing.T) {
	for _, c := range []struct {
		layout Layout
		// want is the top entry's o and supannEtablissement, or words of the refusal.
		want string
	}{
		{Layout{Profile: "supann", Suffix: "dc=u,dc=fr"}, "[u] []"},
		{Layout{Profile: "supann", Suffix: "o=U", Name: "Université", Etablissement: "{CNRS}MOY1400"}, "[U Université] [{CNRS}MOY1400]"},
		{Layout{Profile: "supann", Suffix: "dc=u,dc=fr", Etablissement: "{UAI}12"}, "neither a UAI"},
		{Layout{Profile: "supann", Suffix: "c=fr", Name: "U"}, "must start with dc= or o="},
		{Layout{Suffix: "dc=u,dc=fr", Etablissement: "0350936C"}, "only the profile supann"},
	} {
		layout, err := c.layout.Complete(schema.Builtin())
		got := fmt.Sprint(err)
		if err == nil {
			top := layout.FirstEntries()[0]
			got = fmt.Sprint(top.Get("o"), top.Get("supannEtablissement"), schema.Builtin().Check(top))
			c.want += " <nil>"
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("%+v: got %q, want %q", c.layout, got, c.want)
		}
	}
}
