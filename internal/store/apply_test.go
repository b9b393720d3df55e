package store

import (
	"context"
	"errors"
	"reflect"
	"strings"
	"testing"

	"annuaire/internal/change"
)

func TestAChangeSetThatDoesNotFitChangesNothing(t *testing.T) {
	f := newFixture(t, addPerson("ana"), addGroup("class", person("ana")))
	rename := func(from, to string) change.Op { return change.Op{Kind: change.Rename, DN: from, NewDN: to} }
	for _, test := range []struct {
		op    change.Op
		cause string
	}{
		{addPerson("ANA"), "the name is taken"},
		{addPerson("a+"), "not a valid DN"},
		{change.AddEntry(newEntry("cn=x,ou=nowhere,"+suffix, "objectClass: device")), "the parent does not exist"},
		{change.AddEntry(newEntry(group("x"), "objectClass: top")), "no structural class"},
		{addValues(person("ana"), "memberOf", people), "memberOf cannot be stored"},
		{addValues(person("ana"), "unheardOf", "x"), "the schema does not define"},
		{addValues(person("nobody"), "cn", "x"), "the entry does not exist"},
		{removeValues(person("ana"), "cn", "ANA"), "a value of cn to remove is absent"},
		{addValues(group("class"), "member", person("ana")), "already there"},
		{addValues(group("class"), "member", people, people), "already there"},
		{addValues(group("class"), "member", person("nobody")), "unknown"},
		{removeValues(group("class"), "member", people), "a member to remove is absent"},
		{deleteEntry(person("ana")), "still a member"},
		{deleteEntry(group("class")), "has other members"},
		{deleteEntry(people), "has children"},
		{rename(person("ana"), group("class")), "the name is taken"},
		{rename(people, "ou=people,"+person("ana")), "below itself"},
		{rename(people, "ou=people,"+people), "below itself"},
		{rename(people, "ou=people,"+groups), "its children are not"},
		{change.PutRow("table", "key", "stale", "new"), "a row of table has another value"},
		{change.PutRow("table", strings.Repeat("k", 40_000), "", "new"), "key too large"},
		{change.Op{Kind: 99}, "unknown kind"},
	} {
		err := f.Update(t.Context(), writeOf(addPerson("bob", "roomNumber: 1"), test.op))
		if wantError(t, err, test.cause); strings.Contains(err.Error(), suffix) {
			t.Errorf("%q quotes a DN", err)
		}
	}
	f.wantHistory(1, 0)
	// The word of roomNumber was rolled back, and its number goes to another.
	f.write(addPerson("cyd", "title: Dr"), addPerson("dan", "roomNumber: 2"))
	f.reopen()
	f.wantFound("(uid=*)", person("ana"), person("cyd"), person("dan"))
	f.wantFound("(roomNumber=*)", person("dan"))
}

func TestAnAttributeIsStoredUnderOneSpelling(t *testing.T) {
	f := newFixture(t, change.AddEntry(newEntry(group("class"), "OBJECTCLASS: groupOfNames", "commonName: class", "Member: "+people)))
	f.write(addValues(group("class"), "2.5.4.3", "6A"), addValues(group("class"), "CN;Lang-FR", "sixième"), addValues(group("class"), "MEMBER", groups))
	wantList(t, "class", f.answer(fullSight, group("class")),
		"objectClass: groupOfNames", "cn: class", "cn: 6A", "cn;lang-fr: sixième", "member: "+people, "member: "+groups)
}

func TestAnIDIsNeverReused(t *testing.T) {
	f := newFixture(t, addPerson("ana"))
	f.batch(deleteEntry(person("ana")))
	f.reopen()
	f.write(addPerson("ana"))
	f.read(func(v *View) {
		if id := v.Find(person("ana")).ID; id != 5 || v.Record(4) != nil {
			t.Errorf("the new entry has the ID %d", id)
		}
	})
	f.skipTo(maxID)
	wantError(t, f.Update(t.Context(), writeOf(addPerson("bob"))), "all its entry numbers")
}

func TestUpdateRunsDecideThenThen(t *testing.T) {
	f := newFixture(t)
	w, seen := writeOf(addPerson("ana")), false
	w.Then = func(v *View) error {
		seen = v.Find(person("ana")) != nil
		return nil
	}
	if must(t, f.Update(t.Context(), w)); !seen {
		t.Error("Then did not see the write")
	}
	refusal := errors.New("refused")
	w.Decide = func(*View) ([]change.Op, error) { return []change.Op{addPerson("bob")}, refusal }
	if err := f.Update(t.Context(), w); !errors.Is(err, refusal) {
		t.Errorf("got %v, want the refusal", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := f.Update(ctx, writeOf(addPerson("bob"))); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want the cancellation", err)
	}
	f.wantHistory(2, 0)
}

func TestTheLogGivesBackEachChangeSet(t *testing.T) {
	f := newFixture(t)
	f.model.limits = chunkPerOp
	sets := [][]change.Op{{addPerson("ana"), addPerson("bob")}, {change.PutRow("table", "key", "", "value"), deleteEntry(person("bob"))}}
	f.batch(sets[0]...)
	f.write(sets[1]...)
	var logged [][]change.Op
	f.read(func(v *View) {
		for header, err := range v.Log(2) {
			must(t, err)
			if header.Origin != byAdmin || header.Time.Unix() != epoch+int64(header.Sequence) {
				t.Errorf("header: %+v", header)
			}
			var ops []change.Op
			for chunk := range header.Chunks {
				part, err := v.Ops(&header, chunk)
				must(t, err)
				ops = append(ops, part...)
			}
			logged = append(logged, ops)
		}
	})
	if !reflect.DeepEqual(logged, sets) {
		t.Errorf("got %v, want %v", logged, sets)
	}
}

func TestRowsStayWithinTheirTableAndPrefix(t *testing.T) {
	f := newFixture(t, change.PutRow("t", "ab", "", "1"), change.PutRow("t", "b", "", "2"), change.PutRow("t", "aa", "", "3"), change.PutRow("ta", "a", "", "4"))
	f.read(func(v *View) {
		var rows []string
		for key, value := range v.Rows("t", "a") {
			rows = append(rows, string(key)+"="+string(value))
		}
		if wantList(t, "rows", rows, "aa=3", "ab=1"); v.Row("t", "a") != nil {
			t.Error("a prefix of a key is taken for a row")
		}
	})
}
