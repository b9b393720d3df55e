package change

import (
	"encoding/hex"
	"errors"
	"flag"
	"reflect"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"annuaire/internal/entry"
	"annuaire/internal/varbin"
)

func TestApplyingADiffGivesTheSecondEntry(t *testing.T) {
	if err := errors.Join(flag.Set("rapid.seed", "1"), flag.Set("rapid.nofailfile", "true")); err != nil {
		t.Fatal(err)
	}
	names := []string{"cn", "sn", "mail"}
	entries := rapid.Custom(func(t *rapid.T) *entry.Entry {
		e := new(entry.Entry)
		for _, name := range names {
			e.Set(name, rapid.SliceOfDistinct(rapid.SampledFrom([]string{"a", "A", "b", ""}), rapid.ID).Draw(t, name)...)
		}
		return e
	})
	rapid.Check(t, func(t *rapid.T) {
		e, after := entries.Draw(t, "before"), entries.Draw(t, "after")
		for _, values := range Diff(e, after) {
			updated, fits := values.ApplyTo(e.Get(values.Attribute))
			if !fits || slices.Equal(updated, e.Get(values.Attribute)) {
				t.Fatalf("%v does not fit %v, or changes nothing", values, e)
			}
			e.Set(values.Attribute, updated...)
		}
		for _, name := range names {
			if !slices.Equal(e.Get(name), after.Get(name)) {
				t.Fatalf("got %v, want %v", e, after)
			}
		}
	})
}

func TestADiffRecordsOnlyWhatChanges(t *testing.T) {
	before := &entry.Entry{Attributes: []entry.Attribute{{Name: "cn", Values: []string{"a", "b", "c"}}, {Name: "sn", Values: []string{"x"}}}}
	after := &entry.Entry{Attributes: []entry.Attribute{{Name: "cn", Values: []string{"a", "c", "d"}}, {Name: "sn"}}}
	want := []Values{{"cn", []string{"b"}, []string{"d"}}, {"sn", []string{"x"}, nil}}
	if got := Diff(before, after); !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if _, fits := want[0].ApplyTo([]string{"B"}); fits {
		t.Error("an absent value was removed")
	}
}

func seal(ops ...Op) Chunk {
	var w ChunkWriter
	// A writer is reused from one chunk to the next.
	w.Append(&Op{Kind: Delete, DN: "cn=earlier"})
	w.Seal()
	for i := range ops {
		w.Append(&ops[i])
	}
	return w.Seal()
}

func TestAChunkGivesBackItsOperationsOrReportsDamage(t *testing.T) {
	e := &entry.Entry{DN: "cn=é", Attributes: []entry.Attribute{{Name: "cn", Values: []string{"é", "\x00\xff", ""}}}}
	ops := []Op{AddEntry(e), {Kind: Rename, DN: "cn=a", NewDN: "cn=b"}, DeleteEntry(e), PutRow("table", "key", "old", "new")}
	chunk := seal(ops...)
	if got, err := chunk.Ops(); err != nil || !reflect.DeepEqual(got, ops) {
		t.Fatalf("got %v, %v", got, err)
	}
	for name, payload := range map[string][]byte{
		"absent": nil, "cut short": chunk.Payload[:len(chunk.Payload)-5],
		"shorter": seal(ops[:3]...).Payload, "reordered": seal(ops[1], ops[0], ops[2], ops[3]).Payload,
	} {
		if _, err := (Chunk{Digest: chunk.Digest, Payload: payload}).Ops(); !errors.Is(err, varbin.ErrDamaged) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

// Stored digests cover these bytes, so changing them needs a new format version.
func TestTheEncodingOfOperationsIsFixed(t *testing.T) {
	for want, op := range map[string]Op{
		"04" + "0161" + "0162" + "01" + "0163" + "010178" + "00": {Kind: Rename, DN: "a", NewDN: "b", Values: []Values{{"c", []string{"x"}, nil}}},
		"05" + "0174" + "016b" + "00" + "0176":                   PutRow("t", "k", "", "v"),
	} {
		if got := hex.EncodeToString(appendOp(nil, &op)); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestAHeaderComesBack(t *testing.T) {
	header := Header{
		Origin: Origin{"cn=admin", "cli", "import aaf", "192.0.2.1"}, Sequence: 300, Time: time.UnixMilli(1767225600123).UTC(),
		Generation: 2, Chunks: []Digest{{1}, {2}}, Previous: Digest{3}, Trail: Digest{4}, Duration: time.Second,
		Pruning: Pruning{7, 5}, Amendments: []Amendment{{6, 1, Digest{5}}},
	}
	header.Sign(Salt{9})
	encoded := header.Encode()
	if got, err := DecodeHeader(encoded); err != nil || !reflect.DeepEqual(got, header) {
		t.Errorf("got %+v, %v", got, err)
	}
	for length := range encoded {
		if _, err := DecodeHeader(encoded[:length]); !errors.Is(err, varbin.ErrDamaged) {
			t.Errorf("cut to %d bytes: got %v", length, err)
		}
	}
}
