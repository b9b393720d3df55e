package manage

import (
	"slices"

	"annuaire/internal/directory"
	"annuaire/internal/entry"
	"annuaire/internal/filter"
	"annuaire/internal/web/site"
)

// shape is how a link's value is made from what was chosen.
type shape uint8

const (
	wholeName    shape = iota // the target's DN
	entityCode                // its supannCodeEntite
	classCode                 // school$code, of a class or a group
	function                  // school$code$label$$
	taughtMatter              // school$label
	relation                  // both sides of SDET 4.2.1.3
)

const (
	relativesAttribute = "ENTElevePersRelEleve"
	childrenAttribute  = "ENTAuxPersRelEleveEleve"
)

// link is an attribute whose values are chosen by name.
type link struct {
	// key is part of a route.
	key, attribute string
	shape          shape
	// label names one target, which is of a kind and a class.
	label string
	kind  directory.Kind
	class string
}

const (
	person    = directory.KindPerson
	structure = directory.KindStructure
)

var links = []link{
	{"etablissement", "ENTPersonStructRattach", wholeName, "Établissement", structure, "ENTStructure"},
	{"autres-etablissements", "ENTPersonAutresStructRattach", wholeName, "Établissement", structure, "ENTStructure"},
	{"classe", "ENTEleveClasses", classCode, "Classe", directory.KindGroup, "ENTClasse"},
	{"groupes", "ENTEleveGroupes", classCode, "Groupe", directory.KindGroup, "ENTGroupe"},
	{"responsables", relativesAttribute, relation, "Responsable", person, "ENTAuxPersRelEleve"},
	{"eleves", childrenAttribute, relation, "Élève", person, "ENTEleve"},
	{"fonctions", "ENTPersonFonctions", function, "Établissement", structure, "ENTStructure"},
	{"matieres", "ENTAuxEnsMatiereEnseignEtab", taughtMatter, "Établissement", structure, "ENTStructure"},
	{"classes", "ENTAuxEnsClasses", classCode, "Classe", directory.KindGroup, "ENTClasse"},
	{"groupes-eleves", "ENTAuxEnsGroupes", classCode, "Groupe", directory.KindGroup, "ENTGroupe"},
	{"professeur-principal", "ENTAuxEnsClassesPrincipal", classCode, "Classe", directory.KindGroup, "ENTClasse"},
	{"responsable-stage", "ENTEleveEnsRespStage", wholeName, "Enseignant", person, "ENTAuxEnseignant"},
	{"enseignant-tuteur", "ENTEleveEnsTutStage", wholeName, "Enseignant", person, "ENTAuxEnseignant"},
	{"tuteur", "ENTEleveEntrTutStage", wholeName, "Tuteur", person, "ENTAuxTuteurStage"},
	{"entreprise", "ENTAuxTuteurStageSociete", wholeName, "Entreprise", structure, "ENTEntreprise"},
	{"stagiaires", "ENTAuxTuteurStageEleves", wholeName, "Stagiaire", person, "ENTEleve"},
	{"entreprise-dirigee", "ENTAuxRespEntrpSociete", wholeName, "Entreprise", structure, "ENTEntreprise"},
	{"direction", "ENTStructureResponsable", wholeName, "Personne", person, "person"},
	{"contact", "ENTStructureContactENT", wholeName, "Personne", person, "person"},
	{"rattachement-fonctionnel", "ENTEtablissementStructRattachFctl", wholeName, "Structure", structure, "ENTStructure"},
	{"partenaires", "ENTEntrepriseEtabs", wholeName, "Établissement partenaire", structure, "ENTEtablissement"},
	{"affectations", "supannEntiteAffectation", entityCode, "Entité", structure, "supannEntite"},
	{"affectation-principale", "supannEntiteAffectationPrincipale", entityCode, "Entité", structure, "supannEntite"},
	{"rattachement", "supannCodeEntiteParent", entityCode, "Entité", structure, "supannEntite"},
}

// linkNamed returns the zero link for an unknown key.
func linkNamed(key string) link {
	if i := slices.IndexFunc(links, func(l link) bool { return l.key == key }); i >= 0 {
		return links[i]
	}
	return link{}
}

// neededLinks are those without which the directory refuses a class (SDET 4.2).
func neededLinks(class string) []link {
	switch class {
	case "ENTAuxTuteurStage":
		return []link{linkNamed("entreprise"), linkNamed("stagiaires")}
	case "ENTAuxRespEntrp":
		return []link{linkNamed("entreprise-dirigee")}
	case "ENTEntreprise":
		return []link{linkNamed("partenaires")}
	}
	return nil
}

// targetField lists the visitor's own schools where a school is wanted, and otherwise takes a name.
func (l link) targetField(v *site.Visit, isRequired bool) *site.Field {
	field := &site.Field{Name: l.key, Label: l.label, Attribute: l.attribute, Required: isRequired, Autocomplete: "off", Hint: "Saisissez tout ou partie du nom."}
	if l.class == "ENTStructure" && !v.Abilities.Everywhere {
		field.Type, field.Hint = site.Select, ""
		for _, school := range v.Abilities.Managed {
			field.Choices = append(field.Choices, site.Choice{Value: school.ID, Text: site.NameOf(school)})
		}
		if len(field.Choices) == 1 {
			field.Value = field.Choices[0].Value
		}
	}
	return field
}

// pick returns nil if the field is empty, or now has an error.
func (l link) pick(form *site.Form) (*site.Record, error) {
	field := form.Field(l.key)
	asked := *field
	target, err := form.Pick(l.key, l.kind, filter.Eq("objectClass", l.class))
	if asked.Type == site.Select {
		field.Type, field.Choices = asked.Type, asked.Choices
	}
	return target, err
}

// pickAll sets in an entry the links that a form names.
func pickAll(form *site.Form, needed []link, e *entry.Entry) error {
	for _, l := range needed {
		target, err := l.pick(form)
		if err != nil {
			return err
		} else if target != nil {
			e.Set(l.attribute, target.Entry.DN)
		}
	}
	return nil
}
