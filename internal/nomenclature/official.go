package nomenclature

import "strings"

// The lists that an AAF feed brings its own codes to.
const (
	MEF      = "mef"
	Subjects = "matieres"
)

// official is what is known of a national list before it is imported.
type official struct {
	title string
	// table is its name in the BCN less "N_", which also heads its first column.
	table string
	// width is that of all its codes, so that lost leading zeros can be put back.
	width int
	// bindings give labels alone until the list is imported.
	bindings []Binding
	// national, if set, turns a folded value into the list's form of it.
	national func(string) string
}

func tagged(tag string, attributes ...string) (bindings []Binding) {
	for _, attribute := range attributes {
		bindings = append(bindings, Binding{Place{Attribute: attribute, Tag: tag}, Warn})
	}
	return bindings
}

func at(attribute string, field int, check Check) Binding {
	return Binding{Place{Attribute: attribute, Field: field}, check}
}

// officials binds with LabelOnly where the published list is partial, or is not
// known to be the one behind the attribute.
var officials = map[string]official{
	"academies": {
		title: "Académies", table: "ACADEMIE", width: 2, bindings: []Binding{at("ENTServAcCodeAcademie", 0, Warn)},
		national: func(code string) string {
			if len(code) == 3 { // as the AAF writes it
				return strings.TrimPrefix(code, "0")
			}
			return code
		},
	},
	"departements": {title: "Départements", table: "DEPARTEMENT", width: 3},
	MEF: {
		title: "Modules élémentaires de formation", table: "MEF", width: 10,
		bindings: []Binding{at("ENTEleveMEF", 0, Warn), at("ENTAuxEnsMEF", 2, Warn), at("ENTMEFRattach", 0, Warn)},
		national: func(code string) string {
			if len(code) == 11 { // the last character tells an académie's variants apart
				return code[:10]
			}
			return code
		},
	},
	"mef_stat_4": {title: "Niveaux de formation", table: "MEF_STAT_4", width: 4, bindings: []Binding{at("ENTEleveNiveau", 1, LabelOnly)}},
	"niveaux_1d": {title: "Niveaux du premier degré", width: 4, bindings: []Binding{at("ENTEleveNiveau", 1, LabelOnly)}},
	Subjects: {title: "Matières enseignées", table: "MATIERE_ENSEIGNEE", width: 6, bindings: []Binding{
		at("ENTEleveCodeEnseignements", 0, Warn), at("ENTAuxEnsClassesMatieres", 3, Warn),
		at("ENTAuxEnsGroupesMatieres", 3, Warn), at("ENTMatiereRattach", 0, Warn),
	}},
	"profils":           {title: "Profils nationaux", bindings: []Binding{at("ENTPersonProfils", 0, LabelOnly)}},
	"fonctions":         {title: "Fonctions", table: "FONCTION_FILIERE", bindings: []Binding{at("ENTPersonFonctions", 2, LabelOnly)}},
	"disciplines_poste": {title: "Disciplines de poste", table: "DISCIPLINE_POSTE", bindings: []Binding{at("ENTPersonFonctions", 4, LabelOnly)}},
	"categories_discipline": {title: "Catégories de discipline", width: 2, bindings: []Binding{
		at("ENTAuxEnsCategoDiscipline", 1, LabelOnly), at("ENTAuxEnsDisciplinesPoste", 2, LabelOnly),
	}},
	"types_relation": {title: "Liens entre un élève et ses responsables", bindings: []Binding{at("ENTElevePersRelEleve", 2, Warn)}},
	"types_uai":      {title: "Types d'UAI", table: "TYPE_UAI", bindings: []Binding{at("ENTStructureTypeStruct", 0, LabelOnly)}},
	"niveaux_formation_diplome": {
		title: "Niveaux de formation des diplômes", table: "NIVEAU_FORMATION_DIPLOME", width: 3,
		bindings: []Binding{at("ENTEleveNivFormationDiplome", 0, LabelOnly)},
	},

	// SupAnn 2009, chapter 7.
	"corps":    {title: "Corps", table: "CORPS", width: 3, bindings: tagged("NCORPS", "supannEmpCorps")},
	"cnu":      {title: "Disciplines du CNU", table: "DISCIPLINE_SUPERIEUR", width: 4, bindings: tagged("CNU", "supannActivite")},
	"referens": {title: "Emplois types REFERENS", table: "EMPLOI_TYPE", bindings: tagged("REFERENS", "supannActivite")},
	"bap":      {title: "Branches d'activité professionnelle", bindings: tagged("BAP", "supannActivite")},
	"silland":  {title: "Fonctions Silland", bindings: tagged("SILLAND", "supannActivite")},
	"sise_diplomes": {
		title: "Diplômes SISE", table: "DIPLOME_SISE", width: 7, bindings: tagged("SISE", "supannEtuDiplome"),
	},
	"sise_regimes_inscription": {
		title: "Régimes d'inscription SISE", table: "REGIME_INSCRIPTION", width: 2, bindings: tagged("SISE", "supannEtuRegimeInscription"),
	},
	"sise_secteurs_disciplinaires": {
		title: "Secteurs disciplinaires SISE", table: "SECTEUR_DISCIPLINAIRE_SISE", width: 2, bindings: tagged("SISE", "supannEtuSecteurDisciplinaire"),
	},
	"sise_types_diplome": {
		title: "Types de diplôme SISE", table: "TYPE_DIPLOME_SISE", width: 2, bindings: tagged("SISE", "supannEtuTypeDiplome"),
	},
	"supann_roles":        {title: "Rôles génériques SupAnn", bindings: tagged("SUPANN", "supannRoleGenerique")},
	"supann_types_entite": {title: "Types d'entité SupAnn", bindings: tagged("SUPANN", "supannTypeEntite", "supannTypeEntiteAffectation")},
	"supann_populations":  {title: "Catégories de population SupAnn", bindings: tagged("SUPANN", "supannCodePopulation")},
	// SupAnn's own rules judge affiliations.
	"supann_affiliations": {title: "Affiliations SupAnn", bindings: []Binding{
		at("eduPersonAffiliation", 0, LabelOnly), at("eduPersonPrimaryAffiliation", 0, LabelOnly),
	}},
}

// elementary gives the attribute whose values each field of a SupAnn composite
// repeats (SupAnn 2.4).
var elementary = map[string]map[string]string{
	"supannEtuInscription": {
		"etab": "supannEtablissement", "anneeinsc": "supannEtuAnneeInscription", "regimeinsc": "supannEtuRegimeInscription",
		"sectdisc": "supannEtuSecteurDisciplinaire", "typedip": "supannEtuTypeDiplome", "cursusann": "supannEtuCursusAnnee",
		"affect": "supannEntiteAffectation", "diplome": "supannEtuDiplome", "etape": "supannEtuEtape",
		"eltpedago": "supannEtuElementPedagogique",
	},
	"supannRoleEntite": {"role": "supannRoleGenerique", "type": "supannTypeEntiteAffectation", "code": "supannEntiteAffectation"},
}

// selfLabelled holds the codes that the next field of their value puts in words.
var selfLabelled = []Place{
	{Attribute: "ENTPersonFonctions", Field: 2},
	{Attribute: "ENTPersonFonctions", Field: 4},
	{Attribute: "ENTAuxEnsMEF", Field: 2},
	{Attribute: "ENTAuxEnsCategoDiscipline", Field: 1},
	{Attribute: "ENTEleveNiveau", Field: 1},
}
