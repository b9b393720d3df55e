package model

import (
	"fmt"
	"time"
)

// Degree is the first degree (écoles) or the second (collèges and lycées).
type Degree string

// The degrees, as feeds name them.
const (
	First  Degree = "1D"
	Second Degree = "2D"
)

// The limits of a View.
const (
	MaxYear          = 9   // which the keys can hold
	MaxNight         = 349 // the end of August
	MaxChangePercent = 50
)

// View picks a degree of an académie, and a moment of its history. A year
// follows from the start of the year before, whatever its nights brought.
type View struct {
	Degree      Degree
	Year, Night int
	// ChangePercent is the share of schools and people that each night changes.
	ChangePercent float64
}

// Check says what is out of bounds.
func (v View) Check() error {
	switch {
	case v.Degree != First && v.Degree != Second:
		return fmt.Errorf("the degree is %s or %s, not %q", First, Second, v.Degree)
	case v.Year < 0 || v.Year > MaxYear:
		return fmt.Errorf("the year counts from 0 to %d, not %d", MaxYear, v.Year)
	case v.Night < 0 || v.Night > MaxNight:
		return fmt.Errorf("the night counts from 0 to %d, not %d", MaxNight, v.Night)
	case v.ChangePercent > 0 && v.ChangePercent <= MaxChangePercent: // which NaN is not
		return nil
	}
	return fmt.Errorf("the change is above 0 and at most %d percent, not %g", MaxChangePercent, v.ChangePercent)
}

// Date is the day of the export. Night 0 is 15 September, once classes are settled.
func (v View) Date() time.Time { return dayOfSeptember(v.Year, 15+v.Night) }

// At returns the same académie in another view, which must pass Check.
func (a *Academie) At(view View) *Academie {
	seen := *a
	seen.view = view
	return &seen
}

func dayOfSeptember(year, day int) time.Time {
	return time.Date(SchoolYear+year, time.September, day, 0, 0, 0, 0, time.UTC)
}

// entryDate is the first day of school, or else the day of the change.
func (m *maker) entryDate() time.Time {
	if m.night == 0 {
		return dayOfSeptember(m.year, 1)
	}
	return View{Year: m.year, Night: m.night}.Date()
}
