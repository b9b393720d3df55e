package mapping

import (
	"errors"
	"fmt"
	"maps"
	"slices"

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

// overrides gives the function that stands in for each overridden one.
type overrides map[string]string

func newOverrides(profiles map[string]string) (overrides, error) {
	o := overrides{}
	for _, function := range slices.Sorted(maps.Keys(profiles)) {
		if err := o.add(function, profiles[function]); err != nil {
			return nil, err
		}
	}
	return o, nil
}

func (o overrides) add(function, profile string) error {
	code := model.Code(function)
	if !model.Fits(code, model.MaxCode) {
		return errors.New("a function code is empty or unusable")
	}
	standIn, ok := standInFor(profile)
	if !ok {
		return fmt.Errorf("function %s: %.40q is not a staff profile: want National_ens, National_doc, "+
			"National_dir, National_evs, National_eta or National_col", code, profile)
	}
	if other, given := o[code]; given && other != standIn {
		return fmt.Errorf("function %s is given two profiles", code)
	}
	o[code] = standIn
	return nil
}
