package directory

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"slices"
	"time"
	"unicode/utf8"

	"annuaire/internal/change"
	"annuaire/internal/schema"
	"annuaire/internal/store"
)

// HiddenName stands for the DN of someone whom the reader may not see.
const HiddenName = "cn=hidden"

// Act says who made a change set, when and how.
type Act struct {
	Sequence uint64    `json:"sequence"`
	Time     time.Time `json:"time"`
	// Started is set on a feed or an import, which took effect at Time.
	Started  time.Time `json:"started,omitzero"`
	Actor    string    `json:"actor"`
	Entrance string    `json:"entrance"`
	Address  string    `json:"address,omitempty"`
	Action   string    `json:"action"`
}

// Change is one operation of the log, as its reader may see it. Archives store it.
type Change struct {
	Act
	Kind string `json:"kind"`
	// Entry is the DN at the time, and NewDN the one that a rename gave.
	Entry string `json:"entry,omitempty"`
	NewDN string `json:"new_dn,omitempty"`
	// Table is set on a record, and Key is then its entry's id if it is about one.
	Table string `json:"table,omitempty"`
	Key   string `json:"key,omitempty"`
	// Consequence marks what the directory worked out from the rest of the change set.
	Consequence bool `json:"consequence,omitempty"`
	// Redacted says that an erasure took someone's mentions out.
	Redacted   bool              `json:"redacted,omitempty"`
	Attributes []AttributeChange `json:"attributes,omitempty"`
	// Report is that of a feed's run.
	Report json.RawMessage `json:"report,omitempty"`
}

// AttributeChange holds the values that an attribute had before a change and not
// after it, and the reverse. Those that are not text start with "base64:".
type AttributeChange struct {
	Name    string   `json:"name"`
	Removed []string `json:"removed,omitempty"`
	Added   []string `json:"added,omitempty"`
	// Secret says that the values are never shown.
	Secret bool `json:"secret,omitempty"`
}

// The kinds of Change that are not those of an operation on an entry.
const (
	changeRecord  = "record"
	changeFeed    = "feed"
	changePrune   = "prune"
	changeErasure = "erasure"
	changeErased  = "erased"
)

var (
	kindNames   = map[change.Kind]string{change.Add: "add", change.Modify: "modify", change.Delete: "delete", change.Rename: "rename", change.Put: changeRecord}
	changeKinds = []string{"add", "modify", "delete", "rename", changeRecord, changeFeed, changePrune, changeErasure, changeErased}
)

func (w *viewer) actOf(v *store.View, h *change.Header) Act {
	act := Act{Sequence: h.Sequence, Time: h.Time, Actor: h.Actor, Entrance: h.Entrance, Address: h.Address, Action: h.Action}
	if h.Generation != 0 {
		act.Started = h.Time.Add(-h.Duration)
	}
	if w.role != roleAdministrator {
		act.Actor, act.Address = w.nameInSight(v, h.Actor), ""
	}
	return act
}

// nameInSight hides a DN unless it names someone whom the viewer sees now.
func (w *viewer) nameInSight(v *store.View, name string) string {
	if name == "" || name == change.ErasedName || name == w.d.layout.AdminDN() {
		return name
	}
	if r := v.Find(name); r != nil && w.sight(v, r) != nil {
		return name
	}
	return HiddenName
}

// describer turns operations into what a viewer may see of them.
type describer struct {
	w *viewer
	v *store.View
	// about and only, if set, keep what concerns one entry, and one attribute.
	about *identity
	only  *schema.AttributeType
}

func (r *describer) isUnrestricted() bool {
	return r.w.role == roleAdministrator && r.about == nil && r.only == nil
}

// describeUpkeep is for a change set that acts on the log itself.
func (r *describer) describeUpkeep(header *change.Header) *Change {
	count := func(name string, n uint64) []AttributeChange {
		return []AttributeChange{{Name: name, Added: []string{fmt.Sprint(n)}}}
	}
	switch {
	case !r.isUnrestricted():
		return nil
	case header.Pruning.Through != 0:
		return &Change{Kind: changePrune, Attributes: count("through", header.Pruning.Through)}
	}
	return &Change{Kind: changeErasure, Attributes: count("amended", uint64(len(header.Amendments)))}
}

// describe returns nil for an operation of which nothing is to be shown.
func (r *describer) describe(item *change.Item, id store.ID) (c *Change) {
	switch {
	case item.State == change.Erased && r.isUnrestricted():
		return &Change{Kind: changeErased}
	case item.State == change.Erased:
	case item.Kind == change.Put:
		c = r.describeRow(&item.Op)
	default:
		c = r.describeEntry(&item.Op, id)
	}
	if c != nil {
		c.Consequence, c.Redacted = item.Derived, item.State == change.Redacted && r.w.role == roleAdministrator
	}
	return c
}

func (r *describer) describeEntry(op *change.Op, id store.ID) *Change {
	d := r.w.d
	// The history of an entry also has its joining and leaving of groups.
	isMembership := r.about != nil && !slices.Contains(r.about.ids, id)
	var sight *store.Sight
	if r.w.role != roleAdministrator {
		// Rights are those of today, on the entry as it is today.
		record := r.v.Record(id)
		if record == nil || !isMembership && !r.w.mayAudit(r.v, record) {
			return nil
		}
		if sight = r.w.sight(r.v, record); sight == nil {
			return nil
		}
	}
	c := &Change{Kind: kindNames[op.Kind], Entry: op.DN, NewDN: op.NewDN}
	for _, values := range op.Values {
		description, isKnown := d.schema.Describe(values.Attribute)
		t := description.Type
		switch {
		case !isKnown, isMembership && t != d.types.member, r.only != nil && !t.Is(r.only), sight != nil && !sight.Attributes.Has(t):
		case d.readable.secrets.Has(t):
			c.Attributes = append(c.Attributes, AttributeChange{Name: values.Attribute, Secret: true})
		default:
			isShown := func(value string) bool {
				return (!isMembership || r.about.isNamed(value)) && (sight == nil || r.isInSight(sight, t, value))
			}
			if shown := (AttributeChange{Name: values.Attribute, Removed: asTexts(values.Removed, isShown), Added: asTexts(values.Added, isShown)}); !shown.isEmpty() {
				c.Attributes = append(c.Attributes, shown)
			}
		}
	}
	if c.Attributes == nil && (op.Kind == change.Modify || isMembership || r.only != nil) {
		return nil
	}
	return c
}

func (a *AttributeChange) isEmpty() bool { return !a.Secret && len(a.Removed)+len(a.Added) == 0 }

// isInSight hides a reference to an entry that has gone, since nothing says any
// longer who could see it.
func (r *describer) isInSight(sight *store.Sight, t *schema.AttributeType, value string) bool {
	if t.Reference == schema.NoReference {
		return true
	}
	name := store.Target(t, []byte(value))
	target := r.v.Find(string(name))
	if target == nil {
		return !r.v.Dangles(name)
	}
	return r.w.sight(r.v, target) != nil && (sight.Conceals == nil || !sight.Conceals(r.v, target))
}

func asTexts(values []string, keeps func(string) bool) (texts []string) {
	for _, value := range values {
		if keeps == nil || keeps(value) {
			texts = append(texts, asText(value))
		}
	}
	return texts
}

func asText(value string) string {
	if utf8.ValidString(value) {
		return value
	}
	return "base64:" + base64.StdEncoding.EncodeToString([]byte(value))
}
