package feed

import (
	"maps"
	"slices"
	"strings"

	"annuaire/internal/change"
	"annuaire/internal/directory"
	"annuaire/internal/ent"
	"annuaire/internal/result"
	"annuaire/internal/schema"
	"annuaire/internal/store"
)

// checkReconciliations refuses to undo a feed that touched an account which has
// since been reconciled or set apart. The feed's operations would be reversed on
// the wrong entry, and could leave one person with another's children.
func (u *undoing) checkReconciliations(generation uint64) error {
	feed, regrouped, err := u.regroupedSince(generation)
	if err != nil || len(regrouped) == 0 {
		return err
	}
	inTheWay := map[string]bool{}
	err = u.eachOp(&feed, func(op *change.Op) error {
		for _, dn := range u.accountsTouchedBy(op) {
			for _, secondary := range regrouped[dn] {
				inTheWay[secondary] = true
			}
		}
		return nil
	})
	if err != nil || len(inTheWay) == 0 {
		return err
	}
	names := slices.Sorted(maps.Keys(inTheWay))
	return result.Errorf(result.UnwillingToPerform, "the feed changed people whose accounts have been reconciled or set apart since (%d, such as %s): "+
		"put them back as they were with annuaire reconcile, or import the export before it with --force",
		len(names), strings.Join(names[:min(len(names), maxExamples)], "; "))
}

// regroupedSince returns the header of a feed, and for each account that is not
// reconciled as it was then, the secondary accounts concerned.
func (u *undoing) regroupedSince(generation uint64) (feed change.Header, regrouped map[string][]string, err error) {
	then := map[string]string{}
	for header, err := range u.view.Log(1) {
		switch {
		case err != nil:
		case header.Generation == generation:
			feed = header
		case feed.Generation != 0 && (header.Action == directory.ActionReconcile || header.Action == directory.ActionUnreconcile):
			err = u.eachOp(&header, func(op *change.Op) error {
				for _, values := range op.Values {
					if _, isKnown := then[op.DN]; !isKnown && values.Attribute == directory.ReconciledAttribute {
						then[op.DN] = strings.Join(values.Removed, "")
					}
				}
				return nil
			})
		}
		if err != nil {
			return feed, nil, err
		}
	}
	regrouped = map[string][]string{}
	for secondary, was := range then {
		if now := u.reconciled.ReferenceOf(secondary); now != was {
			for _, dn := range []string{secondary, was, now} {
				regrouped[dn] = append(regrouped[dn], secondary)
			}
		}
	}
	delete(regrouped, "")
	return feed, regrouped, nil
}

// accountsTouchedBy returns the entries that an operation changes or names. A
// record counts too: while two accounts are one, its change may not show.
func (u *undoing) accountsTouchedBy(op *change.Op) []string {
	touched := []string{op.DN}
	for _, values := range op.Values {
		if t := u.schema.Attribute(values.Attribute); t != nil && t.Reference != schema.NoReference {
			for _, value := range slices.Concat(values.Added, values.Removed) {
				touched = append(touched, string(store.Target(t, []byte(value))))
			}
		}
	}
	if op.Table != holdingsTable {
		return touched
	}
	before, after := decodeHolding(name(op.Key), op.Old), decodeHolding(name(op.Key), op.New)
	if !slices.Equal(before.records, after.records) {
		touched = append(touched, before.dn, after.dn)
	}
	if was, is := linksOf(before).relations, linksOf(after).relations; !slices.Equal(was, is) {
		for _, relation := range slices.Concat(was, is) {
			touched = append(touched, u.peek(nameOf(spaceAdult, after.name.source(), ent.Field(relation, 0))).ownDN())
		}
	}
	return touched
}
