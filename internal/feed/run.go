package feed

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"annuaire/internal/directory"
	"annuaire/internal/ent"
	"annuaire/internal/feed/aaf"
	"annuaire/internal/nomenclature"
	"annuaire/internal/schema"
	"annuaire/internal/store"
)

// run is one delivery being applied.
type run struct {
	*Importer
	batch   *directory.Batch
	view    *store.View
	schema  *schema.Schema
	layout  ent.Layout
	options Options
	report  *Report
	alerts  alerts

	reconciled *directory.Reconciled
	// setsApart says that the run undoes a reconciliation.
	setsApart bool

	source  string
	streams []*stream
	// hasNews is set once a record has changed.
	hasNews bool
	// listed gives the category of each entry that the delivery lists, by DN.
	listed map[string]aaf.Category
	// open holds the holdings whose entry is derived again, and opened their order.
	open   map[name]*holding
	opened []*holding
	// subjects holds the entries that are derived again, by DN.
	subjects map[string]*subject

	// reserved holds the normal DNs that this run gives out.
	reserved map[string]bool
	// revived holds the keys whose undone entry this run has looked at.
	revived []name

	citers  map[name]*citerList
	schools schools
	owned   map[string][]string
	// knownCodes remembers which MEF and subjects exist.
	knownCodes map[name]bool
	lists      *nomenclature.Catalogue
	// namesakes holds the people created so far, by name and birth date.
	namesakes map[string]*holding
	movedIn   movedIn
	// joining and leaving gather changes to the members of groups, by DN.
	joining, leaving map[string][]string

	byCategory, bySchool map[string]*Counts
	distinct             distinct
}

func (i *Importer) newRun(b *directory.Batch, report *Report, options Options) *run {
	return &run{
		Importer: i, batch: b, view: b.View, schema: b.View.Schema(), layout: i.directory.Layout(),
		options: options, report: report, alerts: newAlerts(i.policy.Alerts), reconciled: b.Reconciled(),
		listed: map[string]aaf.Category{}, open: map[name]*holding{}, subjects: map[string]*subject{},
		reserved: map[string]bool{}, citers: map[name]*citerList{}, schools: newSchools(), owned: map[string][]string{},
		knownCodes: map[name]bool{}, lists: nomenclature.NewCatalogue(b.View), namesakes: map[string]*holding{},
		joining: map[string][]string{}, leaving: map[string][]string{},
		byCategory: map[string]*Counts{}, bySchool: map[string]*Counts{},
	}
}

func (r *run) apply(delivery *Delivery) error {
	if err := r.ingest(delivery); err != nil {
		return err
	}
	if r.hasNews && !r.options.DryRun {
		r.batch.Prepare()
	}
	r.identify()
	r.propagate()
	r.planGroups()
	r.guard()
	// A refused feed is worked out to the end, so that its report says what it would do.
	if r.options.DryRun || r.isStopped() {
		r.batch.Rehearse()
	}
	if err := r.write(); err != nil {
		return err
	}
	return r.conclude()
}

func (r *run) write() error {
	r.batch.Remove(r.doomed())
	for _, step := range []func() error{r.writeSubjects, r.writeGroups, r.writeMemberships, r.writeRows} {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

func (r *run) isStopped() bool { return !r.options.Force && r.alerts.firstStop() != nil }

// peek returns a holding as this run has it, without opening it.
func (r *run) peek(n name) *holding {
	if h := r.open[n]; h != nil {
		return h
	}
	h := decodeHolding(n, string(r.view.Row(holdingsTable, string(n))))
	r.settleAt(h, h.dn)
	return h
}

// keep opens a holding, so that its changes are written and its entry derived.
func (r *run) keep(h *holding) {
	if r.open[h.name] == nil && len(h.records) > 0 {
		r.open[h.name], r.opened = h, append(r.opened, h)
	}
}

func (r *run) warn(h *holding, kind AlertKind, detail string) {
	h.warned = true
	r.alerts.raise(kind, 1, func() string { return strings.TrimSuffix(fmt.Sprintf("%s: %.80s", h.describe(), detail), ": ") })
}

// writeRows writes in key order, which bbolt needs to stay fast.
func (r *run) writeRows() error {
	for _, n := range slices.Sorted(maps.Keys(r.citers)) {
		if err := r.batch.Put(citersTable, string(n), r.citers[n].stored, r.citers[n].encode()); err != nil {
			return err
		}
	}
	for _, n := range slices.Sorted(maps.Keys(r.open)) {
		h := r.open[n]
		if h.name.space().isNomenclature() && !h.isLive() {
			h.records = nil
		}
		if err := r.batch.Put(holdingsTable, string(n), h.stored, h.encode()); err != nil {
			return err
		}
	}
	for _, n := range r.revived {
		if err := r.batch.Put(undoneTable, string(n), string(r.view.Row(undoneTable, string(n))), ""); err != nil {
			return err
		}
	}
	for _, key := range slices.Sorted(maps.Keys(r.owned)) {
		if err := r.batch.Put(ent.OwnedTable, key, string(r.view.Row(ent.OwnedTable, key)), strings.Join(r.owned[key], " ")); err != nil {
			return err
		}
	}
	return nil
}

const (
	tallyClasses = "Classe"
	tallyGroups  = "Groupe"
)

// count notes what happened to an entry, of a school if its DN is not empty.
func (r *run) count(category, school string, f fate) {
	tally(r.byCategory, category).add(f, 1)
	if school != "" {
		tally(r.bySchool, school).add(f, 1)
	}
}

func tally(tallies map[string]*Counts, key string) *Counts {
	if tallies[key] == nil {
		tallies[key] = new(Counts)
	}
	return tallies[key]
}

func (r *run) conclude() error {
	report := r.report
	for _, category := range r.listed {
		r.count(category.String(), "", unchanged)
	}
	order := []string{tallyClasses, tallyGroups}
	for category := range slices.Backward(traits[:]) {
		order = slices.Insert(order, 0, aaf.Category(category).String())
	}
	for _, category := range order {
		if counts := r.byCategory[category]; counts != nil {
			report.Categories = append(report.Categories, Tally{category, *counts})
			for f, n := range []int{counts.Unchanged, counts.Created, counts.Changed, counts.Left, counts.Returned} {
				report.add(fate(f), n)
			}
		}
	}
	for _, dn := range slices.Sorted(maps.Keys(r.bySchool)) {
		report.Schools = append(report.Schools, Tally{r.schoolAt(dn).title(), *r.bySchool[dn]})
	}
	report.Warnings = r.alerts.listed()
	switch {
	case r.isStopped():
		stop := r.alerts.firstStop()
		report.Cause = fmt.Sprintf("%s: %s (%s). If that is right, import it with --force", stop.Kind, stop.Meaning, stop.Examples[0])
		return errStopped
	case r.options.DryRun:
		report.Outcome = Rehearsed
	case r.batch.IsEmpty():
		report.Outcome = Unchanged
	default:
		report.Outcome, report.Generation = Applied, r.view.Generation()+1
		return putAll(r.batch, historyOps(r.view, report, r.streams))
	}
	return nil
}
