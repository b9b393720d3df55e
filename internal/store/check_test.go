package store

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"os"
	"slices"
	"strings"
	"testing"

	bolt "go.etcd.io/bbolt"

	"annuaire/internal/change"
)

// tamper writes to the file behind the store's back.
func (f *fixture) tamper(edit func(*bolt.Tx) error) {
	f.t.Helper()
	must(f.t, f.current.db.Update(edit))
}

func (f *fixture) tamperList(bucket, key []byte, e edit) {
	f.tamper(func(tx *bolt.Tx) error { return writeLists(tx.Bucket(bucket), []pendingList{{key, []edit{e}}}) })
}

func (f *fixture) tamperRow(bucket, key []byte, edit func([]byte) []byte) {
	f.tamper(func(tx *bolt.Tx) error {
		return tx.Bucket(bucket).Put(key, edit(bytes.Clone(tx.Bucket(bucket).Get(key))))
	})
}

func (f *fixture) removeRow(bucket, key []byte) {
	f.tamper(func(tx *bolt.Tx) error { return tx.Bucket(bucket).Delete(key) })
}

func mustUnpack(f *fixture, payload []byte) []change.Item {
	items, _, err := change.Unpack(payload)
	must(f.t, err)
	return items
}

func TestCheckFindsDamage(t *testing.T) {
	const ana, bob, class = 4, 5, 6
	snKey := func(f *fixture) []byte {
		return attributeKey(nil, keyEqual, f.current.words.Load().byText["sn"], []byte("ana"))
	}
	anaKey := binary.BigEndian.AppendUint32(nil, ana)
	forge := func(header []byte) []byte { return bytes.Replace(header, []byte("write"), []byte("other"), 1) }
	blame := func(header []byte) []byte { return bytes.Replace(header, []byte("cn=admin"), []byte("cn=other"), 1) }
	for name, test := range map[string]struct {
		damage func(*fixture)
		want   []string
	}{
		"missing posting": {func(f *fixture) { f.tamperList(bucketIndex, snKey(f), ana|removal) }, []string{"the index of sn"}},
		"extra posting":   {func(f *fixture) { f.tamperList(bucketIndex, snKey(f), bob) }, []string{"the index of sn"}},
		"swapped posting": {func(f *fixture) {
			f.tamperList(bucketIndex, snKey(f), ana|removal)
			f.tamperList(bucketIndex, snKey(f), bob)
		}, []string{"the index of sn"}},
		"lost name": {
			func(f *fixture) { f.tamperList(bucketIndex, []byte("n"+groups), 3|removal) },
			[]string{"the name leads elsewhere", "not linked to its parent", `the index of kind "n"`},
		},
		"link one way": {func(f *fixture) { f.tamperList(bucketLinks, idKey(nil, linkGroups, ana), class|removal) }, []string{"do not mirror"}},
		"link to nothing": {func(f *fixture) {
			f.tamperList(bucketLinks, idKey(nil, linkMembers, class), 99)
			f.tamperList(bucketLinks, idKey(nil, linkGroups, 99), class)
		}, []string{"counts 1 members and has 2", "names entry 99"}},
		"dangling reference": {func(f *fixture) {
			f.write(addValues(person("ana"), "seeAlso", person("nobody"), "cn=far,dc=elsewhere"), addValues(person("bob"), "ENTEleveClasses", group("none")+"$6A"))
		}, []string{"seeAlso names " + person("nobody"), "ENTEleveClasses names " + group("none")}},
		"against the schema": {func(f *fixture) { f.write(removeValues(person("ana"), "sn", "ana")) }, []string{person("ana") + ": "}},
		"record cut short": {func(f *fixture) {
			f.tamperRow(bucketEntries, anaKey, func(record []byte) []byte { return record[:len(record)-2] })
		}, []string{"the store is damaged"}},
		"forged header":      {func(f *fixture) { f.tamperRow(bucketLog, uint64Key(2), forge) }, []string{"chain is broken at change set 3"}},
		"forged last header": {func(f *fixture) { f.tamperRow(bucketLog, uint64Key(3), forge) }, []string{"the log's end"}},
		"lost header":        {func(f *fixture) { f.removeRow(bucketLog, uint64Key(2)) }, []string{"chain is broken at change set 2"}},
		"lost last header":   {func(f *fixture) { f.removeRow(bucketLog, uint64Key(3)) }, []string{"the log's end"}},
		"forged actor":       {func(f *fixture) { f.tamperRow(bucketLog, uint64Key(2), blame) }, []string{"change set 2: its actor or address"}},
		"lost payload":       {func(f *fixture) { f.removeRow(bucketPayloads, payloadKey(&change.Header{Sequence: 3}, 0)) }, []string{"change set 3, part 1"}},
		"lost summary":       {func(f *fixture) { f.removeRow(bucketSummaries, Place{3, 0}.key()) }, []string{"change set 3, part 1: its summary"}},
		"forged pruning": {func(f *fixture) {
			f.tamper(func(tx *bolt.Tx) error { return prune(tx, change.Pruning{Through: 1}) })
		}, []string{"no pruning on record"}},
		"forged erasure": {func(f *fixture) {
			f.tamperRow(bucketPayloads, payloadKey(&change.Header{Sequence: 3}, 0), func(payload []byte) []byte {
				return change.Amend(mustUnpack(f, payload), map[int]*change.Op{0: nil}).Payload
			})
		}, []string{"change set 3, part 1: its summary", "change set 3 was amended otherwise"}},
		"forged payload": {func(f *fixture) {
			f.tamperRow(bucketPayloads, payloadKey(&change.Header{Sequence: 3}, 0), func([]byte) []byte {
				var forged change.ChunkWriter
				forged.Append(new(addGroup("other")))
				return forged.Seal().Payload
			})
		}, []string{"change set 3, part 1"}},
		"lost generation": {func(f *fixture) {
			f.removeRow(bucketGenerations, uint64Key(1))
			f.reopen()
		}, []string{"never took effect", "never took effect"}},
	} {
		t.Run(name, func(t *testing.T) {
			f := newFixture(t, addPerson("ana"))
			f.batch(addPerson("bob"))
			f.write(addGroup("class", person("ana")))
			f.verify()
			test.damage(f)
			f.damage = test.want
		})
	}
}

