package directory

import (
	"slices"
	"strings"

	"github.com/RoaringBitmap/roaring/v2"

	"annuaire/internal/change"
	"annuaire/internal/dn"
	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/result"
	"annuaire/internal/schema"
	"annuaire/internal/store"
	"annuaire/nomenclatures"
)

// What marks those who work above the schools.
var (
	profilesAboveSchools = []string{nomenclatures.ProfileAcademie, nomenclatures.ProfileCollectivite}
	classesAboveSchools  = []string{"ENTAuxNonEnsServAc", "ENTAuxNonEnsCollLoc"}
)

// covers reports whether a confined writer may link to an entry. A link to a
// red-listed pupil makes a parent, who sees more of them than an application does.
func (w *viewer) covers(v *store.View, r *store.Record) bool {
	schools, _ := w.reach()
	return w.d.isIn(v, r, schools) && w.sight(v, r) != &w.redListed
}

// controls reports whether an entry in reach holds no right that the viewer
// lacks, so that taking it over gains nothing and losing it harms no other school.
func (w *viewer) controls(v *store.View, r *store.Record) bool {
	d := w.d
	if _, confined := w.reach(); !confined {
		return true
	}
	links := roaring.Or(v.Referrers(r.DN), v.Groups(r.ID))
	for _, t := range []*schema.AttributeType{d.types.owner, d.types.children} {
		for name := range entry.Values(r.Values(t)) {
			links.Add(v.Resolve(name))
		}
	}
	for linked := range v.Each(links) {
		// The fixed ones are the national profiles, which are judged by name.
		if !d.fixed[string(linked.DN)] && !d.standingOf(linked).departed && !w.covers(v, linked) {
			return false
		}
	}
	schools, _ := w.reach()
	isAbove := func(profile string) bool { return ent.ContainsFold(profilesAboveSchools, profile) }
	return w.covers(v, r) && d.schoolsOf(v, r, allPupils).isWithin(schools) && d.headedBy(v, r).isWithin(w.headed) &&
		!d.hasAuxiliary(r, classesAboveSchools) && !slices.ContainsFunc(entry.Unpack(r.Values(d.types.profiles)), isAbove)
}

// mayLeave judges the state in which a write leaves an entry. Rights come from
// references, so those of a confined writer must not lead out of their schools.
func (w *viewer) mayLeave(v *store.View, r *revision) error {
	d := w.d
	if w.role == roleAdministrator {
		return nil
	}
	after := d.store.Synthetic(r.after)
	after.Class = d.schema.Structural(r.after.Get("objectClass"))
	kind := d.categories[after.Class]
	if r.record == nil && kind != categoryPerson && kind != categoryGroup {
		return errDenied("you may add only people and groups")
	}
	if _, confined := w.reach(); confined {
		if err := w.mayPlace(v, r, after); err != nil {
			return err
		}
	}
	if err := w.mayPassRightsOn(v, r); err != nil {
		return err
	}
	if err := w.mayKeepOwnValues(r); err != nil {
		return err
	}
	for _, changed := range change.Diff(r.before, r.after) {
		description, _ := d.schema.Describe(changed.Attribute)
		added := make(map[string]bool, len(changed.Added))
		for _, value := range changed.Added {
			added[value] = true
		}
		for _, value := range differing(changed) {
			if err := w.mayChangeValue(v, r, valueChange{kind, description.Type, value, added[value]}); err != nil {
				return err
			}
		}
	}
	return nil
}

// mayPlace judges where a confined writer puts an entry, and whom they put in it.
func (w *viewer) mayPlace(v *store.View, r *revision, after *store.Record) error {
	d := w.d
	schools, _ := w.reach()
	if r.record == nil && !d.isIn(v, after, schools) {
		return errDenied("the entry must belong to your school, by ENTPersonStructRattach, a pupil or owner")
	}
	if r.before.DN != r.after.DN {
		// Applications and certificates trust entries by their place.
		branch := d.layout.GroupsDN()
		if d.categories[after.Class] == categoryPerson {
			branch = d.layout.PeopleDN()
		}
		if _, parent := dn.Cut(r.after.DN); !v.Find(parent).Within(v.Resolve([]byte(branch)), store.ScopeSubtree) {
			return errDenied("you may put this entry only under " + branch)
		}
	}
	if w.role == rolePerson && r.record != nil && w.administers(v, r.record) {
		return nil // editMembers keeps them to the members that they see
	}
	for member := range v.Each(r.members.touched()) {
		if !d.isIn(v, member, schools) {
			return errDenied("member: you may add and remove only what belongs to your school")
		}
	}
	return nil
}

