package manage

import (
	"cmp"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"annuaire/internal/directory"
	"annuaire/internal/web/site"
)

var reconciliationCrumbs = []site.Link{{Text: "Rapprochements", Href: reconciliationsPath}}

type reconciliationsView struct {
	Lines  []directory.Reconciliation
	Paging paging
}

var reconciliationsPage = site.NewPage[reconciliationsView](files, "reconciliations")

func listReconciliations(v *site.Visit) error {
	all, err := v.Directory.Reconciliations(v.Actor, "")
	if err != nil {
		return err
	}
	slices.SortStableFunc(all, func(a, b directory.Reconciliation) int { return b.Time.Compare(a.Time) })
	var view reconciliationsView
	view.Lines, view.Paging = pageOf(v, all)
	return reconciliationsPage.Show(v, site.Frame{
		Title: "Rapprochements", Lead: "Une personne qui a deux comptes, comme un enseignant qui est aussi parent, n’en garde qu’un pour se connecter.",
		Actions: []site.Link{{Text: "Chercher les doublons", Href: reconciliationsPath + "/doublons"}, {Text: "Choisir deux comptes", Href: reconciliationsPath + "/nouveau"}},
	}, view)
}

type duplicateLine struct {
	Accounts     []site.Link
	Reason, Href string
}

type duplicatesView struct {
	// Search is nil for someone who has one school.
	Search *site.Form
	Count  int
	Lines  []duplicateLine
	Paging paging
}

var (
	duplicatesPage = site.NewPage[duplicatesView](files, "duplicates")
	likenesses     = map[string]string{
		"ine": "Même INE", "birth_date": "Mêmes nom et date de naissance", "address": "Mêmes nom et adresse", "mail": "Mêmes nom et adresse électronique",
	}
)

func comparisonPath(first, second string) string {
	return reconciliationsPath + "/comparer?" + url.Values{"premier": {first}, "second": {second}}.Encode()
}

func listDuplicates(v *site.Visit) (err error) {
	frame := site.Frame{Title: "Doublons probables", Lead: "Les comptes qui se ressemblent, à comparer avant de les rapprocher.", Crumbs: reconciliationCrumbs}
	view, school := duplicatesView{}, ""
	if field := schoolFilter(v); field != nil {
		view.Search = searchForm(v, field)
		if school, err = askedSchool(view.Search); err != nil {
			return err
		} else if frame.Status = view.Search.Status(); !view.Search.IsSound() {
			return duplicatesPage.Show(v, frame, view)
		}
	}
	pairs, err := v.Directory.Duplicates(v.Actor, school)
	if err != nil {
		return err
	}
	view.Count = len(pairs)
	pairs, view.Paging = pageOf(v, pairs)
	for _, pair := range pairs {
		records, err := recordsOf(v, []string{pair.First.ID, pair.Second.ID})
		if err != nil {
			return err
		}
		line := duplicateLine{Href: comparisonPath(pair.First.ID, pair.Second.ID)}
		for _, r := range records {
			line.Accounts = append(line.Accounts, site.Link{Text: r.Name(), Href: pathTo(r.ID, ""), Note: describe(r)})
		}
		for _, same := range pair.Same {
			line.Reason = joined(line.Reason, likenesses[same])
		}
		if len(records) == 2 {
			view.Lines = append(view.Lines, line)
		}
	}
	return duplicatesPage.Show(v, frame, view)
}

func choosePair(v *site.Visit) error {
	const hint = "Saisissez le nom ou l’identifiant."
	form := v.NewForm(reconciliationsPath+"/nouveau", "Comparer",
		&site.Field{Name: "premier", Label: "Premier compte", Hint: hint, Required: true}, &site.Field{Name: "second", Label: "Second compte", Hint: hint, Required: true})
	form.Cancel = reconciliationsPath
	if first, err := v.Record(directory.KindPerson, v.Query("premier")); err == nil && v.R.Method == http.MethodGet {
		form.Field("premier").Value = loginOf(first)
	}
	frame := site.Frame{Title: "Choisir deux comptes", Lead: "Vous les verrez côte à côte avant de décider.", Crumbs: reconciliationCrumbs}
	return v.ServeForm(frame, form, func() error {
		first, errFirst := pickAccount(v, form, "premier")
		second, errSecond := pickAccount(v, form, "second")
		if err := cmp.Or(errFirst, errSecond); err != nil || !form.IsSound() {
			return err
		} else if first.ID == second.ID {
			return site.Refuse("Choisissez deux comptes différents.")
		}
		return v.Redirect(comparisonPath(first.ID, second.ID), "")
	})
}

// pickAccount takes a login at its word, before any search by name.
func pickAccount(v *site.Visit, form *site.Form, name string) (*site.Record, error) {
	if record, err := v.Record(directory.KindPerson, form.Value(name)); err == nil && strings.EqualFold(loginOf(record), form.Value(name)) {
		return record, nil
	}
	return form.Pick(name, directory.KindPerson)
}

