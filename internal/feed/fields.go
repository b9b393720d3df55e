package feed

import (
	"strings"

	"annuaire/internal/feed/aaf"
)

// use says what a field becomes in an entry.
type use uint8

const (
	asText     use = iota // the same values
	asDate                // a date, written DD/MM/YYYY
	asSchool              // the DN of the structure whose key it is
	asInSchool            // "<structure key>$rest" becomes "<structure DN>$rest"
	asService             // as asInSchool, if the class or group in the second field exists
	asInput               // read by the mapping of its category, under no name of its own
	asNothing             // known, and not kept: its layout is unknown, or another field says the same
)

// categories is a set of aaf.Category.
type categories uint8

const (
	ofStructure categories = 1 << aaf.Etab
	ofMEF       categories = 1 << aaf.Mef
	ofSubject   categories = 1 << aaf.Matiere
	ofPupil     categories = 1 << aaf.Eleve
	ofRelative  categories = 1 << aaf.PersRelEleve
	ofStaff     categories = 1 << aaf.PersEducNat
	ofPerson               = ofPupil | ofRelative | ofStaff
)

// field is an attribute of a source record.
type field struct {
	of  categories
	use use
	// spellings starts with the field's name, which is also its attribute's. The
	// others are what 1D and older feeds call it.
	spellings string
}

// fields is part of the store format: records cite a field by its position, so
// a new one goes at the end and none is ever removed.
var fields = []field{
	{ofPerson, asText, "sn ENTPersonNom"},
	{ofPerson, asText, "givenName ENTPersonPrenom"},
	{ofPerson, asText, "ENTPersonNomPatro"},
	{ofPerson, asText, "ENTPersonAutresPrenoms"},
	{ofPerson, asText, "personalTitle ENTPersonCivilite"},
	{ofPerson, asDate, "ENTPersonDateNaissance"},
	{ofPerson, asText, "ENTPersonSexe"},
	{ofPerson, asText, "mail ENTPersonMail"},
	{ofPerson, asText, "homePhone ENTPersonTelPerso"},
	{ofPerson | ofStructure, asText, "telephoneNumber ENTPersRelEleveTelPro ENTStructureTelephone"},
	{ofPerson, asText, "mobile ENTPersRelEleveTelMobile"},
	{ofPerson, asText, "ENTPersonMobileSMS"},
	{ofPerson, asText, "ENTPersonAdresse"},
	{ofPerson, asText, "ENTPersonCodePostal"},
	{ofPerson, asText, "ENTPersonVille"},
	{ofPerson, asText, "ENTPersonPays"},
	{ofPerson, asText, "ENTPersonAdresseDiffusion"},
	{ofPerson, asInput, "ENTPersonStructRattach"},
	{ofPupil | ofStaff, asInput, "ENTPersonClasses"},
	{ofPupil | ofStaff, asInput, "ENTPersonGroupes"},

	{ofPupil, asInput, "ENTEleveClasses"},
	{ofPupil, asInput, "ENTEleveGroupes"},
	{ofPupil, asInput, "ENTElevePersRelEleve"},
	{ofPupil, asInput, "ENTEleveAutoriteParentale"},
	{ofPupil, asInput, "ENTElevePere"},
	{ofPupil, asInput, "ENTEleveMere"},
	{ofPupil, asInput, "ENTElevePersRelEleve1"},
	{ofPupil, asInput, "ENTElevePersRelEleve2"},
	{ofPupil, asInput, "ENTEleveAdresseRel"},
	{ofPupil, asText, "ENTEleveStructRattachId"},
	{ofPupil, asText, "ENTEleveStructureRattachIdMEN"},
	{ofPupil, asText, "ENTEleveINE"},
	{ofPupil, asText, "ENTEleveBoursier"},
	{ofPupil, asText, "ENTEleveTransport"},
	{ofPupil, asText, "ENTEleveRegime"},
	{ofPupil, asText, "ENTEleveStatutEleve"},
	{ofPupil, asText, "ENTEleveMEF"},
	{ofPupil, asText, "ENTEleveLibelleMEF"},
	{ofPupil, asText, "ENTEleveNivFormation"},
	{ofPupil, asText, "ENTEleveFiliere"},
	{ofPupil, asText, "ENTEleveCodeEnseignements"},
	{ofPupil, asText, "ENTEleveEnseignements"},
	{ofPupil, asInSchool, "ENTEleveDateEntreeClasses"},
	{ofPupil, asInSchool, "ENTEleveDateSortieClasses"},
	{ofPupil, asText, "ENTEleveDateEntreeStructRattach"},
	{ofPupil, asText, "ENTEleveDateSortieStructRattach"},
	{ofPupil, asText, "ENTEleveNiveau"},
	{ofPupil, asText, "ENTEleveCycle"},
	{ofPupil, asText, "ENTEleveTypeClasse"},
	{ofPupil, asText, "ENTEleveRestaurantScolaire"},
	{ofPupil, asText, "ENTEleveGarderieMatin"},
	{ofPupil, asText, "ENTEleveGarderieSoir"},
	{ofPupil, asText, "ENTEleveEtudesSurveillees"},

	{ofStaff, asInSchool, "ENTPersonFonctions"},
	{ofStaff, asSchool, "ENTEnsFonctionDir"},
	{ofStaff, asText, "PersEducNatPresenceDevantEleves"},
	{ofStaff, asText, "ENTPersonCategorieEnseignant"},
	{ofStaff, asText, "ENTPersonSTSId"},
	{ofStaff, asText, "ENTAuxEnsCategoDiscipline"},
	{ofStaff, asText, "ENTAuxEnsDisciplinesPoste"},
	{ofStaff, asText, "ENTEnsSpecialites"},
	{ofStaff, asInSchool, "ENTAuxEnsMEF"},
	{ofStaff, asInSchool, "ENTAuxEnsMatiereEnseignEtab"},
	{ofStaff, asService, "ENTAuxEnsClassesMatieres"},
	{ofStaff, asService, "ENTAuxEnsGroupesMatieres"},
	{ofStaff, asService, "ENTAuxEnsClasses"},
	{ofStaff, asService, "ENTAuxEnsGroupes"},
	{ofStaff, asService, "ENTAuxEnsClassesPrincipal"},

	{ofStructure, asText, "ENTStructureUAI ENTEtablissementUAI"},
	{ofStructure, asText, "ENTStructureSIREN"},
	{ofStructure, asText, "ENTStructureNomCourant"},
	{ofStructure, asText, "ENTStructureTypeStruct"},
	{ofStructure, asText, "ENTStructureCodeTypeStruct"},
	{ofStructure, asText, "ENTEtablissementMinistereTutelle ENTEcoleMinistereTutelle"},
	{ofStructure, asText, "ENTEtablissementCodeMinistereTutelle ENTEcoleCodeMinistereTutelle"},
	{ofStructure, asText, "ENTEtablissementContrat"},
	{ofStructure, asText, "street ENTStructureAdresse"},
	{ofStructure, asText, "postOfficeBox ENTStructureBoitePostale"},
	{ofStructure, asText, "postalCode ENTStructureCodePostal"},
	{ofStructure, asText, "l ENTStructureVille"},
	{ofStructure, asText, "facsimileTelephoneNumber ENTStructureFax"},
	{ofStructure, asText, "ENTStructureEmail"},
	{ofStructure, asText, "ENTStructureEmailSI ENTStructureMailSI"},
	{ofStructure, asText, "ENTStructureSiteWeb"},
	{ofStructure, asSchool, "ENTEtablissementStructRattachFctl"},
	{ofStructure, asText, "ENTEtablissementBassin"},
	{ofStructure, asText, "ENTServAcAcademie"},
	{ofStructure, asText, "ENTServAcCodeAcademie"},
	{ofStructure, asText, "ENTStructureClasses"},
	{ofStructure, asText, "ENTStructureGroupes"},
	{ofStructure, asText, "ENTEcoleSecteur"},
	{ofStructure, asText, "ENTEcoleCirconscription"},
	{ofStructure, asText, "ENTEcoleCommune"},
	{ofStructure, asText, "ENTEcoleRPI"},

	{ofMEF, asText, "ENTLibelleMef"},
	{ofMEF, asText, "ENTMEFRattach"},
	{ofMEF, asText, "ENTMEFSTAT11"},
	{ofMEF, asText, "ENTNivFormation"},
	{ofMEF, asText, "ENTFiliere"},
	{ofSubject, asText, "ENTLibelleMatiere"},
	{ofSubject, asText, "ENTMatiereRattach"},

	{ofStaff | ofStructure, asInput, fieldKind},
	{ofPerson | ofStructure | ofMEF | ofSubject, asNothing, "ENTPersonJointure ENTStructureJointure ENTMefJointure ENTMatJointure " +
		"ENTEleveParents ENTEleveQualitePersRelEleve1 ENTEleveQualitePersRelEleve2 ENTEleveEnseignementsEtablissementsAccueil " +
		"ENTAuxPersRelEleveEleve ENTPersRelEleveEleve ENTPersonStructRattachDate ENTPersonFonctionsDate ENTEnsFonctionDirDate " +
		"ENTAuxEnsCategoDisciplineDate ENTAuxEnsMEFDate ENTAuxEnsClassesMatieresDate ENTAuxEnsGroupesMatieresDate " +
		"ENTAuxEnsClassesPrincipalDate ENTPersonCategorieEnseignantDate"},
}

