package nomenclature

import (
	"cmp"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"annuaire/internal/result"
	"annuaire/internal/uai"
)

// The limits. Lengths are in characters.
const (
	MaxCodes       = 200_000
	MaxCodeLength  = 128
	MaxLabelLength = 512
	maxField       = 20
)

var (
	validName = regexp.MustCompile(`^[a-z0-9][a-z0-9_-]{0,63}$`)
	validTag  = regexp.MustCompile(`^[\w:.-]{1,64}$`)
)

// Normal returns the reference as it is stored, or refuses its spelling.
func (r Ref) Normal() (Ref, error) {
	r.Name, r.School = strings.ToLower(r.Name), strings.ToUpper(r.School)
	if !validName.MatchString(r.Name) {
		return r, result.Errorf(result.ConstraintViolation, "a list's name has up to 64 letters without accents, digits, - and _: %.80q will not do", r.Name)
	}
	return r, checkSchool(r.School)
}

func checkSchool(code string) error {
	if code != "" && !uai.Valid(code) {
		return result.Errorf(result.ConstraintViolation, "a school is named by its UAI, seven digits and a letter: %.80q will not do", code)
	}
	return nil
}

func checkText(what, text string, limit int) error {
	switch {
	case !utf8.ValidString(text) || strings.ContainsFunc(text, unicode.IsControl):
		return result.Errorf(result.ConstraintViolation, "the %s holds a line break, a control character or bytes that are not UTF-8", what)
	case utf8.RuneCountInString(text) > limit:
		return result.Errorf(result.ConstraintViolation, "the %s is over the limit of %d characters", what, limit)
	}
	return nil
}

func (c Code) check() error {
	if fold(c.Code) == "" {
		return result.Errorf(result.ConstraintViolation, "the code is empty")
	}
	return cmp.Or(checkText("code", c.Code, MaxCodeLength), checkText("label", c.Label, MaxLabelLength))
}
