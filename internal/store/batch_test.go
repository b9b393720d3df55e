package store

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"sync"
	"testing"
	"time"

	"annuaire/internal/change"
)

// chunkPerOp makes each appended operation reach the staged copy at once.
var chunkPerOp = limits{chunkSize: 1, pendingSize: 1, listsPerTransaction: 1000}

func (f *fixture) wantHistory(changeSets int, generation uint64) {
	f.t.Helper()
	if report := f.check(); report.ChangeSets != changeSets || report.Generation != generation {
		f.t.Errorf("got %+v, want %d change sets and generation %d", report, changeSets, generation)
	}
	if _, err := os.Stat(f.path(stagingName)); !errors.Is(err, fs.ErrNotExist) {
		f.t.Errorf("the staging file is left: %v", err)
	}
}

func (f *fixture) writeBeside(ops ...change.Op) error {
	w := writeOf(ops...)
	w.BesideBatch = true
	return f.Update(context.Background(), w)
}

func TestAFailedBatchLeavesNothing(t *testing.T) {
	errFeed := errors.New("bad feed")
	for name, test := range map[string]struct {
		end  func(b *Batch, cancel func()) error
		want error
	}{
		"error":    {func(*Batch, func()) error { return errFeed }, errFeed},
		"conflict": {func(b *Batch, _ func()) error { return b.Append(addPerson("ana")) }, errConflict},
		"conflict, then more": {func(b *Batch, _ func()) (err error) {
			for err == nil {
				err = b.Append(addPerson("ana"))
			}
			return err
		}, errConflict},
		"cancel": {func(_ *Batch, cancel func()) error { cancel(); return nil }, context.Canceled},
		"children left behind": {func(b *Batch, _ func()) error {
			return b.Append(change.Op{Kind: change.Rename, DN: people, NewDN: "ou=people," + groups})
		}, errConflict},
		"panic": {func(*Batch, func()) error { panic("bug") }, errUnreadable},
	} {
		t.Run(name, func(t *testing.T) {
			f := newFixture(t, addPerson("ana"))
			f.model.limits = chunkPerOp
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			err := survivingDamage(func() error {
				return f.RunBatch(ctx, byAdmin, func(b *Batch) error {
					must(t, appendAll(b, addPerson("bob"), change.PutRow("table", "key", "", "value")))
					must(t, f.writeBeside(addValues(person("ana"), "userPassword", "kept")))
					return test.end(b, cancel)
				})
			})
			if !errors.Is(err, test.want) {
				t.Fatalf("got %v, want %v", err, test.want)
			}
			f.wantHistory(2, 0)
			f.wantFound("(uid=*)", person("ana"))
			f.batch(addPerson("bob"), change.PutRow("table", "key", "", "value"))
			f.wantHistory(3, 1)
			f.wantFound("(userPassword=kept)", person("ana"))
		})
	}
}

func TestEmptyChangeSetsAreNotLogged(t *testing.T) {
	f := newFixture(t)
	f.batch()
	f.write()
	f.wantHistory(1, 0)
}

func TestOpeningDiscardsTheBatchOfACrash(t *testing.T) {
	f := newFixture(t, addPerson("ana"))
	f.model.limits = chunkPerOp
	leftover := f.path("leftover")
	err := f.RunBatch(t.Context(), byAdmin, func(b *Batch) error {
		must(t, b.Append(addPerson("bob")))
		// More chunks than can wait, so that the copy exists by now.
		for i := range cap(b.chunks) + 1 {
			must(t, b.Append(addPerson(fmt.Sprint("eve", i))))
		}
		must(t, os.Link(f.path(stagingName), leftover))
		return errors.New("stop")
	})
	wantError(t, err, "stop")
	must(t, f.Close())
	must(t, os.Rename(leftover, f.path(stagingName)))
	f.open()
	f.wantHistory(1, 0)
	f.wantFound("(uid=*)", person("ana"))
}

