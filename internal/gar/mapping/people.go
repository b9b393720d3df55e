package mapping

import (
	"strings"
	"time"

	"annuaire/internal/entry"
	"annuaire/internal/gar/model"
	"annuaire/internal/gar/warning"
)

var (
	personAttributes = []string{
		"GARPersonIdentifiant", "ENTPersonSuspendu", "ENTPersonDateDepart", "annuaireReconciledWith",
		"sn", "givenName", "ENTPersonNomPatro", "ENTPersonAutresPrenoms", "personalTitle", "ENTPersonDateNaissance",
		"ENTPersonStructRattach", "ENTPersonAutresStructRattach",
	}

	// The GAR documents only M. and Mme.
	civilities = map[string]string{"m": "M.", "m.": "M.", "mme": "Mme", "mlle": "Mme"}
)

// present does not look at the red list: those people need their textbooks too.
func present(e *entry.Entry) bool {
	return !has(e, "ENTPersonSuspendu", "TRUE") && len(e.Get("ENTPersonDateDepart"))+len(e.Get("annuaireReconciledWith")) == 0
}

func (m *mapper) person(e *entry.Entry, homes []string) model.Person {
	identifiant := first(e, "GARPersonIdentifiant")
	person := model.Person{
		Origin: e.DN,
		// A join key changes with the académie and may be absent, and the uid would
		// tell the GAR what other applications know the person by. This identifier
		// is unique, lasts for life, and discloses nothing more.
		ID:            identifiant,
		Identifiant:   identifiant,
		Nom:           first(e, "sn"),
		NomPatro:      first(e, "ENTPersonNomPatro"),
		Prenom:        first(e, "givenName"),
		AutresPrenoms: textSet(e.Get("ENTPersonAutresPrenoms"), strings.TrimSpace),
		Civilite:      civilities[strings.ToLower(first(e, "personalTitle"))],
		DateNaissance: m.birthDate(e),
	}
	if len(homes) > 0 {
		person.StructRattach = homes[0]
	}
	return person
}

func (m *mapper) birthDate(e *entry.Entry) time.Time {
	raw := first(e, "ENTPersonDateNaissance")
	if raw == "" {
		return time.Time{}
	}
	for _, layout := range []string{"2/1/2006", time.DateOnly} {
		// Earlier years are placeholders, and xs:date has no year 0000.
		if date, err := time.Parse(layout, raw); err == nil && date.Year() >= 1900 {
			return date
		}
	}
	m.warnings.Add(warning.BirthDate, e.DN)
	return time.Time{}
}
