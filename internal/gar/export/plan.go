package export

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/delivery"
	"annuaire/internal/gar/folder"
	"annuaire/internal/gar/state"
)

// plan looks at what came before, then sets the timestamp and says whether a
// delta is still possible.
func (r *run) plan(ctx context.Context) error {
	if err := r.checkGrammars(); err != nil {
		return err
	}
	if err := r.lookBack(ctx); err != nil {
		return err
	}
	if err := r.advanceTimestamp(); err != nil {
		return err
	}
	reason := ""
	if r.Mode != Complete {
		reason = r.whyNoDelta()
	}
	if reason == "" && r.Mode == Auto {
		reason = r.whyCompleteIsDue()
	}
	if reason != "" {
		return r.giveUpDelta(reason)
	}
	if r.Mode == Delta && r.wentElsewhere() != "" {
		r.note("%s; unless the same GAR gets both, it misses changes until the next complete archive", r.wentElsewhere())
	}
	return nil
}

// giveUpDelta turns to a complete archive, unless a delta was demanded.
func (r *run) giveUpDelta(reason string) error {
	if r.Mode == Delta {
		return fmt.Errorf("no delta was written: %s; run gar-export complet with the same --state", reason)
	}
	r.needsComplete = reason
	return nil
}

func (r *run) lookBack(ctx context.Context) (err error) {
	if err := archive.Sweep(r.Out, r.Name); err != nil {
		return err
	}
	if r.local, err = archive.List(r.Out, r.Name); err != nil {
		return err
	}
	if r.state != nil && r.state.Damage != nil {
		r.note("%v; the history starts afresh", r.state.Damage)
	}
	if r.Push == nil {
		return nil
	}
	if r.survey, err = r.Push.Survey(ctx); err != nil {
		return err
	}
	// Saved at once: the server purges its folders, and so may an operator.
	if r.state != nil && r.state.Damage == nil && updatePlaces(r.state.History, r.survey) {
		return r.state.Save()
	}
	return nil
}

// updatePlaces writes down where archives are seen, and reports whether one moved.
func updatePlaces(history state.History, survey *delivery.Survey) (moved bool) {
	for i, before := range history {
		place, _ := survey.Find(before.Archive)
		history[i].Precollecte = cmp.Or(string(place.Precollecte), before.Precollecte)
		history[i].Collecte = cmp.Or(string(place.Collecte), before.Collecte)
		moved = moved || history[i] != before
	}
	return moved
}

// newest returns the last archive that the GAR may have taken, by any account,
// and where it is known from. The name is zero if there is none.
func (r *run) newest() (name archive.Name, where string) {
	consider := func(candidate archive.Name, place string) {
		if candidate.SameSeries(r.Name) && candidate.After(name) {
			name, where = candidate, place
		}
	}
	if r.state != nil {
		last, _ := r.state.History.Last(state.Delivered, state.InDoubt)
		consider(last.Archive, "in "+r.State)
	}
	for _, listed := range r.local {
		consider(listed.Name, "in "+r.Out)
	}
	if r.survey != nil {
		for _, found := range r.survey.Archives {
			if !found.Rejected() {
				consider(found.Name, "on the server")
			}
		}
	}
	return name, where
}

// advanceTimestamp meets contract 5.3.3 whatever the clock does.
func (r *run) advanceTimestamp() error {
	newest, where := r.newest()
	if r.Name.After(newest) {
		return nil
	}
	if r.IsNameExact {
		return fmt.Errorf("--at %s is not after %s, %s, and the GAR rejects a timestamp that does not increase",
			r.Name.Stamp(), newest.Archive(), where)
	}
	if newest.Time().Sub(r.Name.Time()) > time.Minute {
		r.note("the clock reads %s, which is before %s, %s; the timestamp is one second after that one",
			r.Name.Stamp(), newest.Archive(), where)
	}
	r.Name = newest.Next().AsComplete()
	return nil
}

// whyNoDelta looks for a doubt that the GAR holds the state's records. A delta on
// another base would silently lose changes, such as a value that went and came back.
func (r *run) whyNoDelta() string {
	if r.Flavour == ENT {
		return "the ent flavour has no deltas"
	}
	base, err := r.state.Base()
	if err != nil {
		return err.Error()
	}
	if base.Flavour != string(r.Flavour) {
		return fmt.Sprintf("%s was of the %s flavour", base.Archive.Archive(), base.Flavour)
	}
	if newest, where := r.newest(); newest.After(base.Archive) {
		return fmt.Sprintf("%s, %s, is newer than the last archive that the state knows as delivered", newest.Archive(), where)
	}
	if r.survey != nil && slices.Contains(r.survey.Forbidden, folder.ErreurPC) {
		return "the account may not list ERREUR_PC, where rejected archives go"
	}
	for _, sent := range r.state.History.SinceComplete() {
		if sent.Precollecte == string(folder.ErreurPC) {
			return fmt.Sprintf("%s was rejected into ERREUR_PC", sent.Archive.Archive())
		}
		if r.wasPurgedUnseen(sent) {
			return fmt.Sprintf("%s was purged from the server before its fate was seen", sent.Archive.Archive())
		}
	}
	return ""
}

func (r *run) wasPurgedUnseen(sent state.Delivery) bool {
	if r.survey == nil || sent.Destination == "" || sent.Precollecte == string(folder.SuccesPC) || sent.Collecte != "" {
		return false
	}
	_, isThere := r.survey.Find(sent.Archive)
	return !isThere && r.Name.Time().Sub(sent.Archive.Time()) >= folder.Retention
}

// whyCompleteIsDue gives the reasons that an operator who asks for a delta overrides.
func (r *run) whyCompleteIsDue() string {
	chain := r.state.History.SinceComplete()
	if len(chain) == 0 {
		return "the state knows of no complete archive"
	}
	return cmp.Or(r.wentElsewhere(), weeklyReason(r.CompleteOn, chain[0].Archive.Time(), r.Name.Time()))
}

// wentElsewhere names an archive that a delta would build on, and that did not go
// where this one goes. The GAR has it only if somebody carried it there.
func (r *run) wentElsewhere() string {
	for _, sent := range slices.Backward(r.state.History.SinceComplete()) {
		switch sent.Destination {
		case r.delivery().Destination:
		case "":
			return sent.Archive.Archive() + " was written without --push"
		default:
			return fmt.Sprintf("%s was sent to %s, and this one is not", sent.Archive.Archive(), sent.Destination)
		}
	}
	return ""
}

// weeklyReason compares wall-clock readings held as UTC, where days have 24 hours.
func weeklyReason(days []time.Weekday, lastComplete, now time.Time) string {
	today := now.Truncate(24 * time.Hour)
	for back := range 7 {
		switch day := today.AddDate(0, 0, -back); {
		case !day.After(lastComplete):
			return ""
		case !slices.Contains(days, day.Weekday()):
		case back == 0:
			return fmt.Sprintf("it is %s", day.Weekday())
		default:
			return fmt.Sprintf("the one of %s %s was missed", day.Weekday(), day.Format(time.DateOnly))
		}
	}
	return ""
}