// valueChange is one value that a write adds to or removes from a kind of entry.
type valueChange struct {
	on      category
	t       *schema.AttributeType
	value   string
	isAdded bool
}

func (w *viewer) mayChangeValue(v *store.View, r *revision, c valueChange) error {
	types, name := &w.d.types, c.t.Name
	_, confined := w.reach()
	switch {
	case strings.HasSuffix(name, "Jointure") && !strings.EqualFold(ent.Field(c.value, 0), "ENT"):
		// A feed adopts the entry that carries one of its keys.
		return errDenied(name + ": only the administrator sets a key other than ENT$<key> (SDET 4.4.7)")
	case c.isAdded && c.t == types.objectClass && c.value == "extensibleObject":
		// It would let a group carry a profile, or a person a UAI.
		return errDenied("only the administrator adds the class extensibleObject")
	case c.isAdded && c.on != categoryPerson && (c.t == types.password || c.t == types.uid):
		return errDenied(name + ": only the administrator makes an account of what is not a person")
	case c.isAdded && (c.t == types.mail || c.t.Superior == types.mail):
		return w.mayUseAddress(v, r, c)
	case confined:
		return w.mayChangeWithinSchools(v, r, c)
	}
	return nil
}

// mayUseAddress keeps a writer from passing one account off as another, in the
// applications that find people by (mail=x). Families do share addresses, so a
// manager may repeat one among the accounts that they control.
func (w *viewer) mayUseAddress(v *store.View, r *revision, c valueChange) error {
	for _, holder := range w.d.holders(v, categoryPerson, w.d.types.mail, c.value) {
		if holder.ID != r.id() && (c.t.Name == "ENTPersonAutresMails" || !w.controls(v, holder)) {
			return result.Errorf(result.ConstraintViolation, "%s: this address cannot be used", c.t.Name)
		}
	}
	return nil
}

func (w *viewer) mayChangeWithinSchools(v *store.View, r *revision, c valueChange) error {
	d, name := w.d, c.t.Name
	schools, _ := w.reach()
	switch {
	case c.t == d.types.head, c.t == d.types.headOf, c.t == d.types.functions && ent.IsHeadship(c.value),
		c.t == d.types.profiles && strings.EqualFold(c.value, nomenclatures.ProfileDirection):
		return errDenied(name + ": only the administrator says who heads a school")
	case c.t.Reference != schema.NoReference:
		targetName, _ := cutReference(c.t, c.value)
		target := v.Find(targetName)
		if target == nil || targetName == r.after.DN {
			return nil
		}
		// A relative belongs to every school of the pupil.
		leadsOut := c.t == d.types.children && c.isAdded && !d.schoolsOf(v, target, allPupils).isWithin(schools)
		if leadsOut || !w.covers(v, target) {
			return errDenied(name + ": you may add and remove only what belongs to your school")
		}
	case slices.Contains([]string{"uidNumber", "gidNumber", "memberUid", "ENTStructureUAI", "ENTStructureSIREN"}, name),
		c.t == d.types.objectClass && slices.Contains(classesAboveSchools, c.value),
		c.t == d.types.profiles && ent.ContainsFold(profilesAboveSchools, c.value):
		return errDenied(name + ": this value gives rights beyond your school")
	case c.isAdded && (name == "cn" && c.on == categoryGroup || c.t == d.types.profiles && !ent.IsNationalProfile(c.value)):
		// Applications trust groups and profiles by name.
		code, _, _ := strings.Cut(c.value, "_")
		if !slices.ContainsFunc(d.holders(v, categoryStructure, d.types.uai, code), func(school *store.Record) bool { return schools.has(school.DN) }) {
			return errDenied(name + ": the name of a school's group or profile starts with its UAI and an underscore (SDET 4.2.5.5)")
		}
	}
	return nil
}
