package rights

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"annuaire/internal/directory"
	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/filter"
	"annuaire/internal/web/site"
)

// criterion is an attribute that the builder offers.
type criterion struct {
	slug, attribute, label string
}

const (
	profileAttribute  = "ENTPersonProfils"
	functionAttribute = "ENTPersonFonctions"
	// maxChoices bounds the values that a criterion offers.
	maxChoices = 2000
)

var (
	profileCriterion = criterion{"profil", profileAttribute, "Profil"}
	schoolCriteria   = []criterion{
		{"type", "ENTStructureTypeStruct", "Type d’établissement"}, {"secteur", "ENTEtablissementContrat", "Secteur"},
		{"bassin", "ENTEtablissementBassin", "Bassin de formation"}, {"degre", "ENTStructureDegre", "Degré"},
		{"academie", "ENTServAcAcademie", "Académie"}, {"tutelle", "ENTEtablissementMinistereTutelle", "Ministère de tutelle"},
	}
	entCriteria = []criterion{
		profileCriterion, {"categorie", "objectClass", "Catégorie"}, {"etablissement", "ENTPersonStructRattach", "Établissement"},
		{"classe", "ENTEleveClasses", "Classe de l’élève"}, {"groupe", "ENTEleveGroupes", "Groupe de l’élève"},
		{"formation", "ENTEleveLibelleMEF", "Formation"}, {"niveau-formation", "ENTEleveNivFormation", "Niveau de formation"},
		{"niveau", "ENTEleveNiveau", "Niveau (premier degré)"}, {"cycle", "ENTEleveCycle", "Cycle"}, {"filiere", "ENTEleveFiliere", "Filière"},
		{"specialite", "ENTEleveSpecialite", "Spécialité"}, {"enseignement", "ENTEleveEnseignements", "Enseignement suivi"},
		{"statut-eleve", "ENTEleveStatutEleve", "Statut de l’élève"}, {"regime", "ENTEleveRegime", "Régime"}, {"majeur", "ENTEleveMajeur", "Élève majeur"},
		{"fonction", functionAttribute, "Fonction"}, {"discipline", "ENTAuxEnsDisciplinesPoste", "Discipline du poste"},
		{"matiere", "ENTAuxEnsMatiereEnseignEtab", "Matière enseignée"}, {"classe-enseignee", "ENTAuxEnsClasses", "Classe de l’enseignant"},
		{"groupe-enseigne", "ENTAuxEnsGroupes", "Groupe de l’enseignant"}, {"principal", "ENTAuxEnsClassesPrincipal", "Classe du professeur principal"},
	}
	universityCriteria = []criterion{
		{"statut", "eduPersonAffiliation", "Statut"}, {"statut-principal", "eduPersonPrimaryAffiliation", "Statut principal"},
		{"affectation", "supannEntiteAffectation", "Affectation"}, {"affectation-principale", "supannEntiteAffectationPrincipale", "Affectation principale"},
		{"role", "supannRoleGenerique", "Rôle"}, {"activite", "supannActivite", "Activité"}, {"diplome", "supannEtuDiplome", "Diplôme"},
		{"etape", "supannEtuEtape", "Étape"}, {"annee", "supannEtuCursusAnnee", "Année du cursus"},
		{"element", "supannEtuElementPedagogique", "Enseignement suivi"}, profileCriterion,
	}
)

// test matches a value. A function is named by its code alone, whatever the school and the discipline.
func (c criterion) test(value string) filter.Filter {
	if c.attribute == functionAttribute {
		return filter.Filter{Kind: filter.Substrings, Attribute: c.attribute, Middle: []string{"$" + value + "$"}}
	}
	return filter.Eq(c.attribute, value)
}

// valueIn is the reverse of test.
func (c criterion) valueIn(f filter.Filter) (value string, isTest bool) {
	if value = f.Value; len(f.Middle) == 1 {
		value = strings.Trim(f.Middle[0], "$")
	}
	f.Attribute = c.attribute
	return value, value != "" && value == strings.TrimSpace(value) && !strings.ContainsAny(value, "\r\n\x00") && c.test(value).String() == f.String()
}

// vocabulary is the criteria and the values of one group's rule.
type vocabulary struct {
	v            *site.Visit
	schools      []directory.Summary
	holdsSchools bool
	criteria     []criterion
	offered      map[string][]site.Choice
}

