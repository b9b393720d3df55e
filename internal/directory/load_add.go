package directory

import (
	"fmt"
	"maps"
	"slices"

	"github.com/google/uuid"

	"annuaire/internal/change"
	"annuaire/internal/conformity"
	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/schema"
	"annuaire/internal/store"
)

// additions is a stretch of records that add entries, in any order.
type additions struct {
	*loader
	suffix string
	// before reads what the directory had when the stretch began. Of what the
	// stretch adds, it shows an unknown part.
	before    func(func(*store.View) error) error
	byNormal  map[string]*listedEntry
	referents map[string]referent

	// waiting holds the entries that came before their parent.
	waiting map[*listedEntry][]addition
	stored  []*listedEntry
	// Members are linked last, when all exist.
	groups   []groupToFill
	profiles map[string][]referent
	// isMovingIn lets the entries that init made take the file's identity and dates.
	isMovingIn     bool
	layoutHistory  map[string][]change.Values
	claimedMembers []claimedMember
}

type addition struct {
	*listedEntry
	op change.Op
}

type groupToFill struct {
	*listedEntry
	members []referent
	// history is said again with each change, or linking would move its dates.
	history []change.Values
}

func (l *loader) startAdditions() (_ *additions, err error) {
	a := &additions{
		loader: l, byNormal: map[string]*listedEntry{}, referents: map[string]referent{},
		waiting: map[*listedEntry][]addition{}, profiles: map[string][]referent{}, layoutHistory: map[string][]change.Values{},
	}
	if a.suffix, err = l.d.schema.NormalizeDN(l.d.layout.Suffix); err != nil {
		return nil, err
	}
	if a.before, err = l.batch.CatchUp(); err != nil {
		return nil, err
	}
	size := slices.IndexFunc(l.listed, func(e *listedEntry) bool { return e.stretch != l.listed[0].stretch })
	if size < 0 {
		size = len(l.listed)
	}
	return a, a.before(func(v *store.View) error {
		a.isMovingIn = !v.HasChildren(v.Resolve([]byte(l.d.layout.PeopleDN())))
		a.placeAll(v, l.listed[:size])
		return nil
	})
}

// take judges one record, and stores its entry as soon as its parent is.
func (a *additions) take(e *listedEntry, r *readRequest) error {
	op := change.Op{Kind: change.Add, DN: e.name}
	if e.fault != nil {
		r.note(e.line, *e.fault)
	}
	if r.content.DN = e.name; !r.hasError() {
		if err := a.before(func(v *store.View) error {
			op = a.prepare(v, e, r)
			return nil
		}); err != nil {
			return err
		}
	}
	for _, problem := range r.problems {
		a.report.add(problem.Line, r.DN, problem.Finding)
	}
	switch {
	case r.hasError():
		if !e.isStored && a.byNormal[e.normal] == e { // or its name is another's
			a.unadded.note(e.name, r.Attributes)
		}
		return nil
	case e.isLayout:
		a.report.Merged++
		if len(op.Values) == 0 {
			return nil
		}
		return a.batch.Append(op)
	}
	a.report.Added++
	a.report.PasswordsHashed += r.clearValues
	if e.parent != nil && !e.parent.isStored {
		a.waiting[e.parent] = append(a.waiting[e.parent], addition{e, op})
		return nil
	}
	return a.store(addition{e, op})
}

func (a *additions) store(e addition) error {
	if err := a.batch.Append(e.op); err != nil {
		return err
	}
	e.isStored, a.stored = true, append(a.stored, e.listedEntry)
	children := a.waiting[e.listedEntry]
	delete(a.waiting, e.listedEntry)
	for _, child := range children {
		if err := a.store(child); err != nil {
			return err
		}
	}
	return nil
}

func (a *additions) prepare(v *store.View, e *listedEntry, r *readRequest) change.Op {
	d, after, before := a.d, &r.content, new(entry.Entry)
	a.spellReferences(v, r)
	if e.isLayout {
		before = v.Find(e.name).Entry()
		after = a.mergeIntoLayout(before, r)
	}
	t := &transaction{d: d, v: v, viewer: &viewer{d: d, role: roleAdministrator}}
	if err := t.addNamingValues(after); err != nil {
		r.note(e.line, loadError(ruleName, "", refusalText(err)))
		return change.Op{}
	}
	a.fillIn(before, after, r)
	checked := after
	if len(r.members) > 0 {
		checked = after.Clone()
		checked.Set("member", after.DN)
	}
	if err := t.checkContent(&revision{before: before, after: checked, members: membershipOf(v, nil)}); err != nil {
		r.note(e.line, loadError(ruleSchema, "", refusalText(err)))
		return change.Op{}
	}
	history := change.Diff(new(entry.Entry), &r.history)
	if e.isLayout {
		return change.Op{Kind: change.Modify, DN: e.name, Values: append(change.Diff(before, after), history...)}
	}
	a.checkNotRetired(t, r)
	a.noteMemberships(v, e, r, history)
	op := change.AddEntry(after)
	op.Values = append(op.Values, history...)
	return op
}

