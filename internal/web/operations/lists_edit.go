package operations

import (
	"slices"
	"strings"

	"annuaire/internal/csv"
	"annuaire/internal/directory"
	"annuaire/internal/filter"
	"annuaire/internal/nomenclature"
	"annuaire/internal/schema"
	"annuaire/internal/web/site"
)

var checks = choicesOf(string(nomenclature.Refuse), "Refuser un code absent de la liste", string(nomenclature.Warn), "Signaler un code absent de la liste",
	string(nomenclature.LabelOnly), "Afficher les libellés, sans contrôle")

// editList logs the same actions as the command line and the API.
func editList(v *site.Visit, verb string, edit nomenclature.Edit, next, notice string) error {
	if err := v.Directory.EditCodeLists(v.Context(), v.Actor, "nomenclature "+verb, edit.Plan); err != nil {
		return err
	}
	return v.Redirect(next, notice)
}

func (l *codeList) frame(title, lead string) site.Frame {
	return site.Frame{Title: title, Lead: lead, Crumbs: []site.Link{listsCrumb, {Text: titleOf(l.Summary), Href: l.href("")}}}
}

// pickSchool returns the UAI of the school that a form names, or "".
func pickSchool(v *site.Visit, form *site.Form) (string, error) {
	school, err := form.Pick(schoolParameter, directory.KindStructure, filter.Has("ENTStructureUAI"))
	if school == nil {
		return "", err
	}
	if school, err = v.Record(directory.KindStructure, school.ID); err != nil {
		return "", err
	}
	return school.Entry.First("ENTStructureUAI"), nil
}

func createList(v *site.Visit) error {
	form := v.NewForm("", "Créer", &site.Field{Name: "titre", Label: "Nom de la nomenclature", Required: true})
	form.Cancel = listsPath
	return v.ServeForm(site.Frame{Title: "Créer une nomenclature", Crumbs: []site.Link{listsCrumb}}, form, func() error {
		ref := nomenclature.Ref{Name: strings.Join(csv.Words(form.Value("titre")), "_")}
		// Creating it would lay a layer over a built-in list of that name.
		if _, err := v.Directory.CodeList(v.Actor, ref, ""); err == nil {
			return site.Refuse("Cette nomenclature existe déjà.")
		}
		return editList(v, "create", nomenclature.Create{Ref: ref, Title: form.Value("titre")}, listHref(ref, ""), "La nomenclature est créée.")
	})
}

func adaptList(v *site.Visit, l *codeList) error {
	form := v.NewForm("", "Adapter",
		&site.Field{Name: schoolParameter, Label: "Établissement", Hint: "Son nom ou son code UAI.", Required: true},
		&site.Field{Name: "remplace", Label: "Masquer les codes de la liste commune", Type: site.Check})
	form.Cancel = l.href("")
	frame := l.frame("Adapter pour un établissement", "Ses codes s’ajouteront à ceux de la liste commune, ou en changeront le libellé, pour lui seul.")
	return v.ServeForm(frame, form, func() error {
		uai, err := pickSchool(v, form)
		if uai == "" {
			return err
		}
		ref := nomenclature.Ref{Name: l.Name, School: uai}
		return editList(v, "create", nomenclature.Create{Ref: ref, Replaces: form.Value("remplace") != ""}, listHref(ref, ""), "L’établissement a maintenant sa propre liste.")
	})
}

// requestedCode returns the code that the address names, or nil.
func (l *codeList) requestedCode(v *site.Visit) *nomenclature.Code {
	if i := slices.IndexFunc(l.Codes, func(c nomenclature.Listed) bool { return c.Code.Code == v.Query("code") }); i >= 0 {
		return &l.Codes[i].Code
	}
	return nil
}

func setCode(v *site.Visit, l *codeList) error {
	code, label := &site.Field{Name: "valeur", Label: "Code", Required: true}, &site.Field{Name: "libelle", Label: "Libellé", Required: true}
	frame := l.frame("Ajouter un code", "Si le code existe déjà, il prend ce libellé.")
	if known := l.requestedCode(v); known != nil {
		frame, code.Value, label.Value = l.frame("Modifier un libellé", ""), known.Code, known.Label
		code.Locked, code.Required = "Un code ne change pas\u00a0: des fiches peuvent le porter.", false
	}
	form := v.NewForm("", "Enregistrer", code, label)
	form.Cancel = l.href("")
	return v.ServeForm(frame, form, func() error {
		return editList(v, "set", nomenclature.SetCode{Ref: l.layer, Code: code.Value, Label: label.Value}, l.href(""), "Le code "+code.Value+" est enregistré.")
	})
}

func removeCode(v *site.Visit, l *codeList) error {
	code := l.requestedCode(v)
	if code == nil {
		return site.ErrNotFound
	}
	return confirm(v, l.frame("Retirer le code "+code.Code, "Les fiches qui le portent ne changent pas, mais il n’aura plus ce libellé."), "Retirer", l.href(""), func() error {
		return editList(v, "remove", nomenclature.RemoveCode{Ref: l.layer, Code: code.Code}, l.href(""), "Le code est retiré.")
	})
}

func bindList(v *site.Visit, l *codeList) error {
	holdsText := func(a site.Attribute) bool {
		t := v.Directory.Schema().Attribute(a.Name)
		return a.Zone != "" && a.Zone != "account" && t.Reference == schema.NoReference && !site.IsFlag(t)
	}
	form := v.NewForm("", "Lier",
		&site.Field{Name: "champ", Label: "Champ des fiches", Type: site.Select, Required: true, Choices: fieldChoices(v, holdsText)},
		&site.Field{Name: "controle", Label: "Contrôle", Type: site.Radios, Required: true, Choices: checks, Value: string(nomenclature.Warn), Hint: "Une alimentation n’est jamais bloquée par ce contrôle."})
	form.Cancel = l.href("")
	return v.ServeForm(l.frame("Lier à un champ", ""), form, func() error {
		binding := nomenclature.Binding{Place: nomenclature.Place{Attribute: form.Value("champ")}, Check: nomenclature.Check(form.Value("controle"))}
		return editList(v, "bind", nomenclature.Bind{Ref: l.layer, Binding: binding}, l.href(""), "Le champ est lié à la nomenclature.")
	})
}

func unbindList(v *site.Visit, l *codeList) error {
	place := nomenclature.Place{Attribute: v.Query("champ")}
	if !slices.ContainsFunc(l.Bindings, func(b nomenclature.Binding) bool { return b.Attribute == place.Attribute }) {
		return site.ErrNotFound
	}
	return confirm(v, l.frame("Délier le champ «\u00a0"+site.Label(place.Attribute)+"\u00a0»", "Cette nomenclature ne lui donnera plus de libellés et ne le contrôlera plus."), "Délier", l.href(""), func() error {
		return editList(v, "unbind", nomenclature.Unbind{Ref: l.layer, Place: place}, l.href(""), "Le champ est délié.")
	})
}

func dropList(v *site.Visit, l *codeList) error {
	lead := "Les codes saisis ou importés et les liens aux champs seront perdus. Les codes fournis, les listes des établissements et les fiches ne changent pas."
	if l.layer.School != "" {
		lead = "L’établissement perdra ses propres codes et retrouvera la liste commune. Les fiches ne changent pas."
	}
	return confirm(v, l.frame("Supprimer la liste", lead), "Supprimer", l.href(""), func() error {
		return editList(v, "drop", nomenclature.Drop{Ref: l.layer}, listsPath, "La liste est supprimée.")
	})
}
