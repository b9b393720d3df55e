package manage

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"annuaire/internal/directory"
	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/schema"
	"annuaire/internal/web/site"
)

// rarelyUsed are allowed on a school's people, whom the SDET describes by other
// attributes. They get a field only once they have a value.
var rarelyUsed = strings.Fields("postalAddress street postOfficeBox postalCode l homePostalAddress labeledURI preferredLanguage facsimileTelephoneNumber")

// details lists the attributes of the page "modifier" that the visitor's rights cover.
func (s *subject) details() (names []string) {
	switch {
	case !s.isEdited():
		return nil
	case s.Is("ENTStructure"):
		names = append(names, "ENTStructureNomCourant")
	case !s.isPerson():
		names = append(names, "ou")
	}
	for _, attribute := range site.Attributes {
		t := s.v.Directory.Schema().Attribute(attribute.Name)
		switch {
		case t == nil, attribute.Zone == "", attribute.Zone == "account", t.Reference != schema.NoReference:
		case slices.ContainsFunc(links, func(l link) bool { return l.attribute == t.Name }):
		case t.Name == "ENTAuxEnsDisciplinesPoste", t.Name == "ENTEtablissementBassin": // composites that only feeds give
		case strings.HasPrefix(s.Entry.DN, t.Name+"="): // it names the entry
		case (t.Name == "ENTStructureUAI" || t.Name == "ENTStructureSIREN") && !s.v.Abilities.Administers:
		case s.Is("ENTPerson") && slices.Contains(rarelyUsed, t.Name) && s.Entry.Get(t.Name) == nil:
		// A session left open must not become a password, by way of a mailed link.
		case s.ID == s.v.Abilities.Self.ID && slices.Contains(directory.RecoveryAttributes, t.Name):
		default:
			names = append(names, t.Name)
		}
	}
	return slices.DeleteFunc(names, func(name string) bool { return !slices.Contains(s.Writable, name) })
}

func (s *subject) accountAttributes() []string {
	names := []string{"ENTPersonSuspendu", "ENTPersonListeRouge", "supannListeRouge", validFrom, validUntil, "ENTPersonAlias", "supannAliasLogin"}
	return slices.DeleteFunc(names, func(name string) bool { return !slices.Contains(s.Writable, name) })
}

func editDetails(v *site.Visit, s *subject) error {
	return edit(v, s, s.frame("Modifier la fiche", s.Name()+" · "+s.Category()), s.details(), true)
}

func editAccount(v *site.Visit, s *subject) error {
	return edit(v, s, s.frame("État du compte", s.Name()+" · "+s.Category()), s.accountAttributes(), false)
}

type editView struct {
	// Form is nil if everything is locked.
	Form   *site.Form
	Source string
	Locked []site.Line
}

var editPage = site.NewPage[editView](files, "edit")

// draft is a control, with the fingerprint of what is stored and the hidden field
// that brings back the fingerprint of what the visitor was shown.
type draft struct {
	*control
	stored string
	shown  *site.Field
}

func fingerprint(texts ...string) string {
	return fmt.Sprintf("%.12x", sha256.Sum256([]byte(strings.Join(slices.Sorted(slices.Values(texts)), "\x00"))))
}