// spellReferences leaves out those that name nothing: OpenLDAP keeps them unless
// it runs refint, so most directories have some.
func (a *additions) spellReferences(v *store.View, r *readRequest) {
	for _, attribute := range slices.Clone(r.content.Attributes) {
		t := a.d.schema.Attribute(attribute.Name)
		if t == nil || t.Reference == schema.NoReference {
			continue
		}
		var kept []string
		for _, value := range attribute.Values {
			target, rest := cutReference(t, value)
			switch found := a.lookUp(v, target); {
			case found.name != "":
				kept = append(kept, joinReference(t, found.name, rest))
			case !found.isInTree:
				kept = append(kept, value)
			default:
				a.leaveOut(r, attribute.Name, value, target)
			}
		}
		r.content.Set(attribute.Name, keptClosed(t, kept)...)
	}
}

func (a *additions) leaveOut(r *readRequest, attribute, value, target string) {
	finding := loadWarning(ruleDangling, attribute, "it names no entry of the file or of the directory")
	if normal, err := a.d.schema.NormalizeDN(target); err != nil {
		finding.Text = "it is not a DN"
	} else if line := a.addedAfterAChange[normal]; line > r.Line {
		finding = loadError(ruleDangling, attribute, fmt.Sprintf("line %d adds that entry, but after a change record; move it up", line))
	}
	finding.Value = value
	r.note(r.Line, a.strictly(finding))
}

// fillIn gives an entry what it did not bring.
func (a *additions) fillIn(before, after *entry.Entry, r *readRequest) {
	if after.Get("entryUUID") == nil {
		after.Set("entryUUID", uuid.NewString())
	}
	a.d.giveGARIdentifier(after)
	if r.lockedBy != "" {
		if a.allows(after, a.d.types.suspended) {
			after.Set(a.d.types.suspended.Name, "TRUE")
			r.note(r.Line, loadWarning(ruleLocked, r.lockedBy, "the account was locked, so it is suspended"))
		} else {
			after.Set("userPassword")
			r.note(r.Line, loadWarning(ruleLocked, r.lockedBy, "the account was locked, so its password is left out"))
		}
	}
	a.d.complete(before, after)
}

func (a *additions) allows(e *entry.Entry, t *schema.AttributeType) bool {
	return t.Operational || slices.ContainsFunc(e.Get("objectClass"), func(name string) bool {
		return name == "extensibleObject" || a.d.schema.Class(name).Allows(t)
	})
}

func (a *additions) checkNotRetired(t *transaction, r *readRequest) {
	added := &revision{after: &r.content}
	for _, n := range a.d.namespacesOf(a.d.schema.Structural(r.content.Get("objectClass"))) {
		for _, attribute := range n.types {
			for _, value := range r.content.Get(attribute.Name) {
				if t.isRetired(added, n, attribute, value) {
					r.note(r.Line, conformity.Finding{Rule: ruleTaken, Severity: conformity.Error, Attribute: attribute.Name, Value: value, Text: "it was someone else's, and is never given again"})
				}
			}
		}
	}
}

func (a *additions) noteMemberships(v *store.View, e *listedEntry, r *readRequest, history []change.Values) {
	for _, profile := range ent.NationalProfiles {
		if ent.ContainsFold(r.content.Get("ENTPersonProfils"), profile) {
			a.profiles[profile] = append(a.profiles[profile], referent{name: e.name, listed: e})
		}
	}
	group, seen := groupToFill{listedEntry: e, history: history}, map[string]bool{}
	for _, name := range r.members {
		if found := a.lookUp(v, name); found.name == "" {
			a.leaveOut(r, "member", name, name)
		} else if !seen[found.name] {
			seen[found.name], group.members = true, append(group.members, found)
		}
	}
	if len(group.members) > 0 {
		a.groups = append(a.groups, group)
	}
}

// finish links the members. It does nothing on nil.
func (a *additions) finish() error {
	if a == nil {
		return nil
	}
	for _, children := range a.waiting {
		for _, child := range children {
			a.unadded.note(child.name, nil)
		}
	}
	for _, profile := range slices.Sorted(maps.Keys(a.profiles)) {
		group := groupToFill{listedEntry: &listedEntry{name: a.d.layout.ProfileDN(profile), isStored: true}, members: a.profiles[profile]}
		if group.history = a.layoutHistory[group.name]; a.d.fixed[group.name] {
			a.groups = append(a.groups, group)
		}
	}
	for _, group := range a.groups {
		var names []string
		for _, member := range group.members {
			// One that is not stored has an error, which discards everything.
			if group.isStored && (member.listed == nil || member.listed.isStored) {
				names = append(names, member.name)
			}
		}
		for some := range slices.Chunk(names, membersPerOp) {
			values := append([]change.Values{{Attribute: "member", Added: some}}, group.history...)
			if err := a.batch.Append(change.Op{Kind: change.Modify, DN: group.name, Values: values}); err != nil {
				return err
			}
		}
	}
	return a.d.store.View(func(v *store.View) error {
		if a.checkClaimedMembers(v); len(a.stored) == 0 {
			return nil
		}
		// IDs are given in order.
		id := v.Resolve([]byte(a.stored[0].name))
		for _, e := range a.stored {
			a.added, id = append(a.added, addedEntry{id, e.line}), id+1
		}
		return nil
	})
}
