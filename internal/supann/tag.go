package supann

import (
	"errors"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"annuaire/internal/uai"
	"annuaire/nomenclatures"
)

// Tagged is a value of the form {TAG}code (SupAnn 2.3).
type Tagged struct{ Tag, Code string }

// unknownTag stands alone, where no code could be found.
const unknownTag = "INCONNU"

// ParseTagged reads a tagged value. Its errors quote nothing.
func ParseTagged(text string) (Tagged, error) {
	rest, opens := strings.CutPrefix(text, "{")
	tag, code, closes := strings.Cut(rest, "}")
	isUnknown := strings.EqualFold(tag, unknownTag)
	switch {
	case !opens || !closes:
		return Tagged{}, errors.New("the value starts with its origin in braces, as in {UAI}0350936C")
	case tag == "" || strings.ContainsFunc(tag, func(r rune) bool { return r == '{' || unicode.IsSpace(r) }):
		return Tagged{}, errors.New("a tag is one word")
	case isUnknown && code != "":
		return Tagged{}, errors.New("nothing follows {INCONNU}")
	case !isUnknown && code == "":
		return Tagged{}, errors.New("a code follows the tag")
	case strings.TrimLeftFunc(code, unicode.IsSpace) != code:
		return Tagged{}, errors.New("no space follows the tag")
	}
	return Tagged{tag, code}, nil
}

// tagsOf gives the tags, or families of tags, that each tagged attribute takes.
var tagsOf = func() map[string][]string {
	all := map[string][]string{}
	for _, row := range nomenclatures.SupAnnTags() {
		for _, attribute := range row.Words {
			if row.Code != unknownTag {
				all[attribute] = append(all[attribute], row.Code)
			}
		}
	}
	return all
}()

// familyOf spells an upper-case tag as the table does, and gives the UAI within it.
func familyOf(tag string) (family, school string) {
	if rest, isLocal := strings.CutPrefix(tag, "UAI:"); isLocal {
		if school, _, hasSoftware := strings.Cut(rest, ":"); hasSoftware {
			return "UAI:<uai>:<logiciel>", school
		}
		return "UAI:<uai>", rest
	}
	if body, list, _ := strings.Cut(tag, "_"); body != "" && list != "" && tag != categoryTag && !strings.Contains(tag, ":") {
		return "<organisme>_<liste>", ""
	}
	return tag, ""
}

type codeShape struct {
	pattern *regexp.Regexp
	words   string
}

func shape(pattern, words string) codeShape {
	return codeShape{regexp.MustCompile("^(?i:" + pattern + ")$"), words}
}

var levelShape = shape(`[LMDXB]\d?`, "L, M, D, X or B, then the year if it is known")

// codeShapes holds the forms that chapter 7 gives, by attribute and tag.
var codeShapes = map[[2]string]codeShape{
	{institution, "SIRET"}:                    shape(`\d{14}`, "fourteen digits"),
	{"supannActivite", "CNU"}:                 shape(`\w{4}`, "four characters"),
	{"supannActivite", "REFERENS"}:            shape(`\w{5}`, "five characters"),
	{"supannEtuDiplome", "SISE"}:              shape(`\d{7}`, "seven digits"),
	{"supannEtuRegimeInscription", "SISE"}:    shape(`\d{2}`, "two digits"),
	{"supannEtuSecteurDisciplinaire", "SISE"}: shape(`\d{2}`, "two digits"),
	{"supannEtuTypeDiplome", "SISE"}:          shape(`\w{2}`, "two characters"),
	{studyLevel, "SUPANN"}:                    levelShape,
}

func (x *examination) checkTagged(v value) {
	tagged, err := ParseTagged(v.text)
	switch {
	case err != nil && v.ruledAs == studyLevel && levelShape.pattern.MatchString(v.text):
		// Chapter 7's own examples of supannEtuInscription do this.
		x.report(ruleTagOmitted, v, "write {SUPANN}"+v.text+", which is what filters look for")
		return
	case err != nil:
		x.report(ruleTagGrammar, v, err.Error())
		return
	}
	tag, code := strings.ToUpper(tagged.Tag), strings.TrimSpace(tagged.Code)
	family, school := familyOf(tag)
	shape, hasShape := codeShapes[[2]string{v.ruledAs, tag}]
	switch allowed := tagsOf[v.ruledAs]; {
	case tag == unknownTag:
	case !slices.Contains(allowed, family):
		x.report(ruleTagUnknown, v, "the tag is not one of "+strings.Join(allowed, ", "))
	case tag == "UAI":
		x.checkUAI(v, strings.ToUpper(code))
	case strings.HasPrefix(family, "UAI:"):
		x.checkUAI(v, school)
	case tag == categoryTag:
		x.checkCategory(v, strings.ToUpper(code))
	case hasShape && !shape.pattern.MatchString(code):
		x.report(ruleCodeShape, v, "the code is "+shape.words)
	}
}

func (x *examination) checkUAI(v value, code string) {
	if !uai.Valid(code) {
		x.report(ruleCodeShape, v, "a UAI is seven digits and a letter")
	} else if !uai.HasRightLetter(code) {
		x.report(ruleUAILetter, v, "these digits give the check letter "+string(rune(uai.CheckLetter(code[:7]))))
	}
}
