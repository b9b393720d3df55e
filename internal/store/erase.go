package store

import (
	"context"
	"errors"
	"fmt"

	"annuaire/internal/change"
)

// Eraser says what an erasure takes out of the log.
type Eraser interface {
	// Names reports whether a DN is that of someone to erase.
	Names(dn string) bool
	// Redact returns op itself to keep it, another to replace it, or nil to erase
	// it. entry is the ID that the operation was about, or 0 for a row.
	Redact(op *change.Op, entry ID) *change.Op
}

// Erased counts what an erasure took out.
type Erased struct {
	// Operations went whole, and Mentions lost some values.
	Operations int `json:"operations"`
	Mentions   int `json:"mentions"`
	// Authorships counts the change sets and the entries that named the actor.
	Authorships int `json:"authorships"`
}

// erasure is fully decided, so applying it depends on nothing else.
type erasure struct {
	// replaced gives the new value of some keys, by bucket.
	replaced   map[bucketKey][]byte
	amendments []change.Amendment
	// step bounds the bytes that one transaction of the rewrite holds in memory.
	step int
	Erased
}

type bucketKey struct{ bucket, key string }

// PlanErasure counts what Erase would take out.
func (v *View) PlanErasure(ctx context.Context, eraser Eraser) (Erased, error) {
	e, err := v.planErasure(ctx, eraser)
	return e.Erased, err
}

// Erase is a batch that amends the log and the authors of entries. Its copy is
// written anew, key by key, since free pages would keep the old bytes.
func (s *Store) Erase(ctx context.Context, origin change.Origin, eraser Eraser) (erased Erased, err error) {
	if eraser.Names(origin.Actor) {
		return erased, errors.New("nobody can erase themselves")
	}
	err = s.RunBatch(ctx, origin, func(b *Batch) (err error) {
		if b.erasure, err = b.View.planErasure(ctx, eraser); err != nil {
			return err
		}
		erased, b.header.Amendments = b.erasure.Erased, b.erasure.amendments
		return b.sealChunk()
	})
	return erased, err
}

func (v *View) planErasure(ctx context.Context, eraser Eraser) (*erasure, error) {
	e := &erasure{replaced: map[bucketKey][]byte{}, step: 16 * v.model.limits.chunkSize}
	var header change.Header
	for place, summary := range v.Summaries(Place{}, false) {
		var err error
		if place.Sequence != header.Sequence {
			if header, err = v.Header(place.Sequence); err == nil && eraser.Names(header.Actor) {
				header.ForgetAuthor()
				e.replace(bucketLog, uint64Key(header.Sequence), header.Encode())
				e.amendments = append(e.amendments, change.Amendment{Sequence: header.Sequence})
				e.Authorships++
			}
		}
		var items []change.Item
		if err == nil {
			items, err = v.Items(&header, place.Chunk)
		}
		entries := summary.Entries()
		if err == nil && len(entries) != len(items) {
			err = errors.New("its summary is damaged")
		}
		if err != nil {
			return e, fmt.Errorf("change set %d, part %d: %w", place.Sequence, place.Chunk+1, err)
		}
		if replacements := e.redact(items, entries, eraser); len(replacements) > 0 {
			amended := change.Amend(items, replacements)
			e.replace(bucketPayloads, payloadKey(&header, place.Chunk), amended.Payload)
			e.replace(bucketSummaries, place.key(), summary.WithTerms(amended.Terms))
			e.amendments = append(e.amendments, change.Amendment{Sequence: place.Sequence, Part: place.Chunk + 1, Marks: change.Marks(items)})
		}
		if ctx.Err() != nil {
			return e, ctx.Err()
		}
	}
	for r := range v.Records(1) {
		e.disown(*r, eraser)
	}
	return e, nil
}

func (e *erasure) replace(bucket, key, value []byte) {
	e.replaced[bucketKey{string(bucket), string(key)}] = value
}

func (e *erasure) redact(items []change.Item, entries []ID, eraser Eraser) map[int]*change.Op {
	replacements := map[int]*change.Op{}
	for i := range items {
		if items[i].State == change.Erased {
			continue
		}
		if left := eraser.Redact(&items[i].Op, entries[i]); left == nil {
			replacements[i] = nil
			e.Operations++
		} else if left != &items[i].Op {
			replacements[i] = left
			e.Mentions++
		}
	}
	return replacements
}

// disown takes a name out of creatorsName and modifiersName, which no index holds.
func (e *erasure) disown(r Record, eraser Eraser) {
	isNamed := false
	for _, author := range []*[]byte{&r.creator, &r.modifier} {
		if len(*author) > 0 && eraser.Names(string(*author)) {
			*author, isNamed = []byte(change.ErasedName), true
		}
	}
	if isNamed {
		e.replace(bucketEntries, uint64Key(uint64(r.ID))[4:], r.encode())
		e.Authorships++
	}
}
