package store

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/maphash"
	"maps"
	"runtime/debug"
	"slices"

	"github.com/RoaringBitmap/roaring/v2"
	bolt "go.etcd.io/bbolt"

	"annuaire/internal/dn"
	"annuaire/internal/entry"
	"annuaire/internal/schema"
)

const maxListedProblems = 100

// CheckReport is the outcome of Check.
type CheckReport struct {
	Entries    int    `json:"entries"`
	ChangeSets int    `json:"change_sets"`
	Generation uint64 `json:"generation"`
	// ProblemCount counts them all; Problems lists the first hundred.
	ProblemCount int      `json:"problem_count"`
	Problems     []string `json:"problems"`
}

// Problem records one fault.
func (r *CheckReport) Problem(format string, args ...any) {
	if r.ProblemCount++; len(r.Problems) < maxListedProblems {
		r.Problems = append(r.Problems, fmt.Sprintf(format, args...))
	}
}

var errUnreadable = errors.New("the store is damaged")

// survivingDamage turns into an error the panic or memory fault that reading a
// damaged file causes.
func survivingDamage(read func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%w: %v", errUnreadable, cause)
		}
	}()
	return read()
}

// Check verifies every entry against the schema, the tree, references, member
// links, indexes and the log's chain. Its memory is bounded.
func (v *View) Check(ctx context.Context) (*CheckReport, error) {
	c := &checker{
		View: v, report: &CheckReport{Generation: v.Generation(), Problems: []string{}},
		keys: keyMaker{model: v.model}, seed: maphash.MakeSeed(), balance: map[string]uint64{},
	}
	for _, step := range []func(context.Context) error{c.checkEntries, c.checkIndex, c.checkLinks, c.checkLog} {
		if err := survivingDamage(func() error { return step(ctx) }); errors.Is(err, errUnreadable) {
			c.report.Problem("%v", err)
			return c.report, nil
		} else if err != nil {
			return nil, err
		}
	}
	for _, part := range slices.Sorted(maps.Keys(c.balance)) {
		if c.balance[part] != 0 {
			c.report.Problem("%s does not match the entries", c.describe(part))
		}
	}
	return c.report, nil
}

// CheckPages has bbolt verify its own pages. Writers wait meanwhile, because
// that check reads the list of free pages, which they change.
func (s *Store) CheckPages(report *CheckReport) error {
	s.writing.Lock()
	defer s.writing.Unlock()
	return s.View(func(v *View) error {
		// bbolt's check runs in a goroutine of its own, where a fault is fatal.
		if err := survivingDamage(func() error { return walkKeys(v.tx.Cursor().Bucket()) }); err != nil {
			report.Problem("page structure: %v", err)
			return nil
		}
		for err := range v.tx.Check() {
			report.Problem("page structure: %v", err)
		}
		return nil
	})
}

// walkKeys reads every key of a bucket and of those within it.
func walkKeys(bucket *bolt.Bucket) error {
	var copied []byte
	return bucket.ForEach(func(key, value []byte) error {
		if copied = append(copied[:0], key...); value == nil {
			if inner := bucket.Bucket(copied); inner != nil {
				return walkKeys(inner)
			}
		}
		return nil
	})
}

type checker struct {
	*View
	report *CheckReport
	keys   keyMaker
	seed   maphash.Seed
	// balance adds a hash for each posting that the entries call for and
	// subtracts one for each that is stored, by part of the index.
	balance map[string]uint64
}

func (c *checker) posting(key []byte, id ID) uint64 {
	return maphash.Comparable(c.seed, [2]uint64{maphash.Bytes(c.seed, key), uint64(id)})
}

func partOf(key []byte) string {
	if key[0] == keyPresent || key[0] == keyEqual || key[0] == keyGram {
		return string(key[:3])
	}
	return string(key[:1])
}

func (c *checker) describe(part string) string {
	if len(part) == 3 {
		if id := int(binary.BigEndian.Uint16([]byte(part[1:]))); id < len(c.words.words) {
			return "the index of " + c.words.words[id].text
		}
	}
	return fmt.Sprintf("the index of kind %q", part[:1])
}

