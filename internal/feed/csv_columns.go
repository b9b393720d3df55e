package feed

import (
	"slices"
	"strings"

	"annuaire/internal/csv"
	"annuaire/internal/ent"
	"annuaire/internal/feed/aaf"
	"annuaire/internal/schema"
)

// csvRole marks the columns that do more than fill their field.
type csvRole uint8

const (
	csvPlain csvRole = iota
	csvKey
	csvCategory
	csvAction
	csvSchoolUAI
	csvSchool
	csvUsualName
	csvAddressLine
	// csvInSchool values belong to one of the row's schools.
	csvInSchool
)

// csvCount says how many values a cell holds.
type csvCount bool

const (
	csvOne  csvCount = false
	csvList csvCount = true
)

// csvColumn is one meaning of a header.
type csvColumn struct {
	of    categories
	role  csvRole
	field string
	count csvCount
	read  func(row *csvRow, value string) (string, error)
	// headers are separated by commas. The spellings of the field come after them all.
	headers string
}

const csvAnyone = ofPerson | ofStructure

// csvColumns is what docs/csv.md lists. A header takes the first meaning that
// fits the category of a row.
var csvColumns = []csvColumn{
	{csvAnyone, csvKey, "", csvOne, nil, "clé, clef, identifiant, id, clé de jointure, jointure, matricule, ENTPersonJointure, ENTStructureJointure"},
	{csvAnyone, csvCategory, "", csvOne, nil, "catégorie, profil, type de personne, objectClass, categoriePersonne, categorieStructure"},
	{csvAnyone, csvAction, "", csvOne, nil, "action, opération"},

	{ofPerson, csvSchool, "ENTPersonStructRattach", csvList, csvReadSchool, "établissement, établissements, structure, structures, école, rattachement, structure de rattachement"},
	{ofPerson, csvSchoolUAI, "ENTPersonStructRattach", csvList, csvReadSchoolUAI, csvUAIHeaders + ", ENTStructureUAI"},
	{ofPerson, csvPlain, "sn", csvOne, csvReadText, "nom, nom de famille, surname, last name"},
	{ofPerson, csvUsualName, "sn", csvOne, csvReadText, "nom d'usage, nom usuel"},
	{ofPerson, csvPlain, "ENTPersonNomPatro", csvOne, csvReadText, "nom de naissance, nom patronymique, nom de jeune fille"},
	{ofPerson, csvPlain, "givenName", csvOne, csvReadText, "prénom, prénoms, prénom usuel, prénom 1, first name"},
	{ofPerson, csvPlain, "ENTPersonAutresPrenoms", csvList, csvReadText, "autres prénoms, prénom 2, prénom 3"},
	{ofPerson, csvPlain, "personalTitle", csvOne, csvReadTitle, "civilité, civ"},
	{ofPerson, csvPlain, "ENTPersonSexe", csvOne, csvReadSex, "sexe, genre"},
	{ofPerson, csvPlain, "ENTPersonDateNaissance", csvOne, csvReadBirthDate, "date de naissance, naissance, né le, née le, né(e) le, date naiss, ddn, dateDeNaissance, birth date"},
	{ofPerson, csvPlain, "mail", csvList, csvReadMail, csvMailHeaders},
	// Applications may read telephoneNumber, and must not read a family's number.
	{ofPupil | ofRelative, csvPlain, "homePhone", csvOne, csvReadPhone, csvPhoneHeaders},
	{ofPerson, csvPlain, "homePhone", csvOne, csvReadPhone, "téléphone domicile, tél domicile, téléphone personnel, tél perso"},
	{csvAnyone, csvPlain, "telephoneNumber", csvOne, csvReadPhone, csvPhoneHeaders + ", téléphone professionnel, téléphone travail, tél pro"},
	{ofPerson, csvPlain, "mobile", csvList, csvReadPhone, "portable, téléphone portable, tél portable, téléphone mobile, tél mobile"},
	{ofPerson, csvPlain, "ENTPersonMobileSMS", csvOne, csvReadPhone, "SMS"},
	{ofPerson, csvAddressLine, "ENTPersonAdresse", csvOne, csvReadLines, csvAddressHeaders},
	{ofPerson, csvPlain, "ENTPersonCodePostal", csvOne, csvReadPostcode, "code postal, CP, postalCode"},
	{ofPerson, csvPlain, "ENTPersonVille", csvOne, csvReadText, "ville, commune, localité, l"},
	{ofPerson, csvPlain, "ENTPersonPays", csvOne, csvReadText, "pays"},

	{ofPupil, csvInSchool, "ENTEleveClasses", csvList, csvReadPlacement, csvClassHeaders + ", ENTPersonClasses"},
	{ofPupil, csvInSchool, "ENTEleveGroupes", csvList, csvReadPlacement, csvGroupHeaders + ", ENTPersonGroupes"},
	{ofPupil, csvPlain, "ENTElevePersRelEleve", csvList, csvReadRelation, "responsables, responsable, responsables légaux, responsable légal, parents, parent"},
	{ofPupil, csvPlain, "ENTEleveINE", csvOne, csvReadINE, "INE, identifiant national"},
	{ofPupil, csvPlain, "ENTEleveMEF", csvOne, csvReadMEF, "MEF, code MEF"},
	{ofPupil, csvPlain, "ENTEleveNivFormation", csvOne, csvReadText, "niveau, niveau de formation"},
	{ofPupil, csvPlain, "ENTEleveFiliere", csvOne, csvReadText, "filière"},
	{ofPupil, csvPlain, "ENTEleveRegime", csvOne, csvReadText, "régime"},
	{ofPupil, csvPlain, "ENTEleveBoursier", csvOne, csvReadFlag, "boursier"},
	{ofPupil, csvPlain, "ENTEleveTransport", csvOne, csvReadFlag, "transport"},

	{ofStaff, csvInSchool, "ENTPersonFonctions", csvList, csvReadFunction, "fonction, fonctions"},
	{ofStaff, csvInSchool, "ENTAuxEnsClasses", csvList, csvReadPlacement, csvClassHeaders + ", ENTPersonClasses"},
	{ofStaff, csvInSchool, "ENTAuxEnsGroupes", csvList, csvReadPlacement, csvGroupHeaders + ", ENTPersonGroupes"},
	{ofStaff, csvInSchool, "ENTAuxEnsClassesPrincipal", csvList, csvReadPlacement, "professeur principal, prof principal, classe principale"},
	{ofStaff, csvInSchool, "ENTAuxEnsMatiereEnseignEtab", csvList, csvReadPlacement, "matières, matière, discipline, disciplines"},

	{ofStructure, csvPlain, "ENTStructureUAI", csvOne, csvReadUAI, csvUAIHeaders},
	{ofStructure, csvPlain, "ENTStructureNomCourant", csvOne, csvReadPart, "nom, nom courant, nom de l'établissement, dénomination, libellé, raison sociale, ou"},
	{ofStructure, csvPlain, "ENTStructureSIREN", csvOne, csvReadSIRET, "SIRET, SIREN"},
	{ofStructure, csvPlain, "ENTStructureTypeStruct", csvOne, csvReadText, "type, nature, type d'établissement, type de structure"},
	{ofStructure, csvPlain, "ENTEtablissementContrat", csvOne, csvReadContract, "contrat, secteur"},
	{ofStructure, csvPlain, "ENTServAcAcademie", csvOne, csvReadText, "académie"},
	{ofStructure, csvPlain, "ENTEtablissementStructRattachFctl", csvList, csvReadSchool, "rattachement, structure de rattachement"},
	{ofStructure, csvAddressLine, "street", csvOne, csvReadLines, csvAddressHeaders},
	{ofStructure, csvPlain, "postOfficeBox", csvOne, csvReadText, "boîte postale, BP"},
	{ofStructure, csvPlain, "postalCode", csvOne, csvReadPostcode, "code postal, CP"},
	{ofStructure, csvPlain, "l", csvOne, csvReadText, "ville, commune, localité"},
	{ofStructure, csvPlain, "facsimileTelephoneNumber", csvOne, csvReadPhone, "fax, télécopie"},
	{ofStructure, csvPlain, "ENTStructureEmail", csvOne, csvReadMail, csvMailHeaders},
	{ofStructure, csvPlain, "ENTStructureSiteWeb", csvOne, csvReadText, "site web, site internet, web"},
	{ofStructure, csvPlain, "ENTStructureClasses", csvList, csvReadCode, csvClassHeaders},
	{ofStructure, csvPlain, "ENTStructureGroupes", csvList, csvReadCode, csvGroupHeaders},
}

