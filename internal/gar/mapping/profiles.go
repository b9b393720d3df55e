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

// standIns gives a function for each national profile, since a delta has functions
// and no profiles.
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
	if other, given := o[code]; given && other != exported {
		return fmt.Errorf("function %s is given two profiles", code)
	}
	o[code] = exported
	return nil
}

// standIn returns the function that a record holds in place of a directory's. The
// saved records thus say which profile was sent, and a delta carries a change of
// the standard table as it does one of the operator's.
func (o overrides) standIn(code string) string {
	if function, isListed := o[code]; isListed {
		return function
	}
	function, _ := standInFor(nomenclatures.ProfileOf(code))
	return function
}
