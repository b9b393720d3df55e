// Package uai checks the code that identifies a French school (unité
// administrative immatriculée): seven digits, then a check letter.
//
// The shape and the letter are checked apart, because real feeds carry codes
// with a wrong letter. Letters are upper case; callers fold them if they wish.
package uai

const (
	digitCount = 7
	// alphabet leaves out I, O and Q, which look like digits.
	alphabet = "ABCDEFGHJKLMNPRSTUVWXYZ"
)

// Valid reports whether code is seven digits and an upper-case letter.
func Valid(code string) bool {
	return len(code) == digitCount+1 &&
		CheckLetter(code[:digitCount]) != 0 &&
		'A' <= code[digitCount] && code[digitCount] <= 'Z'
}

// CheckLetter returns the letter that follows the seven digits, or 0 when
// digits is anything else.
func CheckLetter(digits string) byte {
	if len(digits) != digitCount {
		return 0
	}
	number := 0
	for _, digit := range []byte(digits) {
		if digit < '0' || digit > '9' {
			return 0
		}
		number = number*10 + int(digit-'0')
	}
	return alphabet[number%len(alphabet)]
}

// HasRightLetter reports whether code is valid and ends in its check letter.
func HasRightLetter(code string) bool {
	return Valid(code) && CheckLetter(code[:digitCount]) == code[digitCount]
}
