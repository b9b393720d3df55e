package directory

import (
	"annuaire/internal/schema"
	"annuaire/internal/store"
)

// MayAudit reports whether an actor reads the logs, and those about an entry.
func (d *Directory) MayAudit(actor *Actor, name string) bool {
	may, _ := reading(d, actor, func(w *viewer, v *store.View) (bool, error) { return w.auditsAny() && w.mayAudit(v, v.Find(name)), nil })
	return may
}

// MayPopulate reports whether an actor may put a member in a group.
func (d *Directory) MayPopulate(actor *Actor, group, member string) bool {
	may, _ := reading(d, actor, func(w *viewer, v *store.View) (bool, error) {
		return w.mayPopulate(v, v.Find(group), v.Find(member)), nil
	})
	return may
}

// MayRestRuleOn judges a rule on one attribute, for a school or with "" for everyone.
func (d *Directory) MayRestRuleOn(actor *Actor, school, attribute string) error {
	_, err := reading(d, actor, func(w *viewer, v *store.View) (struct{}, error) {
		var schools schoolSet
		w.d.addSchool(v, &schools, []byte(school))
		return struct{}{}, w.mayRestRuleOn(v, schools, []*schema.AttributeType{w.d.schema.MustAttribute(attribute)})
	})
	return err
}
