package account

import (
	"fmt"
	"slices"
	"strings"

	"annuaire/internal/directory"
	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/web/site"
)

// maxOwnValues is the directory's bound on each of these attributes.
const maxOwnValues = 10

// detail is an attribute that people write themselves (SDET 4.2.3.2, SupAnn 7).
type detail struct {
	field, attribute, hint string
	kind                   site.FieldType
	// fits, if set, judges each new value; example then shows a good one.
	fits    func(string) bool
	example string
}

func emails(field, attribute, hint string) detail {
	return detail{field, attribute, hint, site.Lines, site.IsEmail, "prenom.nom@exemple.fr"}
}

func phones(field, attribute string) detail {
	return detail{field, attribute, "Un numéro par ligne.", site.Lines, site.IsPhone, "06 39 98 12 34"}
}

func isSchoolPerson(v *site.Visit, record *site.Record) bool {
	return v.Directory.Layout().Profile != ent.ProfileSupAnn && record.Is("ENTPerson")
}

func detailsOf(v *site.Visit, record *site.Record) (details []detail) {
	const onePerLine = "Une adresse par ligne."
	if isSchoolPerson(v, record) {
		return []detail{emails("courriels", "ENTPersonAutresMails", onePerLine), phones("mobiles", "ENTPersonAutresMobiles")}
	} else if v.Directory.Layout().Profile != ent.ProfileSupAnn || !record.Is("supannPerson") {
		return nil
	}
	if record.Is("eduPerson") {
		details = []detail{{field: "surnom", attribute: "eduPersonNickname", hint: "Un par ligne. Les autres le voient.", kind: site.Lines}}
	}
	return append(details,
		emails("courriels", "supannMailPerso", onePerLine), emails("courriels-prives", "supannMailPrive", onePerLine), phones("telephones", "supannTelephonePrive"),
		detail{field: "liste-rouge", attribute: "supannListeRouge", hint: "Votre fiche n’apparaît plus dans l’annuaire.", kind: site.Check})
}

func (d detail) fieldFor(record *site.Record) *site.Field {
	field := &site.Field{Name: d.field, Label: site.Label(d.attribute), Hint: d.hint, Type: d.kind, Attribute: d.attribute}
	if d.kind == site.Lines {
		field.Values = record.Entry.Get(d.attribute)
	} else if record.Entry.First(d.attribute) == "TRUE" {
		field.Value = "1"
	}
	return field
}

// wanted returns the values that a field asks for, and marks it if they will not do.
// One that is there already passes, so that an odd one from elsewhere blocks nothing.
func (d detail) wanted(field *site.Field, held []string) []string {
	switch {
	case d.kind == site.Check && field.Value != "":
		return []string{"TRUE"}
	case d.kind == site.Check && held != nil:
		return []string{"FALSE"}
	case len(field.Values) > max(maxOwnValues, len(held)):
		field.Error = fmt.Sprintf("Saisissez au plus %d lignes.", maxOwnValues)
	}
	for i, value := range field.Values {
		if d.fits != nil && !d.fits(value) && !slices.Contains(held, value) {
			field.Error = fmt.Sprintf("La ligne %d n’a pas la forme attendue, comme %s.", i+1, d.example)
			break
		}
	}
	return field.Values
}

func replacement(attribute string, values ...string) entry.Modification {
	return entry.Modification{Op: entry.ModReplace, Attribute: entry.Attribute{Name: attribute, Values: values}}
}

func editDetails(v *site.Visit) error {
	record, err := ownRecord(v)
	if err != nil {
		return err
	}
	details, form := detailsOf(v, record), v.NewForm("", "Enregistrer")
	if details == nil {
		return site.ErrNotFound
	}
	for _, each := range details {
		form.Add(each.fieldFor(record))
	}
	proof := currentPassword("Votre mot de passe")
	proof.Required, proof.Hint, form.Cancel = false, "Seulement si vous modifiez vos adresses électroniques, car elles servent à changer un mot de passe oublié.", accountPath
	form.Add(proof)
	frame := site.Frame{Title: "Mes coordonnées", Lead: "Pour le reste de votre fiche, demandez une correction.", Crumbs: belowAccount}
	return v.ServeForm(frame, form, func() error {
		var changes []entry.Modification
		for _, each := range details {
			held := record.Entry.Get(each.attribute)
			if wanted := each.wanted(form.Field(each.field), held); !slices.Equal(wanted, held) {
				changes = append(changes, replacement(each.attribute, wanted...))
			}
		}
		needsProof := slices.ContainsFunc(changes, func(m entry.Modification) bool { return slices.Contains(directory.RecoveryAttributes, m.Name) })
		if needsProof && proof.Value == "" {
			proof.Error = "Saisissez votre mot de passe pour modifier vos adresses électroniques."
		}
		if !form.IsSound() {
			return nil
		}
		if needsProof {
			if isProven, err := provesPassword(v, form); !isProven {
				return err
			}
		}
		return save(v, record, changes, "Vos coordonnées sont enregistrées.")
	})
}

func save(v *site.Visit, record *site.Record, changes []entry.Modification, notice string) error {
	if changes == nil {
		return v.Redirect(accountPath, "Rien n’a changé.")
	}
	if _, err := v.Directory.Modify(v.Context(), v.Actor, record.Entry.DN, changes, directory.WriteOptions{}); err != nil {
		return err
	}
	return v.Redirect(accountPath, notice)
}

func editAlias(v *site.Visit) error {
	const attribute = "ENTPersonAlias"
	record, err := ownRecord(v)
	if err != nil {
		return err
	} else if !isSchoolPerson(v, record) {
		return site.ErrNotFound
	}
	held := record.Entry.First(attribute)
	field := &site.Field{Name: "alias", Label: "Alias", Hint: "Laissez ce champ vide pour ne pas en avoir.", Value: held, Attribute: attribute}
	form := v.NewForm("", "Enregistrer", field)
	form.Cancel = accountPath
	frame := site.Frame{Title: "Mon alias", Crumbs: belowAccount, Lead: "Il sert à vous connecter, comme votre identifiant " + record.Entry.First("ENTPersonLogin") + ", qui reste valable."}
	return v.ServeForm(frame, form, func() error {
		switch {
		case field.Value == held:
			return save(v, record, nil, "")
		case field.Value == "":
			return save(v, record, []entry.Modification{replacement(attribute)}, "Votre alias est supprimé.")
		case strings.Contains(field.Value, "="):
			field.Error = "Un alias ne contient pas le signe égal."
			return nil
		}
		return blame(v, field, save(v, record, []entry.Modification{replacement(attribute, field.Value)}, "Votre alias est enregistré."))
	})
}
