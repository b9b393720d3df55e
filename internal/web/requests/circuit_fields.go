package requests

import (
	"slices"
	"strconv"

	"annuaire/internal/directory"
	"annuaire/internal/web/site"
)

// requesterForm stands in a path for the requester's fields, as a step's number does for its own.
const requesterForm = "demande"

func fieldsViewOf(href, owner string, fields []directory.CircuitField) fieldsView {
	view := fieldsView{Owner: owner}
	for i, f := range fields {
		_, note := controlOf(f.Type)
		if f.Required {
			note += ", obligatoire"
		}
		view.Lines = append(view.Lines, site.Link{Text: f.Label, Href: href + "/champs/" + strconv.Itoa(i+1), Note: note})
	}
	if len(fields) < directory.MaxCircuitFields {
		view.Add = href + "/champs/" + newItem
	}
	return view
}

// fieldsIn returns the list of fields that the path names, within the circuit.
func fieldsIn(v *site.Visit, c *directory.Circuit) (*[]directory.CircuitField, error) {
	if v.R.PathValue("form") == requesterForm {
		return &c.Fields, nil
	}
	i, err := indexIn(v, "form", len(c.Steps))
	if err != nil {
		return nil, err
	}
	return &c.Steps[i].Fields, nil
}

func editField(v *site.Visit, c directory.Circuit) error {
	fields, err := fieldsIn(v, &c)
	if err != nil {
		return err
	}
	frame, form := circuitForm(v, c, "Modifier le champ", "Enregistrer le champ")
	i, err := indexIn(v, "field", len(*fields))
	switch {
	case v.R.PathValue("field") == newItem:
		i, frame.Title = len(*fields), "Ajouter un champ"
		*fields = append(*fields, directory.CircuitField{Type: directory.FieldText})
	case err != nil:
		return err
	default:
		frame.Actions = []site.Link{{Text: "Supprimer le champ", Href: v.R.URL.Path + "/supprimer"}}
	}
	f := &(*fields)[i]
	kind := &site.Field{Name: "type", Label: "Type de réponse", Type: site.Select, Required: true, Value: string(f.Type)}
	for _, known := range fieldTypes {
		kind.Choices = append(kind.Choices, site.Choice{Value: string(known.FieldType), Text: known.name})
	}
	form.Add(&site.Field{Name: "libelle", Label: "Libellé", Required: true, Value: f.Label}, kind,
		&site.Field{Name: "choix", Label: "Choix proposés", Type: site.Lines, Values: f.Choices, Hint: "Pour une liste seulement\u00a0: un choix par ligne."},
		&site.Field{Name: "obligatoire", Label: "Réponse obligatoire", Type: site.Check, Value: ticked(f.Required)})
	return v.ServeForm(frame, form, func() error {
		*f = directory.CircuitField{Label: form.Value("libelle"), Type: directory.FieldType(kind.Value), Required: form.Value("obligatoire") != ""}
		if f.Type == directory.FieldChoice {
			f.Choices = form.Field("choix").Values
		}
		return saveCircuit(v, form, c, "Le champ est enregistré.")
	})
}

func deleteField(v *site.Visit, c directory.Circuit) error {
	fields, err := fieldsIn(v, &c)
	if err != nil {
		return err
	}
	i, err := indexIn(v, "field", len(*fields))
	if err != nil {
		return err
	}
	frame, form := circuitForm(v, c, "Supprimer le champ «\u00a0"+(*fields)[i].Label+"\u00a0»\u00a0?", "Supprimer le champ")
	frame.Lead, form.IsDangerous = "Les demandes déjà faites le conservent.", true
	return v.ServeForm(frame, form, func() error {
		*fields = slices.Delete(*fields, i, i+1)
		return saveCircuit(v, form, c, "Le champ est supprimé.")
	})
}
