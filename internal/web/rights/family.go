package rights

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"annuaire/internal/directory"
	"annuaire/internal/ent"
	"annuaire/internal/filter"
	"annuaire/internal/store"
	"annuaire/internal/web/site"
)

// family is one of the four kinds of entry that share these pages, with its words.
type family struct {
	kind                     directory.Kind
	slug, newSlug            string
	one, title, lead         string
	create, created, nothing string
	// description is the attribute that holds it.
	description string
}

var (
	groups = &family{
		directory.KindGroup, "groupes", "nouveau", "Groupe", "Groupes", "Clubs, équipes et groupements d’établissements. Les classes viennent de l’alimentation académique.",
		"Créer un groupe", "Le groupe est créé.", "Aucun groupe.", "description",
	}
	profiles = &family{
		directory.KindProfile, "profils", "nouveau", "Profil", "Profils", "Un profil réunit des personnes, à la main ou par une règle, pour leur ouvrir des applications.",
		"Créer un profil", "Le profil est créé.", "Aucun profil.", "description",
	}
	roles = &family{
		directory.KindRole, "roles", "nouveau", "Rôle", "Rôles", "Un rôle dit ce que l’on peut faire dans une application.",
		"Créer un rôle", "Le rôle est créé.", "Aucun rôle.", "description",
	}
	applications = &family{
		directory.KindApplication, "applications", "nouvelle", "Application", "Applications", "Les services qui s’appuient sur l’annuaire.",
		"Déclarer une application", "L’application est déclarée.", "Aucune application.", "ENTApplicationDesc",
	}
	families = []*family{groups, profiles, roles, applications}
)

func familyOf(kind directory.Kind) *family {
	for _, f := range families {
		if f.kind == kind {
			return f
		}
	}
	return nil
}

func (f *family) path() string { return "/gestion/" + f.slug }

func (f *family) newPath() string { return f.path() + "/" + f.newSlug }

func (f *family) crumb() site.Link { return site.Link{Text: f.title, Href: f.path()} }

func (f *family) isCreatedBy(v *site.Visit) bool { return slices.Contains(v.Abilities.Creates, f.kind) }

func (f *family) isEditedBy(v *site.Visit) bool {
	return f.isCreatedBy(v) || slices.Contains(v.Abilities.Modifies, f.kind)
}

// register lets anyone signed in reach an entry's pages, since a group's own
// administrators (SupAnn 7) need no grant.
func (f *family) register(s *site.Site) {
	one := f.path() + "/{id}"
	s.Handle("GET "+f.path(), site.Managers, f.list)
	s.HandleForm(f.newPath(), site.Managers, f.add)
	s.Handle("GET "+one, site.SignedIn, f.with(showOverview))
	s.HandleForm(one+"/modifier", site.Managers, f.with(edit))
	s.HandleForm(one+"/ajouter/{lien}", site.SignedIn, f.with(addLink))
	s.HandleForm(one+"/retirer/{lien}", site.SignedIn, f.with(findToRemove))
	s.HandleForm(one+"/retirer/{lien}/{cible}", site.SignedIn, f.with(removeLink))
	if f != applications {
		s.HandleForm(one+"/renommer", site.Managers, f.with(rename))
	}
}

func (f *family) with(handle func(*site.Visit, *subject) error) func(*site.Visit) error {
	return func(v *site.Visit) error {
		s, err := f.open(v, v.R.PathValue("id"))
		if err != nil {
			return err
		} else if !v.Abilities.Manages && !s.isChangeable() {
			return site.ErrForbidden
		}
		return handle(v, s)
	}
}

// subject is an entry of a family, and what the visitor could do to it.
type subject struct {
	*site.Record
	directory.GroupLatitude
	family *family
}

const (
	ruleAttribute  = "ENTProfilPeuplement"
	grantAttribute = "annuaireGrant"
)

var editedAttributes = strings.Fields(`description owner member userPassword annuaireGrant ENTProfilPeuplement ENTProfilHerite ENTProfilExclusif
	ENTProfilIncompatible ENTRoleAppliProfils ENTRoleAppliDelegable ENTApplicationNom ENTApplicationDesc ENTApplicationCatego ENTApplicationProfils
	ENTApplicationRolesAppli`)

func (f *family) open(v *site.Visit, id string) (*subject, error) {
	found, err := v.Directory.LookUp(v.Actor, f.kind, id)
	if err != nil || found.Kind != f.kind {
		return nil, cmp.Or[error](err, site.ErrNotFound)
	}
	read := slices.DeleteFunc(slices.Clone(editedAttributes), func(name string) bool { return name == "member" })
	records, _, err := v.Find(directory.Search{Base: found.DN, Scope: store.ScopeBase, Filter: filter.Eq("entryUUID", found.ID), Attributes: read})
	if err != nil || len(records) == 0 {
		return nil, cmp.Or[error](err, site.ErrNotFound)
	}
	latitude, err := v.Directory.LatitudeOnGroup(v.Actor, found.ID, editedAttributes...)
	return &subject{records[0], latitude, f}, err
}

func (s *subject) path() string { return s.family.path() + "/" + s.ID }

func (s *subject) frame(title, lead string) site.Frame {
	return site.Frame{Title: title, Lead: lead, Crumbs: []site.Link{s.family.crumb(), {Text: s.Name(), Href: s.path()}}}
}

func (s *subject) isChangeable() bool {
	return s.Manages || slices.ContainsFunc(editedAttributes, func(name string) bool { return s.Writes[name] })
}

func (s *subject) holdsSchools() bool { return s.Is("ENTGroupementEtabs") }

func isUniversity(v *site.Visit) bool { return v.Directory.Layout().Profile == ent.ProfileSupAnn }

// localPrefix starts the name of what a school owns (SDET 4.2.5.5).
var localPrefix = regexp.MustCompile(`^\d{7}[A-Za-z]_`)

// nameOf reads an application's own name if the visitor can, since its summary has only its identifier.
func nameOf(v *site.Visit, s directory.Summary) string {
	if s.Kind != directory.KindApplication {
		return site.NameOf(s)
	}
	if record, err := v.Record(s.Kind, s.ID); err == nil {
		return record.Name()
	}
	return localPrefix.ReplaceAllString(site.NameOf(s), "")
}

// targetsOf returns what a reference attribute of a record points at, as far as the visitor sees it.
func targetsOf(v *site.Visit, r *site.Record, attribute string) (named []directory.Summary) {
	for _, name := range r.Entry.Get(attribute) {
		if found, err := v.Directory.LookUp(v.Actor, directory.KindEntry, name); err == nil {
			named = append(named, found)
		}
	}
	return named
}

func profileName(cn string) string {
	return site.NameOf(directory.Summary{Kind: directory.KindProfile, Name: cn})
}

func linksTo(summaries []directory.Summary) (links []site.Link) {
	for _, each := range summaries {
		links = append(links, site.LinkTo(each))
	}
	return links
}
