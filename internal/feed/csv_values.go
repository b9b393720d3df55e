package feed

import (
	"cmp"
	"errors"
	"net/mail"
	"regexp"
	"strings"
	"unicode"

	"annuaire/internal/csv"
	"annuaire/internal/ent"
	"annuaire/internal/uai"
)

// The readers turn one value of a cell into that of a field. Their errors never
// quote it: a report is kept and mailed.

var errCSVDollar = errors.New(`"$" is not allowed here, since the directory separates the parts of a value with it`)

func csvReadText(_ *csvRow, value string) (string, error) {
	return strings.ReplaceAll(value, "\n", " "), nil
}

// csvReadPart reads what may end up within a composite value.
func csvReadPart(row *csvRow, value string) (string, error) {
	if strings.Contains(value, "$") {
		return "", errCSVDollar
	}
	return csvReadText(row, value)
}

func csvReadLines(row *csvRow, value string) (string, error) {
	_, err := csvReadPart(row, value)
	return value, err
}

func csvReadCode(row *csvRow, value string) (string, error) {
	code, err := csv.Code(value)
	if err != nil {
		return "", err
	}
	if code, err = csvReadPart(row, code); err == nil && checkKey(code) != nil {
		return "", errors.New("a code has from 1 to 200 bytes, of characters that LDAP can compare")
	}
	return code, err
}

// csvReadKey refuses what could not be cited in a list, and spaces, which are the
// sign of a name or a note where a key should be.
func csvReadKey(row *csvRow, value string) (string, error) {
	key, err := csvReadCode(row, value)
	if err == nil && (strings.ContainsAny(key, csvListSeparators+" :()") || strings.HasPrefix(key, uaiMark)) {
		return "", errors.New(`a key is expected: it has no space and none of | ; , : ( ), and does not start with "@"`)
	}
	return key, err
}

// csvAsUAI puts back the zeros that a spreadsheet took off. They do not count in
// the check letter, which so tells that loss from that of another digit.
func csvAsUAI(value string) (code string, isUAI bool) {
	code = strings.ToUpper(strings.ReplaceAll(strings.TrimPrefix(value, "'"), " ", ""))
	if padded := csvPad(code, 8); len(code) >= 6 && uai.HasRightLetter(padded) {
		return padded, true
	}
	return code, uai.Valid(code)
}

func csvPad(code string, length int) string {
	return strings.Repeat("0", max(length-len(code), 0)) + code
}

func csvReadUAI(_ *csvRow, value string) (string, error) {
	if code, isUAI := csvAsUAI(value); isUAI {
		return code, nil
	}
	return "", errors.New("a UAI has seven digits and a letter")
}

func csvIsDigits(text string) bool { return text != "" && strings.Trim(text, "0123456789") == "" }

func csvReadBirthDate(row *csvRow, value string) (string, error) {
	date, err := row.dates.Parse(value)
	return date.Format(ent.DateLayout), err
}

func csvReadMail(_ *csvRow, value string) (string, error) {
	address, err := mail.ParseAddress(strings.TrimPrefix(value, "mailto:"))
	// The attribute mail is an IA5 string (RFC 4524 2.16).
	if err != nil || strings.ContainsFunc(address.Address, func(r rune) bool { return r > unicode.MaxASCII || r == ' ' }) {
		return "", errors.New("an e-mail address is expected, without accents or spaces")
	}
	return address.Address, nil
}

var csvPhoneShape = regexp.MustCompile(`^\+?[\d ./()-]+$`)

