package mapping

import (
	"fmt"

	"annuaire/internal/dn"
	"annuaire/internal/filter"
	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/model"
	"annuaire/internal/uai"
)

// Options is what the operator chooses.
type Options struct {
	Degree archive.Degree
	// Schools lists the UAIs to export; empty is all.
	Schools []string
	// SchoolFilter is an LDAP filter on schools. With Schools, a school must meet both.
	SchoolFilter string
	// Profiles gives the profile of some function codes, in place of the standard table.
	Profiles map[string]string
	// RespAffGroup is the DN of the group of responsables d'affectation; empty in
	// the rdmen flavour.
	RespAffGroup string
}

// Check finds what is wrong without reading the directory.
func (o Options) Check() error {
	if o.Degree != archive.FirstDegree && o.Degree != archive.SecondDegree {
		return fmt.Errorf("degree %q: want 1D or 2D", o.Degree)
	}
	for _, code := range o.Schools {
		if err := checkUAI(code); err != nil {
			return err
		}
	}
	if o.SchoolFilter != "" {
		if _, err := filter.Parse(o.SchoolFilter); err != nil {
			return fmt.Errorf("filter on schools: %w", err)
		}
	}
	if _, err := newOverrides(o.Profiles); err != nil {
		return err
	}
	if o.RespAffGroup != "" {
		if _, err := dn.Parse(o.RespAffGroup); err != nil {
			return fmt.Errorf("RespAff group %q: %w", o.RespAffGroup, err)
		}
	}
	return nil
}

// checkUAI lets a wrong check letter pass: real feeds carry some.
func checkUAI(code string) error {
	if !uai.Valid(model.Code(code)) {
		return fmt.Errorf("%.40q is not a UAI: want seven digits and a letter", code)
	}
	return nil
}

// selects reports whether the operator has chosen among the schools.
func (o Options) selects() bool { return len(o.Schools) > 0 || o.SchoolFilter != "" }
