package directory_test

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"annuaire/internal/change"
	"annuaire/internal/directory"
	"annuaire/internal/directory/directorytest"
	"annuaire/internal/ent"
	"annuaire/internal/filter"
	"annuaire/internal/schema"
	"annuaire/internal/store"
)

// lockerSchema gives people an attribute whose name ends in a number.
func lockerSchema(n int) []schema.File {
	return []schema.File{{Name: "locker.schema", Content: fmt.Appendf(nil,
		"attributetype ( 1.9.%d NAME 'locker%[1]d' SUP description )\nobjectclass ( 2.5.6.6 NAME 'person' MAY locker%[1]d )", n)}}
}

func (w world) generation() (generation uint64) {
	w.t.Helper()
	w.must(w.Inspect(w.Admin, func(v *store.View) error {
		generation = v.Generation()
		return nil
	}))
	return generation
}

func (w world) addSchema(files []schema.File) *directory.SchemaChange {
	w.t.Helper()
	done, err := w.AddSchema(w.t.Context(), w.Admin, files, false)
	w.must(err)
	return done
}

func (w world) addIndexes(substring bool, attributes ...string) []string {
	w.t.Helper()
	added, err := w.AddIndexes(w.t.Context(), w.Admin, attributes, substring)
	w.must(err)
	return added
}

func (w world) wantsFailure(err error, text string) {
	w.t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		w.t.Errorf("got %v, want %q", err, text)
	}
}

func TestOnlyARealChangeOfSchemaIsWritten(t *testing.T) {
	w := newWorld(t)
	w.Load(adult("ana") + application("manager", "manage"))
	before := w.generation()
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := w.AddSchema(cancelled, w.Admin, lockerSchema(1), false)
	w.wantsFailure(err, "canceled")
	_, err = w.AddSchema(t.Context(), w.as(app("manager")), lockerSchema(1), false)
	w.wants(denied, err)
	_, err = w.AddSchema(t.Context(), w.Admin, append(lockerSchema(1), schema.File{Name: "bad", Content: []byte("attributetype (")}), false)
	w.wantsFailure(err, "bad:1")
	rehearsed, err := w.AddSchema(t.Context(), w.Admin, lockerSchema(1), true)
	w.must(err)
	w.same(rehearsed.AttributeTypes, "locker1")
	known := w.addSchema([]schema.File{{Name: "known", Content: []byte("attributetype ( 2.5.4.12 NAME 'title' SUP name )")}})
	if known.Changed || w.generation() != before || w.Schema().Attribute("locker1") != nil {
		t.Fatal("something was written")
	}

	if first, second := w.addSchema(lockerSchema(1)), w.addSchema(lockerSchema(1)); !first.Changed || second.Changed || w.generation() != before+1 {
		t.Errorf("changed: %v, then %v", first.Changed, second.Changed)
	}
	w.must(w.modify(w.Admin, person("ana"), plus("locker1", "B12")))
	w.same(names(w.All("(description=b12)")), person("ana"))
}

func TestAChangeSaysWhichNewAttributesAreWithheld(t *testing.T) {
	w := newWorld(t)
	done := w.addSchema(append(lockerSchema(1), schema.File{Name: "more", Content: []byte(`attributetype ( 1.8.1 NAME 'pin' SUP userPassword )
attributetype ( 1.8.2 NAME 'sambaNTPassword' SUP description )
attributetype ( 1.8.3 NAME 'holidayPhone' SUP homePhone )`)}))
	w.same(done.Secret, "pin", "sambaNTPassword")
	w.same(done.Personal, "holidayPhone")
}