// csvReadPhone gives one spelling to a number, whatever a spreadsheet left of it.
// A national number stays one: overseas, the country code is not 33.
func csvReadPhone(_ *csvRow, value string) (string, error) {
	value, err := csv.Code(value)
	if err != nil {
		return "", err
	}
	digits := strings.Map(func(r rune) rune {
		if r < '0' || r > '9' {
			return -1
		}
		return r
	}, strings.Replace(value, "(0)", "", 1))
	inPairs := func(nine string) string {
		return strings.Join([]string{nine[:1], nine[1:3], nine[3:5], nine[5:7], nine[7:]}, " ")
	}
	isInternational := strings.Contains(value, "+") || strings.HasPrefix(digits, "00")
	significant := strings.TrimLeft(digits, "0")
	switch {
	case !csvPhoneShape.MatchString(strings.Replace(value, "(+", "+(", 1)) || len(significant) > 15:
	case len(significant) == 11 && strings.HasPrefix(significant, "33"):
		return "+33 " + inPairs(significant[2:]), nil
	case isInternational && len(significant) >= 7:
		return "+" + significant, nil
	case len(significant) == 9:
		return "0" + inPairs(significant), nil
	}
	return "", errors.New(`a phone number has ten digits, or starts with "+" and a country code`)
}

// csvReadPostcode leaves foreign codes alone: those of France's neighbours have four digits.
func csvReadPostcode(row *csvRow, value string) (string, error) {
	code, err := csv.Code(value)
	if country := csvFold(row.country()); country != "" && country != "france" && country != "fr" && country != "fra" {
		return strings.ReplaceAll(code, "\n", " "), err
	}
	if digits := strings.ReplaceAll(code, " ", ""); err != nil || csvIsDigits(digits) && (len(digits) == 4 || len(digits) == 5) {
		return csvPad(digits, 5), err
	}
	return "", errors.New(`a French postal code has five digits; for another country, fill the column "pays"`)
}

func csvReadINE(row *csvRow, value string) (string, error) {
	code, err := csvReadCode(row, value)
	if code = strings.ToUpper(strings.ReplaceAll(code, " ", "")); err == nil && !ineShape.MatchString(code) {
		return "", errors.New("an INE has eleven digits and letters")
	}
	return code, err
}

func csvReadMEF(row *csvRow, value string) (string, error) {
	code, err := csvReadCode(row, value)
	if csvIsDigits(code) {
		code = csvPad(code, 11)
	}
	return code, err
}

func csvReadSIRET(row *csvRow, value string) (string, error) {
	code, err := csvReadCode(row, value)
	if code = strings.ReplaceAll(code, " ", ""); (len(code) == 8 || len(code) == 13) && csvPassesLuhn(code) {
		code = "0" + code
	}
	if err == nil && (!csvIsDigits(code) || len(code) != 9 && len(code) != 14) {
		return "", errors.New("a SIREN has nine digits, and a SIRET fourteen")
	}
	return code, err
}

// csvPassesLuhn applies the check of SIREN and SIRET numbers, in which a leading zero has no part.
func csvPassesLuhn(digits string) bool {
	sum := 0
	for i := range len(digits) {
		weighted := int(digits[len(digits)-1-i]-'0') << (i % 2)
		sum += weighted/10 + weighted%10
	}
	return sum%10 == 0
}

// csvChoice reads one of a few values.
func csvChoice(expected string, names map[string]string) func(*csvRow, string) (string, error) {
	vocabulary := csvVocabulary(names)
	return func(_ *csvRow, value string) (string, error) {
		if meaning, isKnown := vocabulary[csvFold(value)]; isKnown {
			return meaning, nil
		}
		return "", errors.New("write " + expected)
	}
}

var (
	csvReadSex = csvChoice("M or F", map[string]string{
		"M": "M, H, G, masculin, homme, garçon, 1", "F": "F, féminin, femme, fille, 2"})
	csvReadFlag = csvChoice("oui or non", map[string]string{
		"O": "O, oui, vrai, X, 1, Y, yes, true", "N": "N, non, faux, 0, no, false"})
	csvReadContract = csvChoice("public or privé", map[string]string{
		"PU": "PU, public, publique", "PR": "PR, privé, privée, privé sous contrat"})

	csvTitles = csvVocabulary(map[string]string{"M.": "M, Mr, monsieur", "Mme": "Mme, madame", "Mlle": "Mlle, Melle, mademoiselle"})
)

func csvReadTitle(row *csvRow, value string) (string, error) {
	return csvReadText(row, cmp.Or(csvTitles[csvFold(value)], value))
}
