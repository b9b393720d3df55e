package schema

import (
	"bytes"
	"time"
)

func isGeneralizedTime(value string) bool {
	var buffer [32]byte
	_, ok := appendTime(buffer[:0], []byte(value))
	return ok
}

// appendTime turns a Generalized Time (RFC 4517 3.3.13) into YYYYMMDDHHMMSS in
// UTC, then any fraction of a second. It has no final Z, which would sort a
// whole second after its fractions.
func appendTime(dst, value []byte) ([]byte, bool) {
	digits, rest := cutDigits(value)
	if len(digits) != 10 && len(digits) != 12 && len(digits) != 14 {
		return dst, false
	}
	var fraction []byte
	if len(rest) > 0 && (rest[0] == '.' || rest[0] == ',') {
		if fraction, rest = cutDigits(rest[1:]); len(fraction) == 0 {
			return dst, false
		}
	}
	offset, ok := zoneOffset(rest)
	year, month, day := pair(digits, 0)*100+pair(digits, 2), time.Month(pair(digits, 4)), pair(digits, 6)
	hour, minute, second := pair(digits, 8), pair(digits, 10), pair(digits, 12)
	date := time.Date(year, month, day, 0, 0, 0, 0, time.UTC)
	if !ok || date.Month() != month || date.Day() != day || hour > 23 || minute > 59 || second > 60 {
		return dst, false
	}
	if len(digits) < 14 && len(fraction) > 0 {
		// The fraction is of the last unit given.
		unit := 60
		if len(digits) == 10 {
			unit = 3600
		}
		var seconds int
		seconds, fraction = multiplyFraction(fraction, unit)
		minute, second = minute+seconds/60, seconds%60
	}
	// Seconds stay out of the arithmetic, so that a leap second remains one.
	utc := date.Add(time.Duration(hour*60+minute-offset) * time.Minute)
	if utc.Year() < 0 || utc.Year() > 9999 {
		return dst, false
	}
	for _, n := range [...]int{utc.Year() / 100, utc.Year() % 100, int(utc.Month()), utc.Day(), utc.Hour(), utc.Minute(), second} {
		dst = append(dst, byte('0'+n/10), byte('0'+n%10))
	}
	if fraction = bytes.TrimRight(fraction, "0"); len(fraction) > 0 {
		dst = append(append(dst, '.'), fraction...)
	}
	return dst, true
}

func cutDigits(value []byte) (digits, rest []byte) {
	n := 0
	for n < len(value) && isDigit(value[n]) {
		n++
	}
	return value[:n], value[n:]
}

// pair reads two digits, or 0 past the end.
func pair(digits []byte, at int) int {
	if at >= len(digits) {
		return 0
	}
	return int(digits[at]-'0')*10 + int(digits[at+1]-'0')
}

func zoneOffset(zone []byte) (minutes int, ok bool) {
	if len(zone) != 3 && len(zone) != 5 {
		return 0, string(zone) == "Z"
	}
	digits, rest := cutDigits(zone[1:])
	if len(rest) > 0 || pair(digits, 0) > 23 || pair(digits, 2) > 59 {
		return 0, false
	}
	minutes = pair(digits, 0)*60 + pair(digits, 2)
	if zone[0] == '-' {
		return -minutes, true
	}
	return minutes, zone[0] == '+'
}

// multiplyFraction multiplies 0.digits exactly, however many they are.
func multiplyFraction(digits []byte, factor int) (whole int, fraction []byte) {
	fraction = make([]byte, len(digits))
	for i := len(digits) - 1; i >= 0; i-- {
		whole += int(digits[i]-'0') * factor
		fraction[i], whole = byte('0'+whole%10), whole/10
	}
	return whole, fraction
}