func TestCheckPagesFindsDamageThatCheckDoesNotRead(t *testing.T) {
	for name, test := range map[string]struct {
		offset  int64
		content []byte
	}{
		// A page has a header of 16 bytes; a leaf's items give flags, then a position.
		"unknown page type":    {8, []byte{0xff, 0xff}},
		"key outside the file": {20, []byte{0, 0, 0, 0x40}},
	} {
		t.Run(name, func(t *testing.T) {
			f := newFixture(t, change.PutRow("table", "key", "", strings.Repeat("v", 2000)))
			var page int64
			f.read(func(v *View) { page = int64(v.tx.Bucket(bucketState).Root()) })
			file, err := os.OpenFile(f.path(FileName), os.O_WRONLY, 0)
			must(t, err)
			_, err = file.WriteAt(test.content, page*4096+test.offset)
			must(t, errors.Join(err, file.Close()))
			f.damage = []string{"page structure"}
		})
	}
}

func TestCheckListsAHundredProblemsAndCanBeCancelled(t *testing.T) {
	var missing []string
	for i := range maxListedProblems + 5 {
		missing = append(missing, person(strings.Repeat("x", i+1)))
	}
	f := newFixture(t, addPerson("ana"), addValues(person("ana"), "seeAlso", missing...))
	f.damage = slices.Repeat([]string{"does not exist"}, maxListedProblems)
	if count := f.check().ProblemCount; count != len(missing) {
		t.Errorf("counted %d problems", count)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	f.read(func(v *View) {
		if _, err := v.Check(ctx); !errors.Is(err, context.Canceled) {
			t.Errorf("got %v, want the cancellation", err)
		}
	})
}
