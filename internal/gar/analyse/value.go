package analyse

import (
	"iter"

	"annuaire/internal/varbin"
)

// Value holds the elements of a node as they were written, less those that are
// nodes of their own. Bases store it: each name, then its text, as varbin strings.
type Value string

// Elements yields each name with its text.
func (v Value) Elements() iter.Seq2[string, string] {
	return func(yield func(name, text string) bool) {
		for r := varbin.NewReader(string(v)); r.More(); {
			if name, text := r.Text(), r.Text(); name == "" || !yield(name, text) {
				return
			}
		}
	}
}

// keepValue keeps the value of the node that has just closed.
func (r *nodeReader) keepValue() {
	packed := make([]byte, 0, 512)
	for f := range r.within(0) {
		switch f.tag {
		case profilesTag, disciplinesTag, specialitiesTag, respAffSchoolTag, groupClassTag:
		default:
			packed = varbin.AppendString(varbin.AppendString(packed, tagNames[f.tag]), f.text)
		}
	}
	if r.file.values == nil {
		r.file.values = map[uint32]Value{}
	}
	r.file.values[r.ordinal] = Value(packed)
}
