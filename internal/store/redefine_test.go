package store

import (
	"bytes"
	"context"
	"errors"
	"os"
	"strings"
	"testing"

	bolt "go.etcd.io/bbolt"

	"annuaire/internal/schema"
)

const badgeSchema = "attributetype ( 1.9.1 NAME 'badge' EQUALITY caseIgnoreMatch SYNTAX 1.3.6.1.4.1.1466.115.121.1.15 )"

// extendByText takes a schema file, then "|" and the attributes to index.
func extendByText(definition []byte) (*schema.Schema, []Index, error) {
	file, names, _ := bytes.Cut(definition, []byte("|"))
	additions, _, err := schema.Additions{}.With([]schema.File{{Name: "test", Content: file}})
	if err != nil {
		return nil, nil, err
	}
	var indexes []Index
	for name := range strings.FieldsSeq(string(names)) {
		indexes = append(indexes, Index{Attribute: name})
	}
	s, err := additions.Schema()
	return s, append(indexes, testIndexes...), err
}

func extensible(t *testing.T) *fixture {
	f := newFixture(t, addPerson("ana", "title: Principale"), addPerson("bob", "title: Agent"))
	f.options.Extend = extendByText
	f.reopen()
	return f
}

func (f *fixture) redefine(definition string) error {
	err := f.Redefine(context.Background(), byAdmin, func(*View) ([]byte, error) { return []byte(definition), nil })
	f.Store = f.Latest()
	return err
}

func TestARedefinitionLeavesReadersOnTheirSchemaAndLasts(t *testing.T) {
	f := extensible(t)
	old := f.Store
	reader, err := old.Reader()
	must(t, err)
	must(t, f.redefine(badgeSchema+"|badge title"))
	must(t, reader.View(func(v *View) error {
		if v.Schema() != builtin || v.Definition() != nil || v.Find(person("ana")) == nil {
			t.Error("the reader has left its generation")
		}
		return nil
	}))
	reader.Close()
	for _, err := range []error{
		old.View(func(*View) error { return nil }), old.Update(t.Context(), writeOf(addPerson("eve"))),
		old.RunBatch(t.Context(), byAdmin, func(b *Batch) error { return b.Append(addPerson("eve")) }),
	} {
		if !errors.Is(err, ErrRedefined) {
			t.Errorf("the old handle gives %v", err)
		}
	}
	f.write(addValues(person("ana"), "badge", "A1"), addValues(person("bob"), "badge", "B2"))
	for range 2 {
		f.read(func(v *View) {
			for _, text := range []string{"(badge=a1)", "(title=principale)"} {
				if got := v.Candidates(f.compile(text), 1, ScopeSubtree).GetCardinality(); got != 1 {
					t.Errorf("%s has %d candidates", text, got)
				}
			}
		})
		f.wantFound("(uid=eve)")
		f.reopen()
	}
}

func TestAFailedOrCancelledRedefinitionChangesNothing(t *testing.T) {
	f := extensible(t)
	before, err := os.ReadFile(f.path(FileName))
	must(t, err)
	handle := f.Store
	wantError(t, f.redefine("nonsense"), "test:1")
	wantError(t, f.redefine(badgeSchema+"|unheardOf"), "cannot index")
	ctx, cancel := context.WithCancel(t.Context())
	wantError(t, f.Redefine(ctx, byAdmin, func(*View) ([]byte, error) {
		cancel()
		return []byte(badgeSchema + "|title"), nil
	}), "canceled")
	after, err := os.ReadFile(f.path(FileName))
	must(t, err)
	if _, err := os.Stat(f.path(stagingName)); err == nil || !bytes.Equal(before, after) || f.Latest() != handle {
		t.Error("something is left of the attempts")
	}

	must(t, f.redefine(badgeSchema))
	f.write(addValues(person("ana"), "badge", "A1"))
	wantError(t, f.redefine(strings.Replace(badgeSchema, "badge", "other", 1)), "the store uses badge")
	f.write(addValues(person("bob"), "badge", "B2"))
}

func TestAWriteMadeDuringARedefinitionGetsTheNewIndex(t *testing.T) {
	f := extensible(t)
	must(t, f.Redefine(t.Context(), byAdmin, func(*View) ([]byte, error) {
		write := writeOf(addValues(person("bob"), "mail", "bob@ecole.example"))
		write.BesideBatch = true
		done := make(chan error)
		go func() { done <- f.Update(t.Context(), write) }()
		return []byte(badgeSchema + "|mail"), <-done
	}))
	f.Store = f.Latest()
	f.wantFound("(mail=BOB@ecole.example)", person("bob"))
}

func TestIndexesAreRebuiltOnlyWhenKeysChange(t *testing.T) {
	const (
		class   = "\nobjectclass ( 1.9.2 NAME 'holder' AUXILIARY MAY badge )"
		another = "\nattributetype ( 1.9.3 NAME 'other' SUP cn )"
		indexed = "|supportedFeatures"
	)
	for name, c := range map[string]struct {
		before, after string
		rebuilds      bool
	}{
		"new definitions":   {badgeSchema, badgeSchema + class + another, false},
		"a widened class":   {badgeSchema, badgeSchema + "\nobjectclass ( 2.5.6.6 NAME 'person' MAY badge )", false},
		"an index":          {badgeSchema, badgeSchema + "|badge", true},
		"no more index":     {badgeSchema + "|badge", badgeSchema, true},
		"a lineage":         {badgeSchema + class, badgeSchema + strings.Replace(class, "AUX", "SUP eduPerson AUX", 1), true},
		"a reference":       {badgeSchema, strings.Replace(badgeSchema, " )", " X-COMPOSITE 'DN' )", 1), true},
		"a rule of RDNs":    {badgeSchema, strings.Replace(badgeSchema, "Ignore", "Exact", 1), true},
		"a name for an OID": {badgeSchema + indexed, badgeSchema + another + indexed, true},
	} {
		t.Run(name, func(t *testing.T) {
			f, marker := extensible(t), []byte("z marks the old index")
			must(t, f.redefine(c.before))
			f.tamper(func(tx *bolt.Tx) error { return tx.Bucket(bucketIndex).Put(marker, []byte{0, 1}) })
			must(t, f.redefine(c.after))
			f.tamper(func(tx *bolt.Tx) error {
				if rebuilt := tx.Bucket(bucketIndex).Get(marker) == nil; rebuilt != c.rebuilds {
					t.Errorf("rebuilt: %v", rebuilt)
				}
				if !bytes.Equal(tx.Bucket(bucketMeta).Get(metaIndexes), f.model.indexSignature) {
					t.Error("the signature is the old one")
				}
				return tx.Bucket(bucketIndex).Delete(marker)
			})
		})
	}
}
