package schema

import "testing"

func TestLocalAttributesAreAllowed(t *testing.T) {
	s := Builtin()
	for class, names := range map[string][]string{
		"ENTEleve": {
			"ENTEleveNiveau", "ENTEleveCycle", "ENTEleveTypeClasse", "ENTEleveRestaurantScolaire",
			"ENTEleveGarderieMatin", "ENTEleveGarderieSoir", "ENTEleveEtudesSurveillees",
		},
		"ENTPerson":        {"ENTPersonListeRouge", "ENTPersonSuspendu", "ENTPersonDateDepart", "ENTEnsSpecialites"},
		"ENTEtablissement": {"ENTEcoleSecteur", "ENTEcoleCirconscription", "ENTEcoleCommune", "ENTEcoleRPI"},
		"ENTStructure":     {"ENTStructureDateDepart"},
	} {
		for _, name := range names {
			attribute := s.MustAttribute(name)
			if !s.Class(class).Allows(attribute) {
				t.Errorf("%s does not allow %s", class, name)
			}
			if want := name != "ENTEnsSpecialites"; attribute.SingleValue != want {
				t.Errorf("%s: SingleValue is not %v", name, want)
			}
		}
	}
	if grant := s.MustAttribute("annuaireGrant"); !grant.Operational || grant.NoUserModification || grant.SingleValue {
		t.Error("annuaireGrant must be operational, writable and multi-valued")
	}
}
