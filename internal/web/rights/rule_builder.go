package rights

import (
	"cmp"
	"fmt"
	"slices"

	"annuaire/internal/directory"
	"annuaire/internal/web/site"
)

// builder edits a rule as rows of lists. Rows and values keep their numbers from
// one preview to the next, so that the script never moves a control that is in use.
type builder struct {
	words *vocabulary
	// group is the ID of the group, if it exists, and stored its rule.
	group, stored string
	fits          bool
	// opened is the text of the rows before any edit.
	opened string
	rows   rows

	// Kept tells a stored rule that rows cannot say. It stays unless Replaces is ticked.
	Kept     *sentence
	Replaces bool
	Match    selectControl
	Rows     []rowView
	Preview  preview
}

type selectControl struct {
	Name, Label, Blank, Value string
	Choices                   []site.Choice
}

type rowView struct {
	Number              int
	Criterion, Operator selectControl
	// Key changes when the Values must be drawn again.
	Key    string
	Values []selectControl
	Hint   string
}

type preview struct {
	Rule *sentence
	// Status is what a screen reader is told.
	Status    string
	IsRefused bool
	Samples   []sample
}

type sample struct {
	Title string
	Names []site.Link
	More  int
}

func newBuilder(words *vocabulary, group, stored string) *builder {
	b := &builder{words: words, group: group, stored: stored}
	b.rows, b.fits = words.rowsOf(stored)
	b.opened = b.rows.text()
	return b
}

// rule is what saving would store. Untouched rows give the stored text, however it is spelt.
func (b *builder) rule() string {
	if !b.fits && !b.Replaces || b.fits && b.rows.text() == b.opened {
		return b.stored
	}
	return b.rows.text()
}

func isAmong(choices []site.Choice, value string) bool {
	return slices.ContainsFunc(choices, func(c site.Choice) bool { return c.Value == value })
}

var errUnreadableRule = site.Refuse("Cette règle est illisible. Rechargez la page, puis recommencez.")

func (b *builder) read() error {
	v := b.words.v
	b.Replaces, b.rows = v.Posted("remplacer") != "", rows{match: v.Posted("combinaison")}
	if !isAmong(matchChoices, b.rows.match) {
		return errUnreadableRule
	}
	for n := 1; n <= maxRows; n++ {
		slug := v.Posted(fmt.Sprint("critere-", n))
		r := row{operator: cmp.Or(v.Posted(fmt.Sprint("operateur-", n)), is)}
		if at := slices.IndexFunc(b.words.criteria, func(c criterion) bool { return c.slug == slug }); at >= 0 {
			r.criterion = b.words.criteria[at]
		}
		if r.slug != slug || !isAmong(operatorChoices, r.operator) {
			return errUnreadableRule
		}
		// Values that were offered for another criterion are dropped.
		for i := 1; i <= maxRowValues && v.Posted(fmt.Sprint("valeurs-de-", n)) == slug; i++ {
			r.values = append(r.values, v.Posted(fmt.Sprint("valeur-", n, "-", i)))
		}
		b.rows.all = append(b.rows.all, r)
	}
	return nil
}

// fault keeps a half-written rule, which would take too many or too few, from being saved.
func (b *builder) fault() string {
	for i, r := range b.rows.all {
		_, isWhole := r.filter()
		switch {
		case r.slug == "":
		case !b.fits && !b.Replaces:
			return "Cochez «\u00a0Remplacer cette règle\u00a0» pour que les conditions ci-dessous prennent sa place."
		case !isWhole:
			return fmt.Sprintf("Choisissez une valeur pour la condition %d.", i+1)
		case r.attribute == profileAttribute && !r.takesValues():
			return fmt.Sprintf("Un profil se teste par «\u00a0est\u00a0» ou «\u00a0n’est pas\u00a0»\u00a0: corrigez la condition %d.", i+1)
		}
	}
	return ""
}

// withOneBlank ends a list with a single blank, for the next item, while there is room.
func withOneBlank[T any](all []T, most int, isBlank func(T) bool, blank T) []T {
	for len(all) > 0 && isBlank(all[len(all)-1]) {
		all = all[:len(all)-1]
	}
	if len(all) < most {
		return append(slices.Clip(all), blank)
	}
	return all
}

