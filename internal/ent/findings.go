package ent

import (
	"slices"
	"strings"

	"annuaire/internal/conformity"
	"annuaire/internal/entry"
	"annuaire/internal/schema"
	"annuaire/internal/uai"
)

// The codes of the rules other than the CI constraints.
const (
	ruleCategory   = "sdet-category"
	ruleOneValue   = "sdet-one-value"
	ruleLink       = "sdet-link"
	rulePhoto      = "sdet-photo"
	ruleProfile    = "sdet-profile"
	ruleSignInName = "sdet-sign-in-name"
	ruleOwnValues  = "sdet-own-values"
	ruleMandatory  = "sdet-mandatory"
	ruleUAI        = "sdet-uai"
	ruleUnfed      = "sdet-unfed"
)

// Reported lists the rules that findings name. All are warnings: real feeds break them.
var Reported = []conformity.Rule{
	reported("CI-1", "3.3.4", "Too many people have parental authority over a pupil"),
	reported("CI-2", "3.3.4", "Too few people have parental authority over a minor"),
	reported("CI-4", "3.3.4", "A class has too many form teachers"),
	reported("CI-5", "3.3.4", "A form teacher does not teach the class"),
	reported("CI-6", "3.3.4", "A class has too many delegates"),
	reported("CI-7", "3.3.4", "A class delegate has no class"),
	reported("CI-9", "3.3.4", "A MEF de rattachement does not end in 0"),
	reported(ruleCategory, "4.2.1.1", "An auxiliary class is on a pupil, or on no ENTPerson"),
	reported(ruleOneValue, "4.2", "An attribute limited to one value has several"),
	reported(ruleLink, "4.2", "A company or its staff lacks a mandatory link"),
	reported(rulePhoto, "4.4.5", "A photo is over the limit"),
	reported(ruleProfile, "4.2.5.5", "A national profile is spelt with a space or an unusual character"),
	reported(ruleSignInName, "4.4.2", "A login or an alias could not be used to sign in"),
	reported(ruleOwnValues, "4.2.3.2", "Extra e-mails or mobiles are too many or too long"),
	reported(ruleMandatory, "4.2", "A mandatory attribute is missing"),
	reported(ruleUAI, "4.2.4.2", "A UAI has the wrong form or check letter"),
	reported(ruleUnfed, "4.4.7", "No feed holds a person who has a join key"),
}

func reported(code, section, summary string) conformity.Rule {
	return conformity.Rule{Code: code, Severity: conformity.Warning, Section: "SDET " + section, Summary: summary}
}

func (b Breach) finding() conformity.Finding {
	rule := Reported[slices.IndexFunc(Reported, func(rule conformity.Rule) bool { return rule.Code == b.Constraint })]
	return rule.Broken(b.attribute, b.value, b.Text)
}

// Findings lists the constraints and shapes that a stored entry, w.After, breaks.
func (r Rules) Findings(w Write) (findings []conformity.Finding) {
	if hasLeft(w.After) {
		return nil
	}
	for _, breach := range r.allBreaches(w, w.After) {
		findings = append(findings, breach.finding())
	}
	return findings
}

func hasLeft(e *entry.Entry) bool {
	return e.Get("ENTPersonDateDepart") != nil || e.Get("ENTStructureDateDepart") != nil
}

// mandatory lists what chapter 4 requires and the schema does not.
var mandatory = []struct{ class, attributes string }{
	{"ENTPerson", "uid givenName displayName userPassword ENTPersonJointure"},
	{"ENTEleve", "ENTEleveClasses ENTEleveMajeur"},
	{"ENTAuxPersRelEleve", "ENTAuxPersRelEleveEleve"},
	{"ENTStructure", "ENTStructureJointure ENTStructureUAI"},
	{"ENTEtablissement", "ENTEtablissementMinistereTutelle ENTEtablissementContrat"},
	{"ENTApplication", "userPassword ENTApplicationNom ENTApplicationCatego"},
}

// ofSecondDegree is mandatory too (4.2.3.3), but means nothing in a primary school.
const ofSecondDegree = "ENTEleveStatutEleve ENTEleveMEF ENTEleveLibelleMEF ENTEleveNivFormation ENTEleveFiliere ENTEleveStructRattachId"

// Gaps lists what an entry lacks to conform fully. That is for a report: an
// entry may well exist before it has a password, or before its first feed.
func Gaps(s *schema.Schema, e *entry.Entry) (findings []conformity.Finding) {
	if hasLeft(e) {
		return nil
	}
	note := func(rule, attribute, value, text string) {
		findings = append(findings, Breach{Constraint: rule, Text: text, attribute: attribute, value: value}.finding())
	}
	require := func(class, attributes string) {
		if !HasClass(s, e, class) {
			return
		}
		for attribute := range strings.FieldsSeq(attributes) {
			if e.Get(attribute) == nil {
				note(ruleMandatory, attribute, "", "it is mandatory on an "+class)
			}
		}
	}
	for _, line := range mandatory {
		require(line.class, line.attributes)
	}
	if e.Get("ENTEleveNiveau") == nil {
		require("ENTEleve", ofSecondDegree)
	}
	for _, code := range e.Get("ENTStructureUAI") {
		if upper := strings.ToUpper(code); !uai.Valid(upper) {
			note(ruleUAI, "ENTStructureUAI", code, "a UAI is seven digits and a letter")
		} else if !uai.HasRightLetter(upper) {
			note(ruleUAI, "ENTStructureUAI", code, "these digits give the check letter "+string(rune(uai.CheckLetter(upper[:7]))))
		}
	}
	for _, key := range e.Get("ENTPersonJointure") {
		// ENT$<key> is the ENT's own, for those whom no feed brings.
		if e.Get(SourceAttribute) == nil && !strings.EqualFold(Field(key, 0), "ENT") {
			note(ruleUnfed, "ENTPersonJointure", key, "no feed holds this person, so none will update or remove them")
		}
	}
	return findings
}
