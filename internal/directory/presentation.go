package directory

import (
	"cmp"
	"slices"
	"strings"

	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/filter"
	"annuaire/internal/nomenclature"
	"annuaire/internal/schema"
	"annuaire/internal/store"
)

// Abilities says broadly what someone may do, so that pages offer only that. It
// decides nothing: each act is judged when it is made.
type Abilities struct {
	Self Summary
	// MustChangePassword shuts out everything but that change.
	MustChangePassword bool
	IsPerson           bool
	// Administers is for cn=admin and central administrators, and Manages also for
	// heads and the holders of a grant.
	Administers, Manages, Audits, Delegates bool
	// Schools are the person's own, and Managed those that their powers name.
	Schools, Managed []Summary
	// Everywhere says that some power is on the whole directory.
	Everywhere bool
	// Audited and AuditsEverywhere are Managed and Everywhere for the powers that read the logs.
	Audited          []Summary
	AuditsEverywhere bool
	// Creates and Modifies list the kinds of entry that some power lets them.
	Creates, Modifies []Kind
}

// AbilitiesOf refuses an actor who could no longer act, as Confirm does.
func (d *Directory) AbilitiesOf(actor *Actor) (Abilities, error) {
	return produce(d, func(current *edition) (abilities Abilities, err error) {
		err = current.store.View(func(v *store.View) error {
			w, err := current.signedInViewer(v, actor)
			if err == nil {
				abilities = w.abilities(v, actor)
			}
			return err
		})
		return abilities, err
	})
}

func (w *viewer) abilities(v *store.View, actor *Actor) Abilities {
	a := Abilities{
		Self: w.d.summarize(v.Record(w.self), &w.whole), MustChangePassword: w.mustChangePassword, IsPerson: actor.role == rolePerson,
		Schools: w.schoolSummaries(v, w.schools),
	}
	if w.role == roleAdministrator {
		a.Administers, a.Manages, a.Audits, a.Delegates, a.Everywhere, a.Creates, a.Modifies = true, true, true, true, true, everyKind, everyKind
		a.AuditsEverywhere = true
	}
	if w.role != rolePerson {
		return a
	}
	var managed, audited schoolSet
	for _, p := range w.powers {
		a.Manages, a.Audits, a.Delegates, a.Everywhere = true, a.Audits || p.allows(RightAudit), a.Delegates || p.passesOn, a.Everywhere || p.everywhere
		a.AuditsEverywhere = a.AuditsEverywhere || p.everywhere && p.allows(RightAudit)
		for name := range p.schools {
			if managed.add([]byte(name)); p.allows(RightAudit) {
				audited.add([]byte(name))
			}
		}
		for _, kind := range p.kinds {
			if p.allows(RightCreate) && kind != KindStructure && !slices.Contains(a.Creates, kind) {
				a.Creates = append(a.Creates, kind)
			}
			if p.allows(RightModify) && !slices.Contains(a.Modifies, kind) {
				a.Modifies = append(a.Modifies, kind)
			}
		}
	}
	a.Managed, a.Audited = w.schoolSummaries(v, managed), w.schoolSummaries(v, audited)
	return a
}

func (w *viewer) schoolSummaries(v *store.View, schools schoolSet) (found []Summary) {
	for name := range schools {
		if school := w.summary(v, v.Find(name)); school != nil && !slices.Contains(found, *school) {
			found = append(found, *school)
		}
	}
	slices.SortFunc(found, func(a, b Summary) int { return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.DN, b.DN)) })
	return found
}

// Gloss puts one value in words.
type Gloss struct {
	// Entry is the one that the value names or starts with, if the reader sees it.
	Entry *Summary
	// Group is the class or the group of pupils that the value names by its code.
	Group *Summary
	// Label is what the nomenclatures say of its codes.
	Label string
}

// Glossary holds the glosses of some entries' values.
type Glossary map[[2]string]Gloss

// Of returns the gloss of a value, which is empty if there is nothing to add.
func (g Glossary) Of(attribute, value string) Gloss { return g[[2]string{attribute, value}] }

// Gloss explains the values of entries that the actor has read.
func (d *Directory) Gloss(actor *Actor, entries ...*entry.Entry) (Glossary, error) {
	return reading(d, actor, func(w *viewer, v *store.View) (Glossary, error) {
		glossary, lists := Glossary{}, nomenclature.NewCatalogue(v)
		for _, e := range entries {
			for _, attribute := range e.Attributes {
				description, isKnown := w.d.schema.Describe(attribute.Name)
				for _, value := range attribute.Values {
					key := [2]string{attribute.Name, value}
					if _, isDone := glossary[key]; isKnown && !isDone {
						gloss := w.glossReference(v, description.Type, value)
						gloss.Label = lists.Label(e, attribute.Name, value)
						glossary[key] = gloss
					}
				}
			}
		}
		return glossary, nil
	})
}

func (w *viewer) glossReference(v *store.View, t *schema.AttributeType, value string) (gloss Gloss) {
	d := w.d
	if t == d.types.profiles {
		for _, profile := range d.holders(v, categoryGroup, d.types.cn, value) {
			gloss.Entry = cmp.Or(gloss.Entry, w.summary(v, profile))
		}
	} else if strings.HasPrefix(t.Name, "supannEntiteAffectation") || t.Name == "supannCodeEntiteParent" {
		for _, id := range v.Holders(d.types.entityCode, value) {
			gloss.Entry = cmp.Or(gloss.Entry, w.summary(v, v.Record(id)))
		}
	}
	if t.Reference == schema.NoReference {
		return gloss
	}
	target := v.Record(v.Resolve(store.Target(t, []byte(value))))
	gloss.Entry = w.summary(v, target)
	class := "ENTGroupe"
	if strings.Contains(t.Name, "Classe") {
		class = "ENTClasse"
	} else if !strings.Contains(t.Name, "Groupes") {
		return gloss
	}
	if gloss.Entry == nil || t.Reference != schema.LeadingDN {
		return gloss
	}
	wanted := filter.All(filter.Eq("owner", string(target.DN)), filter.Eq("ENTGroupeCode", ent.Field(value, 1)))
	query := v.Compile(wanted)
	for group := range v.Each(d.Find(v, wanted)) {
		if sight := w.sight(v, group); sight != nil && group.Class.Name == class && v.Match(query, group, sight) == store.True {
			gloss.Group = w.summary(v, group)
		}
	}
	return gloss
}
