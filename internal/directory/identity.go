package directory

import (
	"crypto/sha256"
	"slices"
	"strings"

	"github.com/google/uuid"

	"annuaire/internal/change"
	"annuaire/internal/conformity"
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

func digest(parts ...string) string {
	sum := sha256.Sum256([]byte(strings.Join(parts, "\x00")))
	return string(sum[:16])
}

func (n namespace) retiredKey(value string) string {
	return digest(n.name, matchForm(n.types[0], value))
}

// holderMarks tells a person from any other in two ways: by their entry, and by
// two names together, for provisioning tools delete people and add them again.
func (d *edition) holderMarks(e *entry.Entry) (byEntry, byNames string) {
	byEntry = digest(e.First("entryUUID"))
	uid, login := matchForm(d.types.uid, e.First("uid")), e.First("ENTPersonLogin")
	if login != "" || d.layout.Profile != ent.ProfileSupAnn && !d.types.supann.Applies(e) {
		return byEntry, digest(uid, matchForm(d.types.login, login))
	}
	// A university's uid and principal name often come from the name, so a namesake
	// would have both. The numbers of the student and staff records are personal.
	for _, number := range []string{"supannEtuId", "supannEmpId", "supannCodeINE"} {
		if value := e.First(number); value != "" {
			return byEntry, digest(uid, number, value)
		}
	}
	return byEntry, digest(byEntry)
}

// settleIdentity keeps identifiers unique, and gives one for the GAR to whoever it carries.
func (t *transaction) settleIdentity(r *revision) error {
	d := t.d
	class := d.schema.Structural(r.after.Get("objectClass"))
	if !slices.Equal(r.before.Get("objectClass"), r.after.Get("objectClass")) {
		d.giveGARIdentifier(r.after)
	}
	for _, n := range d.namespacesOf(class) {
		for _, attribute := range n.types {
			for _, value := range r.gained(attribute) {
				if t.isTaken(r, n, d.categories[class], attribute, value) {
					return result.Errorf(result.ConstraintViolation, "%s: this value is or was someone else's [%s]", attribute.Name, ruleNotUnique.Code)
				}
			}
		}
	}
	if d.categories[class] == categoryPerson {
		if findings := d.rivals(t.v, r.id(), r.gained); findings != nil {
			return result.Errorf(result.ConstraintViolation, "%s", conformity.Join(findings))
		}
	}
	t.ops = append(t.ops, d.retire(t.v, class, r.before, r.after, map[string]bool{})...)
	return nil
}

func (d *edition) giveGARIdentifier(e *entry.Entry) {
	if e.Get("GARPersonIdentifiant") == nil && ent.HasClass(d.schema, e, append([]string{"ENTEleve"}, ent.StaffClasses...)...) {
		e.Set("GARPersonIdentifiant", uuid.NewString())
	}
}

// gained returns the values that a revision adds to an attribute.
func (r *revision) gained(t *schema.AttributeType) []string {
	return absentFrom(r.before.Get(t.Name), r.after.Get(t.Name))
}

// absentFrom returns the values that a list lacks.
func absentFrom(list, values []string) []string {
	if len(values) == 0 || slices.Equal(list, values) {
		return nil
	}
	listed := make(map[string]bool, len(list))
	for _, value := range list {
		listed[value] = true
	}
	return slices.DeleteFunc(slices.Clone(values), func(value string) bool { return listed[value] })
}

func (t *transaction) isTaken(r *revision, n namespace, kind category, attribute *schema.AttributeType, value string) bool {
	d, uids := t.d, t.d.types.namespaces.uids
	// Applications look a typed name up as a uid too, and refuse two matches.
	return t.isRetired(r, n, attribute, value) || d.hasOtherHolder(t.v, n.types, kind, value, r.id()) ||
		attribute == d.types.alias && d.hasOtherHolder(t.v, uids.types, categoryPerson, value, r.id())
}

// isRetired also keeps an alias from a former uid, whose account applications may still have.
func (t *transaction) isRetired(r *revision, n namespace, attribute *schema.AttributeType, value string) bool {
	return t.wasAnothers(r, n, value) || attribute.Is(t.d.types.supannAlias) && t.wasAnothers(r, t.d.types.namespaces.uids, value)
}

func (t *transaction) wasAnothers(r *revision, n namespace, value string) bool {
	marks := string(t.v.Row(retiredTable, n.retiredKey(value)))
	if marks == "" {
		return false
	}
	byEntry, byNames := t.d.holderMarks(r.after)
	// Both names are easy to learn, and would open the accounts that applications
	// still keep for someone deleted from another school.
	return !strings.HasPrefix(marks, byEntry) && (t.viewer.isConfined() || !strings.HasSuffix(marks, byNames))
}

// retire records the lasting identifiers that before has and after, which may be
// nil, has not. done holds the keys already written in this change set.
func (d *edition) retire(v *store.View, class *schema.ObjectClass, before, after *entry.Entry, done map[string]bool) (ops []change.Op) {
	if after == nil {
		after = new(entry.Entry)
	}
	for _, n := range d.namespacesOf(class) {
		for _, t := range n.lasting {
			for _, value := range absentFrom(after.Get(t.Name), before.Get(t.Name)) {
				if key := n.retiredKey(value); !done[key] {
					done[key] = true
					byEntry, byNames := d.holderMarks(before)
					ops = append(ops, change.PutRow(retiredTable, key, string(v.Row(retiredTable, key)), byEntry+byNames))
				}
			}
		}
	}
	return ops
}