func TestOperationsGoOnWhileTheSchemaChanges(t *testing.T) {
	w := newWorld(t)
	var everyone []string
	for i := range 12 {
		uid := fmt.Sprintf("p%02d", i)
		w.Load(adult(uid, withPassword, "title: agent"))
		everyone = append(everyone, person(uid))
	}
	w.Load(application("reader"))
	reader := w.as(app("reader"))
	agents, err := filter.Parse("(title=agent)")
	w.must(err)
	// The order and its memory date from before every change, as on an open connection.
	order, _, err := w.NewOrder([]directory.SortKey{{Attribute: "sn", Reverse: true}})
	w.must(err)
	order.Memory = new(directory.SortMemory)
	backwards := slices.Clone(everyone)
	slices.Reverse(backwards)
	list := func(pageSize int, order *directory.Order, want []string) func(int) error {
		return func(int) (err error) {
			search := directory.Search{Base: directorytest.Suffix, Scope: store.ScopeSubtree, Filter: agents, PageSize: pageSize, Order: order}
			var found directorytest.Entries
			for more := true; more && err == nil; more = search.Cookie != "" {
				search.Cookie, err = w.Search(reader, &search, &found)
			}
			if err == nil && !slices.Equal(names(found), want) {
				err = fmt.Errorf("listed %q", names(found))
			}
			return err
		}
	}
	var added, stop atomic.Int64
	operations := []func(round int) error{
		list(0, nil, everyone), list(5, nil, everyone), list(5, order, backwards),
		func(int) error { return w.bind("login.p01", firstPassword) },
		func(round int) error { // this kind of write goes on beside a batch
			return w.modify(w.Admin, person("p02"), set("ENTPersonAutresMails", fmt.Sprintf("m%d@ecole.example", round)))
		},
		func(int) error { return w.add(w.Admin, adult(fmt.Sprint("new", added.Add(1)))) },
	}
	var workers sync.WaitGroup
	rounds := make([]chan struct{}, len(operations))
	for i, operation := range operations {
		rounds[i] = make(chan struct{})
		workers.Go(func() {
			for round := 0; stop.Load() == 0; round++ {
				if err := operation(round); err != nil {
					t.Errorf("operation %d: %v", i, err)
				}
				select {
				case rounds[i] <- struct{}{}:
				default:
				}
			}
		})
	}
	func() {
		defer workers.Wait()
		defer stop.Store(1)
		for n := range 3 {
			// Two changes at once must both be kept.
			var indexing sync.WaitGroup
			indexing.Go(func() {
				if _, err := w.AddIndexes(t.Context(), w.Admin, []string{[]string{"title", "l", "st"}[n]}, true); err != nil {
					t.Error(err)
				}
			})
			w.addSchema(lockerSchema(n))
			indexing.Wait()
			for _, round := range rounds {
				<-round
			}
		}
	}()
	w.must(w.modify(w.Admin, person("p00"), plus("locker0", "a"), plus("locker1", "b"), plus("locker2", "c")))
	w.same(w.addIndexes(true, "title", "l", "st"))
	if got := len(w.All("(uid=new*)")); got != int(added.Load()) {
		t.Errorf("%d of %d new entries are there", got, added.Load())
	}
}

func TestAnAddedIndexIsUsedAndAnswersAsAScan(t *testing.T) {
	w := newWorld(t)
	w.addSchema(append(lockerSchema(1), schema.File{Name: "mixed", Content: []byte(`objectclass ( 2.5.6.6 NAME 'person' MAY team )
attributetype ( 1.8.1 NAME 'team' EQUALITY caseExactMatch SUBSTR caseIgnoreSubstringsMatch SYNTAX 1.3.6.1.4.1.1466.115.121.1.15 )`)}))
	const count = 20
	for i := range count {
		w.Load(adult(fmt.Sprint("p", i), fmt.Sprintf("locker1: Bâtiment %c%02d nord", 'A'+i%4, i), fmt.Sprint("team: Esco:Équipe", i%2)))
	}
	filters := []string{"(locker1=BÂTIMENT B05 NORD)", "(locker1=bâtiment a*)", "(locker1=*c06*)", "(team=Esco:Équipe1)", "(team=esco:équipe0*)"}
	wantCandidates := func(want ...uint64) {
		t.Helper()
		w.must(w.Inspect(w.Admin, func(v *store.View) error {
			for i, text := range filters {
				parsed, err := filter.Parse(text)
				w.must(err)
				if got := v.Candidates(v.Compile(parsed), 1, store.ScopeSubtree).GetCardinality(); got != want[i] {
					t.Errorf("%s has %d candidates, want %d", text, got, want[i])
				}
			}
			return nil
		}))
		for i, text := range filters {
			// No index serves a negation.
			found, scanned := names(w.All(text)), names(w.All("(!(!"+text+"))"))
			if w.same(found, scanned...); len(found) != []int{1, 5, 1, 10, 10}[i] {
				t.Errorf("%s finds %d", text, len(found))
			}
		}
	}
	wantCandidates(count, count, count, count, count)
	w.same(w.addIndexes(false, "LOCKER1", "team"), "locker1", "team")
	wantCandidates(1, 5, count, 10, count)
	w.same(w.addIndexes(true, "locker1"), "locker1")
	wantCandidates(1, 5, 1, 10, count)
	_, err := w.AddIndexes(t.Context(), w.Admin, []string{"team"}, true)
	w.wantsFailure(err, "one index cannot serve both")
	w.must(w.RemoveIndexes(t.Context(), w.Admin, []string{"locker1"}))
	wantCandidates(count, count, count, 10, count)
}