const (
	csvUAIHeaders     = "UAI, code UAI, RNE, code RNE, UAI de l'établissement, code établissement"
	csvMailHeaders    = "courriel, courriels, mail, e-mail, mél, adresse mail, adresse e-mail, adresse électronique, adresse courriel"
	csvPhoneHeaders   = "téléphone, tél, téléphone fixe, tél fixe"
	csvAddressHeaders = "adresse, adresse postale, rue, complément d'adresse, street"
	csvClassHeaders   = "classe, classes, division, divisions"
	csvGroupHeaders   = "groupes, groupe"
)

var csvFillers = strings.Fields("de d du des l la le n no numero s jj mm aaaa obligatoire facultatif")

// csvFold spells alike "Date de naissance (JJ/MM/AAAA)" and "DATE_NAISSANCE".
func csvFold(text string) string {
	words := csv.Words(text)
	if len(words) > 1 {
		words = slices.DeleteFunc(words, func(word string) bool { return slices.Contains(csvFillers, word) })
	}
	return strings.Join(words, "")
}

var csvMeanings = csvIndexColumns()

func csvIndexColumns() map[string][]*csvColumn {
	meanings := map[string][]*csvColumn{}
	index := func(column *csvColumn, headers []string) {
		for _, header := range headers {
			meanings[csvFold(header)] = append(meanings[csvFold(header)], column)
		}
	}
	for i := range csvColumns {
		index(&csvColumns[i], strings.Split(csvColumns[i].headers, ","))
	}
	for i, f := range fields {
		for j := range csvColumns {
			if csvColumns[j].field == fieldNames[i] {
				index(&csvColumns[j], strings.Fields(f.spellings))
			}
		}
		// Any other text goes by its attribute's name alone.
		if f.use == asText && f.of&csvAnyone != 0 {
			count := csvCount(!ent.TakesOneValue(schema.Builtin().MustAttribute(fieldNames[i])))
			index(&csvColumn{of: f.of, field: fieldNames[i], count: count, read: csvReadPart}, strings.Fields(f.spellings))
		}
	}
	return meanings
}

