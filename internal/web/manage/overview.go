package manage

import (
	"slices"
	"strings"
	"time"

	"annuaire/internal/directory"
	"annuaire/internal/ent"
	"annuaire/internal/store"
	"annuaire/internal/web/site"
)

type badge struct{ Text, Class string }

// badgesOf says what sets a record apart.
func badgesOf(r *site.Record, now time.Time) (badges []badge) {
	e := r.Entry
	add := func(holds bool, text, class string) {
		if holds {
			badges = append(badges, badge{text, class})
		}
	}
	start, _ := time.Parse(store.TimeLayout, e.First(validFrom))
	end, _ := time.Parse(store.TimeLayout, e.First(validUntil))
	add(e.Get("annuaireReconciledWith") != nil, "Compte secondaire", "warning")
	add(e.First("ENTPersonSuspendu") == "TRUE", "Suspendu", "error")
	add(e.First("ENTPersonListeRouge") == "TRUE" || e.First("supannListeRouge") == "TRUE", "Liste rouge", "error")
	add(e.Get("ENTPersonDateDepart") != nil || e.Get("ENTStructureDateDepart") != nil, "Absent de l’alimentation", "warning")
	add(start.After(now), "Valable à partir du "+site.Day(start), "warning")
	add(end.After(now), "Prend fin le "+site.Day(end), "warning")
	add(!end.IsZero() && !end.After(now), "A pris fin le "+site.Day(end), "error")
	add(e.Get("annuaireActivationTime") != nil, "Activé", "success")
	return badges
}

// sourceOf names the feeds that give a record.
func sourceOf(r *site.Record) string { return strings.Join(r.Entry.Get(ent.SourceAttribute), ", ") }

func (s *subject) editsDetails() bool { return slices.ContainsFunc(s.details(), s.mayChange) }

func (s *subject) resetsPassword() bool {
	// A session left open must not become a password.
	return s.isPerson() && s.ID != s.v.Abilities.Self.ID && s.mayChange("userPassword")
}

// offers lists what the visitor may do.
func (s *subject) offers() (offers []site.Tile) {
	add := func(isOffered bool, title, text, href string) {
		if isOffered {
			offers = append(offers, site.Tile{Title: title, Text: text, Href: href})
		}
	}
	administers := s.v.Abilities.Administers && s.isPerson()
	add(s.resetsPassword(), "Mot de passe", "En remettre un nouveau, en cas d’oubli.", s.path("/mot-de-passe"))
	add(s.editsDetails(), "Informations", "Modifier l’identité et les coordonnées.", s.path("/modifier"))
	add(s.isPerson() && slices.ContainsFunc(s.accountAttributes(), s.mayChange), "État du compte", "Suspension, liste rouge, dates de validité, alias.", s.path("/compte"))
	add(slices.ContainsFunc(links, s.mayLink), "Liens", linksSummary(s), s.path("/liens"))
	add(s.editsCategories(), "Catégories", "Enseignant, responsable d’élève, personnel…", s.path("/categories"))
	add(s.Reconciles, "Rapprochement", "Réunir ce compte et un autre de la même personne.", reconciliationsPath+"/nouveau?premier="+s.ID)
	add(s.Audits, "Historique", "Voir qui a changé quoi, et annuler.", s.path("/historique"))
	add(administers, "Données personnelles", "Exporter ou effacer, au titre du RGPD.", s.path("/donnees"))
	add(s.Deletes && s.Kept == nil, "Suppression", "Retirer cette fiche de l’annuaire.", s.path("/supprimer"))
	return offers
}

func actionsOn(v *site.Visit, record *site.Record) (actions []site.Link, err error) {
	if !v.Abilities.Manages {
		return nil, nil
	}
	s, err := subjectOf(v, record)
	if err != nil {
		return nil, err
	}
	add := func(isOffered bool, text, page string) {
		if isOffered {
			actions = append(actions, site.Link{Text: text, Href: s.path(page)})
		}
	}
	add(s.isEdited() && s.offers() != nil, "Gérer", "")
	add(s.editsDetails(), "Modifier", "/modifier")
	add(s.resetsPassword(), "Mot de passe", "/mot-de-passe")
	add(s.Audits, "Historique", "/historique")
	add(!s.isEdited() && s.Deletes && s.Kept == nil, "Supprimer", "/supprimer")
	return actions, nil
}

type overview struct {
	Badges   []badge
	Warnings []string
	Offers   []site.Tile
	Sections []site.Section
}

var overviewPage = site.NewPage[overview](files, "overview")

func showOverview(v *site.Visit, s *subject) error {
	if !s.isEdited() {
		return v.Redirect(s.Href(), "")
	}
	origin := badge{Text: "Saisie à la main"}
	if isFed(s.Entry) {
		origin.Text = "Alimentation " + sourceOf(s.Record)
	}
	view := overview{badgesOf(s.Record, v.Directory.Now()), warnings.Take(v.Session), s.offers(), s.Sections()}
	// Someone with narrower rights does not read the source.
	if isFed(s.Entry) || s.Audits {
		view.Badges = append(view.Badges, origin)
	}
	frame := site.Frame{Title: s.Name(), Lead: s.Category(), Crumbs: s.listCrumbs(), Actions: []site.Link{{Text: "Voir dans l’annuaire", Href: s.Href()}}}
	return overviewPage.Show(v, frame, view)
}

var warnings = site.Slot[[]string]("manage.warnings")

func warn(v *site.Visit, text string) {
	if kept := warnings.Get(v.Session); !slices.Contains(kept, text) {
		warnings.Set(v.Session, append(slices.Clone(kept), text))
	}
}

func keepWarnings(v *site.Visit, written directory.Written) {
	for _, finding := range written.Warnings {
		warn(v, wordFinding(finding))
	}
}
