package delta

import (
	"time"

	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/model"
)

// The kinds of file (contract 7.2.2).
const (
	KindEleve     = "Eleve"
	KindPersonnel = "PersEducNat"
	KindEtab      = "EtabEducNat"
	KindClasse    = "Classe"
	KindGroupe    = "Groupe"
	KindMatiere   = "MatEducNat"
	KindMEF       = "MefEducNat"
	// KindInfos may be in a delta, and is ignored (contract 7.2.1).
	KindInfos = "InfosEducNat"
)

const (
	first  = archive.FirstDegree
	second = archive.SecondDegree
)

// The attributes that the reader needs before it decodes a request.
const (
	uaiAttribute         = "GARStructureUAI"
	identifiantAttribute = "GARPersonIdentifiant"
)

var grammars = []grammar{
	pupilKind.grammar(), staffKind.grammar(), schoolKind.grammar(), classKind.grammar(),
	groupKind.grammar(), subjectKind.grammar(), mefKind.grammar(),
}

// The tables of contract 7.2.3. It shows only the category of pupils; the other
// values are the names of its entities.

func personAttributes[T any](person func(*T) *model.Person) []attribute[T] {
	return []attribute[T]{
		joinKey("GARPersonJointure", func(r *T) string { return person(r).ID }),
		one(rule{name: identifiantAttribute, need: mandatory, limit: model.MaxIdentifiant}, asText, func(r *T) *string { return &person(r).Identifiant }),
		one(rule{name: "GARPersonDateNaissance"}, asDate, func(r *T) *time.Time { return &person(r).DateNaissance }),
		one(rule{name: "GARPersonNomPatro", limit: model.MaxNom}, asText, func(r *T) *string { return &person(r).NomPatro }),
		one(rule{name: "GARPersonNom", need: mandatory, limit: model.MaxNom}, asText, func(r *T) *string { return &person(r).Nom }),
		one(rule{name: "GARPersonPrenom", need: mandatory, limit: model.MaxNom}, asText, func(r *T) *string { return &person(r).Prenom }),
		many(rule{name: "GARPersonAutresPrenoms", need: present, limit: model.MaxNom}, asText, func(r *T) *[]string { return &person(r).AutresPrenoms }),
		one(rule{name: "GARPersonCivilite", limit: model.MaxCivilite}, asText, func(r *T) *string { return &person(r).Civilite }),
		one(rule{name: "GARPersonStructRattach"}, asSchool, func(r *T) *string { return &person(r).StructRattach }),
	}
}

func pupilPerson(r *model.Eleve) *model.Person     { return &r.Person }
func staffPerson(r *model.Personnel) *model.Person { return &r.Person }

var pupilKind = kind[model.Eleve]{
	header{name: KindEleve, categoryName: "categoriePersonne", categoryValue: "Eleve", people: true},
	append(personAttributes(pupilPerson),
		// A complete archive can hold a pupil who has no level, so a delta must too.
		one(rule{name: "GARPersonNiveau", only: first, need: present}, asLevel, func(r *model.Eleve) *string { return &r.Niveau }),
		many(rule{name: "GARPersonMEF", only: second, limit: model.MaxCode}, asCode, func(r *model.Eleve) *[]string { return &r.MEFs }),
		many(rule{name: "GARPersonCodeEnseignements", only: second, limit: model.MaxCode}, asCode, func(r *model.Eleve) *[]string { return &r.Enseignements }),
		// Nothing tells its layout, and a pupil's subjects already hold in all their schools.
		attribute[model.Eleve]{rule: rule{name: "GAREleveEnseignementsEtablissementsAccueil", only: second, multiple: true}},
		many(rule{name: "GARPersonClasses"}, asMembership(KindClasse), func(r *model.Eleve) *[]model.GroupeRef { return &r.Classes }),
		many(rule{name: "GARPersonGroupes"}, asMembership(KindGroupe), func(r *model.Eleve) *[]model.GroupeRef { return &r.Groupes }),
	),
}

var staffKind = kind[model.Personnel]{
	header{name: KindPersonnel, categoryName: "categoriePersonne", categoryValue: "PersEducNat", people: true},
	append(personAttributes(staffPerson),
		many(rule{name: "GARPersonMail", limit: model.MaxMail}, asText, func(r *model.Personnel) *[]string { return &r.Mails }),
		many(rule{name: "GARPersonFonctions"}, asFunction, func(r *model.Personnel) *[]model.Fonction { return &r.Fonctions }),
		many(rule{name: "GarEnsMEF"}, asTaughtMEF, func(r *model.Personnel) *[]model.MEFRef { return &r.MEFs }),
		many(rule{name: "GarEnsClassesMatieres"}, asService(KindClasse), func(r *model.Personnel) *[]model.Service { return &r.Classes }),
		many(rule{name: "GarEnsGroupesMatieres"}, asService(KindGroupe), func(r *model.Personnel) *[]model.Service { return &r.Groupes }),
	),
}