func TestIndexesThatCannotBeAddedOrRemoved(t *testing.T) {
	w := newWorld(t)
	before := w.generation()
	for attribute, want := range map[string]string{
		"unheardOf": "not in the schema", "userPassword": "no filter ever matches", "jpegPhoto": "no equality rule", "hasSubordinates": "takes no index",
	} {
		_, err := w.AddIndexes(t.Context(), w.Admin, []string{"title", attribute}, false)
		w.wantsFailure(err, want)
	}
	_, err := w.AddIndexes(t.Context(), w.Admin, []string{"uidNumber"}, true)
	w.wantsFailure(err, "no substring rule")
	w.same(w.addIndexes(false, "commonName", "ENTPersonAutresMails", "manager", "memberOf", "objectClass"))
	for attribute, want := range map[string]string{"cn": "built in", "entryUUID": "built in", "manager": "built in", "title": "has no index"} {
		w.wantsFailure(w.RemoveIndexes(t.Context(), w.Admin, []string{attribute}), want)
	}
	if w.generation() != before {
		t.Error("something was written")
	}

	listed := func() (found []string) {
		indexes, err := w.Indexes(w.Admin)
		w.must(err)
		for _, index := range indexes {
			if index.Attribute == "memberUid" {
				found = append(found, fmt.Sprint(index))
			}
		}
		return found
	}
	w.addIndexes(true, "memberUid")
	w.same(listed(), "{memberUid false false}", "{memberUid true true}")
	w.must(w.RemoveIndexes(t.Context(), w.Admin, []string{"memberUid"}))
	w.same(listed(), "{memberUid false false}")
}

func TestTheStoredExtensionIsALastingFormat(t *testing.T) {
	const version1 = `{"version":1,"schema":{"macros":{"club":"1.9"},"attributeTypes":["( 1.9.1 NAME 'badge' SUP name )"],` +
		`"objectClasses":["( 1.9.2 NAME 'holder' AUXILIARY MAY badge )"],"widenings":{"person":["badge"]}},` +
		`"indexes":[{"attribute":"badge","substring":true}]}`
	openWith := func(row string) (*directory.Directory, error) {
		dir := t.TempDir()
		layout, err := ent.Layout{Suffix: directorytest.Suffix}.Complete(schema.Builtin())
		if err == nil {
			err = directory.Create(dir, layout, directorytest.AdminPassword)
		}
		if err != nil {
			t.Fatal(err)
		}
		d, err := directory.Open(dir, directory.DefaultOptions())
		if err != nil {
			t.Fatal(err)
		}
		put := func(*store.View) []change.Op { return []change.Op{change.PutRow("settings", "schema", "", row)} }
		if err, closeErr := d.PutRows(t.Context(), d.Administrator("test"), "test", put), d.Close(); err != nil || closeErr != nil {
			t.Fatal(err, closeErr)
		}
		return directory.Open(dir, directory.DefaultOptions())
	}
	d, err := openWith(version1)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = d.Close() }()
	indexes, err := d.Indexes(d.Administrator("test"))
	if s := d.Schema(); err != nil || s.Class("holder") == nil || !s.Class("ENTEleve").Allows(s.MustAttribute("badge")) ||
		!slices.Contains(indexes, directory.Index{Attribute: "badge", Substring: true, Added: true}) {
		t.Errorf("version 1 is misread: %v, %v", indexes, err)
	}
	if _, err := openWith(`{"version":2,"schema":[]}`); err == nil || !strings.Contains(err.Error(), "use a newer annuaire") {
		t.Errorf("version 2 gives %v", err)
	}
}