// fieldKind says what staff or a structure are, where a source other than the
// AAF states it: a class such as ENTAuxNonEnsCollLoc or ENTStructure.
const fieldKind = "objectClass"

// spelling is one of the names of a field.
type spelling struct {
	field int
	// leaning is 1 for a name that only 1D feeds use, and -1 for one of 2D.
	leaning int
}

var fieldNames, spellings = indexFields()

func indexFields() (names []string, bySpelling map[string]spelling) {
	const firstDegree = " ENTPersonNom ENTPersonPrenom ENTPersonClasses ENTPersonGroupes ENTEleveNiveau ENTEleveCycle ENTEnsSpecialites" +
		" ENTPersRelEleveTelPro ENTPersRelEleveTelMobile ENTStructureAdresse ENTStructureVille ENTEcoleMinistereTutelle ENTEcoleCirconscription "
	const secondDegree = " sn givenName ENTEleveClasses ENTEleveGroupes ENTElevePersRelEleve ENTEleveMEF ENTAuxEnsClassesMatieres" +
		" ENTAuxEnsGroupesMatieres homePhone mobile street l ENTEtablissementMinistereTutelle ENTLibelleMef ENTLibelleMatiere "
	bySpelling = map[string]spelling{}
	for i, f := range fields {
		all := strings.Fields(f.spellings)
		names = append(names, all[0])
		for _, name := range all {
			word := " " + name + " "
			bySpelling[name] = spelling{i, strings.Count(firstDegree, word) - strings.Count(secondDegree, word)}
			bySpelling[strings.ToLower(name)] = bySpelling[name]
		}
	}
	return names, bySpelling
}

// findField looks a name up, in any case, among the fields of a category.
func findField(category aaf.Category, name string) (spelling, bool) {
	found, known := spellings[name]
	if !known {
		found, known = spellings[strings.ToLower(name)]
	}
	return found, known && fields[found.field].of&(1<<category) != 0
}
