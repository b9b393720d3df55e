package directory

import (
	"crypto/sha256"
	"slices"
	"strings"

	"github.com/google/uuid"

	"annuaire/internal/change"
	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/result"
	"annuaire/internal/schema"
	"annuaire/internal/store"
)

// retiredTable remembers the identifiers that people once had, so that none
// goes to someone else. Keys and values are digests: a login is a name, and
// must not outlive its holder's entry.
const retiredTable = "retired"

// namespace is a set of attributes whose values are unique across them all.
type namespace struct {
	name  string
	types []*schema.AttributeType
	// lasting values are retired when their holder gives them up.
	lasting *schema.AttributeType
}

func (d *edition) namespacesOf(class *schema.ObjectClass) []namespace {
	t := &d.types
	only := func(t *schema.AttributeType) []*schema.AttributeType { return []*schema.AttributeType{t} }
	switch d.categories[class] {
	case categoryPerson:
		return []namespace{d.uids(), d.signInNames(), {"gar", only(t.garID), t.garID}}
	case categoryStructure:
		return []namespace{{"uai", only(t.uai), nil}}
	case categoryApplication:
		return []namespace{{"application", only(t.application), nil}}
	}
	return nil
}

func (d *edition) uids() namespace {
	return namespace{"uid", []*schema.AttributeType{d.types.uid}, d.types.uid}
}

// signInNames follows SDET 4.4.2 and 4.4.3.
func (d *edition) signInNames() namespace {
	return namespace{"login", []*schema.AttributeType{d.types.login, d.types.alias}, d.types.login}
}

func digest(parts ...string) string {
	sum := sha256.Sum256([]byte(strings.Join(parts, "\x00")))
	return string(sum[:16])
}

func (n namespace) retiredKey(value string) string {
	return digest(n.name, matchForm(n.types[0], value))
}

// holderMarks tells a person from any other in two ways: by their entry, and by
// the uid and login together, which provisioning tools delete and add again.
func (d *edition) holderMarks(e *entry.Entry) (byEntry, byNames string) {
	return digest(e.First("entryUUID")), digest(matchForm(d.types.uid, e.First("uid")), matchForm(d.types.login, e.First("ENTPersonLogin")))
}

// holders returns the entries of one category that have a value. An
// extensibleObject of another may carry any attribute, and means nothing by it.
func (d *edition) holders(v *store.View, kind category, t *schema.AttributeType, value string) (found []*store.Record) {
	for _, id := range v.Holders(t, value) {
		if r := v.Record(id); d.categories[r.Class] == kind {
			found = append(found, r)
		}
	}
	return found
}

// hasOtherHolder reports whether an entry of the same category but self has the value.
func (d *edition) hasOtherHolder(v *store.View, n namespace, kind category, value string, self store.ID) bool {
	return slices.ContainsFunc(n.types, func(t *schema.AttributeType) bool {
		return slices.ContainsFunc(d.holders(v, kind, t, value), func(r *store.Record) bool { return r.ID != self })
	})
}

// settleIdentity keeps identifiers unique, and gives one for the GAR to whoever it carries.
func (t *transaction) settleIdentity(r *revision) error {
	d := t.d
	class := d.schema.Structural(r.after.Get("objectClass"))
	classesChange := !slices.Equal(r.before.Get("objectClass"), r.after.Get("objectClass"))
	if classesChange && r.after.Get("GARPersonIdentifiant") == nil && ent.HasClass(d.schema, r.after, append([]string{"ENTEleve"}, ent.StaffClasses...)...) {
		r.after.Set("GARPersonIdentifiant", uuid.NewString())
	}
	byEntry, byNames := d.holderMarks(r.after)
	// Both names are easy to learn, and would open the accounts that applications
	// still keep for someone deleted from another school.
	_, confined := t.viewer.reach()
	for _, n := range d.namespacesOf(class) {
		for _, attribute := range n.types {
			for _, value := range r.after.Get(attribute.Name) {
				if slices.Contains(r.before.Get(attribute.Name), value) {
					continue
				}
				marks := string(t.v.Row(retiredTable, n.retiredKey(value)))
				wasAnothers := marks != "" && !strings.HasPrefix(marks, byEntry) && (confined || !strings.HasSuffix(marks, byNames))
				// Applications look a typed name up as a uid too, and refuse two matches.
				isAnothersUID := attribute == d.types.alias && d.hasOtherHolder(t.v, d.uids(), categoryPerson, value, r.id())
				if wasAnothers || isAnothersUID || d.hasOtherHolder(t.v, n, d.categories[class], value, r.id()) {
					return result.Errorf(result.ConstraintViolation, "%s: this value is or was someone else's", attribute.Name)
				}
			}
		}
	}
	t.ops = append(t.ops, d.retire(t.v, class, r.before, r.after, map[string]bool{})...)
	return nil
}

// retire records the lasting identifiers that before has and after, which may be
// nil, has not. done holds the keys already written in this change set.
func (d *edition) retire(v *store.View, class *schema.ObjectClass, before, after *entry.Entry, done map[string]bool) (ops []change.Op) {
	for _, n := range d.namespacesOf(class) {
		if n.lasting == nil {
			continue
		}
		for _, value := range before.Get(n.lasting.Name) {
			key := n.retiredKey(value)
			if done[key] || after != nil && slices.Contains(after.Get(n.lasting.Name), value) {
				continue
			}
			done[key] = true
			byEntry, byNames := d.holderMarks(before)
			ops = append(ops, change.PutRow(retiredTable, key, string(v.Row(retiredTable, key)), byEntry+byNames))
		}
	}
	return ops
}
