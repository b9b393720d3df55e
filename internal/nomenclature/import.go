package nomenclature

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"annuaire/internal/change"
	"annuaire/internal/store"
)

// Import is files to load together.
type Import struct {
	Files  []*File
	School string
	// Replaces makes a school's list hide the ENT's codes.
	Replaces bool
	Time     time.Time
}

// Imported tells what an import does to one list.
type Imported struct {
	Ref
	File string `json:"file"`
	// IsNew is set if the layer was not stored.
	IsNew     bool       `json:"new"`
	Codes     int        `json:"codes"`
	Added     Difference `json:"added"`
	Changed   Difference `json:"changed"`
	Removed   Difference `json:"removed"`
	Unchanged int        `json:"unchanged"`
	Bindings  []Binding  `json:"bindings"`
}

// Difference counts codes, and gives the first few.
type Difference struct {
	Count    int    `json:"count"`
	Examples []Code `json:"examples"`
}

const maxExamples = 5

func (d *Difference) note(row string) {
	if d.Count++; d.Count <= maxExamples {
		d.Examples = append(d.Examples, decode[Code]([]byte(row)))
	}
}

// Plan returns the operations that replace each list with its file. The bindings
// and the title of a list stay.
func (i Import) Plan(v *store.View) (ops []change.Op, reports []Imported, err error) {
	for _, file := range i.Files {
		layer, err := openLayer(v, Ref{file.Name, i.School})
		if err == nil {
			err = layer.requireSchool()
		}
		if err != nil {
			return nil, nil, err
		}
		if twin := slices.IndexFunc(reports, func(r Imported) bool { return r.Ref == layer.Ref }); twin >= 0 {
			return nil, nil, fmt.Errorf("%q and %q are both the list %s: import one, or give each its --name", reports[twin].File, file.Base, layer.Ref)
		}
		report := Imported{Ref: layer.Ref, File: file.Base, IsNew: layer.stored == "", Codes: len(file.Codes)}
		changes := layer.replaceCodes(file.Codes, &report)
		layer.head.Replaces = layer.head.Replaces || i.Replaces || layer.School == ""
		if changes != nil || layer.head.File == "" {
			layer.head.File, layer.head.Imported = file.Base, i.Time.Format(time.DateOnly)
		}
		report.Bindings = append([]Binding{}, layer.list().bindings...)
		ops, reports = append(append(ops, changes...), layer.headOps()...), append(reports, report)
	}
	return ops, reports, nil
}

// replaceCodes returns its operations in key order, which bbolt needs to stay fast.
func (l *layer) replaceCodes(codes []Code, report *Imported) (ops []change.Op) {
	type rows struct{ before, after string }
	all := make(map[string]rows, len(codes))
	for key, row := range l.view.Rows(Table, l.codePrefix()) {
		all[string(key)] = rows{before: string(row)}
	}
	for _, code := range codes {
		key := l.codePrefix() + fold(code.Code)
		all[key] = rows{all[key].before, encode(code)}
	}
	report.Added.Examples, report.Changed.Examples, report.Removed.Examples = []Code{}, []Code{}, []Code{}
	for _, key := range slices.Sorted(maps.Keys(all)) {
		row := all[key]
		switch {
		case row.before == row.after:
			report.Unchanged++
			continue
		case row.before == "":
			report.Added.note(row.after)
		case row.after == "":
			report.Removed.note(row.before)
		default:
			report.Changed.note(row.after)
		}
		ops = append(ops, change.PutRow(Table, key, row.before, row.after))
	}
	return ops
}
