package directory

import (
	"slices"

	"annuaire/internal/result"
)

// Most grants widen, and a token holds some of its application's. Two do not:
// school: narrows, so that dropping it would widen, and gar swaps the view.

func (d *edition) readGrants(values ...string) (g grants) {
	for _, value := range values {
		_ = g.add(d, value) // checked when written
	}
	return g
}

// includes reports whether g holds all that another single grant gives.
func (g *grants) includes(d *edition, one grants) bool {
	held, asked := g.opened(&d.readable), one.opened(&d.readable)
	for _, t := range d.schema.Attributes() {
		if asked.Has(t) && !held.Has(t) || one.write.Has(t) && !g.write.Has(t) {
			return false
		}
	}
	isElsewhere := one.schools != nil && g.schools != nil && !slices.Contains(g.schools, one.schools[0])
	return !isElsewhere && (g.gar || !one.gar) && (g.manage || !one.manage) && (g.allGroups || !one.allGroups) && (g.redList || !one.redList)
}

// grantsForToken checks the grants asked for a new token, and adds those of the
// application that limit it.
func (d *edition) grantsForToken(ofApplication, asked []string) ([]string, error) {
	if asked == nil {
		return append([]string{}, ofApplication...), nil
	}
	held := d.readGrants(ofApplication...)
	for _, value := range asked {
		var one grants
		if err := one.add(d, value); err != nil {
			return nil, result.Errorf(result.ConstraintViolation, "%.300v", err)
		}
		if !held.includes(d, one) {
			return nil, result.Errorf(result.InsufficientAccessRights, "grant %.140q: a token cannot have what its application lacks", value)
		}
	}
	given, own := append([]string{}, asked...), d.readGrants(asked...)
	if held.gar && !own.gar {
		given = append(given, "gar")
	}
	if own.schools == nil {
		for _, school := range held.schools {
			given = append(given, "school:"+school)
		}
	}
	return given, nil
}

// commonGrants returns what both a token and its application allow now, or why
// they have nothing in common.
func (d *edition) commonGrants(ofApplication, ofToken []string) (common []string, unusable string) {
	held, own := d.readGrants(ofApplication...), d.readGrants(ofToken...)
	if held.gar != own.gar {
		return nil, "the application has gained or lost the grant gar"
	}
	for _, value := range ofToken {
		if slices.Contains(ofApplication, value) || held.includes(d, d.readGrants(value)) {
			common = append(common, value)
		}
	}
	if own.schools == nil {
		for _, school := range held.schools {
			common = append(common, "school:"+school)
		}
	} else if d.readGrants(common...).schools == nil {
		return nil, "the application has lost all the token's schools"
	}
	return common, ""
}
