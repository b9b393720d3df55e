package rights

import (
	"crypto/sha256"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"annuaire/internal/directory"
	"annuaire/internal/entry"
	"annuaire/internal/result"
	"annuaire/internal/web/site"
)

const ruledClass = "annuaireRuledGroup"

// editor is a form, with a rule builder unless that is nil.
type editor struct {
	Form    *site.Form
	Builder *builder
}

var editorPage = site.NewPage[editor](files, "editor")

// The field "apercu" asks for a preview in place of saving: in the whole page, or alone for the script.
const previewField, partForScript = "apercu", "partiel"

func (e editor) serve(v *site.Visit, frame site.Frame, save func() error) error {
	if e.Builder == nil {
		return v.ServeForm(frame, e.Form, save)
	}
	if v.R.Method == http.MethodPost {
		if err := e.submit(v, save); err != nil || v.W.Started() {
			return err
		}
	}
	if err := e.Builder.prepare(); err != nil {
		return err
	}
	if v.Posted(previewField) == partForScript {
		return editorPage.ShowPart(v, "rule-live", e)
	}
	frame.Status = e.Form.Status()
	return editorPage.Show(v, frame, e)
}

func (e editor) submit(v *site.Visit, save func() error) error {
	e.Form.Read()
	if err := e.Builder.read(); err != nil {
		return err
	}
	if v.Posted(previewField) != "" {
		for _, field := range e.Form.Fields {
			field.Error = ""
		}
		return nil
	}
	if fault := e.Builder.fault(); fault != "" {
		e.Form.Error = fault
	}
	if !e.Form.IsSound() {
		return nil
	}
	return e.Form.Refuse(save())
}

// detailFields each write one attribute.
func (f *family) detailFields() []*site.Field {
	fields := []*site.Field{{Name: "description", Label: "Description", Attribute: f.description}}
	switch f {
	case profiles:
		return append(fields, &site.Field{
			Name: "exclusif", Label: "Profil exclusif", Type: site.Check, Attribute: "ENTProfilExclusif",
			Hint: "Ses membres ne peuvent avoir aucun autre profil, hormis les profils nationaux.",
		})
	case roles:
		return append(fields, &site.Field{
			Name: "pret", Label: "Peut être prêté", Type: site.Check, Attribute: "ENTRoleAppliDelegable",
			Hint: "Ses membres peuvent le confier à quelqu’un pour une durée limitée.",
		})
	case applications:
		return append(fields, &site.Field{Name: "categories", Label: "Catégories", Hint: "Une par ligne.", Type: site.Lines, Attribute: "ENTApplicationCatego"})
	}
	return fields
}

func valuesOf(field *site.Field) []string {
	switch {
	case field.Value == "":
		return field.Values
	case field.Type == site.Check:
		return []string{"TRUE"}
	}
	return []string{field.Value}
}

// editableFields are filled from the entry.
func (s *subject) editableFields() []*site.Field {
	fields := s.family.detailFields()
	if s.family == applications && !s.Is("ENTApplication") {
		return nil
	} else if s.family == applications {
		fields = slices.Insert(fields, 0, &site.Field{Name: "nom", Label: "Nom", Required: true, Attribute: "ENTApplicationNom"})
	}
	for _, field := range fields {
		switch stored := s.Entry.Get(field.Attribute); {
		case field.Type == site.Check && slices.Contains(stored, "TRUE"):
			field.Value = "1"
		case field.Type == site.Check:
		case field.Type == site.Lines, len(stored) > 1, strings.Contains(s.Entry.First(field.Attribute), "\n"):
			field.Type, field.Values = site.Lines, stored
		default:
			field.Value = s.Entry.First(field.Attribute)
		}
	}
	return slices.DeleteFunc(fields, func(field *site.Field) bool { return !s.Writes[field.Attribute] })
}

func (s *subject) takesRuleFrom(v *site.Visit) bool {
	return s.TakesRule && s.Writes[ruleAttribute] && v.Abilities.Manages
}

// versionField holds a digest of what a form was filled from, so that it overwrites nobody's change.
func (s *subject) versionField(attributes ...string) (field *site.Field, check func() error) {
	digest := sha256.New()
	for _, name := range attributes {
		fmt.Fprintf(digest, "%q", s.Entry.Get(name))
	}
	version := fmt.Sprintf("%.12x", digest.Sum(nil))
	field = &site.Field{Name: "version", Type: site.Hidden, Value: version}
	return field, func() error {
		if field.Value != version {
			return &result.Error{Code: result.AssertionFailed}
		}
		return nil
	}
}

func replacement(attribute string, values ...string) entry.Modification {
	return entry.Modification{Op: entry.ModReplace, Attribute: entry.Attribute{Name: attribute, Values: values}}
}

func edit(v *site.Visit, s *subject) error {
	fields, attributes, shown := s.editableFields(), []string{ruleAttribute}, map[string]string{}
	if len(fields) == 0 && !s.takesRuleFrom(v) {
		return site.ErrForbidden
	}
	for _, field := range fields {
		attributes, shown[field.Name] = append(attributes, field.Attribute), field.Text()
	}
	version, checkVersion := s.versionField(attributes...)
	e := editor{Form: v.NewForm("", "Enregistrer", slices.Concat(fields, []*site.Field{version})...)}
	e.Form.Cancel = s.path()
	if s.takesRuleFrom(v) {
		e.Builder = newBuilder(newVocabulary(v, s.Schools, s.holdsSchools()), s.ID, s.Entry.First(ruleAttribute))
	}
	return e.serve(v, s.frame("Modifier «\u00a0"+s.Name()+"\u00a0»", ""), func() error {
		if err := checkVersion(); err != nil {
			return err
		}
		changes := s.ruleChanges(e.Builder)
		for _, field := range fields {
			if field.Text() != shown[field.Name] {
				changes = append(changes, replacement(field.Attribute, valuesOf(field)...))
			}
		}
		if changes == nil {
			return v.Redirect(s.path(), "Rien n’a changé.")
		}
		written, err := v.Directory.Modify(v.Context(), v.Actor, s.Entry.DN, changes, directory.WriteOptions{ReadAfter: []string{"1.1"}})
		if err != nil {
			return err
		} else if written.After == nil && s.Is("ENTGroupeAdhoc") {
			return v.Redirect(s.family.path(), "Le groupe est supprimé, car il n’avait plus ni règle ni membre.")
		}
		return v.Redirect(s.path(), "Les modifications sont enregistrées.")
	})
}

func (s *subject) ruleChanges(b *builder) []entry.Modification {
	switch {
	case b == nil || b.rule() == s.Entry.First(ruleAttribute):
		return nil
	case b.rule() == "":
		return []entry.Modification{replacement(ruleAttribute)}
	case s.Is("ENTProfil", "ENTRoleAppli", "ENTGroupeAdhoc", "ENTGroupementEtabs", ruledClass):
		return []entry.Modification{replacement(ruleAttribute, b.rule())}
	}
	return []entry.Modification{
		{Op: entry.ModAdd, Attribute: entry.Attribute{Name: "objectClass", Values: []string{ruledClass}}}, replacement(ruleAttribute, b.rule()),
	}
}
