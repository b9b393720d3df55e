package csv

import (
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

var months = func() map[string]int {
	byName := map[string]int{}
	for i, names := range []string{
		"janvier janv jan january", "fevrier fevr fev february feb", "mars mar march", "avril avr april apr", "mai may", "juin june jun",
		"juillet juil july jul", "aout aou august aug", "septembre sept sep september", "octobre oct october", "novembre nov november", "decembre dec december",
	} {
		for name := range strings.FieldsSeq(names) {
			byName[name] = i + 1
		}
	}
	return byName
}()

var (
	weekdays = strings.Fields("le lundi mardi mercredi jeudi vendredi samedi dimanche lun mar mer jeu ven sam dim " +
		"monday tuesday wednesday thursday friday saturday sunday mon tue wed thu fri sat sun")
	timePart   = regexp.MustCompile(`(?i)(?:T|,? (?:à )?)(\d{1,2})[:h]\d\d(?::\d\d(?:[.,]\d+)?)? ?([AP]M)? ?(Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)?$`)
	serial     = regexp.MustCompile(`^\d{5}([.,]\d+)?$`)
	dateTokens = regexp.MustCompile(`1er\b|\d+(?:st|nd|rd|th)\b|\d+|\pL+`)

	errNoDate = errors.New("this is not a date that exists; write it as 31/12/2012")
)

// PastDates reads dates that lie in the past, such as birth dates.
type PastDates struct {
	Today time.Time
	// MonthFirst reads 03/04/2012 as the 4th of March.
	MonthFirst bool

	isUnbounded bool
}

// Dates reads dates on either side of today, such as the ends of a validity.
type Dates PastDates

// Parse reads a cell. A year in two digits is the nearest to today.
func (d Dates) Parse(cell string) (time.Time, error) {
	return PastDates{Today: d.Today.AddDate(50, 0, 0), MonthFirst: d.MonthFirst, isUnbounded: true}.Parse(cell)
}

// Parse reads a cell. A year in two digits is the latest that keeps the date in
// the past, and a time of day is dropped.
func (p PastDates) Parse(cell string) (time.Time, error) {
	if serial.MatchString(cell) {
		// Workbooks count from 1900 or from 1904, and the file does not say which.
		return time.Time{}, errors.New("this is a spreadsheet's day number, which can be four years off: format the column as a date")
	}
	hasMeridiem := false
	if match := timePart.FindStringSubmatch(cell); match != nil {
		if hour, _ := strconv.Atoi(match[1]); hour >= 22 && match[3] != "" && !strings.ContainsAny(match[3], "123456789") {
			return time.Time{}, errors.New("this UTC time is the next day in France: give the date alone")
		}
		cell, hasMeridiem = strings.TrimSuffix(cell, match[0]), match[2] != ""
	}
	parts := dateParts(cell)
	if len(parts) != 3 {
		return time.Time{}, errNoDate
	}
	first, second, third := parts[0], parts[1], parts[2]
	switch {
	case len(first) == 4 && months[first] == 0:
		return p.date(first, second, third)
	case months[first] != 0:
		return p.date(third, first, second)
	case months[second] != 0:
		return p.date(third, second, first)
	case p.MonthFirst:
		return p.date(third, first, second)
	}
	date, err := p.date(third, second, first)
	// Only a month-first locale writes AM and PM.
	if swapped, swappedErr := p.date(third, first, second); swappedErr == nil && (errors.Is(err, errNoDate) || hasMeridiem && !swapped.Equal(date)) {
		return time.Time{}, errors.New("the month seems to come first: write it as 31/12/2012 or, if the whole file is so, give --month-first")
	}
	return date, err
}

func dateParts(cell string) []string {
	parts := dateTokens.FindAllString(strings.Join(Words(cell), " "), -1)
	if len(parts) == 4 && slices.Contains(weekdays, parts[0]) {
		return parts[1:]
	}
	if len(parts) != 1 || len(cell) != 7 && len(cell) != 8 || strings.Trim(cell, "0123456789") != "" {
		return parts
	}
	// 31122012, perhaps less its leading zero, or 20121231: no month is 19 or 20.
	digits := strings.Repeat("0", 8-len(cell)) + cell
	if century := digits[4:6]; century == "19" || century == "20" {
		return []string{digits[:2], digits[2:4], digits[4:]}
	}
	return []string{digits[:4], digits[4:6], digits[6:]}
}

func (p PastDates) date(yearText, monthText, dayText string) (time.Time, error) {
	year, err := strconv.Atoi(yearText)
	day, _ := strconv.Atoi(strings.TrimRight(dayText, "erstndh"))
	month, isNamed := months[monthText]
	if !isNamed {
		month, _ = strconv.Atoi(monthText)
	}
	today := time.Date(p.Today.Year(), p.Today.Month(), p.Today.Day(), 0, 0, 0, 0, time.UTC)
	in := func(year int) time.Time { return time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC) }
	if len(yearText) == 2 {
		if year += today.Year() / 100 * 100; in(year).After(today) {
			year -= 100
		}
	}
	switch date := in(year); {
	case err != nil || len(yearText) != 2 && len(yearText) != 4 || date.Day() != day || int(date.Month()) != month:
		return time.Time{}, errNoDate
	case p.isUnbounded:
		return date, nil
	case date.After(today):
		return time.Time{}, errors.New("the date is in the future")
	case year <= 1900:
		// That is how spreadsheets show a zero or a small number.
		return time.Time{}, errors.New("the date is before 1901")
	default:
		return date, nil
	}
}
