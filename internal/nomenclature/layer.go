package nomenclature

import (
	"annuaire/internal/change"
	"annuaire/internal/result"
	"annuaire/internal/store"
)

// layer is one layer of a list, being edited.
type layer struct {
	Ref
	view *store.View
	// stored is the head's row, or "", and head what it is to become.
	stored string
	head   head
	// below is the list without this layer.
	below *list
}

func openLayer(v *store.View, ref Ref) (*layer, error) {
	ref, err := ref.Normal()
	if err != nil {
		return nil, err
	}
	l := &layer{Ref: ref, view: v, stored: string(v.Row(Table, ref.headKey())), below: newList(ref.Name)}
	if l.stored != "" {
		l.head = decode[head]([]byte(l.stored))
	}
	whole := Ref{Name: ref.Name}
	if row := v.Row(Table, whole.headKey()); row != nil && ref != whole {
		l.below = l.below.under(whole, decode[head](row))
	}
	return l, nil
}

// list returns the list with the layer as it is to become.
func (l *layer) list() *list { return l.below.under(l.Ref, l.head) }

func (l *layer) headOps() []change.Op {
	if after := encode(l.head); after != l.stored {
		return []change.Op{change.PutRow(Table, l.headKey(), l.stored, after)}
	}
	return nil
}

// requireSchool catches a mistyped UAI. A stored layer can still be edited once
// its school has gone.
func (l *layer) requireSchool() error {
	if l.School == "" || l.stored != "" {
		return nil
	}
	return requireSchool(l.view, l.School)
}

func requireSchool(v *store.View, code string) error {
	if len(v.Holders(v.Schema().MustAttribute("ENTStructureUAI"), code)) == 0 {
		return result.Errorf(result.NoSuchObject, "no school has the UAI %s", code)
	}
	return nil
}

func (l *layer) requireList() error {
	if l.stored == "" && !l.below.exists {
		return errNoList(l.Ref)
	}
	return l.requireSchool()
}

func errNoList(ref Ref) error {
	return result.Errorf(result.NoSuchObject, "there is no list %s: see annuaire nomenclature list, or import or create it", ref)
}
