package change

import "annuaire/internal/varbin"

// derivedBit is stored with the kind.
const derivedBit Kind = 0x40

func appendOp(dst []byte, op *Op) []byte {
	kind := op.Kind
	if op.Derived {
		kind |= derivedBit
	}
	dst = varbin.AppendUint(dst, kind)
	if op.Kind == Put {
		for _, field := range [...]string{op.Table, op.Key, op.Old, op.New} {
			dst = varbin.AppendString(dst, field)
		}
		return dst
	}
	dst = varbin.AppendString(dst, op.DN)
	dst = varbin.AppendString(dst, op.NewDN)
	dst = varbin.AppendUint(dst, len(op.Values))
	for _, values := range op.Values {
		dst = varbin.AppendString(dst, values.Attribute)
		dst = varbin.AppendStrings(dst, values.Removed)
		dst = varbin.AppendStrings(dst, values.Added)
	}
	return dst
}

func readOp(encoded string) (Op, error) {
	r := varbin.NewReader(encoded)
	kind := Kind(r.Uint())
	op := Op{Kind: kind &^ derivedBit, Derived: kind&derivedBit != 0}
	if op.Kind == Put {
		op.Table, op.Key, op.Old, op.New = r.Text(), r.Text(), r.Text(), r.Text()
		return op, r.Err()
	}
	op.DN, op.NewDN = r.Text(), r.Text()
	for range r.Count() {
		op.Values = append(op.Values, Values{Attribute: r.Text(), Removed: r.Texts(), Added: r.Texts()})
	}
	return op, r.Err()
}
