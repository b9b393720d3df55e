package nomenclature

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"annuaire/internal/conformity"
	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/store"
)

// The rules that findings name.
const (
	RuleUnknown = "code-unknown"
	RuleRefused = "code-refused"
)

// Catalogue answers from the lists of one view, in one goroutine.
type Catalogue struct {
	view *store.View
	// scopes is by UAI, and "" is the ENT.
	scopes map[string]*scope
	// hasSchools is set if any school has a layer.
	hasSchools bool
	// uais remembers the UAI of a school's DN.
	uais map[string]string
	fed  map[string]map[string][]fedLabel
}

// NewCatalogue reads nothing until it is asked.
func NewCatalogue(v *store.View) *Catalogue { return &Catalogue{view: v} }

func (c *Catalogue) scope(school string) *scope {
	if c.scopes == nil {
		c.scopes, c.uais = map[string]*scope{"": readScope(c.view, "", nil)}, map[string]string{}
		for key := range c.view.Rows(Table, headPrefix) {
			// "$" sorts before the digits of a UAI.
			if c.hasSchools = key[len(headPrefix)] != '$'; c.hasSchools {
				break
			}
		}
	}
	if c.scopes[school] == nil {
		c.scopes[school] = readScope(c.view, school, c.scopes[""])
	}
	return c.scopes[school]
}

// storedLayers lists the ENT's layers, then the schools'.
func (c *Catalogue) storedLayers() (refs []Ref) {
	for key := range c.view.Rows(Table, headPrefix) {
		school, name, _ := strings.Cut(string(key[len(headPrefix):]), "$")
		refs = append(refs, Ref{name, school})
	}
	return refs
}

// home returns the scope of the school that an entry is, or belongs to.
func (c *Catalogue) home(e *entry.Entry) *scope {
	if whole := c.scope(""); !c.hasSchools || e == nil {
		return whole
	}
	if code := e.First("ENTStructureUAI"); code != "" {
		return c.scope(fold(code))
	}
	return c.scopeAt(cmp.Or(e.First("ENTPersonStructRattach"), e.First("owner"), ent.Field(e.First("ENTPersonFonctions"), 0)))
}

func (c *Catalogue) scopeAt(schoolDN string) *scope {
	code, isKnown := c.uais[schoolDN]
	if !isKnown && schoolDN != "" {
		if record := c.view.Find(schoolDN); record != nil {
			code = fold(record.First(c.view.Schema().MustAttribute("ENTStructureUAI")))
		}
		c.uais[schoolDN] = code
	}
	return c.scope(code)
}

// shapeFor follows a value that starts with a school's DN to that school's lists.
func (c *Catalogue) shapeFor(atHome *shape, value string) *shape {
	if !c.hasSchools || !atHome.leadsByDN {
		return atHome
	}
	if atHome.attribute == "ENTElevePersRelEleve" { // its DN is a person's
		return atHome
	}
	return c.scopeAt(ent.Field(value, 0)).shapeOf(atHome.attribute)
}

// HasLabels reports whether Label can have something to say of an attribute, in
// any school.
func (c *Catalogue) HasLabels(attribute string) bool {
	gives := func(bound *slot) bool {
		return slices.ContainsFunc(bound.lists, func(l *list) bool { return l.exists || len(c.fedCodes(l.name)) > 0 })
	}
	return slices.ContainsFunc(append(c.storedLayers(), Ref{}), func(ref Ref) bool {
		found := c.scope(ref.School).shapeOf(attribute)
		for _, slots := range found.fields {
			if slices.ContainsFunc(slots, gives) {
				return true
			}
		}
		return found.selfLabels || slices.ContainsFunc(found.slots, gives)
	})
}

// Label puts a value in words, or returns "". The labels of a composite's fields
// are joined by " / ". The entry, which may be nil, tells whose lists apply.
func (c *Catalogue) Label(e *entry.Entry, attribute, value string) string {
	var labels []string
	c.shapeFor(c.home(e).shapeOf(attribute), value).eachCode(value, func(bound *slot, code string) {
		label := c.labelAt(bound, e, code)
		if label == "" && slices.ContainsFunc(selfLabelled, bound.is) {
			label = ent.Field(value, bound.Field)
		}
		if label != "" {
			labels = append(labels, label)
		}
	})
	return strings.Join(labels, " / ")
}

func (c *Catalogue) labelAt(bound *slot, e *entry.Entry, code string) string {
	for _, l := range bound.lists {
		// Tonight's feed is fresher than an imported file, and knows local variants.
		if label := cmp.Or(c.findFed(l.name, e, code).label, l.find(c.view, code).label); label != "" {
			return label
		}
	}
	return ""
}

// LabelIn returns the label of a code in one of the ENT's lists, or "".
func (c *Catalogue) LabelIn(name, code string) string {
	if l := c.scope("").lists[name]; l != nil {
		return l.find(c.view, code).label
	}
	return ""
}

// Stray is a code that is in none of the lists bound to its place.
type Stray struct {
	Attribute, Value, Code string
	Lists                  []string
	IsRefused              bool
}

// Strays returns the codes of an entry that its lists lack.
func (c *Catalogue) Strays(e *entry.Entry) (strays []Stray) {
	home := c.home(e)
	if !home.judges && !c.hasSchools {
		return nil
	}
	for _, attribute := range e.Attributes {
		atHome := home.shapeOf(attribute.Name)
		if !atHome.judges && (!c.hasSchools || !atHome.leadsByDN) {
			continue
		}
		for _, value := range attribute.Values {
			c.shapeFor(atHome, value).eachCode(value, func(bound *slot, code string) {
				if bound.judges() && !c.isListed(bound, e, code) {
					strays = append(strays, Stray{atHome.attribute, value, code, bound.names(), bound.check == Refuse})
				}
			})
		}
	}
	return strays
}

func (c *Catalogue) isListed(bound *slot, e *entry.Entry, code string) bool {
	return slices.ContainsFunc(bound.lists, func(l *list) bool { return l.find(c.view, code).isListed }) ||
		slices.ContainsFunc(bound.lists, func(l *list) bool { return c.findFed(l.name, e, code).isListed })
}

func (s *slot) names() (names []string) {
	for _, l := range s.lists {
		if l.exists {
			names = append(names, l.name)
		}
	}
	return names
}

// Findings reports the values outside the lists bound to their attributes: an
// error where the binding refuses them, and otherwise a warning.
func (c *Catalogue) Findings(e *entry.Entry) (findings []conformity.Finding) {
	for _, stray := range c.Strays(e) {
		finding := conformity.Finding{Rule: RuleUnknown, Severity: conformity.Warning, Attribute: stray.Attribute, Value: stray.Value}
		section := "SDET 4.1.3"
		if strings.HasPrefix(stray.Attribute, "supann") {
			section = "SupAnn 2.2"
		}
		if stray.IsRefused {
			finding.Rule, finding.Severity, section = RuleRefused, conformity.Error, "SDET SRV-6"
		}
		finding.Text = fmt.Sprintf("the code %.80q is not in the list %s (%s)", stray.Code, strings.Join(stray.Lists, " or "), section)
		findings = append(findings, finding)
	}
	return findings
}
