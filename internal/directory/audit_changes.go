package directory

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"

	"annuaire/internal/change"
	"annuaire/internal/result"
	"annuaire/internal/store"
)

// SearchChanges returns one page of the change log, as far as the actor may read it.
func (d *Directory) SearchChanges(ctx context.Context, actor *Actor, query LogQuery, after string, limit int) (LogPage[Change], error) {
	return searchLog(ctx, d, actor, ChangeLog, query, after, limit, d.scanChanges)
}

// ExportChanges writes all that SearchChanges would list, between transactions.
func (d *Directory) ExportChanges(ctx context.Context, actor *Actor, query LogQuery, write func(*Change) error) error {
	return exportLog(ctx, d, actor, ChangeLog, query, write, d.scanChanges)
}

// ChangeSet is one write, with its first changes. A search by its sequence,
// oldest first, goes on from Next.
type ChangeSet struct {
	Act
	// Pruned says that retention has dropped its changes and its actor.
	Pruned  bool     `json:"pruned,omitempty"`
	Changes []Change `json:"changes"`
	Next    string   `json:"next_cursor,omitempty"`
}

// ReadChangeSet answers alike for one that does not exist and one that is wholly hidden.
func (d *Directory) ReadChangeSet(ctx context.Context, actor *Actor, sequence uint64, limit int) (ChangeSet, error) {
	absent := result.Errorf(result.NoSuchObject, "no such change set: %d", sequence)
	if sequence == 0 {
		return ChangeSet{}, absent
	}
	page, err := d.SearchChanges(ctx, actor, LogQuery{Sequence: sequence, OldestFirst: true}, "", limit)
	if err != nil {
		return ChangeSet{}, err
	}
	return reading(d, actor, func(w *viewer, v *store.View) (ChangeSet, error) {
		header, err := v.Header(sequence)
		if errors.Is(err, store.ErrNoChangeSet) || len(page.Items) == 0 && w.role != roleAdministrator {
			return ChangeSet{}, absent
		}
		return ChangeSet{w.actOf(v, &header), v.Pruned().Drops(sequence), page.Items, page.Next}, err
	})
}

// changeCursor is the place of one operation, which neither retention nor an erasure moves.
type changeCursor struct {
	store.Place
	index int
}

func (c changeCursor) String() string { return fmt.Sprintf("%d.%d.%d", c.Sequence, c.Chunk, c.index) }

// firstCursor returns the place after which a search starts.
func (s *logSearch) firstCursor(after string) (c changeCursor, err error) {
	switch {
	case after != "":
		_, err := fmt.Sscanf(after, "%d.%d.%d", &c.Sequence, &c.Chunk, &c.index)
		if err != nil || c.String() != after || c.Chunk < 0 || c.Chunk > math.MaxInt32 {
			return c, errLogCursor
		}
	case s.OldestFirst:
		c.Sequence, c.index = s.Sequence, -1
	case s.Sequence != 0:
		c.Sequence, c.Chunk = s.Sequence, math.MaxInt32
	default:
		c.Sequence = math.MaxUint64
	}
	return c, nil
}

type foundChange struct {
	Change
	at changeCursor
}

// changeRound is the part of a search that one transaction does.
type changeRound struct {
	*logSearch
	describer
	found []foundChange
	// reached is where the next round starts, unless isLast.
	reached changeCursor
	isLast  bool
}

// A round ends with the chunk that takes it past one of these.
const (
	roundChanges = 256
	roundWork    = 200_000
)

func (d *Directory) scanChanges(ctx context.Context, actor *Actor, s *logSearch, after string, visit func(*Change, string) bool) error {
	cursor, err := s.firstCursor(after)
	for err == nil {
		var round *changeRound
		round, err = reading(d, actor, func(w *viewer, v *store.View) (*changeRound, error) {
			if !w.auditsAny() {
				return nil, errNoAudit
			}
			r := &changeRound{logSearch: s, describer: describer{w: w, v: v, about: s.entry, only: w.d.schema.Attribute(s.Attribute)}}
			return r, r.run(ctx, cursor)
		})
		if err != nil {
			break
		}
		for i := range round.found {
			if !visit(&round.found[i].Change, round.found[i].at.String()) {
				return nil
			}
		}
		if round.isLast {
			return nil
		}
		cursor, err = round.reached, ctx.Err()
	}
	return err
}

