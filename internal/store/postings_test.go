package store

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"testing"

	"github.com/RoaringBitmap/roaring/v2"
	bolt "go.etcd.io/bbolt"
	"pgregory.net/rapid"

	"annuaire/internal/change"
)

// The shapes reach every kind of Roaring container: array, run and bitmap.
func drawIDs(t *rapid.T) (ids []ID) {
	first := pick(t, "first", []ID{1<<16 - 32, 1, 1 << 16, 1<<16 - 3000, maxID - 20_000})
	step := pick(t, "step", []ID{2, 1, 3})
	for i := range pick(t, "count", []ID{maxShortSegment, 1, maxShortSegment + 1, 300, 4500}) {
		ids = append(ids, first+i*step)
	}
	return ids
}

func TestPostingListsEqualSetsAndOutliveTheirFileOnceKept(t *testing.T) {
	dir := t.TempDir()
	files := 0
	// The second and third keys start like a row of the first.
	keys := []string{"k", "k\x00", "k\x00\x00\x01"}
	rapid.Check(t, func(t *rapid.T) {
		files++
		db, err := openBolt(filepath.Join(dir, fmt.Sprint(files)))
		must(t, err)
		defer func() { must(t, db.Close()) }()
		db.NoSync = true
		sets := map[string]map[ID]bool{keys[0]: {}, keys[1]: {}, keys[2]: {}}
		for range 3 {
			var pending pendingLists
			for range 3 {
				key, flag := pick(t, "key", keys), pick(t, "flag", []edit{0, 0, removal})
				for _, id := range drawIDs(t) {
					pending.add([]byte(key), edit(id)|flag)
					if sets[key][id] = true; flag == removal {
						delete(sets[key], id)
					}
				}
			}
			must(t, db.Update(func(tx *bolt.Tx) error {
				bucket, err := tx.CreateBucketIfNotExists(bucketIndex)
				must(t, err)
				for lists := range pending.drain(3) {
					if err := writeLists(bucket, lists); err != nil {
						return err
					}
				}
				return nil
			}))
		}

		// The map is read-only, so a write to a shared container would fault.
		kept := map[*roaring.Bitmap][]ID{}
		must(t, db.View(func(tx *bolt.Tx) error {
			cursor := tx.Bucket(bucketIndex).Cursor()
			read := func(key string) *roaring.Bitmap { return readList(cursor, []byte(key)) }
			for i, key := range keys {
				other := keys[(i+1)%len(keys)]
				ids := slices.Sorted(maps.Keys(sets[key]))
				if first := firstInList(cursor, []byte(key)); first != append(ids, 0)[0] {
					t.Fatalf("the first ID of %q is %d", key, first)
				}
				both := slices.DeleteFunc(slices.Clone(ids), func(id ID) bool { return !sets[other][id] })
				only := slices.DeleteFunc(slices.Clone(ids), func(id ID) bool { return sets[other][id] })
				either := slices.AppendSeq(slices.Clone(only), maps.Keys(sets[other]))
				slices.Sort(either)
				and, andNot, or := read(key), read(key), read(key)
				and.And(read(other))
				andNot.AndNot(read(other))
				or.Or(read(other))
				kept[Keep(read(key))], kept[Keep(and)], kept[Keep(andNot)], kept[Keep(or)] = ids, both, only, either
				kept[Keep(roaring.And(read(key), read(other)))] = both
			}
			return nil
		}))
		must(t, db.Close())
		for bitmap, want := range kept {
			if !slices.Equal(bitmap.ToArray(), want) {
				t.Fatalf("a list has %d IDs and differs from its set of %d", bitmap.GetCardinality(), len(want))
			}
		}
	})
}

func TestAGroupSpansSegmentsAndSwitchesForm(t *testing.T) {
	f := newFixture(t, addGroup("all"))
	const below, above = 10, maxShortSegment + 1
	f.skipTo(1<<16 - 1 - below)
	var names []string
	var ops []change.Op
	for i := range below + above {
		names = append(names, person(fmt.Sprint(i)))
		ops = append(ops, addPerson(fmt.Sprint(i)), addValues(group("all"), "member", names[i]))
	}
	wantForm := func(tag byte) {
		t.Helper()
		f.wantFound("(&(objectClass=person)(memberOf="+group("all")+"))", names...)
		f.wantFound("(member="+names[len(names)-1]+")", group("all"))
		f.read(func(v *View) {
			id := v.Find(group("all")).ID
			if got := v.tx.Bucket(bucketLinks).Get(appendSegmentKey(idKey(nil, linkMembers, id), 1))[0]; got != tag {
				t.Errorf("with %d members the second segment has the tag %d, want %d", len(names), got, tag)
			}
			if !v.IsMember(id, 1<<16-1) || !v.IsMember(id, 1<<16) || v.IsMember(id, 1) || v.IsMember(id, 1<<17) {
				t.Error("IsMember is wrong around the boundary")
			}
		})
	}
	f.batch(ops...)
	wantForm(tagBitmap)
	last := names[len(names)-1]
	names = names[:len(names)-1]
	f.write(removeValues(group("all"), "member", last))
	wantForm(tagShort)
	names = append(names, last)
	f.write(addValues(group("all"), "member", last))
	wantForm(tagBitmap)
}
