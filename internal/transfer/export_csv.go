package transfer

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strings"

	"annuaire/internal/directory"
	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/nomenclature"
	"annuaire/internal/schema"
	"annuaire/internal/store"
)

// sheetRows is the most that Excel and LibreOffice open.
const sheetRows = 1 << 20

type exportColumn struct {
	schema.Description
	// isLabelled adds a column that puts the values in words.
	isLabelled bool
	values     []string
}

// rowEncoder writes the CSV that a French spreadsheet expects. It quotes every
// cell, which encoding/csv cannot do: LibreOffice also splits at bare commas.
type rowEncoder struct {
	out     *bytes.Buffer
	columns []exportColumn
	// places remembers the columns that an attribute description fills.
	places map[string][]int

	// catalogue and names last for one transaction.
	catalogue      *nomenclature.Catalogue
	names          map[string]string
	rows, cutCells int
}

func newRowEncoder(listing *directory.WholeListing, attributes []string, out *bytes.Buffer) (*rowEncoder, error) {
	x := &rowEncoder{out: out, places: map[string][]int{}, names: map[string]string{}}
	// Without the mark, Excel reads Windows-1252.
	out.WriteString("\ufeff\"dn\"")
	err := listing.Inspect(func(v *store.View) error {
		catalogue := nomenclature.NewCatalogue(v)
		for _, name := range attributes {
			column := exportColumn{}
			column.Description, _ = v.Schema().Describe(name)
			t := column.Type
			column.isLabelled = t.Reference != schema.NoReference && !t.Operational || citesEntity(t) || catalogue.HasLabels(t.Name)
			if x.writeCell(name); column.isLabelled {
				x.writeCell(name + " (libellé)")
			}
			x.columns = append(x.columns, column)
		}
		return nil
	})
	out.WriteString("\r\n")
	return x, err
}

func (x *rowEncoder) encode(v *store.View, r *store.Record, attributes []entry.Packed) error {
	for _, attribute := range attributes {
		for _, i := range x.placesOf(v.Schema(), attribute.Name) {
			x.columns[i].values = append(x.columns[i].values, entry.Unpack(attribute.Values)...)
		}
	}
	x.writeQuoted(string(r.DN))
	var whole *entry.Entry
	for i := range x.columns {
		column := &x.columns[i]
		cells := make([]string, len(column.values))
		for j, value := range column.values {
			cells[j] = printable(value, column.Type.Syntax.Binary)
		}
		if x.writeCell(cells...); column.isLabelled {
			if whole == nil {
				whole = r.Entry()
			}
			// No more labels than this can fit in a cell.
			for j, value := range column.values[:min(len(cells), cellLength)] {
				cells[j] = printable(x.label(v, whole, column.Type, value), false)
			}
			x.writeCell(cells...)
		}
		column.values = column.values[:0]
	}
	x.rows++
	_, err := x.out.WriteString("\r\n")
	return err
}

// placesOf puts cn;lang-fr in the column of cn, but not sn in that of name.
func (x *rowEncoder) placesOf(s *schema.Schema, name string) []int {
	places, known := x.places[name]
	if !known {
		held, _ := s.Describe(name)
		for i, column := range x.columns {
			if column.Type == held.Type && column.Covers(held) {
				places = append(places, i)
			}
		}
		x.places[name] = places
	}
	return places
}

// label gives the name of the entry that a value cites, then the words for its codes.
func (x *rowEncoder) label(v *store.View, e *entry.Entry, t *schema.AttributeType, value string) string {
	if x.catalogue == nil {
		x.catalogue = nomenclature.NewCatalogue(v)
	}
	words := x.catalogue.Label(e, t.Name, value)
	if words == "" && citesEntity(t) {
		for _, id := range v.Holders(v.Schema().MustAttribute("supannCodeEntite"), value) {
			return x.nameOf(v, v.Record(id).DN)
		}
	}
	if t.Reference == schema.NoReference {
		return words
	}
	// A class or a group is known by its code alone.
	if t.Reference == schema.LeadingDN && words == "" && strings.Count(value, "$") == 1 {
		words = ent.Field(value, 1)
	}
	name := x.nameOf(v, store.Target(t, []byte(value)))
	if name == "" || words == "" {
		return name + words
	}
	return name + " / " + words
}

// citesEntity holds for the attributes whose values are a supannCodeEntite.
func citesEntity(t *schema.AttributeType) bool {
	return t.Name == "supannEntiteAffectation" || t.Name == "supannEntiteAffectationPrincipale" || t.Name == "supannCodeEntiteParent"
}

func (x *rowEncoder) nameOf(v *store.View, dn []byte) string {
	name, known := x.names[string(dn)]
	if !known {
		if target := v.Record(v.Resolve(dn)); target != nil {
			first := func(attribute string) string { return target.First(v.Schema().MustAttribute(attribute)) }
			// The AAF gives a school's name as "CLG$LES TILLEULS$RENNES".
			name = cmp.Or(strings.ReplaceAll(first("ENTStructureNomCourant"), "$", " "), first("displayName"), first("cn"), first("ou"), first("o"))
		}
		x.names[string(dn)] = name
	}
	return name
}

func (x *rowEncoder) leaveView() {
	x.catalogue = nil
	clear(x.names)
}

func (x *rowEncoder) writeCell(values ...string) {
	x.out.WriteByte(';')
	if !slices.ContainsFunc(values, func(value string) bool { return value != "" }) {
		return
	}
	text, isCut := joinInCell(values)
	if x.writeQuoted(text); isCut {
		x.cutCells++
	}
}

func (x *rowEncoder) writeQuoted(text string) { writeQuoted(x.out, text) }

func (x *rowEncoder) finish() (warnings []string, _ error) {
	if x.cutCells > 0 {
		warnings = append(warnings, fmt.Sprintf("%d cells were too long for a spreadsheet, and end in %s; LDIF has no such limit", x.cutCells, cutMark))
	}
	if x.rows >= sheetRows {
		warnings = append(warnings, fmt.Sprintf("a spreadsheet opens only the first %d rows: narrow the export with --filter", sheetRows))
	}
	return warnings, nil
}
