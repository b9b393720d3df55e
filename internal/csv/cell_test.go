package csv_test

import (
	"strings"
	"testing"
	"time"

	"annuaire/internal/csv"
)

var today = time.Date(2026, 9, 1, 8, 0, 0, 0, time.UTC)

func TestClean(t *testing.T) {
	for cell, want := range map[string]string{
		"\u00a0Le \u202f Goff\t": "Le Goff", "Zoe\u0301\u200b": "Zoé", " a \n\n b\n": "a\nb", "D’Arc\u2011Roy": "D'Arc-Roy",
		"'0123": "0123", "'=1+1": "=1+1", "'Ofa": "'Ofa", `="0123"`: "0123", `="a"&"b"`: `="a"&"b"`, "=SOMME(A1)": "=SOMME(A1)",
		"👩\u200d🔬": "👩\u200d🔬",
	} {
		if got := csv.Clean(cell); got != want {
			t.Errorf("%q: got %q, want %q", cell, got, want)
		}
	}
}

func TestCheck(t *testing.T) {
	for cell, isSound := range map[string]bool{
		"#N/A": false, "#VALEUR!": false, "#NOM ?": false, "########": false, "Err :502": false, "HÃ©lÃ¨ne": false, "Zo\ufffd": false, "a\x1b[0m": false,
		"JOÃO": true, "#1": true, "a\nb": true, "Åsa": true,
	} {
		if err := csv.Check(cell); (err == nil) != isSound {
			t.Errorf("%q: %v", cell, err)
		}
	}
}

func TestCode(t *testing.T) {
	for cell, want := range map[string]string{
		"35 000": "35000", "35000,00": "35000", "1 234.0": "1234", "'E1": "E1", "3E1": "3E1", "007": "007", "6-A": "6-A", "1,9350901300017E+13": "19350901300017",
		"1,23E+13": "", "3,0E+01": "", "3E+01": "", "06-janv": "", "04-févr.": "",
	} {
		if got, err := csv.Code(cell); got != want || (err != nil) != (want == "") {
			t.Errorf("%q: got %q, %v; want %q", cell, got, err, want)
		}
	}
}

func TestDates(t *testing.T) {
	for want, cells := range map[string][]string{
		"2012-12-31": {
			"31/12/2012", "31-12-2012", "31.12.2012", "31 12 2012", "2012-12-31", "2012/12/31", "31/12/12", "20121231", "31122012",
			"31 décembre 2012", "31 DECEMBRE 2012", "31-déc.-12", "lundi 31 décembre 2012", "December 31st, 2012", "31dec2012",
			"31/12/2012 00:00", "31/12/2012 à 8h30", "2012-12-31T00:00:00.000Z", "2012-12-31 23:30:00+01:00", "31/12/2012 12:00:00 AM",
		},
		"2012-04-03": {"03/04/2012", "3/4/2012", "3/4/12", "3042012", "3 avr. 2012"},
		"2012-03-01": {"1er mars 2012", "mars 1 2012", "mar. 1 mar 2012"},
		"1968-11-05": {"05/11/68"},
		"2026-09-01": {"01/09/26"},
		"1926-09-02": {"02/09/26"},
		"2012-02-29": {"29/02/2012"},

		"not a date":          {"29/02/2013", "31/04/2012", "2012", "12/2012", "inconnue", "00/01/1900", "31/12/012", "2012-31-12", "1/2/3/2012"},
		"in the future":       {"02/09/2026", "31/12/2029"},
		"before 1901":         {"30/12/1899"},
		"month seems to come": {"12/31/2012", "3/4/2012 12:00 AM"},
		"day number":          {"41274", "41274,5"},
		"next day in France":  {"2012-12-30T23:00:00Z"},
	} {
		for _, cell := range cells {
			date, err := csv.PastDates{Today: today}.Parse(cell)
			got := date.Format(time.DateOnly)
			if err != nil {
				got = err.Error()
			}
			if !strings.Contains(got, want) {
				t.Errorf("%q: got %q, want %q", cell, got, want)
			}
		}
	}
}

func TestMonthFirst(t *testing.T) {
	dates := csv.PastDates{Today: today, MonthFirst: true}
	for _, cell := range []string{"03/04/2012", "2012-03-04", "4 mars 2012"} {
		if date, err := dates.Parse(cell); date.Format(time.DateOnly) != "2012-03-04" {
			t.Errorf("%q: got %v, %v", cell, date, err)
		}
	}
	if date, err := dates.Parse("31/12/2012"); err == nil {
		t.Errorf("a day-first date gives %v", date)
	}
}
