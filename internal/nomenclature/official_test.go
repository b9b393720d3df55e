package nomenclature

import (
	"testing"

	"annuaire/internal/schema"
)

func TestOfficialListsAreBoundToPlacesThatExist(t *testing.T) {
	s := schema.Builtin()
	places := append([]Place{}, selfLabelled...)
	for _, known := range officials {
		for _, binding := range known.bindings {
			places = append(places, binding.Place)
		}
	}
	for composite, fields := range elementary {
		if found := s.Attribute(composite); found == nil || found.Name != composite {
			t.Errorf("%s is not a primary name", composite)
		}
		for _, attribute := range fields {
			places = append(places, Place{Attribute: attribute})
		}
	}
	for _, place := range places {
		if resolved, err := place.resolve(s); err != nil || resolved != place {
			t.Errorf("%s resolves to %s: %v", place, resolved, err)
		} else if err := place.checkFits(s.Attribute(place.Attribute)); err != nil {
			t.Error(err)
		}
	}
}