type comparedLine struct {
	Label         string
	First, Second []site.Link
	IsSame        bool
}

type comparisonView struct {
	First, Second string
	Lines         []comparedLine
	Form          *site.Form
}

var comparisonPage = site.NewPage[comparisonView](files, "comparison")

func compare(first, second *subject) (lines []comparedLine) {
	add := func(label string, a, b []site.Link) {
		if a != nil || b != nil {
			lines = append(lines, comparedLine{label, a, b, site.TextOf(a) == site.TextOf(b)})
		}
	}
	origin := func(s *subject) []site.Link {
		return []site.Link{{Text: cmp.Or(sourceOf(s.Record), "Saisie à la main")}}
	}
	add("Catégorie", []site.Link{{Text: first.Category()}}, []site.Link{{Text: second.Category()}})
	add("Origine", origin(first), origin(second))
	for _, attribute := range site.Attributes {
		if attribute.Zone != "" {
			add(attribute.Label, first.Values(attribute.Name), second.Values(attribute.Name))
		}
	}
	return lines
}

func reconcilePair(v *site.Visit) error {
	first, errFirst := openSubject(v, directory.KindPerson, v.Query("premier"))
	second, errSecond := openSubject(v, directory.KindPerson, v.Query("second"))
	if err := cmp.Or(errFirst, errSecond); err != nil {
		return err
	}
	view := comparisonView{First: loginOf(first.Record), Second: loginOf(second.Record), Lines: compare(first, second)}
	frame := site.Frame{Title: "Comparer deux comptes", Lead: first.Name() + " et " + second.Name(), Crumbs: reconciliationCrumbs}
	if !first.Reconciles || !second.Reconciles {
		return comparisonPage.Show(v, frame, view)
	}
	kept := &site.Field{
		Name: "reference", Label: "Compte à garder", Type: site.Radios, Required: true,
		Hint: "Il garde son identifiant et son mot de passe, et reçoit les catégories et les liens de l’autre, qui ne pourra plus se connecter. " +
			"Les manuels numériques ne suivent que lui\u00a0: pour un enseignant qui est aussi parent, gardez celui de l’enseignant.",
	}
	for _, pair := range [][2]*subject{{first, second}, {second, first}} {
		// A fed account is never the secondary of one made by hand.
		if isFed(pair[0].Entry) || !isFed(pair[1].Entry) {
			kept.Choices = append(kept.Choices, site.Choice{Value: pair[0].ID, Text: loginOf(pair[0].Record), Note: pair[0].Category()})
		}
	}
	view.Form = v.NewForm("", "Rapprocher ces comptes", kept)
	view.Form.Cancel = reconciliationsPath
	return serve(v, comparisonPage, frame, view, view.Form, func() error {
		if kept.Value == second.ID {
			first, second = second, first
		}
		done, err := v.Directory.Reconcile(v.Context(), v.Actor, first.ID, second.ID, v.Site.Importer.Regroup)
		if err != nil {
			return err
		}
		notice := "Les comptes sont rapprochés. L’identifiant à utiliser est désormais " + done.Reference.Login + "."
		if !done.HasPassword {
			notice += " Ce compte n’a pas encore de mot de passe\u00a0: remettez-lui un code d’activation."
		}
		return v.Redirect(reconciliationsPath, notice)
	})
}

func undoReconciliation(v *site.Visit) error {
	all, err := v.Directory.Reconciliations(v.Actor, v.Query("reference"))
	i := slices.IndexFunc(all, func(each directory.Reconciliation) bool { return each.Secondary.ID == v.Query("secondaire") })
	if err != nil || i < 0 {
		return cmp.Or[error](err, site.ErrNotFound)
	}
	pair := all[i]
	view := confirmation{
		Text:  "Ces comptes redeviendront distincts, et chacun retrouvera son identifiant et son mot de passe\u00a0:",
		Items: []site.Link{{Text: pair.Reference.Name, Note: pair.Reference.Login}, {Text: pair.Secondary.Name, Note: pair.Secondary.Login}},
		Note:  "Une suspension ou une liste rouge décidée entre-temps vaudra pour les deux.", Form: v.NewForm("", "Séparer les comptes"),
	}
	view.Form.Cancel = reconciliationsPath
	return confirm(v, site.Frame{Title: "Séparer deux comptes", Crumbs: reconciliationCrumbs}, view, func() error {
		if _, err := v.Directory.Unreconcile(v.Context(), v.Actor, pair.Secondary.ID, v.Site.Importer.Regroup); err != nil {
			return err
		}
		return v.Redirect(reconciliationsPath, "Les comptes sont séparés.")
	})
}
