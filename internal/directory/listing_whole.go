package directory

import (
	"context"
	"errors"
	"slices"

	"github.com/RoaringBitmap/roaring/v2"

	"annuaire/internal/entry"
	"annuaire/internal/filter"
	"annuaire/internal/schema"
	"annuaire/internal/store"
)

// WholeListing is what the administrator exports: the entries of a subtree that
// match a filter, in one generation. Unlike a search it gives parents before
// their children, and can give password hashes.
type WholeListing struct {
	d      *edition
	reader store.Reader
	query  *store.Query
	base   store.ID
	// subtree and candidates are as they were at the start.
	subtree, candidates *roaring.Bitmap
}

// Visitor receives the entries of a WholeListing.
type Visitor interface {
	// Visit runs inside a transaction: it must copy what it keeps and must not
	// block. It returns true when it wants Flush to be called.
	Visit(v *store.View, r *store.Record, attributes []entry.Packed) (full bool, err error)
	// Flush follows each transaction, and may block.
	Flush() error
}

// ListWhole holds one generation, and no transaction, while use runs.
func (d *Directory) ListWhole(actor *Actor, base string, f filter.Filter, use func(*WholeListing) error) error {
	if err := requireRoot(actor); err != nil {
		return err
	}
	return d.run(func(current *edition) error {
		reader, err := current.store.Reader()
		if err != nil {
			return err
		}
		defer reader.Close()
		l := &WholeListing{d: current, reader: reader, query: current.store.Compile(f)}
		if err := reader.View(func(v *store.View) error { return l.start(v, actor, base) }); err != nil {
			return err
		}
		return use(l)
	})
}

func (l *WholeListing) start(v *store.View, actor *Actor, base string) error {
	viewer, err := l.d.viewerOf(v, actor)
	if err != nil {
		return err
	}
	var top store.Record
	if err := viewer.locate(v, base, nil, &top); err != nil {
		return err
	}
	l.base, l.subtree = top.ID, store.Keep(v.InScope(top.ID, store.ScopeSubtree))
	l.candidates = store.Keep(v.Candidates(l.query, top.ID, store.ScopeSubtree))
	return nil
}

// Schema is the one that the entries are under.
func (l *WholeListing) Schema() *schema.Schema { return l.d.schema }

// Inspect runs read in one transaction on the listing's generation.
func (l *WholeListing) Inspect(read func(*store.View) error) error { return l.reader.View(read) }

// errReorganised ends a listing that would hold an entry without its parent.
var errReorganised = errors.New("a branch was renamed or an entry moved meanwhile: run the command again")

// Walk visits the entries, with the attributes that a search would select. It
// may be called several times. A filter never sees a password hash.
func (l *WholeListing) Walk(ctx context.Context, attributes []string, withPasswords bool, visitor Visitor) error {
	w := &treeWalk{
		WholeListing: l, visitor: visitor, selection: l.d.store.Select(attributes),
		unvisited: l.subtree.Clone(), branches: map[store.ID]string{},
	}
	w.matched.Attributes, w.shown.Attributes = l.d.readable.all, l.d.readable.all
	if withPasswords {
		w.shown.Attributes = w.shown.Attributes.Union(withSubtypes(l.d.schema, "userPassword"))
	}
	for next := l.candidates.Iterator(); next.HasNext(); {
		if err := ctx.Err(); err != nil {
			return err
		}
		err := l.reader.View(func(v *store.View) (err error) {
			w.full, w.confirmed = false, w.confirmed[:0]
			for examined := 0; err == nil && examined < stepSize && !w.full && next.HasNext(); examined++ {
				err = w.visit(v, next.Next())
			}
			return err
		})
		if err == nil {
			err = visitor.Flush()
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// treeWalk goes in order of creation, but for a parent that is younger than its child.
type treeWalk struct {
	*WholeListing
	visitor        Visitor
	selection      *store.Selection
	matched, shown store.Sight

	unvisited *roaring.Bitmap
	// branches holds the DN that each entry with children had when it was visited.
	branches map[store.ID]string
	// confirmed are the branches known to have that DN in this transaction.
	confirmed  []store.ID
	full       bool
	attributes []entry.Packed
}

func (w *treeWalk) visit(v *store.View, id store.ID) error {
	var r store.Record
	if !w.unvisited.CheckedRemove(id) || !v.Load(id, &r) {
		return nil
	}
	if id != w.base {
		if err := w.visitParent(v, r.Parent()); err != nil {
			return err
		}
	}
	if v.HasChildren(id) {
		w.branches[id] = string(r.DN)
	}
	if v.Match(w.query, &r, &w.matched) != store.True {
		return nil
	}
	w.attributes = v.Attributes(w.attributes[:0], &r, &w.shown, w.selection)
	if r.Class.Is(w.d.rights.role) {
		w.leaveOutBorrowers(v, &r)
	}
	full, err := w.visitor.Visit(v, &r, w.attributes)
	w.full = w.full || full
	return err
}

func (w *treeWalk) visitParent(v *store.View, id store.ID) error {
	if slices.Contains(w.confirmed, id) {
		return nil
	}
	if err := w.visit(v, id); err != nil {
		return err
	}
	if parent := v.Record(id); parent == nil || string(parent.DN) != w.branches[id] {
		return errReorganised
	}
	w.confirmed = append(w.confirmed, id)
	return nil
}

// leaveOutBorrowers keeps a loan, which no export carries, from becoming for good elsewhere.
func (w *treeWalk) leaveOutBorrowers(v *store.View, role *store.Record) {
	borrowers := w.d.rulebookOf(v).lentOnly(role.ID)
	i := slices.IndexFunc(w.attributes, func(attribute entry.Packed) bool { return attribute.Name == w.d.types.member.Name })
	if borrowers == nil || i < 0 {
		return
	}
	var kept []byte
	for name := range entry.Values(w.attributes[i].Values) {
		if !borrowers.Contains(v.Resolve(name)) {
			kept = entry.AppendValue(kept, name)
		}
	}
	if w.attributes[i].Values = kept; kept == nil {
		w.attributes = slices.Delete(w.attributes, i, i+1)
	}
}