// prepare fills what the page shows.
func (b *builder) prepare() (err error) {
	if !b.fits {
		if b.Kept, err = b.words.tellText(b.stored); err != nil {
			return err
		}
	}
	b.Match = selectControl{Name: "combinaison", Label: "Pour être membre, il faut remplir", Value: b.rows.match, Choices: matchChoices}
	for i, r := range withOneBlank(b.rows.all, maxRows, func(r row) bool { return r.slug == "" }, row{operator: is}) {
		view, err := b.viewOf(i+1, r)
		if err != nil {
			return err
		}
		b.Rows = append(b.Rows, view)
	}
	return b.preview()
}

func (b *builder) viewOf(n int, r row) (rowView, error) {
	view := rowView{
		Number: n, Key: fmt.Sprint(r.slug, r.takesValues(), b.schoolIDs()),
		Criterion: selectControl{Name: fmt.Sprint("critere-", n), Label: "Critère", Blank: "—", Value: r.slug},
		Operator:  selectControl{Name: fmt.Sprint("operateur-", n), Label: "Comparaison", Value: r.operator, Choices: operatorChoices},
	}
	for _, c := range b.words.criteria {
		view.Criterion.Choices = append(view.Criterion.Choices, site.Choice{Value: c.slug, Text: c.label})
	}
	if r.slug == "" || !r.takesValues() {
		return view, nil
	}
	choices, err := b.words.choices(r.criterion)
	switch {
	case err != nil:
		return view, err
	case len(choices) == 0:
		view.Hint = "Aucune fiche ne porte cette information."
	case len(choices) >= maxChoices:
		view.Hint = "La liste est incomplète\u00a0: elle est entière pour la portée d’un seul établissement."
	}
	for i, value := range withOneBlank(r.values, maxRowValues, func(value string) bool { return value == "" }, "") {
		control := selectControl{Name: fmt.Sprint("valeur-", n, "-", i+1), Label: "Valeur", Blank: "Choisir…", Value: value, Choices: choices}
		if i > 0 {
			control.Label, control.Blank = "Ou bien", "—"
		}
		if value != "" && !isAmong(choices, value) {
			unused, err := b.words.choiceOf(r.criterion, value)
			if err != nil {
				return view, err
			}
			control.Choices = slices.Concat(choices, []site.Choice{unused})
		}
		view.Values = append(view.Values, control)
	}
	return view, nil
}

func (b *builder) schoolIDs() (ids []string) {
	for _, school := range b.words.schools {
		ids = append(ids, school.ID)
	}
	return ids
}

// nobody stands for the absence of a rule, to count who would leave (RFC 4526).
const nobody = "(|)"

func (b *builder) preview() (err error) {
	v, p, rule := b.words.v, &b.Preview, b.rule()
	if p.Status = b.fault(); p.Status != "" {
		return nil
	}
	if p.Status = "Aucune règle\u00a0: les membres s’ajoutent à la main."; rule == "" && b.stored == "" {
		return nil
	}
	request := directory.PreviewRequest{Rule: cmp.Or(rule, nobody), Group: b.group, Structures: b.words.holdsSchools}
	if b.group == "" {
		request.Schools = b.schoolIDs()
	}
	found, err := v.Directory.PreviewRule(v.Actor, request)
	if refusal := v.Explain(err); refusal != nil {
		p.Status, p.IsRefused = refusal.Text, true
		return nil //nolint:nilerr // the preview shows the refusal
	} else if err != nil {
		return err
	}
	if rule != "" {
		if p.Status = site.Count(found.Matches, "personne retenue.", "personnes retenues."); b.words.holdsSchools {
			p.Status = site.Count(found.Matches, "établissement retenu.", "établissements retenus.")
		}
		p.Rule, err = b.words.tellText(rule)
	}
	if b.group != "" {
		p.Status += " " + site.Count(found.Joining, "entrée", "entrées") + ", " + site.Count(found.Leaving, "sortie.", "sorties.")
		p.addSample("Entrées", found.Joiners, found.Joining)
		p.addSample("Sorties", found.Leavers, found.Leaving)
	}
	if b.group == "" || found.Joining < found.Matches {
		p.addSample("Par exemple", found.Sample, found.Matches)
	}
	return err
}

func (p *preview) addSample(title string, some []directory.Summary, total int) {
	const most = 10
	if some = some[:min(len(some), most)]; len(some) > 0 {
		p.Samples = append(p.Samples, sample{title, linksTo(some), total - len(some)})
	}
}