func TestWritesBesideABatchAreReplayed(t *testing.T) {
	f := newFixture(t, addPerson("idle"), addPerson("edited"), addPerson("renamed"), addPerson("gone"), addPerson("replaced"))
	must(t, f.RunBatch(t.Context(), change.Origin{Actor: "cn=feed"}, func(b *Batch) error {
		for _, uid := range []string{"idle", "edited", "renamed", "gone", "replaced"} {
			must(t, f.writeBeside(addValues(person(uid), "userPassword", "new"), change.PutRow("logins", uid, "", "1")))
		}
		if len(f.searchWith(fullSight, "(userPassword=new)")) != 5 || indexedSearch(b.View, f.compile("(userPassword=*)"), 1, ScopeSubtree, fullSight) != nil {
			t.Error("the writes should show at once, except to the batch")
		}
		return appendAll(b,
			addValues(person("edited"), "title", "Dr"),
			change.Op{Kind: change.Rename, DN: person("renamed"), NewDN: "cn=renamed," + people},
			deleteEntry(person("gone")), deleteEntry(person("replaced")), addPerson("replaced"))
	}))
	f.reopen()
	f.wantHistory(7, 1)
	f.wantFound("(userPassword=new)", person("idle"), person("edited"), "cn=renamed,"+people)
	wantList(t, "idle", f.answer(fullSight, person("idle"), "modifiersName", "modifyTimestamp"),
		"modifiersName: "+admin, "modifyTimestamp: 20260101000002Z")
	wantList(t, "edited", f.answer(fullSight, person("edited"), "title", "modifiersName", "modifyTimestamp"),
		"title: Dr", "modifiersName: cn=feed", "modifyTimestamp: 20260101000007Z")
	f.read(func(v *View) {
		if row := v.Row("logins", "gone"); string(row) != "1" {
			t.Errorf("the row is %q", row)
		}
	})
}

func TestOtherWritesWaitForTheBatch(t *testing.T) {
	f := newFixture(t, addGroup("class"))
	must(t, f.RunBatch(t.Context(), byAdmin, func(b *Batch) error {
		ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
		defer cancel()
		if err := f.Update(ctx, writeOf(addPerson("bob"))); !errors.Is(err, ErrBusy) {
			t.Errorf("got %v, want ErrBusy", err)
		}
		wantError(t, f.writeBeside(addPerson("bob")), "may not change names or members")
		wantError(t, f.writeBeside(addValues(group("class"), "Member", people)), "may not change names or members")
		return b.Append(addPerson("ana"))
	}))
	expired, cancel := context.WithTimeout(t.Context(), 0)
	defer cancel()
	must(t, f.Update(expired, writeOf(addPerson("cyd"))))
	f.wantFound("(uid=*)", person("ana"), person("cyd"))
}

// Each generation maps 128 GiB, so this also shows that many fit side by side.
func TestAReaderKeepsItsGeneration(t *testing.T) {
	f := newFixture(t)
	var readers []Reader
	for i := range 12 {
		reader, err := f.Reader()
		must(t, err)
		defer reader.Close()
		readers = append(readers, reader)
		f.batch(addPerson(fmt.Sprint(i)))
	}
	for i, reader := range readers {
		must(t, reader.View(func(v *View) error {
			if found := indexedSearch(v, f.compile("(uid=*)"), 1, ScopeSubtree, fullSight); len(found) != i || v.Generation() != uint64(i) {
				t.Errorf("reader %d sees generation %d and %q", i, v.Generation(), found)
			}
			return nil
		}))
	}
}

func TestConcurrentReadersSeeWholeBatchesAndNoWriteIsLost(t *testing.T) {
	const batches, size = 8, 20
	f := newFixture(t, addGroup("notes"))
	f.model.limits.chunkSize = 500
	ctx, stop := context.WithCancel(t.Context())
	var running sync.WaitGroup
	defer running.Wait()
	defer stop()
	var notes []string
	running.Go(func() {
		for ctx.Err() == nil {
			// Each write also brings a new word into the dictionary.
			attribute := fmt.Sprint("description;lang-x-", len(notes))
			if err := f.writeBeside(addValues(group("notes"), attribute, "note")); err != nil {
				t.Error(err)
			}
			notes = append(notes, attribute+": note")
		}
	})
	running.Go(func() {
		for ctx.Err() == nil {
			f.read(func(v *View) {
				found := indexedSearch(v, f.compile("(|(uid=*)(description=note))"), 1, ScopeSubtree, fullSight)
				if len(found)/size != int(v.Generation()) || len(found)%size > 1 {
					t.Errorf("generation %d shows %d entries", v.Generation(), len(found))
				}
			})
		}
	})
	for i := range batches {
		var ops []change.Op
		for j := range size {
			ops = append(ops, addPerson(fmt.Sprint(i, "-", j)))
		}
		f.batch(ops...)
	}
	stop()
	running.Wait()
	wantList(t, "notes", f.answer(fullSight, group("notes"), "description"), notes...)
	f.wantHistory(1+batches+len(notes), batches)
}

func TestPreparingForNothingWritesNothing(t *testing.T) {
	f := newFixture(t, addPerson("ana"))
	must(t, f.RunBatch(t.Context(), byAdmin, func(b *Batch) error {
		b.Prepare()
		return nil
	}))
	if _, err := os.Stat(f.path(stagingName)); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("the copy is left: %v", err)
	}
	f.wantHistory(1, 0)
}
