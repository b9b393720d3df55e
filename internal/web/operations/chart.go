package operations

import (
	"time"

	"annuaire/internal/feed"
	"annuaire/internal/web/site"
)

const (
	nights = 14
	// The bars' sizes are percentages of the drawing, so that its text keeps its size on a phone.
	baseline, tallestBar = 88.0, 76.0
	barShare             = 0.64
)

type chart struct {
	Nights []night
	// Most is the height of the tallest bar, and 0 if nothing changed.
	Most     int
	Baseline float64
	From, To string
}

type night struct {
	Day                    time.Time
	Arrived, Changed, Left int
	Start, Width, Middle   float64
	Parts                  []barPart
}

type barPart struct {
	Class       string
	Top, Height float64
}

func (n *night) total() int { return n.Arrived + n.Changed + n.Left }

// chartOf sums, day by day, the feeds that still stand. Reports come newest first.
func chartOf(reports []*feed.Report, now time.Time) chart {
	c, byDay := chart{Nights: make([]night, nights), Baseline: baseline}, map[string]*night{}
	const slot = 100.0 / nights
	for i := range c.Nights {
		middle := slot * (float64(i) + 0.5)
		c.Nights[i] = night{Day: now.Local().AddDate(0, 0, i+1-nights), Middle: middle, Start: middle - slot*barShare/2, Width: slot * barShare}
		byDay[site.Day(c.Nights[i].Day)] = &c.Nights[i]
	}
	c.From, c.To = site.Day(c.Nights[0].Day), site.Day(now)
	isUndone := false
	for _, report := range reports {
		if n := byDay[site.Day(report.Time)]; n != nil && report.Outcome == feed.Applied && !isUndone {
			n.Arrived, n.Changed, n.Left = n.Arrived+report.Created+report.Returned, n.Changed+report.Changed, n.Left+report.Left
			c.Most = max(c.Most, n.total())
		}
		isUndone = report.Outcome == feed.Undone || isUndone && report.Outcome != feed.Applied
	}
	for _, n := range byDay {
		top := baseline
		for i, count := range []int{n.Arrived, n.Changed, n.Left} {
			if count > 0 {
				// A quiet night still shows beside the start of a school year.
				height := max(tallestBar*float64(count)/float64(c.Most), 1)
				top -= height
				n.Parts = append(n.Parts, barPart{[]string{"arrived", "changed", "left"}[i], top, height})
			}
		}
	}
	return c
}
