package directory

import (
	"cmp"
	"slices"
	"strings"

	"annuaire/internal/change"
	"annuaire/internal/dn"
	"annuaire/internal/ent"
	"annuaire/internal/result"
	"annuaire/internal/schema"
	"annuaire/internal/store"
	"annuaire/nomenclatures"
)

// mayLeave judges the state in which a write leaves an entry. Rights come from
// references, so those of a confined writer must not lead out of their scope.
// It first puts back the members and profiles that a replace dropped unseen.
func (w *viewer) mayLeave(v *store.View, r *revision) error {
	d := w.d
	if w.isDeputy() {
		return w.mayLeaveAsDeputy(v, r)
	} else if w.role == roleAdministrator {
		return nil
	}
	w.keepUnseen(v, r)
	after := d.synthetic(r.after)
	after.ID = r.id()
	judge := w.mayChange
	if r.record == nil {
		judge = w.mayCreate
	}
	if err := judge(v, r, after); err != nil {
		return err
	}
	return cmp.Or(w.mayEquip(v, r, after), w.mayPassRightsOn(v, r), w.mayKeepOwnValues(r), w.mayMoveRights(v, r, after))
}

// mayCreate wants one power to allow the whole of a new entry.
func (w *viewer) mayCreate(v *store.View, r *revision, after *store.Record) error {
	d, kind := w.d, w.d.administeredKind(after)
	powers := slices.DeleteFunc(slices.Clone(w.powers), func(p *power) bool {
		return !p.allows(RightCreate) || kind == KindStructure || !slices.Contains(p.kinds, kind)
	})
	return underOne(powers, errDenied("you may not add this kind of entry"), func(p *power) error {
		if !d.isInScope(v, p, after) {
			return errDenied("the entry must belong to your school, by ENTPersonStructRattach, a pupil, owner or ENTApplicationProprietaire")
		}
		if err := w.mayPlace(v, p, r, after); err != nil {
			return err
		}
		for _, changed := range change.Diff(r.before, r.after) {
			t := d.typeOf(changed)
			// No entry can be made without its classes and its names.
			if !d.writes(p, t) && !d.readable.names.Has(t) && t != d.types.login && t != d.types.passwordChanged {
				return errDenied("you may not write " + t.Name)
			}
			if err := w.mayChangeValues(v, p, after, changed); err != nil {
				return err
			}
		}
		if r.members.hasAny() && !p.lists(d.types.member) {
			return errDenied("you may not write member")
		}
		return w.mayChangeMembers(v, p, after, r.members)
	})
}

func (d *edition) typeOf(changed change.Values) *schema.AttributeType {
	description, _ := d.schema.Describe(changed.Attribute)
	return description.Type
}

// mayChange wants each attribute of a Modify or a Rename allowed by one power.
func (w *viewer) mayChange(v *store.View, r *revision, after *store.Record) error {
	d, isRenamed := w.d, r.before.DN != r.after.DN
	if isRenamed {
		err := underOne(w.powersOver(v, r.record, RightModify), errDenied("you may not rename this entry"), func(p *power) error {
			return cmp.Or(w.mayHandle(v, p, r.record, d.types.uid), w.mayPlace(v, p, r, after))
		})
		if err != nil {
			return err
		}
	}
	for _, changed := range change.Diff(r.before, r.after) {
		t := d.typeOf(changed)
		powers := w.powersToChange(v, r.record, t)
		if len(powers) == 0 && !isRenamed {
			// mayModify has seen the edits, so this needs no power or follows from them.
			powers = append(w.powersOver(v, r.record, RightModify), w.leastPower())
		}
		err := underOne(powers, errDenied("you may not change "+t.Name+" on this entry"), func(p *power) error {
			return cmp.Or(w.mayChangeValues(v, p, after, changed), w.mayLetGo(v, p, r, after))
		})
		if err != nil {
			return err
		}
	}
	// editMembers keeps a group's own administrators to the members that they see.
	if r.members.touched().IsEmpty() || w.role == rolePerson && w.administers(v, r.record) {
		return nil
	}
	powers := w.powersToChange(v, r.record, d.types.member)
	if len(powers) == 0 {
		powers = append(powers, w.leastPower())
	}
	return underOne(powers, nil, func(p *power) error { return w.mayChangeMembers(v, p, r.record, r.members) })
}

// leastPower bounds what is done with no power: it has no school for a person,
// and those of an application.
func (w *viewer) leastPower() *power {
	if w.role == roleApplication {
		return w.powers[0]
	}
	return new(power)
}

// mayLetGo keeps what is local from becoming shared (SDET 8.2.3.1, 8.2.4.1).
func (w *viewer) mayLetGo(v *store.View, p *power, r *revision, after *store.Record) error {
	d := w.d
	if d.categories[after.Class] != categoryPerson && d.encloses(v, p, r.record) && !d.encloses(v, p, after) {
		return errDenied("the entry must stay in your school: only the administrator makes it shared")
	}
	return nil
}

// mayPlace judges where a confined writer puts an entry. Applications and
// certificates trust entries by their place.
func (w *viewer) mayPlace(v *store.View, p *power, r *revision, after *store.Record) error {
	d, branch := w.d, w.d.layout.GroupsDN()
	if !w.isConfined() {
		return nil
	}
	switch d.categories[after.Class] {
	case categoryPerson:
		branch = d.layout.PeopleDN()
	case categoryApplication:
		branch = d.layout.ApplicationsDN()
		if !p.everywhere && !d.sameDN(r.after.DN, ent.Under(branch, d.types.application.Name, after.First(d.types.application))) {
			return errDenied("a school's application is named by its ENTApplicationId, directly under " + branch)
		}
	}
	if _, parent := dn.Cut(r.after.DN); !v.Find(parent).Within(v.Resolve([]byte(branch)), store.ScopeSubtree) {
		return errDenied("you may put this entry only under " + branch)
	}
	return nil
}