func newVocabulary(v *site.Visit, schools []directory.Summary, holdsSchools bool) *vocabulary {
	criteria, allowed := entCriteria, v.Directory.RuleAttributes()
	if holdsSchools {
		criteria = schoolCriteria
	} else if isUniversity(v) {
		criteria = universityCriteria
	}
	criteria = slices.DeleteFunc(slices.Clone(criteria), func(c criterion) bool { return !slices.Contains(allowed, c.attribute) })
	return &vocabulary{v, schools, holdsSchools, criteria, map[string][]site.Choice{}}
}

// criterionOn returns one with no slug for an attribute that the builder does not offer.
func (w *vocabulary) criterionOn(attribute string) criterion {
	if t := w.v.Directory.Schema().Attribute(attribute); t != nil {
		attribute = t.Name
	}
	for _, c := range w.criteria {
		if c.attribute == attribute {
			return c
		}
	}
	return criterion{attribute: attribute, label: site.Label(attribute)}
}

// choices are the values that someone in scope has now.
func (w *vocabulary) choices(c criterion) (choices []site.Choice, err error) {
	choices, isKnown := w.offered[c.attribute]
	if isKnown {
		return choices, nil
	}
	if c.attribute == profileAttribute {
		choices, err = w.profileChoices()
	} else {
		choices, err = w.valuesInUse(c)
	}
	sortByName(choices, func(c site.Choice) string { return c.Text + " " + c.Note })
	w.offered[c.attribute] = choices
	return choices, err
}

func (w *vocabulary) profileChoices() (choices []site.Choice, err error) {
	terms := []filter.Filter{filter.Eq("objectClass", "ENTProfil")}
	if w.schools != nil {
		terms = append(terms, filter.Any(ownedBy("owner", w.schools), filter.Negate(filter.Has("owner"))))
	}
	records, _, err := findAll(w.v, terms...)
	for _, r := range records {
		choices = append(choices, site.Choice{Value: r.Entry.First("cn"), Text: r.Name(), Note: ownerOf(r)})
	}
	return choices, err
}

func (w *vocabulary) valuesInUse(c criterion) (choices []site.Choice, err error) {
	query := directory.RuleValueQuery{Attribute: c.attribute, Schools: w.schools, Limit: maxChoices, Key: func(value string) string { return value }}
	switch c.attribute {
	case functionAttribute:
		query.Key = func(value string) string { return ent.Field(value, 1) }
	case "objectClass":
		query.Key = func(class string) string {
			if site.ClassName(class) != "" && (class == "ENTEleve" || strings.HasPrefix(class, "ENTAux")) {
				return class
			}
			return ""
		}
	}
	found, err := w.v.Directory.RuleValues(w.v.Actor, query)
	if err != nil {
		return nil, err
	}
	keys := slices.Sorted(maps.Keys(found))
	if c.attribute == functionAttribute {
		for _, code := range keys {
			choices = append(choices, site.Choice{Value: code, Text: cmp.Or(ent.Field(found[code], 2), code)})
		}
		return choices, nil
	}
	return w.word(c.attribute, keys...)
}

// word puts values in words, one for each.
func (w *vocabulary) word(attribute string, values ...string) (choices []site.Choice, err error) {
	records, err := w.v.Word(&entry.Entry{Attributes: []entry.Attribute{{Name: attribute, Values: values}}})
	if err != nil {
		return nil, err
	}
	for i, link := range records[0].Worded(attribute, values) {
		if len(w.schools) == 1 && link.Note == site.NameOf(w.schools[0]) {
			link.Note = ""
		}
		choices = append(choices, site.Choice{Value: values[i], Text: cmp.Or(link.Text, "valeur inconnue ou hors de votre périmètre"), Note: link.Note})
	}
	return choices, nil
}

// choiceOf words a value of a criterion, even one that nobody has.
func (w *vocabulary) choiceOf(c criterion, value string) (site.Choice, error) {
	if c.attribute != functionAttribute {
		worded, err := w.word(c.attribute, value)
		if err != nil {
			return site.Choice{}, err
		}
		return worded[0], nil
	}
	choices, err := w.choices(c)
	if at := slices.IndexFunc(choices, func(choice site.Choice) bool { return choice.Value == value }); at >= 0 {
		return choices[at], err
	}
	return site.Choice{Value: value, Text: value}, err
}
