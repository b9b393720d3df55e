package supann

import "annuaire/internal/conformity"

// Rules lists every rule of this package, in the order of docs/supann.md.
var Rules []conformity.Rule

func newRule(severity conformity.Severity, code, section, summary string) conformity.Rule {
	rule := conformity.Rule{Code: code, Severity: severity, Section: "SupAnn " + section, Summary: summary}
	Rules = append(Rules, rule)
	return rule
}

func refusal(code, section, summary string) conformity.Rule {
	return newRule(conformity.Error, code, section, summary)
}

func warning(code, section, summary string) conformity.Rule {
	return newRule(conformity.Warning, code, section, summary)
}

// What no application can parse, and what contradicts itself, is refused. What
// is unknown or missing is a warning, as is whatever the text's own examples do.
var (
	ruleTagGrammar       = refusal("tag-grammar", "2.3", "A tagged value is not {TAG}code")
	ruleCompositeGrammar = refusal("composite-grammar", "2.4", "A composite is not a series of [label=value]")
	ruleCompositeOrder   = refusal("composite-order", "2.4", "A field is repeated or out of order")
	ruleCompositeField   = refusal("composite-field", "7", "A mandatory field is missing")
	ruleYear             = refusal("year-grammar", "7", "A year of enrolment is not four digits")
	rulePrincipalName    = refusal("eppn-grammar", "5.5", "A principal name is not name@domain")
	ruleAlias            = refusal("alias-grammar", "5.5", "An alias could not be used to sign in")
	ruleExclusion        = refusal("member-and-affiliate", "7", "Someone is both member and affiliate")
	rulePrincipalOutside = refusal("principal-outside", "7", "A primary affiliation or principal entity is not among the others")
	ruleCycle            = refusal("entity-cycle", "4.1", "An entity is its own ancestor")

	ruleTagUnknown      = warning("tag-unknown", "2.3", "The attribute does not take this tag")
	ruleTagOmitted      = warning("tag-omitted", "2.3", "A year of study such as M2 lacks its tag")
	ruleCodeShape       = warning("code-shape", "7", "A code does not have the form of its nomenclature")
	ruleUAILetter       = warning("uai-letter", "2.2", "A UAI has the wrong check letter")
	ruleCompositeSpace  = warning("composite-space", "2.4", "A space stands between two fields")
	ruleDisagrees       = warning("composite-disagrees", "2.4", "A field's value is not in its elementary attribute")
	ruleAffiliation     = warning("affiliation-unknown", "7", "An affiliation is not in SupAnn's list")
	rulePrincipalAlone  = warning("principal-alone", "7", "A primary affiliation or principal entity has no list to be among")
	rulePrimaryMember   = warning("primary-member", "7", "The primary affiliation is member, although there are others")
	ruleCategoryUnknown = warning("category-unknown", "annexe 2", "A category is not in the table")
	ruleCategoryUnmet   = warning("category-unmet", "annexe 2", "An affiliation that the category gives is missing")
	ruleEntityUnknown   = warning("entity-unknown", "7", "No entity has this code")
	ruleDomain          = warning("eppn-domain", "5.5", "A principal name is outside the directory's domain")
	ruleRequested       = warning("requested-missing", "3.1", "An attribute marked demandé is missing")
	ruleINE             = warning("ine-missing", "7", "A student has no INE")
	ruleSponsor         = warning("sponsor-missing", "7", "Someone who is not a member has no sponsor")
	ruleOneValue        = warning("one-value", "7", "An attribute that should have one value has several")
	ruleAccent          = warning("cn-accent", "7", "A cn has diacritics")
	ruleCivility        = warning("civility-unknown", "7", "A civility is not M., Mme or Mlle")
	ruleRDN             = warning("rdn", "3.2", "An entry is not named by uid, cn or supannCodeEntite, as its kind asks")
)

// Rules that the directory applies, since they take more than the entry.
var (
	RuleEntityCited = refusal("entity-cited", "7", "An entity that others cite is deleted or given another code")
	RuleSignInClash = refusal("sign-in-clash", "5.5", "One person's uid, principal name or alias is another of these for someone else")
	RuleMailTaken   = refusal("mail-taken", "7", "One person's supannAutreMail is another's address")
	RuleClass       = warning("class-missing", "3.1", "A person lacks supannPerson or eduPerson")
)
