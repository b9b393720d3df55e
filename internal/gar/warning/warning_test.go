package warning

import (
	"slices"
	"testing"
)

func TestAllAreCountedAndTheLeastNamesKept(t *testing.T) {
	var list List
	for _, origin := range []string{"d", "b", "e", "b", "a", "c"} {
		list.Add(PersonName, origin)
	}
	list.Add(BirthDate, "z")
	groups := list.Groups()
	if len(groups) != 2 || groups[0].Kind != BirthDate || groups[1].Count != 6 || !slices.Equal(groups[1].Examples, []string{"a", "b", "c"}) {
		t.Errorf("got %+v", groups)
	}
}
