package mapping

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"annuaire/internal/gar/model"
	"annuaire/nomenclatures"
)

const headFunction = "DIR"

// standIns gives a function for each national profile. A delta has no profiles,
// and its merge knows only the standard table, so a profile that this table does
// not explain has to travel as a function.
var standIns = []struct{ profile, function string }{
	{nomenclatures.ProfileEnseignant, "ENS"},
	{nomenclatures.ProfileDocumentation, "DOC"},
	{nomenclatures.ProfileDirection, headFunction},
	{nomenclatures.ProfileVieScolaire, "EDU"},
	{nomenclatures.ProfileEtablissement, "ADM"},
	{nomenclatures.ProfileAcademie, "INS"},
	{nomenclatures.ProfileCollectivite, "COL"},
}

func standInFor(profile string) (function string, ok bool) {
	for _, standIn := range standIns {
		if strings.EqualFold(standIn.profile, strings.TrimSpace(profile)) {
			return standIn.function, true
		}
	}
	return "", false
}

// overrides gives the function that is exported for each one that the operator lists.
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
	exported, ok := standInFor(profile)
	if !ok {
		return fmt.Errorf("function %s: %.40q is not a staff profile: want National_ens, National_doc, "+
			"National_dir, National_evs, National_eta or National_col", code, profile)
	}
	if nomenclatures.ProfileOf(exported) == nomenclatures.ProfileOf(code) {
		exported = code
	}
	if other, given := o[code]; given && other != exported {
		return fmt.Errorf("function %s is given two profiles", code)
	}
	o[code] = exported
	return nil
}
