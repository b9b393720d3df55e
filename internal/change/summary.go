package change

import (
	"crypto/sha256"
	"encoding/binary"
	"slices"
	"strings"

	"annuaire/internal/varbin"
)

// Trail gives the numbers of the entries that a chunk touched. Numbers outlast
// renames and are never reused, which names cannot promise.
type Trail struct {
	// Entries has one number for each operation, and 0 for a row.
	Entries []uint32
	// Members holds the entries that joined or left a group.
	Members []uint32
}

// Term is the short hash of something that a search may look for. Terms only
// propose chunks: the operations decide.
type Term uint32

// term is FNV-1a over the ASCII letters and digits, without case. Every usual
// spelling of a name then gives one term, under any schema.
func term(class byte, text string) Term {
	hash := (2166136261 ^ Term(class)) * 16777619
	for i := range len(text) {
		if c := text[i] | 0x20; 'a' <= c && c <= 'z' || '0' <= text[i] && text[i] <= '9' {
			hash = (hash ^ Term(c)) * 16777619
		}
	}
	return hash
}

// KindTerm proposes the chunks that have an operation of a kind.
func KindTerm(kind Kind) Term { return term('k', string('0'+rune(kind))) }

// AttributeTerm proposes those that change an attribute, with any options.
func AttributeTerm(name string) Term {
	name, _, _ = strings.Cut(name, ";")
	return term('a', name)
}

// TableTerm proposes those that put a row in a table.
func TableTerm(table string) Term { return term('t', table) }

// RowTerm proposes those that put a row whose key starts with a UUID.
func RowTerm(uuid string) Term { return term('r', uuid) }

// FormerNameTerm proposes those in which a DN was given up, or an entry that had
// this value in one of Identifiers was deleted.
func FormerNameTerm(name string) Term { return term('n', name) }

// Identifiers are the attributes by which a deleted entry can be found.
var Identifiers = []string{"entryUUID", "uid", "ENTPersonLogin"}

const uuidLength = 36

// termSet gathers the terms of a chunk. Names repeat, so each is hashed once.
type termSet struct {
	terms              []Term
	kinds              [Put + 1]bool
	attributes, tables map[string]bool
}

func (s *termSet) addOp(op *Op) {
	if s.attributes == nil {
		s.attributes, s.tables = map[string]bool{}, map[string]bool{}
	}
	if op.Kind <= Put && !s.kinds[op.Kind] {
		s.kinds[op.Kind], s.terms = true, append(s.terms, KindTerm(op.Kind))
	}
	switch op.Kind {
	case Put:
		if !s.tables[op.Table] {
			s.tables[op.Table], s.terms = true, append(s.terms, TableTerm(op.Table))
		}
		if len(op.Key) >= uuidLength && op.Key[8] == '-' {
			s.terms = append(s.terms, RowTerm(op.Key[:uuidLength]))
		}
	case Delete, Rename:
		s.terms = append(s.terms, FormerNameTerm(op.DN))
	}
	for _, values := range op.Values {
		if !s.attributes[values.Attribute] {
			s.attributes[values.Attribute], s.terms = true, append(s.terms, AttributeTerm(values.Attribute))
		}
		if op.Kind == Delete && slices.Contains(Identifiers, values.Attribute) {
			for _, value := range values.Removed {
				s.terms = append(s.terms, FormerNameTerm(value))
			}
		}
	}
}

func (s *termSet) take() []Term {
	terms := s.terms
	*s = termSet{}
	slices.Sort(terms)
	return slices.Compact(terms)
}

// TermsOf returns the terms of a chunk, sorted.
func TermsOf(items []Item) []Term {
	var set termSet
	for i := range items {
		if items[i].State != Erased {
			set.addOp(&items[i].Op)
		}
	}
	return set.take()
}

// Summary lets a search pass over a chunk without opening it. It holds three
// lists: entries, members and terms.
type Summary []byte

// Summarize encodes a summary. It sorts the trail's members.
func Summarize(trail Trail, terms []Term) Summary {
	slices.Sort(trail.Members)
	return appendList(appendList(appendList(nil, trail.Entries), slices.Compact(trail.Members)), terms)
}

// appendList writes each number as its distance from the one before.
func appendList[T ~uint32](dst []byte, numbers []T) []byte {
	var list []byte
	var last int64
	for _, n := range numbers {
		list, last = binary.AppendVarint(list, int64(n)-last), int64(n)
	}
	return varbin.AppendString(dst, list)
}

// cutList takes a damaged list for an empty one; the log's check reports it.
func cutList(encoded []byte) (list, rest []byte) {
	length, size := binary.Uvarint(encoded)
	if size <= 0 || length > uint64(len(encoded)-size) {
		return nil, nil
	}
	return encoded[size : size+int(length)], encoded[size+int(length):]
}

// anyInList reports whether a test holds of some number.
func anyInList(list []byte, test func(uint32) bool) bool {
	var n int64
	for len(list) > 0 {
		step, size := binary.Varint(list)
		if n += step; size <= 0 {
			break
		} else if test(uint32(n)) {
			return true
		}
		list = list[size:]
	}
	return false
}

func (s Summary) lists() (entries, members, terms []byte) {
	entries, rest := cutList(s)
	members, rest = cutList(rest)
	terms, _ = cutList(rest)
	return entries, members, terms
}

// Entries returns the number of each operation's entry.
func (s Summary) Entries() (numbers []uint32) {
	entries, _ := cutList(s)
	anyInList(entries, func(n uint32) bool {
		numbers = append(numbers, n)
		return false
	})
	return numbers
}

// Touches reports whether the chunk changes one of some entries, or its groups.
func (s Summary) Touches(numbers []uint32) bool {
	entries, members, _ := s.lists()
	isWanted := func(n uint32) bool { return slices.Contains(numbers, n) }
	return anyInList(entries, isWanted) || anyInList(members, isWanted)
}

// Has reports whether the chunk has one of some terms.
func (s Summary) Has(wanted ...Term) bool {
	_, _, terms := s.lists()
	return anyInList(terms, func(n uint32) bool { return slices.Contains(wanted, Term(n)) })
}

// trail is the part that cannot be worked out again from the operations.
func (s Summary) trail() []byte {
	_, rest := cutList(s)
	_, rest = cutList(rest)
	return s[:len(s)-len(rest)]
}

// WithTerms returns a copy that has other terms.
func (s Summary) WithTerms(terms []Term) Summary { return appendList(slices.Clone(s.trail()), terms) }

// TrailDigest is what a header keeps of its chunks' summaries.
func TrailDigest(summaries []Summary) Digest {
	hash := sha256.New()
	for _, s := range summaries {
		hash.Write(s.trail())
	}
	return Digest(hash.Sum(nil))
}