var schoolKind = kind[model.Etab]{
	header{name: KindEtab, categoryName: "categorieStructure", categoryValue: "EtabEducNat"},
	[]attribute[model.Etab]{
		joinKey("GARStructureJointure", func(r *model.Etab) string { return r.UAI }),
		one(rule{name: uaiAttribute, need: mandatory, limit: model.MaxUAI}, asCode, func(r *model.Etab) *string { return &r.UAI }),
		one(rule{name: "GARStructureNomCourant", need: mandatory, limit: model.MaxNom}, asText, func(r *model.Etab) *string { return &r.NomCourant }),
		one(rule{name: "GARStructureCodeTypeStruct"}, asText, func(r *model.Etab) *string { return &r.CodeTypeStruct }),
		one(rule{name: "GARStructureSecteur", limit: model.MaxContrat}, asText, func(r *model.Etab) *string { return &r.Secteur }),
		one(rule{name: "GARStructureTelephone", limit: model.MaxTelephone}, asText, func(r *model.Etab) *string { return &r.Telephone }),
		one(rule{name: "GAREtablissementStructRattachFctl"}, asSchool, func(r *model.Etab) *string { return &r.RattachFctl }),
		one(rule{name: "GARStructureEmail", limit: model.MaxMail}, asText, func(r *model.Etab) *string { return &r.Email }),
	},
}

func groupAttributes(keyName, codeName, labelName string) []attribute[model.Groupe] {
	return []attribute[model.Groupe]{
		joinKey(keyName, func(r *model.Groupe) string { return groupKey(r.GroupeRef) }),
		one(rule{name: "GARCodeEtablissementRattachement", need: mandatory}, asSchool, func(r *model.Groupe) *string { return &r.UAI }),
		one(rule{name: codeName, need: mandatory, limit: model.MaxCode}, asCode, func(r *model.Groupe) *string { return &r.Code }),
		one(rule{name: labelName, need: mandatory, limit: model.MaxLibelle}, asText, func(r *model.Groupe) *string { return &r.Libelle }),
	}
}

var classKind = kind[model.Groupe]{
	header{name: KindClasse, categoryName: "categorieClasse", categoryValue: "Classe"},
	groupAttributes("GARClasseJointure", "GARCodeClasse", "GARLibelleClasse"),
}

var groupKind = kind[model.Groupe]{
	header{name: KindGroupe, categoryName: "categorieGroupe", categoryValue: "Groupe"},
	append(groupAttributes("GARGroupeJointure", "GARCodeGroupe", "GARLibelleGroupe"),
		many(rule{name: "GARDivAppartenance"}, asDivision, func(r *model.Groupe) *[]string { return &r.Divisions }),
	),
}

var subjectKind = kind[model.Matiere]{
	header{name: KindMatiere, only: second, categoryName: "categorieMatiere", categoryValue: "MatEducNat"},
	[]attribute[model.Matiere]{
		one(rule{name: "GARMatJointure", need: mandatory, limit: model.MaxCode}, asCode, func(r *model.Matiere) *string { return &r.Code }),
		one(rule{name: "GARLibelleMatiere", need: mandatory, limit: model.MaxLibelle}, asText, func(r *model.Matiere) *string { return &r.Libelle }),
		one(rule{name: "GARMatiereRattach"}, asText, func(r *model.Matiere) *string { return &r.Rattach }),
	},
}

var mefKind = kind[model.MEF]{
	header{name: KindMEF, only: second, categoryName: "categorieMEF", categoryValue: "MEFEducNat"},
	[]attribute[model.MEF]{
		one(rule{name: "GARMEFJointure", need: mandatory, limit: model.MaxCode}, asCode, func(r *model.MEF) *string { return &r.Code }),
		one(rule{name: "GARLibelleMEF", need: mandatory, limit: model.MaxLibelle}, asText, func(r *model.MEF) *string { return &r.Libelle }),
		one(rule{name: "GARMEFRattach", limit: model.MaxCode}, asText, func(r *model.MEF) *string { return &r.Rattach }),
		one(rule{name: "GARMEFSTAT11", limit: model.MaxCode}, asText, func(r *model.MEF) *string { return &r.Stat11 }),
	},
}
