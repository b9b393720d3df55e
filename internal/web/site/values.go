package site

import (
	"cmp"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"

	"annuaire/internal/directory"
	"annuaire/internal/ent"
	"annuaire/internal/schema"
	"annuaire/internal/store"
)

// ProfileNames names the national profiles.
var ProfileNames = map[string]string{
	"National_ELV": "Élèves", "National_TUT": "Responsables d’élèves", "National_ENS": "Enseignants", "National_DOC": "Documentalistes",
	"National_DIR": "Personnels de direction", "National_EVS": "Personnels de vie scolaire", "National_ETA": "Personnels administratifs et techniques",
	"National_ACA": "Personnels de l’académie", "National_COL": "Personnels de la collectivité",
}

var classNames = map[string]string{
	"ENTEleve": "Élève", "ENTAuxPersRelEleve": "Responsable d’élève", "ENTAuxEnseignant": "Enseignant",
	"ENTAuxNonEnsEtab": "Personnel d’établissement", "ENTAuxNonEnsServAc": "Personnel de l’académie", "ENTAuxNonEnsCollLoc": "Personnel de collectivité",
	"ENTAuxPersExt": "Personnel extérieur", "ENTAuxTuteurStage": "Tuteur de stage", "ENTAuxRespEntrp": "Responsable d’entreprise",
	"ENTEtablissement": "Établissement", "ENTServAc": "Service académique", "ENTCollLoc": "Collectivité", "ENTEntreprise": "Entreprise",
	"ENTClasse": "Classe", "ENTGroupe": "Groupe d’élèves", "ENTGroupeAdhoc": "Groupe libre", "ENTGroupementEtabs": "Groupement d’établissements",
	"ENTProfil": "Profil", "ENTRoleAppli": "Rôle", "ENTApplication": "Application", "supannApplication": "Application", "supannEntite": "Entité",
}

var affiliationNames = map[string]string{
	"student": "Étudiant", "faculty": "Enseignant-chercheur", "staff": "Personnel", "employee": "Salarié", "member": "Membre", "affiliate": "Partenaire",
	"alum": "Ancien étudiant", "library-walk-in": "Lecteur", "researcher": "Chercheur", "retired": "Retraité", "emeritus": "Émérite",
	"teacher": "Enseignant", "registered-reader": "Lecteur inscrit",
}

// ClassName names an object class that says what an entry is, or returns "".
func ClassName(class string) string { return classNames[class] }

var (
	schoolPrefix = regexp.MustCompile(`^\d{7}[A-Za-z]_(GRP_)?`)
	tag          = regexp.MustCompile(`^\{[^}]*\}`)
	schoolKinds  = map[string]string{"CLG": "Collège", "LYC": "Lycée", "LPO": "Lycée", "LGT": "Lycée", "LG": "Lycée", "LT": "Lycée", "LP": "Lycée professionnel"}
)

// NameOf is what people call an entry.
func NameOf(s directory.Summary) string {
	switch s.Kind {
	case directory.KindStructure:
		// A feed gives kind$name$académie.
		if parts := strings.Split(s.Name, "$"); len(parts) > 1 {
			return strings.TrimSpace(cmp.Or(schoolKinds[parts[0]], parts[0]) + " " + ent.Capitalized(parts[1]))
		}
	case directory.KindApplication:
		return cmp.Or(schoolPrefix.ReplaceAllString(s.Name, ""), "Sans nom")
	case directory.KindRole:
		// The pages name a role application_role.
		return cmp.Or(strings.ReplaceAll(strings.Replace(schoolPrefix.ReplaceAllString(s.Name, ""), "_", " – ", 1), "_", " "), "Sans nom")
	case directory.KindGroup, directory.KindProfile:
		return cmp.Or(ProfileNames[s.Name], strings.ReplaceAll(schoolPrefix.ReplaceAllString(s.Name, ""), "_", " "), "Sans nom")
	case directory.KindEntry:
		if strings.HasPrefix(s.DN, "cn=admin,") {
			return "Administrateur"
		}
	}
	return cmp.Or(s.Name, "Sans nom")
}

// LinkTo leads to an entry's page.
func LinkTo(s directory.Summary) Link {
	if s.ID == "" {
		return Link{Text: NameOf(s)}
	}
	return Link{Text: NameOf(s), Href: PathOf(s.ID)}
}

// Worded puts in words some values that the record holds, one for each, with an
// empty Text for any that has none.
func (r *Record) Worded(attribute string, values []string) []Link {
	links := make([]Link, len(values))
	if t := r.schema.Attribute(attribute); t != nil {
		for i, value := range values {
			links[i] = wordValue(t, value, r.glossary.Of(attribute, value))
		}
	}
	return links
}

func (r *Record) word(attribute string, values []string) (links []Link) {
	for _, link := range r.Worded(attribute, values) {
		if link.Text != "" && !slices.Contains(links, link) {
			links = append(links, link)
		}
	}
	// The school goes without saying, until there are two.
	if t := r.schema.Attribute(attribute); t != nil && t.Reference == schema.LeadingDN && attribute != "ENTElevePersRelEleve" {
		home := cmp.Or(r.Entry.First("ENTPersonStructRattach"), ent.Field(strings.Join(values, "$"), 0))
		if !slices.ContainsFunc(values, func(value string) bool { return ent.Field(value, 0) != ent.AsField(home) }) {
			for i := range links {
				links[i].Note = ""
			}
		}
	}
	return links
}

