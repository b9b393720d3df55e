package store

import (
	"bytes"
	"errors"
	"os"
	"slices"
	"strings"
	"testing"

	"annuaire/internal/change"
)

type eraserOf string

func (e eraserOf) Names(dn string) bool { return dn == string(e) }

func (e eraserOf) Redact(op *change.Op, _ ID) *change.Op {
	switch {
	case e.Names(op.DN), len(op.Values) == 1 && slices.ContainsFunc(op.Values[0].Removed, e.Names):
		return nil
	case len(op.Values) == 1 && slices.ContainsFunc(op.Values[0].Added, e.Names):
		return new(addValues(op.DN, "member", slices.DeleteFunc(slices.Clone(op.Values[0].Added), e.Names)...))
	}
	return op
}

// logged lists what is left of a change set.
func (f *fixture) logged(sequence uint64) (lines []string, err error) {
	f.read(func(v *View) {
		var header change.Header
		header, err = v.Header(sequence)
		lines = append(lines, header.Actor+header.Address)
		for chunk := 0; chunk < len(header.Chunks) && err == nil; chunk++ {
			var ops []change.Op
			ops, err = v.Ops(&header, chunk)
			for _, op := range ops {
				if op.Kind != 0 {
					lines = append(lines, op.DN+" "+strings.Join(op.Values[0].Added, " "))
				}
			}
		}
	})
	return lines, err
}

func (f *fixture) digestOf(sequence uint64) (digest change.Digest) {
	f.read(func(v *View) {
		header, err := v.Header(sequence)
		must(f.t, err)
		digest = header.Digest()
	})
	return digest
}

func TestAnErasureLeavesTheChainAndNoByte(t *testing.T) {
	f := newFixture(t, addPerson("ana"), addGroup("class"))
	f.model.limits = chunkPerOp
	gone := person("zorglub")
	f.batch(addPerson("zorglub"), addValues(group("class"), "member", person("ana"), gone))
	byGone := writeOf(addValues(person("ana"), "description", "note"))
	byGone.Origin.Actor, byGone.Origin.Address = gone, "192.0.2.77"
	must(t, f.Update(t.Context(), byGone))
	f.write(removeValues(group("class"), "member", gone), deleteEntry(gone))
	head := f.digestOf(4)

	erased, err := f.Erase(t.Context(), byAdmin, eraserOf(gone))
	if want := (Erased{Operations: 3, Mentions: 1, Authorships: 2}); err != nil || erased != want || f.digestOf(4) != head {
		t.Fatalf("got %+v, %v", erased, err)
	}
	f.reopen()
	lines, err := f.logged(2)
	must(t, err)
	wantList(t, "the batch", lines, admin, group("class")+" "+person("ana"))
	lines, _ = f.logged(3)
	wantList(t, "their write", lines, change.ErasedName, person("ana")+" note")
	wantList(t, "author", f.answer(fullSight, person("ana"), "modifiersName"), "modifiersName: "+change.ErasedName)
	content, err := os.ReadFile(f.path(FileName))
	if must(t, err); bytes.Contains(content, []byte("zorglub")) || bytes.Contains(content, []byte("192.0.2.77")) {
		t.Error("the file still holds the name or the address")
	}
	f.write(addPerson("bob"))
	f.read(func(v *View) {
		if id := v.Find(person("bob")).ID; id != 7 {
			t.Errorf("the next entry has the ID %d", id)
		}
	})
}

func TestPruningSparesOneChangeSetUntilTheNext(t *testing.T) {
	f := newFixture(t)
	f.model.limits = chunkPerOp
	f.batch(addPerson("ana"), addPerson("bob"))
	f.write(addPerson("eve"))
	wantPruned := func(want ...bool) {
		t.Helper()
		for i, isPruned := range want {
			if lines, err := f.logged(uint64(i + 1)); errors.Is(err, ErrPruned) != isPruned || (lines[0] == admin) == isPruned {
				t.Errorf("change set %d: %q, %v", i+1, lines, err)
			}
		}
		f.verify()
	}
	must(t, f.Prune(t.Context(), byAdmin, change.Pruning{Through: 3, Spared: 2}))
	wantPruned(true, false, true, false)
	wantError(t, f.Prune(t.Context(), byAdmin, change.Pruning{Through: 3, Spared: 1}), "does not follow")
	must(t, f.Prune(t.Context(), byAdmin, change.Pruning{Through: 3}))
	wantPruned(true, true, true, false, false)
}

// A checkpoint taken while a feed runs must still hold after it.
func TestAWriteBesideABatchKeepsItsDigest(t *testing.T) {
	f := newFixture(t, addPerson("ana"))
	var before change.Digest
	must(t, f.RunBatch(t.Context(), byAdmin, func(b *Batch) error {
		beside := writeOf(addValues(person("ana"), "description", "note"))
		beside.BesideBatch = true
		must(t, f.Update(t.Context(), beside))
		before = f.digestOf(2)
		return b.Append(deleteEntry(person("ana")))
	}))
	if f.digestOf(2) != before {
		t.Error("the replay has another digest")
	}
}
