package directory

import (
	"time"

	"github.com/RoaringBitmap/roaring/v2"

	"annuaire/internal/entry"
	"annuaire/internal/filter"
	"annuaire/internal/result"
	"annuaire/internal/store"
)

// Scope is the part of the tree that a search covers, numbered as in RFC 4511.
type Scope = store.Scope

// Search is a search request. Limits of zero are none.
type Search struct {
	Base       string
	Scope      Scope
	Filter     filter.Filter
	Attributes []string
	SizeLimit  int
	TimeLimit  time.Duration
	// Assertion, if set, must hold of the base entry (RFC 4528).
	Assertion *filter.Filter
	// PageSize asks for one page, from Cookie on (RFC 2696).
	PageSize int
	Cookie   string
	Order    *Order
	// RootDSE is what the entrance adds to the root DSE about itself.
	RootDSE []entry.Attribute
}

// Results receives the entries of a search.
type Results interface {
	// Add runs inside a transaction: it must copy what it keeps and must not
	// block. It returns true when it wants Flush to be called.
	Add(dn []byte, attributes []entry.Packed) (full bool)
	// Flush runs between transactions, at short intervals, and may block. Its
	// error ends the search. It is not called after the last entry.
	Flush() error
}

// stepSize is the number of entries that one transaction examines at most.
const stepSize = 1024

// listing is a search in progress.
type listing struct {
	d       *edition
	actor   *Actor
	search  *Search
	results Results

	viewer    *viewer
	query     *store.Query
	selection *store.Selection
	base      store.ID
	sizeLimit int

	// queue holds the next IDs to examine, and candidates those after them.
	queue      []store.ID
	candidates *roaring.Bitmap
	// sorting is set until every match has been gathered and put in order.
	sorting *sorting

	position   cookie
	onPage     int
	done, more bool
	record     store.Record
	attributes []entry.Packed
}

func (d *edition) Search(actor *Actor, search *Search, results Results) (nextCookie string, err error) {
	reader, err := d.store.Reader()
	if err != nil {
		return "", err
	}
	defer reader.Close()
	l := &listing{
		d: d, actor: actor, search: search, results: results,
		query: d.store.Compile(search.Filter), selection: d.store.Select(search.Attributes),
	}
	var deadline time.Time
	if search.TimeLimit > 0 {
		deadline = time.Now().Add(search.TimeLimit)
	}
	for err = reader.View(l.start); err == nil && !l.done; err = reader.View(l.step) {
		if err := results.Flush(); err != nil {
			return "", err
		}
		if search.TimeLimit > 0 && time.Now().After(deadline) {
			return "", result.Errorf(result.TimeLimitExceeded, "the search took longer than its time limit")
		}
		if l.sorting != nil && l.isExhausted() {
			if err := l.finishSorting(); err != nil {
				return "", err
			}
		}
	}
	if err != nil || !l.more {
		if order := search.Order; order != nil && order.Memory != nil && search.Cookie != "" {
			order.Memory.Forget() // it holds four bytes an entry, on a connection that may stay for hours
		}
		return "", err
	}
	return l.position.encode(), nil
}

func (l *listing) start(v *store.View) (err error) {
	search := l.search
	if r := l.d.publicRecord(v, search.Base, search.RootDSE); r != nil {
		return l.answerPublic(v, r)
	}
	if l.viewer, err = l.d.viewerOf(v, l.actor); err != nil {
		return err
	}
	if err := l.viewer.locate(v, search.Base, search.Assertion, &l.record); err != nil {
		return err
	}
	l.base, l.sizeLimit = l.record.ID, search.SizeLimit
	if limit := l.d.options.PersonSizeLimit; l.viewer.role == rolePerson && (l.sizeLimit == 0 || l.sizeLimit > limit) {
		l.sizeLimit = limit
	}
	if search.PageSize > 0 {
		if l.position, err = resume(v, search); err != nil {
			return err
		}
	}
	if search.Order == nil || !l.startSorting() {
		l.candidates = v.Candidates(l.query, l.base, search.Scope)
		l.viewer.narrow(v, l.candidates)
		if search.Order == nil && l.position.last > 0 {
			l.candidates.RemoveRange(0, uint64(l.position.last)+1)
		}
		if l.refill(); l.candidates != nil {
			store.Keep(l.candidates)
		}
	}
	return l.step(v)
}

// refill moves candidates into the queue.
func (l *listing) refill() {
	if l.candidates.GetCardinality() <= stepSize {
		l.queue, l.candidates = l.candidates.ToArray(), nil
		return
	}
	l.queue = make([]store.ID, stepSize)
	l.candidates.ManyIterator().NextMany(l.queue)
	l.candidates.RemoveRange(0, uint64(l.queue[stepSize-1])+1)
}

func (l *listing) isExhausted() bool { return len(l.queue) == 0 && l.candidates == nil }

func (l *listing) step(v *store.View) error {
	if len(l.queue) == 0 && l.candidates != nil {
		l.refill()
	}
	r := &l.record
	for examined, full := 0, false; len(l.queue) > 0 && examined < stepSize && !full; examined++ {
		id := l.queue[0]
		l.queue = l.queue[1:]
		if !v.Load(id, r) || !r.Within(l.base, l.search.Scope) {
			continue
		}
		sight := l.viewer.sight(v, r)
		switch {
		case sight == nil || v.Match(l.query, r, sight) != store.True:
		case l.sorting != nil:
			l.sorting.add(v, r, sight)
		// Both limits wait for one match too many, so that an exact fit is a success.
		case l.sizeLimit > 0 && int(l.position.sent) >= l.sizeLimit:
			return result.Errorf(result.SizeLimitExceeded, "more than %d entries match", l.sizeLimit)
		case l.search.PageSize > 0 && l.onPage == l.search.PageSize:
			l.done, l.more = true, true
			return nil
		default:
			l.onPage, l.position.sent, l.position.last = l.onPage+1, l.position.sent+1, id
			l.attributes = v.Attributes(l.attributes[:0], r, sight, l.selection)
			full = l.results.Add(r.DN, l.attributes)
		}
	}
	l.done = l.isExhausted() && l.sorting == nil
	return nil
}

// locate loads the entry that an operation names. One that the viewer does not
// see is refused exactly as one that does not exist.
func (w *viewer) locate(v *store.View, name string, assertion *filter.Filter, r *store.Record) error {
	if v.Load(v.Resolve([]byte(name)), r) {
		if sight := w.sight(v, r); sight != nil {
			return w.d.assert(v, assertion, r, sight)
		}
	}
	if _, err := w.d.schema.NormalizeDN(name); err != nil {
		return err
	}
	return w.absent(v, name, "no such entry")
}

// absent gives as matchedDN the nearest entry above a name (RFC 4511 4.1.9).
func (w *viewer) absent(v *store.View, name, text string) error {
	refusal := &result.Error{Code: result.NoSuchObject, Text: text}
	for above := range v.Above(name) {
		if w.sight(v, above) != nil {
			refusal.MatchedDN = string(above.DN)
			break
		}
	}
	return refusal
}

func (d *edition) assert(v *store.View, assertion *filter.Filter, r *store.Record, sight *store.Sight) error {
	if assertion != nil && v.Match(d.store.Compile(*assertion), r, sight) != store.True {
		return result.Errorf(result.AssertionFailed, "the entry does not match the assertion")
	}
	return nil
}
