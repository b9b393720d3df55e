package supann

import (
	"slices"
	"strings"

	"annuaire/internal/entry"
	"annuaire/nomenclatures"
)

// categoryTag marks a category of annexe 2 in supannCodePopulation. SupAnn 2009
// gives categories no attribute; this tag has the form <organisme>_<liste> of 2.3.
const categoryTag = "SUPANN_CAT"

var affiliations = func() (all []string) {
	for _, row := range nomenclatures.SupAnnAffiliations() {
		all = append(all, row.Code)
	}
	return all
}()

var affiliationsOfCategory = func() map[string][]string {
	all := map[string][]string{}
	for _, row := range nomenclatures.SupAnnCategories() {
		all[row.Code] = row.Words
	}
	return all
}()

// givenBy lists the affiliations that some values of supannCodePopulation give.
func givenBy(populations []string) (given []string) {
	for _, text := range populations {
		if tagged, err := ParseTagged(text); err == nil && strings.EqualFold(tagged.Tag, categoryTag) {
			given = append(given, affiliationsOfCategory[strings.ToUpper(strings.TrimSpace(tagged.Code))]...)
		}
	}
	return given
}

// Complete makes eduPersonAffiliation follow a change of categories: what only
// the former ones gave goes, what the present ones give comes, and the rest
// stays. before is empty for a new entry.
func (c *Checker) Complete(before, after *entry.Entry) {
	former, present := givenBy(before.Get(population)), givenBy(after.Get(population))
	if slices.Equal(former, present) {
		return
	}
	t := c.schema.MustAttribute(affiliation)
	has := func(list []string, wanted string) bool {
		return slices.ContainsFunc(list, func(text string) bool { return normalForm(t, text) == wanted })
	}
	values := slices.DeleteFunc(slices.Clone(after.Get(affiliation)), func(text string) bool {
		form := normalForm(t, text)
		return slices.Contains(former, form) && !slices.Contains(present, form)
	})
	// Annexe 2, last note: a member drops the affiliate that a category gives.
	if slices.Contains(present, "member") || has(values, "member") {
		present = slices.DeleteFunc(present, func(given string) bool { return given == "affiliate" })
		if slices.Contains(former, "affiliate") {
			values = slices.DeleteFunc(values, func(text string) bool { return normalForm(t, text) == "affiliate" })
		}
	}
	for _, given := range present {
		if !has(values, given) {
			values = append(values, given)
		}
	}
	if after.Set(affiliation, values...); len(values) > 0 && c.classesOf(after)&isEduPerson == 0 {
		after.Add("objectClass", "eduPerson")
	}
}

func (x *examination) checkCategory(v value, code string) {
	given, known := affiliationsOfCategory[code]
	if !known {
		x.report(ruleCategoryUnknown, v, "there is no such category")
	}
	for _, wanted := range given {
		if x.misses(affiliation, wanted) && (wanted != "affiliate" || !x.holds(affiliation, "member")) {
			x.report(ruleCategoryUnmet, v, "this category has the affiliation "+wanted)
		}
	}
}

func (x *examination) checkAffiliations() {
	all := x.byType[affiliation]
	if all == nil {
		return
	}
	isMember := x.holds(affiliation, "member")
	if isMember && x.holds(affiliation, "affiliate") {
		x.report(ruleExclusion, value{attribute: affiliation, whole: "affiliate"}, "it excludes member")
	}
	if isMember && len(all) > 1 && x.holds(primaryAffiliation, "member") {
		x.report(rulePrimaryMember, x.byType[primaryAffiliation][0], "member is primary only when it stands alone")
	}
	if x.classes&isPerson == 0 {
		return
	}
	if x.holds(affiliation, "student") && x.lacks("supannCodeINE") {
		x.report(ruleINE, value{attribute: "supannCodeINE"}, "a student has one")
	}
	if !isMember && x.lacks("supannParrainDN") {
		x.report(ruleSponsor, value{attribute: "supannParrainDN"}, "someone who is not a member has a sponsor")
	}
}