func wordValue(t *schema.AttributeType, value string, gloss directory.Gloss) Link {
	switch name := t.Name; {
	case t.Reference != schema.NoReference:
		return wordReference(t, value, gloss)
	case gloss.Entry != nil:
		return LinkTo(*gloss.Entry)
	case name == "objectClass":
		return Link{Text: classNames[value]}
	case name == "ENTPersonProfils":
		return Link{Text: NameOf(directory.Summary{Kind: directory.KindProfile, Name: value})}
	case name == "ENTStructureNomCourant":
		return Link{Text: NameOf(directory.Summary{Kind: directory.KindStructure, Name: value})}
	case name == "ENTProfilPeuplement":
		return Link{Text: "Une règle"}
	case name == "jpegPhoto":
		return Link{Text: "Une image"}
	case name == "ENTEtablissementContrat":
		return Link{Text: cmp.Or(map[string]string{"PU": "Public", "PR": "Privé"}[value], gloss.Label, value)}
	case name == "ENTEtablissementBassin":
		return Link{Text: cmp.Or(ent.Field(value, 1), ent.Field(value, 0))}
	case name == "ENTAuxEnsDisciplinesPoste":
		return Link{Text: ent.Field(value, 0)}
	case strings.HasPrefix(name, "eduPerson") && affiliationNames[value] != "":
		return Link{Text: affiliationNames[value]}
	case IsFlag(t):
		return Link{Text: cmp.Or(map[string]string{"O": "Oui", "TRUE": "Oui", "N": "Non", "FALSE": "Non"}[value], value)}
	}
	return wordText(t, cmp.Or(gloss.Label, value))
}

var letterFlags = strings.Fields(`ENTEleveMajeur ENTEleveMajeurAnticipe ENTEleveTransport ENTEleveBoursier
	ENTPersonAdresseDiffusion ENTPersonMailDiffusion`)

// IsFlag reports whether an attribute says yes or no, by O and N or by TRUE and FALSE.
func IsFlag(t *schema.AttributeType) bool {
	return slices.Contains(letterFlags, t.Name) || t.Equality != nil && t.Equality.Name == "booleanMatch"
}

func wordText(t *schema.AttributeType, value string) Link {
	if strings.HasPrefix(t.Name, "supann") {
		value = tag.ReplaceAllString(value, "")
	}
	if moment, err := time.Parse(store.TimeLayout, value); err == nil && t.Equality != nil && t.Equality.Name == "generalizedTimeMatch" {
		return Link{Text: Day(moment)}
	} else if day, err := time.ParseInLocation(ent.DateLayout, value, time.Local); err == nil && t.Name == "ENTPersonDateNaissance" {
		return Link{Text: Day(day)}
	}
	link := Link{Text: value}
	lower := strings.ToLower(t.Name)
	switch address, _, _ := strings.Cut(value, " "); {
	case strings.Contains(lower, "mail") && IsEmail(value):
		link.Href = (&url.URL{Scheme: "mailto", Opaque: strings.ReplaceAll(url.PathEscape(value), "&", "%26")}).String()
	case (t.Name == "labeledURI" || t.Name == "ENTStructureSiteWeb") && (strings.HasPrefix(value, "https://") || strings.HasPrefix(value, "http://")):
		link.Href = address
	case t.Name != "description" && strings.Contains(value, "$"):
		// The lines of an address, or the fields of a composite.
		link.Text = strings.Join(strings.FieldsFunc(value, func(r rune) bool { return r == '$' }), ", ")
	}
	return link
}

func wordReference(t *schema.AttributeType, value string, gloss directory.Gloss) Link {
	if gloss.Entry == nil {
		return Link{}
	}
	target := LinkTo(*gloss.Entry)
	switch {
	case t.Reference == schema.WholeDN:
		return target
	case t.Name == "ENTElevePersRelEleve":
		if target.Note = gloss.Label; !ent.Relation(value).IsResponsible() {
			target.Note = strings.TrimPrefix(target.Note+", contact", ", ")
		}
		return target
	case gloss.Group != nil:
		return Link{Text: ent.Field(value, 1), Href: PathOf(gloss.Group.ID), Note: target.Text}
	case t.Name == "ENTPersonFonctions":
		parts := []string{cmp.Or(ent.Field(value, 2), gloss.Label, ent.Field(value, 1))}
		if discipline := ent.Field(value, 4); discipline != "" && !strings.HasPrefix(discipline, parts[0]) {
			parts = append(parts, discipline)
		} else if discipline != "" {
			parts[0] = discipline
		}
		return Link{Text: strings.Join(parts, " – "), Note: target.Text}
	case t.Name == "ENTAuxEnsMEF":
		return Link{Text: cmp.Or(ent.Field(value, 2), ent.Field(value, 1)), Note: target.Text}
	}
	return Link{Text: ent.Field(value, 1), Note: target.Text}
}