func (c *checker) checkEntries(ctx context.Context) error {
	seen := map[uint64]bool{}
	for r := range c.Records(1) {
		if c.report.Entries++; ctx.Err() != nil {
			return ctx.Err()
		}
		e := r.Entry()
		if err := c.model.schema.Check(e); err != nil {
			c.report.Problem("%s: %v", r.DN, err)
		} else if c.model.schema.Structural(e.Get("objectClass")) != r.Class {
			c.report.Problem("%s: the recorded structural class is not the entry's", r.DN)
		}
		c.checkPlace(r)
		c.checkReferences(r)
		clear(seen)
		c.keys.each(r, func(key []byte) {
			if hash := c.posting(key, r.ID); !seen[hash] {
				seen[hash] = true
				c.balance[partOf(key)] += hash
			}
		})
	}
	return nil
}

func (c *checker) checkPlace(r *Record) {
	if c.Resolve(r.DN) != r.ID {
		c.report.Problem("%s: the name leads elsewhere", r.DN)
	}
	if r.ID != 1 {
		_, parentName := dn.Cut(string(r.DN))
		parent := c.Find(parentName)
		if parent == nil || parent.ID != r.Parent() || !slices.Equal(parent.ancestors, r.ancestors[4:]) {
			c.report.Problem("%s: the entry is not linked to its parent", r.DN)
		}
	}
	for _, s := range []stamp{r.created, r.modified} {
		if _, known := c.file.generations[uint64(-s)]; s < 0 && !known {
			c.report.Problem("%s: dated by a batch that never took effect", r.DN)
		}
	}
}

// checkReferences requires that a value naming something in this tree names an
// entry. Names in other trees, as seeAlso may hold, cannot be verified.
func (c *checker) checkReferences(r *Record) {
	for w, values := range r.stored() {
		if w.Type.Reference == schema.NoReference {
			continue
		}
		for value := range entry.Values(values) {
			if target := Target(w.Type, value); c.Dangles(target) {
				c.report.Problem("%s: %s names %s, which does not exist", r.DN, w.text, target)
			}
		}
	}
	if members := c.Members(r.ID); members.GetCardinality() != r.members {
		c.report.Problem("%s: counts %d members and has %d", r.DN, r.members, members.GetCardinality())
	}
}

// Dangles reports whether a DN lies within the tree and names no entry.
func (v *View) Dangles(name []byte) bool {
	if v.Resolve(name) != 0 {
		return false
	}
	for range v.Above(string(name)) {
		return true
	}
	return false
}

func (c *checker) eachPosting(ctx context.Context, bucket []byte, visit func(key []byte, id ID)) error {
	return c.tx.Bucket(bucket).ForEach(func(row, value []byte) error {
		var set idSet
		set.addSegment(row, value)
		for id := range roaring.Values(set.bitmap()) {
			visit(row[:len(row)-segmentSuffixSize], id)
		}
		return ctx.Err()
	})
}

func (c *checker) checkIndex(ctx context.Context) error {
	return c.eachPosting(ctx, bucketIndex, func(key []byte, id ID) { c.balance[partOf(key)] -= c.posting(key, id) })
}

func (c *checker) checkLinks(ctx context.Context) error {
	var balance uint64
	var r Record
	err := c.eachPosting(ctx, bucketLinks, func(key []byte, id ID) {
		owner := binary.BigEndian.Uint32(key[1:])
		if key[0] == linkMembers {
			balance += maphash.Comparable(c.seed, [2]ID{owner, id})
		} else {
			balance -= maphash.Comparable(c.seed, [2]ID{id, owner})
		}
		if !c.Load(owner, &r) {
			c.report.Problem("a member link names entry %d, which does not exist", owner)
		}
	})
	if balance != 0 {
		c.report.Problem("member and memberOf do not mirror each other")
	}
	return err
}

func (c *checker) checkLog(ctx context.Context) error { return c.verifyLog(ctx, c.report) }