// valueChange is one value that a write adds to or removes from an entry.
type valueChange struct {
	// on is the entry as the write leaves it.
	on      *store.Record
	t       *schema.AttributeType
	value   string
	isAdded bool
}

func (w *viewer) mayChangeValues(v *store.View, p *power, after *store.Record, changed change.Values) error {
	t, added := w.d.typeOf(changed), make(map[string]bool, len(changed.Added))
	for _, value := range changed.Added {
		added[value] = true
	}
	for _, value := range differing(changed) {
		if err := w.mayChangeValue(v, p, valueChange{after, t, value, added[value]}); err != nil {
			return err
		}
	}
	return nil
}

func (w *viewer) mayChangeValue(v *store.View, p *power, c valueChange) error {
	types, name, on := &w.d.types, c.t.Name, w.d.categories[c.on.Class]
	switch {
	case strings.HasSuffix(name, "Jointure") && !strings.EqualFold(ent.Field(c.value, 0), "ENT"):
		// A feed adopts the entry that carries one of its keys.
		return errDenied(name + ": only the administrator sets a key other than ENT$<key> (SDET 4.4.7)")
	case c.isAdded && c.t == types.objectClass && c.value == "extensibleObject":
		// It would let a group carry a profile, or a person a UAI.
		return errDenied("only the administrator adds the class extensibleObject")
	case c.t == types.grant && on != categoryApplication:
		return errDenied(name + ": only the administrator makes an application of another account")
	case c.isAdded && on != categoryPerson && (c.t == types.password && on != categoryApplication || c.t == types.uid):
		return errDenied(name + ": only the administrator makes an account of what is not a person")
	case c.isAdded && (c.t == types.mail || c.t.Superior == types.mail):
		return w.mayUseAddress(v, p, c)
	case w.isConfined():
		return w.mayChangeWithinScope(v, p, c)
	}
	return nil
}

// mayUseAddress keeps a writer from passing one account off as another, in the
// applications that find people by (mail=x). Families do share addresses, so a
// manager may repeat one among the accounts that they control.
func (w *viewer) mayUseAddress(v *store.View, p *power, c valueChange) error {
	for _, holder := range w.d.holders(v, categoryPerson, w.d.types.mail, c.value) {
		if holder.ID != c.on.ID && (c.t.Name == "ENTPersonAutresMails" || !w.controlsUnder(v, p, holder)) {
			return result.Errorf(result.ConstraintViolation, "%s: this address cannot be used", c.t.Name)
		}
	}
	return nil
}

func (w *viewer) mayChangeWithinScope(v *store.View, p *power, c valueChange) error {
	d, name := w.d, c.t.Name
	switch {
	case c.t == d.types.head, c.t == d.types.headOf, c.t == d.types.functions && ent.IsHeadship(c.value),
		c.t == d.types.profiles && strings.EqualFold(c.value, nomenclatures.ProfileDirection):
		return errDenied(name + ": only the administrator says who heads a school")
	case c.t.Reference != schema.NoReference:
		return w.mayLink(v, p, c)
	case slices.Contains([]string{"ENTStructureUAI", "ENTStructureSIREN"}, name):
		return errDenied(name + ": this value gives rights beyond your school")
	case p.everywhere && p.group == 0:
	case slices.Contains([]string{"uidNumber", "gidNumber", "memberUid"}, name),
		c.t == d.types.objectClass && slices.Contains(classesAboveSchools, c.value),
		c.t == d.types.profiles && ent.ContainsFold(profilesAboveSchools, c.value):
		return errDenied(name + ": this value gives rights beyond your school")
	case c.isAdded && (name == "cn" && d.categories[c.on.Class] == categoryGroup || c.t == d.types.application ||
		c.t == d.types.profiles && !ent.IsNationalProfile(c.value)):
		// Applications trust groups and profiles by name.
		code, _, _ := strings.Cut(c.value, "_")
		if !slices.ContainsFunc(d.holders(v, categoryStructure, d.types.uai, code), func(school *store.Record) bool { return p.schools.has(school.DN) }) {
			return errDenied(name + ": the name of a school's group, profile or application starts with its UAI and an underscore (SDET 4.2.5.5)")
		}
	}
	return nil
}

// mayLink judges a reference that a confined writer adds or removes.
func (w *viewer) mayLink(v *store.View, p *power, c valueChange) error {
	d := w.d
	targetName, _ := cutReference(c.t, c.value)
	target := v.Find(targetName)
	if target == nil || targetName == string(c.on.DN) {
		return nil
	}
	isAllowed := w.covers(v, p, target)
	switch c.t {
	case d.rights.applicationProfiles:
		// It tells the application whom to let in, and gives the profile nothing else.
		isAllowed = isAllowed || target.Class.Is(d.rights.profile) && !d.isLocalGroup(v, target)
	case d.rights.roleProfiles, d.rights.inherits:
		isAllowed = isAllowed && d.spans(v, p, target) && (p.everywhere || d.scopeOf(v, target).isWithin(p.schools))
	case d.types.children:
		// A relative belongs to every school of the pupil, and reads their whole entry.
		leadsOut := c.isAdded && !p.everywhere && !d.schoolsOf(v, target, allPupils).isWithin(p.schools)
		isAllowed = isAllowed && !leadsOut && (!p.isGrant() || w.sight(v, target) == &w.whole)
	case d.types.relatives:
		isAllowed = isAllowed && (!p.isGrant() || c.on.ID == 0 || w.sight(v, c.on) == &w.whole)
	}
	return unless(isAllowed, errDenied(c.t.Name+": you may add and remove only what belongs to your school"))
}