// csvFindColumn returns what a header means for some categories, or nil. Lists and
// addresses can spread over numbered columns: "Groupe 1", "Groupe 2".
func csvFindColumn(header string, of categories) *csvColumn {
	folded := csvFold(header)
	for _, column := range csvMeanings[folded] {
		if column.of&of != 0 {
			return column
		}
	}
	for _, column := range csvMeanings[strings.TrimRight(folded, "0123456789")] {
		if column.of&of != 0 && column.isRepeatable() {
			return column
		}
	}
	return nil
}

func (c *csvColumn) isRepeatable() bool { return c.count == csvList || c.role == csvAddressLine }

func csvIsPassword(header string) bool {
	words := csv.Words(header)
	return slices.ContainsFunc([]string{"motdepasse", "motsdepasse", "motpasse", "passw"}, func(part string) bool {
		return strings.Contains(strings.Join(words, ""), part)
	}) || slices.ContainsFunc(words, func(word string) bool { return word == "mdp" || word == "pwd" || word == "pass" })
}

// csvVocabulary indexes meanings by each of their folded names.
func csvVocabulary[T string | csvKind | csvFunction](names map[T]string) map[string]T {
	byName := map[string]T{}
	for meaning, list := range names {
		for word := range strings.SplitSeq(list, ",") {
			byName[csvFold(word)] = meaning
		}
	}
	return byName
}

// csvKind is what a row describes. Staff without a class get one from their function.
type csvKind struct {
	category aaf.Category
	class    string
}

// CSVCategories lists the values of CSVOptions.Category, less their synonyms.
const CSVCategories = "élève, responsable, enseignant, non-enseignant, personnel, académie, collectivité, extérieur, établissement or structure"

var csvKinds = csvVocabulary(map[csvKind]string{
	{aaf.Eleve, ""}:        "élève, élèves, apprenti, apprentie, ENTEleve",
	{aaf.PersRelEleve, ""}: "responsable, responsables, responsable légal, parent, parents, PersRelEleve, ENTAuxPersRelEleve",
	{aaf.PersEducNat, ""}:  "personnel, personnels, PersEducNat",

	{aaf.PersEducNat, "ENTAuxEnseignant"}:    "enseignant, enseignante, enseignant(e), enseignants, professeur, professeure, professeurs, ENTAuxEnseignant",
	{aaf.PersEducNat, "ENTAuxNonEnsEtab"}:    "non-enseignant, non-enseignante, non-enseignants, personnel non enseignant, ENTAuxNonEnsEtab",
	{aaf.PersEducNat, "ENTAuxNonEnsServAc"}:  "académie, personnel académique, service académique, ENTAuxNonEnsServAc",
	{aaf.PersEducNat, "ENTAuxNonEnsCollLoc"}: "collectivité, personnel de collectivité, agent territorial, ENTAuxNonEnsCollLoc",
	{aaf.PersEducNat, "ENTAuxPersExt"}:       "extérieur, extérieure, extérieurs, personnel extérieur, intervenant, intervenante, invité, invitée, ENTAuxPersExt",

	{aaf.Etab, "ENTEtablissement"}: "établissement, établissements, école, collège, lycée, EtabEducNat, ENTEtablissement",
	{aaf.Etab, "ENTStructure"}:     "structure, structures, entreprise, association, ENTStructure",
})

var csvActions = csvVocabulary(map[string]string{
	"keep":   "ajouter, ajout, créer, création, modifier, modification, mise à jour, add, modify, update",
	"delete": "supprimer, suppression, retirer, départ, delete",
})
