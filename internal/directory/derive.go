package directory

import (
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/RoaringBitmap/roaring/v2"
	"github.com/google/uuid"

	"annuaire/internal/change"
	"annuaire/internal/entry"
	"annuaire/internal/store"
)

// derivation adds to a change set all that follows from it: the members of computed
// groups, ENTPersonProfils, loans that start or stop, and the end of ad hoc groups
// left empty. It starts on the state before the change set, notes each operation,
// and then goes round until nothing more follows.
type derivation struct {
	d   *edition
	ctx context.Context
	// book is the rulebook in force, and first the one from before the change set.
	book, first    *rulebook
	hasAdhocGroups bool

	// writer is set for a write by hand, which is refused what a feed is forgiven.
	writer *viewer
	// judgesMoves holds the writer to what they could grant.
	judgesMoves bool
	// isSmall gives up with errManyPlacements what would not fit one transaction.
	isSmall bool
	// isWhole places every entry, whatever the causes.
	isWhole bool
	// adopts, if set, says which memberships to keep, as given by hand, where the
	// rulebook would not give them.
	adopts func(v *store.View, g *keptGroup, member *store.Record) bool

	sequel   store.Sequel
	causes   causes
	affected *roaring.Bitmap
	// derived counts the operations on entries that were added.
	derived int
}

// Past either of these, a write by hand becomes a batch.
var maxSmallPlacements, maxSmallChanges = uint64(20_000), 5000

var errManyPlacements = errors.New("the write moves too many people for one transaction")

func (d *edition) newDerivation(ctx context.Context, before *store.View) *derivation {
	book := d.rulebookOf(before)
	hasAdhocGroups := !d.ofClass(before, d.rights.adhoc).IsEmpty()
	return &derivation{d: d, ctx: ctx, book: book, first: book, hasAdhocGroups: hasAdhocGroups}
}

// emit appends a consequence, and cause one that may have its own.
func (f *derivation) emit(op change.Op) error {
	if op.Derived = true; op.Kind != change.Put {
		f.derived++
	}
	return f.sequel.Append(op)
}

func (f *derivation) cause(op change.Op) error {
	f.note(&op)
	return f.emit(op)
}

func (f *derivation) run(sequel store.Sequel) error {
	f.sequel, f.affected = sequel, roaring.New()
	f.causes.redefines = f.causes.redefines || f.isWhole
	for !f.causes.isEmpty() {
		c := f.causes
		f.causes = causes{}
		if err := f.round(&c); err != nil {
			return err
		}
	}
	return nil
}

func (f *derivation) view(read func(*store.View) error) error {
	return f.sequel.View(func(v *store.View) error {
		defer func() { store.Keep(f.affected) }()
		return read(v)
	})
}

func (f *derivation) round(c *causes) error {
	former := f.book
	err := f.view(func(v *store.View) error {
		if f.trace(v, c); !c.redefines {
			return nil
		}
		f.book = f.d.readRulebook(v, former)
		return f.nestGroups(v)
	})
	if err != nil {
		return err
	}
	// What nestGroups did is traced now, so that one placing serves.
	nested := f.causes
	f.causes = causes{}
	err = f.view(func(v *store.View) error {
		if c.redefines {
			f.trace(v, &nested)
			if err := f.takeRulebook(v, former); err != nil {
				return err
			}
		}
		return f.placeAffected(v)
	})
	if err != nil {
		return err
	}
	c.shrunk = append(c.shrunk, nested.shrunk...)
	return f.view(func(v *store.View) error {
		if !f.causes.isEmpty() {
			// Nobody has been placed yet, and the next round places them all.
			f.causes.shrunk = append(f.causes.shrunk, c.shrunk...)
			return nil
		}
		if err := f.reviewLoans(v, c.redefines); err != nil {
			return err
		}
		f.affected, f.isWhole = roaring.New(), false
		return f.removeEmptied(v, c.shrunk)
	})
}

// nestGroups gives each computed group the groups that it should hold.
func (f *derivation) nestGroups(v *store.View) error {
	groups := f.d.ofCategory(v, categoryGroup)
	for _, g := range f.book.inOrder() {
		if !g.isComputed {
			continue
		}
		listed, wanted := g.nesting(v, groups)
		if listed.Equals(wanted) {
			continue
		}
		members := change.Values{Attribute: "member", Added: namesOf(v, roaring.AndNot(wanted, listed))}
		adopted := change.Values{Attribute: f.d.rights.manual.Name}
		for member := range v.Each(roaring.AndNot(listed, wanted)) {
			if f.adopts != nil && f.adopts(v, g, member) {
				adopted.Added = append(adopted.Added, string(member.DN))
				g.manual.Add(member.ID)
			} else {
				members.Removed = append(members.Removed, string(member.DN))
			}
		}
		values := slices.DeleteFunc([]change.Values{members, adopted}, func(some change.Values) bool { return len(some.Added)+len(some.Removed) == 0 })
		if err := f.cause(change.Op{Kind: change.Modify, DN: g.dn, Values: values}); err != nil {
			return err
		}
	}
	return nil
}

