package operations

import (
	"cmp"
	"encoding/json"
	"slices"
	"strings"
	"time"

	"annuaire/internal/directory"
	"annuaire/internal/entry"
	"annuaire/internal/feed"
	"annuaire/internal/journal"
	"annuaire/internal/web/site"
)

// logWords puts records in words. err keeps its first failure.
type logWords struct {
	v     *site.Visit
	names map[string]site.Link
	err   error
}

const (
	valuesOnPage   = 10
	valuesInExport = 1000
	maxKnownNames  = 10_000
	goneRecord     = "Fiche supprimée ou déplacée"
)

func newLogWords(v *site.Visit) *logWords { return &logWords{v: v, names: map[string]site.Link{}} }

func (w *logWords) name(dn string) site.Link {
	switch link, isKnown := w.names[dn]; {
	case isKnown, dn == "":
		return link
	case dn == directory.HiddenName:
		return site.Link{Text: "Hors de votre périmètre"}
	case dn == "cn=erased":
		return site.Link{Text: "Personne effacée"}
	case strings.EqualFold(dn, w.v.Directory.Layout().AdminDN()):
		return site.Link{Text: "Administrateur"}
	case len(w.names) >= maxKnownNames:
		clear(w.names)
	}
	link, err := linkOr(w.v, directory.KindEntry, dn, goneRecord)
	w.names[dn], w.err = link, cmp.Or(w.err, err)
	return link
}

var tableNames = map[string]string{
	"grants": "Délégation", "loans": "Prêt de rôle", "tokens": "Jeton d’application", "activations": "Code d’activation", "reconciliations": "Rapprochement",
	"notices": "Avis par courriel", "searches": "Recherche enregistrée", "settings": "Réglage", "nomenclatures": "Nomenclature",
	"circuits": "Circuit", "requests": "Demande", "requests.closed": "Demande close", "requests.mail": "Courriel d’une demande",
	"second.factors": "Second facteur", "password.links": "Lien de mot de passe", "role.choices": "Choix d’un rôle",
}

func (w *logWords) change(c *directory.Change, mostValues int) logRow {
	row := logRow{Time: c.Time, Who: w.name(c.Actor), About: w.name(cmp.Or(c.NewDN, c.Entry)), Entrance: textIn(entrances, c.Entrance), Address: c.Address, What: textIn(changeKinds, c.Kind)}
	if c.Consequence {
		row.What += " automatique"
	}
	var report feed.Report
	switch {
	case c.Table != "":
		row.What = cmp.Or(tableNames[c.Table], row.What)
		// The key is list$SCHOOL$NAME or code$SCHOOL$NAME$CODE.
		if key := strings.SplitN(c.Key, "$", 4); c.Table == "nomenclatures" && len(key) > 2 {
			row.About = site.Link{Text: strings.ReplaceAll(strings.Join(key[2:], ", code "), "_", " "), Note: key[1]}
		}
	case json.Unmarshal(c.Report, &report) == nil:
		row.About, row.HasFailed = runLink(report.Run), !report.Succeeded()
		row.What += "\u00a0: " + strings.ToLower(rowOf(&report).Outcome)
	case c.Entry != "":
		w.describe(&row, c, mostValues)
	}
	return row
}

func (w *logWords) describe(row *logRow, c *directory.Change, mostValues int) {
	values := &entry.Entry{DN: c.Entry}
	first := func(all []string) []string { return all[:min(len(all), mostValues)] }
	for _, a := range c.Attributes {
		values.Set(a.Name, slices.Concat(first(a.Removed), first(a.Added))...)
	}
	records, err := w.v.Word(values)
	if err != nil {
		w.err = cmp.Or(w.err, err)
		return
	}
	if row.About.Text == goneRecord && values.Get("objectClass") != nil {
		row.About = site.Link{Text: records[0].Name(), Note: "fiche supprimée"}
	}
	word := func(attribute string, all []string) string {
		links := slices.DeleteFunc(records[0].Worded(attribute, first(all)), func(l site.Link) bool { return l.Text == "" })
		for i := range links {
			if attribute == "cn" {
				links[i].Text = site.NameOf(directory.Summary{Kind: directory.KindGroup, Name: links[i].Text})
			}
		}
		if others := len(all) - len(links); others > 0 && attribute != "objectClass" && len(links) > 0 {
			return site.TextOf(links) + " et " + site.Count(others, "autre", "autres")
		} else if others > 0 && attribute != "objectClass" {
			return site.Count(others, "fiche disparue", "fiches disparues")
		}
		return site.TextOf(links)
	}
	for _, a := range c.Attributes {
		detail := logDetail{site.Label(a.Name), word(a.Name, a.Removed), word(a.Name, a.Added)}
		if site.HasLabel(a.Name) && (a.Secret || detail.Removed+detail.Added != "") {
			row.Details = append(row.Details, detail)
		}
	}
}

var failureNames = map[string]string{
	"unknown name": "identifiant inconnu", "wrong password": "mot de passe incorrect", "no password": "compte non activé", "empty password": "mot de passe vide",
	"suspended": "compte suspendu", "outside validity": "hors de la période de validité", "left": "personne partie", "reconciled": "compte rapproché d’un autre",
	"throttled": "trop de tentatives", "clear text": "connexion non chiffrée",
}

func (w *logWords) access(a *directory.Access) logRow {
	row := logRow{
		Time: a.Time, Who: w.name(a.Account), About: w.name(cmp.Or(a.Application, a.Subject)), Entrance: textIn(entrances, a.Entrance), Address: a.Address,
		What: textIn(accessKinds, string(a.Kind)), HasFailed: a.Failure != "",
	}
	row.Who.Text = cmp.Or(row.Who.Text, "Inconnu")
	note := func(label, text string) { row.Details = append(row.Details, logDetail{Label: label, Added: text}) }
	if row.HasFailed && a.Kind != journal.Refusal {
		row.What += " : échec"
		note("Cause", cmp.Or(failureNames[a.Failure], "refus"))
	}
	if a.Application != "" && a.Subject != "" {
		note("Pour", w.name(a.Subject).Text)
	}
	if a.Kind == journal.SignOut {
		note("Durée", site.Count(int((time.Duration(a.Milliseconds)*time.Millisecond).Round(time.Minute).Minutes()), "minute", "minutes"))
	}
	if a.Count > 1 {
		note("Répétitions", site.Number(a.Count))
	}
	return row
}
