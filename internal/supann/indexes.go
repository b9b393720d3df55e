package supann

import "annuaire/internal/store"

// Indexes lists what a university's applications and these rules look up.
func Indexes() []store.Index {
	var indexes []store.Index
	for _, name := range []string{
		"eduPersonPrincipalName", "eduPersonPrincipalNamePrior", "eduPersonUniqueId", "supannAliasLogin", entityCode,
		"supannCodeINE", "supannEtuId", "supannEmpId", "supannRefId", "supannMailPerso", "supannFCSub", "supannCMSId",
	} {
		indexes = append(indexes, store.Index{Attribute: name, Selective: true})
	}
	// Composites are searched by the fields within them (2.4).
	for _, name := range []string{"supannEtuInscription", "supannRoleEntite", "supannEmpProfil", "supannExtProfil"} {
		indexes = append(indexes, store.Index{Attribute: name, Substring: true})
	}
	for _, name := range []string{
		affiliation, primaryAffiliation, "eduPersonEntitlement", population, institution, "supannListeRouge",
		entityParent, assignment, mainAssignment, "supannTypeEntite", "supannTypeEntiteAffectation",
		enrolmentYear, studyLevel, "supannEtuRegimeInscription", "supannEtuSecteurDisciplinaire", "supannEtuTypeDiplome",
		"supannEtuDiplome", "supannEtuEtape", "supannEtuElementPedagogique",
		"supannActivite", "supannEmpCorps", "supannRoleGenerique", "supannRessourceEtat",
	} {
		indexes = append(indexes, store.Index{Attribute: name})
	}
	return indexes
}