// takeRulebook puts the one just read in force.
func (f *derivation) takeRulebook(v *store.View, former *rulebook) error {
	book := f.book
	if book.arrange(v); f.writer != nil {
		if err := f.checkRedefinition(former); err != nil {
			return err
		}
	}
	if !f.isWhole {
		f.traceRedefinition(v, former, book)
	} else if !book.isEmpty() || !former.isEmpty() {
		f.affected.Or(v.InScope(v.Resolve([]byte(f.d.layout.Suffix)), store.ScopeSubtree))
	}
	// A version is never drawn twice, so it is harmless if the change set fails.
	if !book.isEmpty() {
		book.version = uuid.NewString()
		f.d.rights.lastRulebook.Store(book)
	}
	if stored := string(v.Row(settingsTable, rulebookKey)); stored != book.version {
		return f.emit(change.PutRow(settingsTable, rulebookKey, stored, book.version))
	}
	return nil
}

// placeAffected moves the affected entries to where they belong. If it adopts a
// membership it moves nobody, since that changes the rulebook.
func (f *derivation) placeAffected(v *store.View) error {
	if f.isSmall && f.affected.GetCardinality() > maxSmallPlacements {
		return errManyPlacements
	}
	d, p := f.d, f.d.newPlacer(v, f.book, f.first)
	var mirrors []change.Op
	members, adoptions := memberChanges{}, memberChanges{}
	for r := range v.Each(f.affected) {
		if d.categories[r.Class] == categoryGroup {
			continue
		}
		placed := p.place(r)
		if f.adopts != nil {
			f.adopt(v, r, placed, adoptions)
		}
		if f.writer != nil && f.book.hasExclusions {
			if err := f.checkExclusions(v, r, placed); err != nil {
				return err
			}
		}
		members.move(string(r.DN), placed.listed, placed.wanted)
		if op, differs := d.mirror(r, placed); differs {
			mirrors = append(mirrors, op)
		}
		if f.isSmall && len(mirrors) > maxSmallChanges {
			return errManyPlacements
		} else if err := f.ctx.Err(); err != nil {
			return err
		}
	}
	if f.adopts = nil; len(adoptions) > 0 {
		return adoptions.emit(d.handAttribute, f.cause)
	}
	if f.judgesMoves {
		if err := f.writer.mayMove(v, members); err != nil {
			return err
		}
	}
	for _, op := range mirrors {
		if err := f.emit(op); err != nil {
			return err
		}
	}
	return members.emit(func(*keptGroup) string { return "member" }, f.emit)
}

// mirror returns the operation that brings ENTPersonProfils in step.
func (d *edition) mirror(r *store.Record, placed *placement) (op change.Op, differs bool) {
	if !r.Class.Allows(d.types.profiles) {
		return op, false
	}
	stored := entry.Unpack(r.Values(d.types.profiles))
	names := placed.names(stored)
	values := change.Values{Attribute: d.types.profiles.Name, Removed: absentFrom(names, stored), Added: absentFrom(stored, names)}
	if len(values.Removed)+len(values.Added) == 0 {
		return op, false
	}
	return change.Op{Kind: change.Modify, DN: string(r.DN), Values: []change.Values{values}}, true
}

// adopt notes the memberships that an entry came with and would lose.
func (f *derivation) adopt(v *store.View, r *store.Record, placed *placement, adoptions memberChanges) {
	if f.d.hasLeft(r) {
		return
	}
	claimed := slices.Clone(placed.listed)
	for _, form := range placed.mirrored {
		if named := f.book.profiles[form]; named != nil && !slices.ContainsFunc(placed.profiles, func(g *keptGroup) bool { return g.form == form }) {
			claimed = append(claimed, named[0])
		}
	}
	var adopted []*keptGroup
	for _, g := range claimed {
		if !slices.Contains(placed.wanted, g) && !slices.Contains(adopted, g) && f.adopts(v, g, r) {
			adopted = append(adopted, g)
		}
	}
	adoptions.move(string(r.DN), nil, adopted)
}

// handAttribute names where a group keeps the members given by hand.
func (d *edition) handAttribute(g *keptGroup) string {
	if g.isComputed {
		return d.rights.manual.Name
	}
	return "member"
}

// memberChanges gathers, by group, the names that leave and join.
type memberChanges map[*keptGroup]*change.Values

func (m memberChanges) move(name string, from, to []*keptGroup) {
	of := func(g *keptGroup) *change.Values {
		if m[g] == nil {
			m[g] = new(change.Values)
		}
		return m[g]
	}
	for _, g := range from {
		if !slices.Contains(to, g) {
			of(g).Removed = append(of(g).Removed, name)
		}
	}
	for _, g := range to {
		if !slices.Contains(from, g) {
			of(g).Added = append(of(g).Added, name)
		}
	}
}

func (m memberChanges) groups() []*keptGroup {
	return slices.SortedFunc(maps.Keys(m), func(x, y *keptGroup) int { return int(x.id) - int(y.id) })
}

func (m memberChanges) emit(attribute func(*keptGroup) string, emit func(change.Op) error) error {
	for _, g := range m.groups() {
		if err := emitInParts(g.dn, attribute(g), m[g].Removed, m[g].Added, emit); err != nil {
			return err
		}
	}
	return nil
}

// removeEmptied deletes the ad hoc groups that have lost their last member (SDET
// 3.3.3.5). One with a rule stays, since it may fill again.
func (f *derivation) removeEmptied(v *store.View, shrunk []string) error {
	emptied := roaring.New()
	for _, name := range shrunk {
		if r := v.Find(name); r != nil && r.Class.Is(f.d.rights.adhoc) && r.MemberCount() == 0 && !f.d.isComputed(r) && !v.HasChildren(r.ID) {
			emptied.Add(r.ID)
		}
	}
	return f.d.newRemoval(v, emptied).emit(roaring.New(), f.cause)
}
