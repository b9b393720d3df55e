package directory

import (
	"maps"
	"slices"

	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/schema"
	"annuaire/internal/store"
)

// join gives the reference what was entered by hand for the secondary account,
// and shelves that one.
func (g *Regrouping) join() {
	reference, secondary := g.Entry(g.Reference), g.Entry(g.Secondary)
	fed := ent.Owned(g.d.schema, g.v, secondary)
	g.noteOwn(reference, fed)
	g.bring(reference, secondary, fed)
	g.noteRights(reference, secondary, fed)
	for _, protection := range protections {
		if isTrue(g.Reference, g.d.schema.MustAttribute(protection)) {
			g.row.ReferenceFlags = append(g.row.ReferenceFlags, protection)
		} else if secondary.First(protection) == "TRUE" {
			protect(reference, protection)
		}
	}
	g.Revise(g.Reference, reference)
	g.shelve(secondary, fed)
	g.Revise(g.Secondary, secondary)
	g.moveReferences()
}

// noteOwn remembers the reference's values in the attributes that the secondary's
// sources are about to own.
func (g *Regrouping) noteOwn(reference *entry.Entry, fed []string) {
	g.row.Own = map[string][]string{}
	for _, earlier := range g.Carried(reference.DN) {
		maps.Copy(g.row.Own, earlier.Own)
	}
	owned := ent.Owned(g.d.schema, g.v, reference)
	for _, name := range fed {
		if values := reference.Get(name); values != nil && !slices.Contains(owned, name) {
			g.row.Own[name] = values
		}
	}
}

// noteRights remembers what the secondary account must lose if the reference does.
// A value that another secondary brought is left out, since it goes back with that one.
func (g *Regrouping) noteRights(reference, secondary *entry.Entry, fed []string) {
	types := &g.d.types
	g.row.Rights = map[string][]string{}
	for _, t := range []*schema.AttributeType{types.profiles, types.functions, types.headOf, types.children, types.relatives} {
		if slices.Contains(fed, t.Name) {
			continue
		}
		held := newValueSet(t, reference.Get(t.Name))
		for other := range g.v.Each(g.SecondariesOf(reference.DN)) {
			for _, value := range g.d.reconciliationRowOf(g.v, other).Brought[t.Name] {
				held.remove(value)
			}
		}
		for _, value := range secondary.Get(t.Name) {
			if held.has(value) && (t != types.profiles || ent.IsNationalProfile(value)) {
				g.row.Rights[t.Name] = append(g.row.Rights[t.Name], value)
			}
		}
	}
}

// isBrought is false for what makes an account that one, and no other.
func (d *edition) isBrought(t *schema.AttributeType) bool {
	isUnique := slices.ContainsFunc(d.types.namespaces.ofPerson, func(n namespace) bool { return slices.Contains(n.types, t) })
	return !isUnique && !t.Operational && !d.readable.secrets.Has(t) && !slices.Contains(protections, t.Name) &&
		!slices.Contains([]*schema.AttributeType{d.types.objectClass, d.types.validFrom, d.types.validUntil}, t)
}

