package directory_test

import (
	"fmt"
	"slices"
	"testing"

	"annuaire/internal/directory"
	"annuaire/internal/entry"
)

func TestNarrowingChangesNoResult(t *testing.T) {
	t.Parallel()
	w := populated(t)
	w.Load(adult("nomme") + teacher("partage", schoolB, "ENTAuxEnsClasses: "+schoolA+"$6A") +
		relative("separe", "eleve", "ENTAuxPersRelEleveEleve: "+person("ailleurs")) + adult("seul"))
	w.must(w.Replace(w.Admin, schoolB, "ENTStructureResponsable", person("nomme")))
	callers := []string{app("narrowed"), app("plain"), account}
	for _, uid := range []string{"eleve", "rouge", "parent", "contact", "mere", "prof", "chef", "chefb", "nomme", "partage", "separe", "seul"} {
		callers = append(callers, person(uid))
	}
	const text = "(&(objectClass=*)(!(cn=foule)))"
	few := map[string][]string{}
	for _, dn := range callers {
		found, err := w.SearchAs(w.as(dn), text, "1.1")
		w.must(err)
		few[dn] = names(found)
	}
	w.must(w.RunBatch(t.Context(), w.Admin, "test", func(b *directory.Batch) error {
		for i := range directory.ManyCandidates {
			uid := fmt.Sprint("f", i)
			e := &entry.Entry{DN: person(uid)}
			e.Set("objectClass", "person", "uidObject")
			e.Set("uid", uid)
			e.Set("cn", "foule")
			e.Set("sn", "foule")
			if err := b.Add(e, nil); err != nil {
				return err
			}
		}
		return nil
	}))
	for _, dn := range callers {
		found, err := w.SearchAs(w.as(dn), text, "1.1")
		w.must(err)
		w.same(names(found), few[dn]...)
	}
	strangers, err := w.Strangers(w.as(person("eleve")))
	if w.must(err); len(strangers) < directory.ManyCandidates || !slices.Contains(strangers, person("chefb")) {
		t.Errorf("narrowing spares only %d entries", len(strangers))
	}
}
