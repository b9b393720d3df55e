package directory

import (
	"slices"
	"time"

	"github.com/RoaringBitmap/roaring/v2"

	"annuaire/internal/entry"
	"annuaire/internal/filter"
	"annuaire/internal/schema"
	"annuaire/internal/store"
)

// ReconciledAttribute names the account of reference, on a secondary one. It alone
// says that two accounts are reconciled.
const ReconciledAttribute = "annuaireReconciledWith"

// reconciliationRow is what undoing needs, and no feed can give again. Its key in
// reconciliationTable is the secondary account's entryUUID.
type reconciliationRow struct {
	By   string    `json:"by"`
	Time time.Time `json:"time"`
	Carried
	// ReferenceFlags lists the protections that the reference had of its own.
	ReferenceFlags []string `json:"reference_flags,omitempty"`
	// Suspended and Profiles are what the secondary account had.
	Suspended []string `json:"suspended,omitempty"`
	Profiles  []string `json:"profiles,omitempty"`
	// Rights holds, by attribute, its values that give rights and that the reference took or shared.
	Rights map[string][]string `json:"rights,omitempty"`
	// Moved lists the values of other entries that named the secondary account.
	Moved []movedValue `json:"moved,omitempty"`
}

// Carried holds, by attribute, the values entered by hand that a feed would
// otherwise overwrite on an account of reference.
type Carried struct {
	// Own is the reference's, in attributes that only the secondary's sources own.
	Own map[string][]string `json:"own,omitempty"`
	// Brought is what the secondary account gave it.
	Brought map[string][]string `json:"brought,omitempty"`
}

type movedValue struct {
	// Entry is an entryUUID, and Rest what follows the DN in a composite value.
	Entry     string `json:"entry"`
	Attribute string `json:"attribute"`
	Rest      string `json:"rest,omitempty"`
	// Shared says that the entry already named the reference in the same way.
	Shared bool `json:"shared,omitempty"`
}

// Accumulates reports whether brought values stand beside a feed's. In the other
// attributes that it owns they only fill a gap: last year's class must not follow a pupil.
func Accumulates(attribute string) bool {
	return slices.Contains([]string{
		"objectClass", "ENTPersonProfils", "ENTPersonJointure", "ENTPersonFonctions", "ENTPersonAutresStructRattach",
		"ENTAuxPersRelEleveEleve", "ENTElevePersRelEleve",
	}, attribute)
}

// reconciliationRowOf returns an empty row for a mark that came in a file.
func (d *edition) reconciliationRowOf(v *store.View, secondary *store.Record) *reconciliationRow {
	if row := decodeRow[reconciliationRow](reconciliationTable, v.Row(reconciliationTable, secondary.First(d.types.uuid))); row != nil {
		return row
	}
	return new(reconciliationRow)
}

// referenceOf returns nil for an entry that is nil or no secondary account.
func (d *edition) referenceOf(v *store.View, r *store.Record) *store.Record {
	if r == nil || r.Values(d.types.reconciled) == nil {
		return nil
	}
	return v.Find(r.First(d.types.reconciled))
}

func (d *edition) allSecondaries(v *store.View) *roaring.Bitmap {
	return d.Find(v, filter.Has(ReconciledAttribute))
}

func (d *edition) secondariesOf(v *store.View, reference []byte) *roaring.Bitmap {
	secondaries := roaring.New()
	for r := range v.Each(v.Referrers(reference)) {
		if r.First(d.types.reconciled) == string(reference) {
			secondaries.Add(r.ID)
		}
	}
	return secondaries
}

// Reconciled tells a feed which accounts are one. Within a regrouping, it also
// shows what that has decided so far, which the view does not.
type Reconciled struct {
	d           *edition
	v           *store.View
	secondaries *roaring.Bitmap
	// references is by secondary DN. It is read once that costs less than the
	// look-ups made, which a complete export makes by the million.
	references map[string]string
	lookUps    uint64

	// pending is nil outside a regrouping.
	pending *Regrouping
}

// Reconciled returns the reconciliations as they stand before the batch.
func (b *Batch) Reconciled() *Reconciled { return b.d.newReconciled(b.View) }

func (d *edition) newReconciled(v *store.View) *Reconciled {
	return &Reconciled{d: d, v: v, secondaries: d.allSecondaries(v)}
}

// ReferenceOf returns the DN of the account that one was reconciled with, or "".
func (x *Reconciled) ReferenceOf(name string) string {
	if g := x.pending; g != nil && name == string(g.Secondary.DN) {
		return x.Entry(g.Secondary).First(ReconciledAttribute)
	}
	if x.lookUps++; x.references == nil && x.lookUps > x.secondaries.GetCardinality() {
		x.references = map[string]string{}
		for r := range x.v.Each(x.secondaries) {
			x.references[string(r.DN)] = r.First(x.d.types.reconciled)
		}
	}
	if x.references != nil {
		return x.references[name]
	}
	if id := x.v.Resolve([]byte(name)); x.secondaries.Contains(id) {
		return x.v.Record(id).First(x.d.types.reconciled)
	}
	return ""
}

// SecondariesOf returns the accounts that the view has as reconciled with one.
func (x *Reconciled) SecondariesOf(reference string) *roaring.Bitmap {
	if x.secondaries.IsEmpty() || !x.secondaries.Intersects(x.v.Referrers([]byte(reference))) {
		return roaring.New()
	}
	return x.d.secondariesOf(x.v, []byte(reference))
}

// Carried returns what each secondary account of a reference has it carry.
func (x *Reconciled) Carried(reference string) (carried []Carried) {
	g := x.pending
	for r := range x.v.Each(x.SecondariesOf(reference)) {
		if g == nil || r.ID != g.Secondary.ID {
			carried = append(carried, x.d.reconciliationRowOf(x.v, r).Carried)
		}
	}
	if g != nil && g.Joins && reference == string(g.Reference.DN) {
		carried = append(carried, g.row.Carried)
	}
	return carried
}

// Standing returns those carried values that still name an entry, as it is now
// known: a row follows neither deletions nor later reconciliations.
func (x *Reconciled) Standing(attribute string, values []string) (standing []string) {
	description, _ := x.d.schema.Describe(attribute)
	for _, value := range values {
		if target, rest := targetOf(description.Type, value); target == "" {
			standing = append(standing, value)
		} else if reference := x.ReferenceOf(target); reference != "" {
			standing = append(standing, joinReference(description.Type, reference, rest))
		} else if !x.v.Dangles([]byte(target)) {
			standing = append(standing, value)
		}
	}
	return standing
}

// targetOf cuts a value after the DN that it starts with, if any.
func targetOf(t *schema.AttributeType, value string) (target, rest string) {
	if t.Reference == schema.NoReference {
		return "", value
	}
	return cutReference(t, value)
}

// Entry returns a copy of an entry.
func (x *Reconciled) Entry(r *store.Record) *entry.Entry {
	if x.pending != nil && x.pending.entries[r.ID] != nil {
		return x.pending.entries[r.ID].Clone()
	}
	return r.Entry()
}

// Groups returns the groups of which an entry is a direct member, as far as those
// made by hand go.
func (x *Reconciled) Groups(member store.ID) *roaring.Bitmap {
	if x.pending != nil && x.pending.groups[member] != nil {
		return x.pending.groups[member].Clone()
	}
	return x.v.Groups(member)
}