func edit(v *site.Visit, s *subject, frame site.Frame, attributes []string, hasHeadings bool) error {
	if len(attributes) == 0 {
		return site.ErrForbidden
	}
	maker, err := newControlMaker(v, s.Entry)
	if err != nil {
		return err
	}
	form, view, heading := s.newForm("Enregistrer"), editView{Source: sourceOf(s.Record)}, ""
	var drafts []draft
	for _, name := range attributes {
		if slices.Contains(s.Owned, name) {
			view.Locked = append(view.Locked, site.Line{Attribute: site.Attribute{Name: name, Label: labelOf(name)}, Values: s.Values(name)})
			continue
		}
		c, err := maker.control(name, s.Entry.Get(name))
		if err != nil {
			return err
		}
		if title := zoneTitleOf(name); hasHeadings && title != heading {
			heading = title
			form.Add(&site.Field{Type: site.Heading, Label: title})
		}
		c.Required = isMandatory(v, s.Entry, name)
		d := draft{c, fingerprint(c.texts()...), &site.Field{Name: "vu-" + name, Type: site.Hidden}}
		d.shown.Value = d.stored
		form.Add(c.Field, d.shown)
		drafts, view.Form = append(drafts, d), form
	}
	if v.R.Method == http.MethodPost {
		form.Read()
		if changes := s.changesOf(drafts); form.IsSound() && changes == nil {
			return v.Redirect(s.home(), "Rien n’a changé.")
		} else if form.IsSound() {
			err := s.modify(s.withNames(changes)...)
			if err == nil {
				return v.Redirect(s.home(), "La fiche est enregistrée.")
			} else if err := form.Refuse(err); err != nil {
				return err
			}
		}
	}
	frame.Status = form.Status()
	return editPage.Show(v, frame, view)
}

// changesOf merges three ways: what was shown, what was sent, and what is stored now.
func (s *subject) changesOf(drafts []draft) (changes []entry.Modification) {
	after := s.Entry.Clone()
	for _, d := range drafts {
		sent, shown := fingerprint(d.texts()...), d.shown.Value
		d.shown.Value = d.stored
		switch {
		case shown == "" || sent == shown || sent == d.stored:
			// An odd value that the visitor left alone stops nothing.
			d.fill(s.Entry.Get(d.Attribute))
			d.Error = ""
		case shown != d.stored:
			d.Error = "Quelqu’un a modifié ce champ entre-temps, qui vaut maintenant : " + cmp.Or(s.Text(d.Attribute), "rien") + ". Enregistrez de nouveau pour le remplacer."
		default:
			values := d.entered()
			after.Set(d.Attribute, values...)
			changes = append(changes, modification(entry.ModReplace, d.Attribute, values...))
		}
	}
	if end := after.First(validUntil); end != "" && end < after.First(validFrom) {
		for _, d := range drafts {
			if d.Type == site.Date && d.Attribute != birthDate && fingerprint(d.texts()...) != d.stored {
				d.Error = cmp.Or(d.Error, "La fin de validité ne peut pas précéder le début.")
			}
		}
	}
	return changes
}

// withNames makes the names that are derived from others follow them (SDET 4.4.4).
func (s *subject) withNames(changes []entry.Modification) []entry.Modification {
	after := s.Entry.Clone()
	for _, change := range changes {
		after.Set(change.Name, change.Values...)
	}
	differs := func(name string) bool { return after.First(name) != s.Entry.First(name) }
	follow := func(name, value string) {
		if s.mayChange(name) && !strings.HasPrefix(s.Entry.DN, name+"=") {
			changes = append(changes, modification(entry.ModReplace, name, value))
		}
	}
	if differs("sn") || differs("givenName") {
		commonName := ent.CommonName(after.First("sn"), after.First("givenName"))
		if isUniversity(s.v) {
			commonName = string(schema.AppendUnaccented(nil, []byte(commonName))) // SupAnn 7
		}
		follow("cn", commonName)
		follow("displayName", strings.TrimSpace(after.First("givenName")+" "+after.First("sn")))
	}
	if differs("ENTStructureNomCourant") {
		follow("ou", after.First("ENTStructureNomCourant"))
	}
	return changes
}

func isMandatory(v *site.Visit, e *entry.Entry, attribute string) bool {
	s := v.Directory.Schema()
	return slices.ContainsFunc(e.Get("objectClass"), func(name string) bool {
		return s.Class(name) != nil && slices.Contains(s.Class(name).Must, s.Attribute(attribute))
	})
}

func zoneTitleOf(name string) string {
	for _, attribute := range site.Attributes {
		for _, zone := range site.Zones {
			if attribute.Name == name && attribute.Zone == zone.Key {
				return zone.Title
			}
		}
	}
	return "Identité"
}
