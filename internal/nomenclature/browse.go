package nomenclature

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"annuaire/internal/csv"
)

// Where a list or a code comes from. A school's code has its UAI instead.
const (
	FromBuiltIn = "built-in"
	FromFeed    = "feed"
	FromImport  = "imported"
	FromLocal   = "local"
	fromENT     = "ENT"
)

// Summary describes a list, as the ENT or one school sees it.
type Summary struct {
	Ref
	Title string `json:"title,omitempty"`
	// Origin is that of its top layer.
	Origin   string `json:"origin"`
	File     string `json:"file,omitempty"`
	Imported string `json:"imported,omitempty"`
	// Replaces is set if that layer hides the codes below it.
	Replaces bool      `json:"replaces"`
	Count    int       `json:"count"`
	Bindings []Binding `json:"bindings"`
}

// Listed is a code, with the layer or the feed that gives it.
type Listed struct {
	Code
	From string `json:"from"`
}

// Shown is a list with some of its codes.
type Shown struct {
	Summary
	Codes []Listed `json:"codes"`
}

// Summaries describes the ENT's lists, then each school's; or, given a school, the
// lists as it sees them.
func (c *Catalogue) Summaries(school string) ([]Summary, error) {
	school = strings.ToUpper(school)
	if err := c.checkKnownSchool(school); err != nil {
		return nil, err
	}
	summaries := []Summary{}
	lists := c.scope(school).lists
	for _, name := range slices.Sorted(maps.Keys(lists)) {
		if codes := c.codesOf(lists[name]); lists[name].exists || len(codes) > 0 {
			summaries = append(summaries, c.summarise(lists[name], len(codes)))
		}
	}
	for _, ref := range c.storedLayers() {
		if school == "" && ref.School != "" {
			l := c.scope(ref.School).lists[ref.Name]
			summaries = append(summaries, c.summarise(l, len(c.codesOf(l))))
		}
	}
	return summaries, nil
}

func (c *Catalogue) checkKnownSchool(school string) error {
	if err := checkSchool(school); err != nil || school == "" || c.scope(school) != c.scope("") {
		return err
	}
	return requireSchool(c.view, school)
}

func (c *Catalogue) summarise(l *list, count int) Summary {
	summary := Summary{Ref: Ref{Name: l.name}, Title: l.title, Origin: FromBuiltIn, Count: count, Bindings: append([]Binding{}, l.bindings...)}
	if !l.exists {
		summary.Origin = FromFeed
	}
	if l.layers != nil {
		h := decode[head](c.view.Row(Table, l.layers[0].headKey()))
		summary.Ref, summary.Origin, summary.File, summary.Imported, summary.Replaces = l.layers[0], FromLocal, h.File, h.Imported, h.Replaces
		if h.File != "" {
			summary.Origin = FromImport
		}
	}
	return summary
}

// codesOf returns all the codes of a list, by folded code.
func (c *Catalogue) codesOf(l *list) map[string]Listed {
	codes := map[string]Listed{}
	for key, code := range l.builtIn {
		codes[key] = Listed{code, FromBuiltIn}
	}
	for _, layer := range slices.Backward(l.layers) {
		prefix := layer.codePrefix()
		for key, row := range c.view.Rows(Table, prefix) {
			codes[string(key[len(prefix):])] = Listed{decode[Code](row), cmp.Or(layer.School, fromENT)}
		}
	}
	for key, labels := range c.fedCodes(l.name) {
		code := codes[key].Code
		code.Code, code.Label = key, cmp.Or(labels[0].label, code.Label)
		codes[key] = Listed{code, FromFeed}
	}
	return codes
}

// Show returns the code that a text is, or else the codes that hold all its words
// in their code or label, whatever their case and accents. No text gives them all.
func (c *Catalogue) Show(ref Ref, text string) (*Shown, error) {
	ref, err := ref.Normal()
	if err != nil {
		return nil, err
	}
	if err := c.checkKnownSchool(ref.School); err != nil {
		return nil, err
	}
	l := c.scope(ref.School).lists[ref.Name]
	if l == nil || !l.exists && len(c.fedCodes(l.name)) == 0 {
		return nil, errNoList(ref)
	}
	codes := c.codesOf(l)
	shown := &Shown{Summary: c.summarise(l, len(codes)), Codes: []Listed{}}
	untagged := text
	if _, rest, isTagged := strings.Cut(text, "}"); isTagged && text[0] == '{' {
		untagged = rest
	}
	for _, key := range slices.Concat(l.forms(text), l.forms(untagged)) {
		if code, isListed := codes[key]; isListed {
			shown.Codes = append(shown.Codes, code)
			return shown, nil
		}
	}
	words := csv.Words(untagged)
	if text != "" && len(words) == 0 {
		return shown, nil
	}
	for _, key := range slices.Sorted(maps.Keys(codes)) {
		line := strings.Join(csv.Words(key+" "+codes[key].Label), " ")
		if !slices.ContainsFunc(words, func(word string) bool { return !strings.Contains(line, word) }) {
			shown.Codes = append(shown.Codes, codes[key])
		}
	}
	return shown, nil
}
