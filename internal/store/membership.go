package store

import (
	"bytes"

	"github.com/RoaringBitmap/roaring/v2"
)

// Members returns the direct members of a group.
func (v *View) Members(group ID) *roaring.Bitmap {
	return readList(v.linksCursor(), idKey(v.key, linkMembers, group))
}

// Groups returns the groups that list an entry directly.
func (v *View) Groups(member ID) *roaring.Bitmap {
	return readList(v.linksCursor(), idKey(v.key, linkGroups, member))
}

// IsMember reports whether a group lists an entry directly. It reads one
// segment, however large the group.
func (v *View) IsMember(group, member ID) bool {
	v.key = appendSegmentKey(idKey(v.key, linkMembers, group), uint16(member>>16))
	row, value := v.linksCursor().Seek(v.key)
	if !bytes.Equal(row, v.key) {
		return false
	}
	var set idSet
	set.addSegment(row, value)
	return set.bitmap().Contains(member)
}

// AllGroups returns the groups that hold an entry, through any nesting.
func (v *View) AllGroups(member ID) *roaring.Bitmap {
	return closure(member, v.Groups, nil)
}

// AllMembers returns the members of a group, through any nesting.
func (v *View) AllMembers(group ID) *roaring.Bitmap {
	return closure(group, v.Members, v.groupsWithMembers())
}

// GroupsExcept is AllGroups as if the groups that omits names did not exist.
func (v *View) GroupsExcept(member ID, omits func(*View, *Record) bool) *roaring.Bitmap {
	if omits == nil {
		return v.AllGroups(member)
	}
	return closure(member, func(id ID) *roaring.Bitmap {
		kept := roaring.New()
		for group := range v.Each(v.Groups(id)) {
			if !omits(v, group) {
				kept.Add(group.ID)
			}
		}
		return kept
	}, nil)
}

// membersExcept is AllMembers as if the groups that omits names were empty.
func (v *View) membersExcept(group ID, omits func(*View, *Record) bool) *roaring.Bitmap {
	return closure(group, func(id ID) *roaring.Bitmap {
		if r := v.Record(id); r == nil || omits(v, r) {
			return roaring.New()
		}
		return v.Members(id)
	}, v.groupsWithMembers())
}

func (v *View) groupsWithMembers() *roaring.Bitmap {
	return readList(v.indexCursor(), append(v.key[:0], keyGroups))
}

// closure follows step from start, visiting each ID once so that cycles end.
// If followed is set, it steps only from those IDs.
func closure(start ID, step func(ID) *roaring.Bitmap, followed *roaring.Bitmap) *roaring.Bitmap {
	reached := roaring.New()
	for queue := []ID{start}; len(queue) > 0; queue = queue[1:] {
		fresh := step(queue[0])
		fresh.AndNot(reached)
		reached.Or(fresh)
		if followed != nil {
			fresh = roaring.And(fresh, followed)
		}
		queue = append(queue, fresh.ToArray()...)
	}
	return reached
}