func (r *changeRound) run(ctx context.Context, after changeCursor) (err error) {
	var header change.Header
	var act Act
	picks, work := r.picker(), 0
	for place, summary := range r.v.Summaries(after.Place, !r.OldestFirst) {
		if r.Sequence != 0 && place.Sequence != r.Sequence {
			break
		}
		if place == after.Place && after.index == r.pastLast() {
			continue
		}
		if work++; work > roundWork || len(r.found) >= roundChanges {
			return nil
		}
		if r.reached = (changeCursor{place, r.pastLast()}); !picks(summary) {
			continue
		}
		if header.Sequence != place.Sequence {
			if header, err = r.v.Header(place.Sequence); err != nil {
				return err
			}
			act = r.w.actOf(r.v, &header)
		}
		if !r.admits(&act) {
			continue
		}
		items, ids, err := openChunk(ctx, r.v, &header, place, summary)
		if err != nil {
			return err
		}
		work += len(items)
		r.gather(&header, act, items, ids, place, after)
	}
	r.isLast = true
	return nil
}

// pastLast is the index of a cursor that has gone through its chunk.
func (r *changeRound) pastLast() int {
	if r.OldestFirst {
		return math.MaxInt32
	}
	return -1
}

// picker returns the test that spares most chunks from being opened.
func (r *changeRound) picker() func(change.Summary) bool {
	var rows, kinds, attributes []change.Term
	if r.entry != nil {
		for _, id := range r.entry.uuids {
			rows = append(rows, change.RowTerm(id))
		}
	}
	for kind, name := range kindNames {
		if name == r.Kind {
			kinds = append(kinds, change.KindTerm(kind))
		}
	}
	if r.Kind == changeFeed {
		kinds = append(kinds, change.TableTerm(feedRunsTable))
	}
	if r.only != nil {
		for _, t := range append(r.only.Subtypes[:len(r.only.Subtypes):len(r.only.Subtypes)], r.only) {
			for _, name := range t.Names {
				attributes = append(attributes, change.AttributeTerm(name))
			}
		}
	}
	isUpkeep := r.Kind == changePrune || r.Kind == changeErasure
	return func(s change.Summary) bool {
		return (kinds == nil || s.Has(kinds...)) && (attributes == nil || s.Has(attributes...)) &&
			(r.entry == nil || s.Touches(r.entry.ids) || s.Has(rows...)) && (!isUpkeep || len(s.Entries()) == 0)
	}
}

// admits tests what the viewer sees of a header, so a hidden actor matches nothing.
func (r *changeRound) admits(act *Act) bool {
	return r.covers(act.Time, act.Entrance, act.Address) && (r.actor == nil || r.actor.isNamed(act.Actor)) &&
		(r.Action == "" || strings.HasPrefix(act.Action+" ", r.Action+" "))
}

func (r *changeRound) gather(header *change.Header, act Act, items []change.Item, ids []store.ID, place store.Place, after changeCursor) {
	count := max(len(items), 1)
	for step := range count {
		index := step
		if !r.OldestFirst {
			index = count - 1 - step
		}
		if place == after.Place && (index == after.index || index < after.index == r.OldestFirst) {
			continue
		}
		var c *Change
		if len(items) == 0 {
			c = r.describeUpkeep(header)
		} else {
			c = r.describe(&items[index], ids[index])
		}
		if c != nil && (r.Kind == "" || c.Kind == r.Kind) {
			c.Act = act
			r.found = append(r.found, foundChange{*c, changeCursor{place, index}})
		}
	}
}