// bring copies the values that no feed gives. The reference wins where only one fits.
func (g *Regrouping) bring(reference, secondary *entry.Entry, fed []string) {
	d, owned := g.d, ent.Owned(g.d.schema, g.v, reference)
	g.row.Brought = map[string][]string{}
	add := func(t *schema.AttributeType, name string, values ...string) {
		held := newValueSet(t, reference.Get(name))
		for _, value := range values {
			if held.add(value) {
				reference.Add(name, value)
				g.row.Brought[name] = append(g.row.Brought[name], value)
			}
		}
	}
	for _, name := range secondary.Get("objectClass") {
		switch class := d.schema.Class(name); {
		case class.Kind != schema.Auxiliary || ent.HasClass(d.schema, reference, class.Name):
		case fed != nil && ent.IsFedValue(d.schema, "objectClass", name):
			reference.Add("objectClass", name) // it stays for as long as the records give it
		default:
			add(d.types.objectClass, "objectClass", name)
		}
	}
	for _, attribute := range secondary.Attributes {
		description, _ := d.schema.Describe(attribute.Name)
		name, t, values := attribute.Name, description.Type, attribute.Values
		if slices.Contains(fed, t.Name) || !d.isBrought(t) || !d.fitsClasses(reference, t) {
			continue
		}
		switch held := reference.Get(name); {
		case t == d.types.profiles:
			values = nationalProfilesOf(secondary) // the others follow the memberships
		case held == nil:
		case name == "ENTPersonStructRattach" && !slices.Equal(held, values):
			name = "ENTPersonAutresStructRattach"
		case ent.TakesOneValue(t), slices.Contains(owned, t.Name) && !Accumulates(name):
			continue
		}
		add(t, name, values...)
	}
	if reference.Get(ent.SourceAttribute) == nil {
		d.giveGARIdentifier(reference)
	}
}

func (d *edition) fitsClasses(e *entry.Entry, t *schema.AttributeType) bool {
	return t.Operational || slices.ContainsFunc(e.Get("objectClass"), func(name string) bool { return d.schema.Class(name).Allows(t) })
}

// shelvedAttributes is what a fed secondary account keeps of its feed's: enough to
// name it, and for a new key to find it. The rest would only go stale.
var shelvedAttributes = []string{
	"objectClass", "uid", "cn", "sn", "givenName", "displayName", "ENTPersonLogin", "GARPersonIdentifiant",
	"ENTPersonJointure", "ENTEleveINE", "ENTPersonProfils",
}

func (g *Regrouping) shelve(secondary *entry.Entry, fed []string) {
	d, kept := g.d, slices.Clone(shelvedAttributes)
	for _, naming := range d.namingEdits(secondary.DN, entry.ModAdd) {
		kept = append(kept, naming.name)
	}
	for _, class := range secondary.Get("objectClass") {
		for _, required := range d.schema.Class(class).Must {
			kept = append(kept, required.Name)
		}
	}
	for _, name := range absentFrom(kept, fed) {
		secondary.Set(name)
	}
	national := nationalProfilesOf(secondary)
	if secondary.Set("ENTPersonProfils", absentFrom(national, secondary.Get("ENTPersonProfils"))...); fed == nil {
		g.row.Profiles = national
	}
	// Deleting the reference takes the mark away, and must not reopen this account.
	// Clients that bind as cn=admin also know this flag, and not the mark.
	g.row.Suspended = secondary.Get("ENTPersonSuspendu")
	secondary.Set("ENTPersonSuspendu", "TRUE")
	secondary.Set(ReconciledAttribute, string(g.Reference.DN))
}

// moveReferences has whatever named the secondary account by hand name the reference.
func (g *Regrouping) moveReferences() {
	d := g.d
	move := func(r *store.Record, t *schema.AttributeType, rest string) {
		if isMoved, isShared := g.move(r, t, rest, g.Secondary, g.Reference, false); isMoved {
			g.row.Moved = append(g.row.Moved, movedValue{r.First(d.types.uuid), t.Name, rest, isShared})
		}
	}
	for group := range g.v.Each(g.handMadeGroups(g.Secondary.ID)) {
		move(group, d.types.member, "")
	}
	for r := range g.v.Each(g.v.Referrers(g.Secondary.DN)) {
		e := g.Entry(r)
		if e.Get(ReconciledAttribute) != nil {
			continue
		}
		owned := ent.Owned(d.schema, g.v, e)
		for _, attribute := range e.Attributes {
			t := d.schema.Attribute(attribute.Name)
			if t == nil || slices.Contains(owned, t.Name) {
				continue
			}
			for _, value := range attribute.Values {
				if target, rest := targetOf(t, value); target != "" && g.v.Resolve([]byte(target)) == g.Secondary.ID {
					move(r, t, rest)
				}
			}
		}
	}
}
