package directory

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"hash/fnv"
	"slices"
	"sync/atomic"

	"golang.org/x/text/collate"
	"golang.org/x/text/language"

	"annuaire/internal/entry"
	"annuaire/internal/result"
	"annuaire/internal/schema"
	"annuaire/internal/store"
)

// MaxSortKeys bounds the keys of one sort.
const MaxSortKeys = 8

// SortKey is one key of a sort (RFC 2891). Rule may be empty.
type SortKey struct {
	Attribute, Rule string
	Reverse         bool
}

// Order is a list of sort keys, resolved against the schema.
type Order struct {
	edition *edition
	asked   []SortKey
	keys    []orderKey
	// Memory, if set, spares each later page of a paged search the whole sort.
	Memory *SortMemory
}

type orderKey struct {
	selection *store.Selection
	// rule is nil for text, which is put in French dictionary order.
	rule    *schema.MatchingRule
	reverse bool
}

// SortMemory keeps one client's last sorted listing. The zero value is ready.
type SortMemory struct{ last atomic.Pointer[sortedListing] }

// Forget drops the listing, which was put in order by what one identity sees.
func (m *SortMemory) Forget() { m.last.Store(nil) }

type sortedListing struct {
	request, digest uint64
	ids             []store.ID
}

func (d *edition) NewOrder(keys []SortKey) (*Order, string, error) {
	if len(keys) > MaxSortKeys {
		return nil, "", result.Errorf(result.AdminLimitExceeded, "a sort has at most %d keys", MaxSortKeys)
	}
	order := &Order{edition: d, asked: keys}
	var seen []string
	for _, key := range keys {
		description, known := d.schema.Describe(key.Attribute)
		if !known {
			return nil, key.Attribute, result.Errorf(result.NoSuchAttribute, "the sort key %.140q is not in the schema", key.Attribute)
		}
		if slices.Contains(seen, description.String()) { // RFC 2891 1.1
			return nil, key.Attribute, result.Errorf(result.UnwillingToPerform, "the sort key %s is given twice", description)
		}
		seen = append(seen, description.String())
		t := description.Type
		rule := cmp.Or(t.Ordering, t.Equality)
		if key.Rule != "" {
			if rule = d.schema.Rule(key.Rule); rule != nil && (rule.Kind != schema.OrderingRule || !rule.AppliesTo(t)) {
				rule = nil
			}
		}
		if rule == nil {
			return nil, key.Attribute, result.Errorf(result.InappropriateMatching, "%s cannot be sorted by that rule", t.Name)
		}
		if rule.SharesNormalForm(d.schema.Rule("caseIgnoreMatch")) {
			rule = nil
		}
		order.keys = append(order.keys, orderKey{d.store.Select([]string{key.Attribute}), rule, key.Reverse})
	}
	return order, "", nil
}

// sorting gathers the matches of a search with their keys.
type sorting struct {
	keys     []orderKey
	collator *collate.Collator
	buffer   collate.Buffer
	matches  []sortedMatch
	packed   []entry.Packed
}

type sortedMatch struct {
	id store.ID
	// keys has nil where the caller sees no value.
	keys [][]byte
}

// startSorting reports whether the order is already known, from the page before.
func (l *listing) startSorting() bool {
	if memory := l.search.Order.Memory; memory != nil && l.search.Cookie != "" {
		if last := memory.last.Load(); last != nil && last.request == l.position.request && last.digest == l.position.order {
			l.queue = idsAfter(last.ids, l.position)
			return true
		}
	}
	order := l.search.Order
	if order.edition != l.d {
		order, _, _ = l.d.NewOrder(order.asked) // a schema only grows, so the keys still resolve
	}
	l.sorting = &sorting{keys: order.keys, collator: collate.New(language.French)}
	return false
}

func idsAfter(ids []store.ID, position cookie) []store.ID {
	return ids[slices.Index(ids, position.last)+1:]
}

// add takes the least value of each key (RFC 2891 2.2), among those in sight.
func (s *sorting) add(v *store.View, r *store.Record, sight *store.Sight) {
	match := sortedMatch{r.ID, make([][]byte, len(s.keys))}
	for i, key := range s.keys {
		s.packed = v.Attributes(s.packed[:0], r, sight, key.selection)
		for _, attribute := range s.packed {
			for value := range entry.Values(attribute.Values) {
				if form := s.sortForm(key.rule, value); match.keys[i] == nil || bytes.Compare(form, match.keys[i]) < 0 {
					match.keys[i] = append([]byte{}, form...)
				}
			}
		}
	}
	s.matches = append(s.matches, match)
}

func (s *sorting) sortForm(rule *schema.MatchingRule, value []byte) []byte {
	if rule != nil {
		form, _ := rule.Append(nil, value)
		return form
	}
	s.buffer.Reset()
	return s.collator.Key(&s.buffer, value)
}

func (s *sorting) compare(a, b sortedMatch) int {
	for i, key := range s.keys {
		order := bytes.Compare(a.keys[i], b.keys[i])
		if a.keys[i] == nil || b.keys[i] == nil {
			// An absent value is larger than any other (RFC 2891 2.2).
			order = -order
		}
		if key.reverse {
			order = -order
		}
		if order != 0 {
			return order
		}
	}
	return cmp.Compare(a.id, b.id)
}

// finishSorting turns the gathered matches into the queue to answer from.
func (l *listing) finishSorting() error {
	slices.SortFunc(l.sorting.matches, l.sorting.compare)
	ids, digest := make([]store.ID, len(l.sorting.matches)), fnv.New64a()
	var encoded [4]byte
	for i, match := range l.sorting.matches {
		ids[i] = match.id
		binary.BigEndian.PutUint32(encoded[:], match.id)
		_, _ = digest.Write(encoded[:])
	}
	if l.search.Cookie != "" && l.position.order != digest.Sum64() {
		// Going on could skip someone whose place has moved.
		return result.Errorf(result.UnwillingToPerform, "the sorted listing has changed since its first page: start it again")
	}
	l.sorting, l.queue, l.position.order = nil, idsAfter(ids, l.position), digest.Sum64()
	if memory := l.search.Order.Memory; memory != nil && l.search.PageSize > 0 && len(l.queue) > l.search.PageSize {
		memory.last.Store(&sortedListing{l.position.request, l.position.order, ids})
	}
	return nil
}
