package supann

import (
	"regexp"
	"slices"
	"strings"

	"annuaire/internal/ent"
)

var (
	yearPattern          = regexp.MustCompile(`^\d{4}$`)
	principalNamePattern = regexp.MustCompile(`^[^@\s]+@[\pL\d-]+(\.[\pL\d-]+)*$`)
)

// checkValue applies the rules that one value can break.
func (x *examination) checkValue(v value) {
	if slots := composites[v.ruledAs]; slots != nil {
		x.checkComposite(v, slots)
	} else if tagsOf[v.ruledAs] != nil {
		x.checkTagged(v)
	}
	switch v.ruledAs {
	case enrolmentYear:
		if !yearPattern.MatchString(v.text) {
			x.report(ruleYear, v, "a year has four digits")
		}
	case affiliation, primaryAffiliation:
		if !slices.Contains(affiliations, x.formOf(v)) {
			x.report(ruleAffiliation, v, "the affiliation is not one of "+strings.Join(affiliations, ", "))
		}
	case assignment, mainAssignment, entityParent:
		// A new entity that names itself is a cycle, and is not stored yet.
		if !x.holds(entityCode, v.text) && !x.Entities.find(x.formOf(v)).exists {
			x.report(ruleEntityUnknown, v, "no entity has this supannCodeEntite")
		}
	case "eduPersonPrincipalName", "eduPersonPrincipalNamePrior":
		x.checkPrincipalName(v)
	case "supannAliasLogin":
		if !ent.CanSignIn(v.text) {
			x.report(ruleAlias, v, ent.SignInNameRule)
		}
	case "supannCivilite":
		if !slices.Contains([]string{"m.", "mme", "mlle"}, x.formOf(v)) {
			x.report(ruleCivility, v, "the civility is M., Mme or Mlle")
		}
	}
}

func (x *examination) checkPrincipalName(v value) {
	if !principalNamePattern.MatchString(v.text) {
		x.report(rulePrincipalName, v, "a principal name is name@domain")
		return
	}
	_, domain, _ := strings.Cut(x.formOf(v), "@")
	isWithin := func(inner, outer string) bool { return strings.HasSuffix("."+inner, "."+outer) }
	// A former name may be from before a merger.
	if v.ruledAs == "eduPersonPrincipalName" && x.Domain != "" && !isWithin(domain, x.Domain) && !isWithin(x.Domain, domain) {
		x.report(ruleDomain, v, "the domain is the institution's, "+x.Domain)
	}
}

// principals pairs each attribute that picks one value with the list that it picks from.
var principals = [][2]string{
	{primaryAffiliation, affiliation},
	{mainAssignment, assignment},
	{"eduPersonPrimaryOrgUnitDN", "eduPersonOrgUnitDN"},
}

func (x *examination) checkPrincipals() {
	for _, pair := range principals {
		for _, v := range x.byType[pair[0]] {
			// Applications' own sample data often gives the principal value alone.
			if list := pair[1]; x.lacks(list) {
				x.report(rulePrincipalAlone, v, "it is one of the values of "+list+", which the entry lacks")
			} else if x.misses(list, v.text) {
				x.report(rulePrincipalOutside, v, "it must be one of the values of "+list)
			}
		}
	}
}

// JudgedWith lists the attributes that decide whether a change of one is refused.
func JudgedWith(attribute string) []string {
	if attribute == population {
		return []string{affiliation, primaryAffiliation}
	}
	for _, pair := range principals {
		if i := slices.Index(pair[:], attribute); i >= 0 {
			return []string{pair[1-i]}
		}
	}
	return nil
}
