package inbox

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"annuaire/internal/feed/aaf"
)

// State is how far a delivery has got.
type State string

// The states of a delivery. The last three are settled, and the others hold up
// the later deltas of its streams.
const (
	Writing  State = "being-written"
	Mismatch State = "checksum-mismatch"
	Waiting  State = "waiting"
	Held     State = "held"
	Running  State = "running"
	Failed   State = "failed"
	Refused  State = "refused"
	Undone   State = "undone"

	Taken      State = "taken"
	Superseded State = "superseded"
	Skipped    State = "skipped"
)

func (s State) isSettled() bool { return s == Taken || s == Superseded || s == Skipped }

func (s State) isFault() bool { return s == Failed || s == Refused || s == Undone }

// AwaitsDecision reports whether the operator may force the delivery.
func (s State) AwaitsDecision() bool { return s == Refused || s == Undone }

// delivery is what is remembered of one version of a delivery. It is comparable,
// which is how a change is noticed.
type delivery struct {
	Name     string    `json:"name"`
	Size     int64     `json:"size"`
	Modified time.Time `json:"modified"`
	// Seen is when this version was first listed, and Gone when it no longer was.
	Seen time.Time `json:"seen"`
	Gone time.Time `json:"gone,omitzero"`
	// Growing is set when it was caught changing, whatever its dates say.
	Growing bool `json:"growing,omitempty"`

	// Date and Delta come from names until Opened. Date may be empty.
	Date   string `json:"date,omitempty"`
	Delta  bool   `json:"delta,omitempty"`
	Opened bool   `json:"opened,omitempty"`
	// Streams has what the importer called its streams, as "SOURCE$STREAM" with
	// spaces between. Until then, it is taken to have those of the deliveries of the
	// same Shape, and failing that any that fits its Degree and School.
	Streams string `json:"streams,omitempty"`
	Shape   string `json:"shape"`
	Degree  string `json:"degree,omitempty"`
	School  string `json:"school,omitempty"`

	State State `json:"state"`
	// Run is its report in the history. After is the history's last run when it was
	// last tried, or else when it was seen: only a later one can stand in for it.
	Run   int    `json:"run,omitempty"`
	After int    `json:"after,omitempty"`
	Cause string `json:"cause,omitempty"`
	// Checksums is the version of the companions that did not match.
	Checksums string `json:"checksums,omitempty"`
	// RetryAt is zero unless the failure may pass by itself.
	RetryAt  time.Time `json:"retry_at,omitzero"`
	Failures int       `json:"failures,omitempty"`
}

// describe reads what the names of a parcel say of it.
func describe(p *parcel) *delivery {
	d := &delivery{Name: aaf.PrintableName(p.name), State: Writing}
	for _, f := range slices.Concat(p.files, p.unfinished) {
		d.Size, d.Modified = d.Size+f.size, latest(d.Modified, f.modified)
	}
	names := p.finalNames()
	if slices.ContainsFunc(names, aaf.IsFileName) {
		names = slices.DeleteFunc(names, func(name string) bool { return !aaf.IsFileName(name) })
	} else {
		names = slices.DeleteFunc(names, func(name string) bool { return !archiveName.MatchString(name) })
	}
	shapes := []string{}
	for _, name := range names {
		date, isDelta := dateIn(name), deltaInName.MatchString(name+p.name)
		if parts := looseName.FindStringSubmatch(name); parts != nil {
			name, date, isDelta = parts[1], dateIn(parts[3]), strings.EqualFold(parts[2], "Delta")
		}
		d.Date, d.Delta, shapes = max(d.Date, date), isDelta, append(shapes, shapeOf(name))
	}
	if len(names) == 0 {
		d.Delta = deltaInName.MatchString(p.name)
	}
	slices.Sort(shapes)
	d.Date, d.Shape = cmp.Or(d.Date, dateIn(p.name)), digest(append(slices.Compact(shapes), shapeOf(p.name))...)
	names = append(names, p.name)
	d.Degree, d.School = onlyMatch(degreeInName, names...), onlyMatch(schoolInName, names...)
	return d
}

// day falls back on the files' own date.
func (d *delivery) day() string { return cmp.Or(d.Date, d.Modified.UTC().Format(dayLayout)) }

func (d *delivery) isBefore(other *delivery) bool {
	if d.Date != "" && other.Date != "" {
		return d.Date < other.Date
	}
	return d.Modified.Before(other.Modified)
}

// needsOpening reports whether only the content can tell where it comes in the order.
func (d *delivery) needsOpening() bool { return !d.Opened && d.Date == "" }

// fits reports whether its names allow it to belong to a stream. Streams are named
// by their degree, then the UAI of a per-school series.
func (d *delivery) fits(stream string) bool {
	_, name, _ := strings.Cut(stream, "$")
	return strings.HasPrefix(name, d.Degree) && strings.HasSuffix(name, d.School)
}

func (d *delivery) become(state State, cause string) {
	d.State, d.Cause, d.RetryAt = state, cause, time.Time{}
}

// inOrder puts first what must be opened to be placed, then complete exports from
// the newest, which spares the older ones, then deltas from the oldest.
func inOrder(a, b *delivery) int {
	rank := func(d *delivery) int {
		switch {
		case d.needsOpening():
			return 0
		case !d.Delta:
			return 1
		}
		return 2
	}
	byDay := strings.Compare(a.day(), b.day())
	if !a.Delta {
		byDay = -byDay
	}
	return cmp.Or(rank(a)-rank(b), byDay, a.Modified.Compare(b.Modified), strings.Compare(a.Name, b.Name))
}
