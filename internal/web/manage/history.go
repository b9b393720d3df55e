package manage

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"annuaire/internal/directory"
	"annuaire/internal/entry"
	"annuaire/internal/result"
	"annuaire/internal/web/site"
)

// past is an entry that has a history, and that an administrator reaches even once deleted.
type past struct {
	id, dn, name     string
	isPerson, isGone bool
	crumbs           []site.Link
}

func isNotFound(err error) bool { return result.CodeOf(err) == result.NoSuchObject }

func openPast(v *site.Visit) (past, error) {
	id := v.R.PathValue("id")
	s, err := openSubject(v, directory.KindEntry, id)
	switch {
	case err == nil && !s.Audits:
		return past{}, site.ErrForbidden
	case err == nil:
		return past{s.ID, s.Entry.DN, s.Name(), s.isPerson(), false, s.frame("", "").Crumbs}, nil
	case !isNotFound(err) || !v.Abilities.Administers:
		return past{}, err
	}
	page, err := v.Directory.SearchChanges(v.Context(), v.Actor, directory.LogQuery{Entry: id, Kind: "delete"}, "", pageSize)
	for _, change := range page.Items {
		if record, err := deletedRecord(v, change); err != nil {
			return past{}, err
		} else if record.ID == id {
			return past{id, change.Entry, record.Name(), record.Is("person"), true, []site.Link{{Text: "Fiches supprimées", Href: deletedPath}}}, nil
		}
	}
	return past{}, cmp.Or[error](err, site.ErrNotFound)
}

// deletedRecord has the names that an entry had when it was deleted.
func deletedRecord(v *site.Visit, change directory.Change) (*site.Record, error) {
	e := &entry.Entry{DN: change.Entry}
	for _, attribute := range change.Attributes {
		if attribute.Name != "member" {
			e.Set(attribute.Name, attribute.Removed...)
		}
	}
	records, err := v.Word(e)
	if err != nil {
		return nil, err
	}
	return records[0], nil
}

func (p past) frame(title, lead string) site.Frame {
	return site.Frame{Title: title, Lead: lead, Crumbs: p.crumbs}
}

type historyView struct {
	Events []*event
	Next   string
}

var historyPage = site.NewPage[historyView](files, "history")

func showHistory(v *site.Visit) error {
	p, err := openPast(v)
	if err != nil {
		return err
	}
	page, err := v.Directory.SearchChanges(v.Context(), v.Actor, directory.LogQuery{Entry: p.id}, v.Query("apres"), pageSize)
	if err != nil {
		return err
	}
	events, err := p.eventsOf(v, page.Items)
	if err != nil {
		return err
	}
	if err := p.offerUndo(v, events); err != nil {
		return err
	}
	frame := p.frame("Historique", p.name+" · du plus récent au plus ancien")
	if p.isGone && p.isPerson {
		frame.Actions = []site.Link{{Text: "Données personnelles", Href: pathTo(p.id, "/donnees")}}
	}
	return historyPage.Show(v, frame, historyView{events, withParameter(v, "apres", page.Next)})
}

func (p past) offerUndo(v *site.Visit, events []*event) error {
	var sequences []uint64
	undone := map[string]bool{}
	for _, e := range events {
		if number, isUndo := strings.CutPrefix(e.Action, "undo "); isUndo {
			undone[number] = true
		}
		if e.IsUndone = undone[strconv.FormatUint(e.Sequence, 10)]; e.isDirect && !e.isHalf && !e.IsUndone {
			sequences = append(sequences, e.Sequence)
		}
	}
	undoable, err := v.Directory.Undoable(v.Actor, sequences)
	for _, e := range events {
		if slices.Contains(undoable, e.Sequence) {
			e.UndoHref = pathTo(p.id, fmt.Sprintf("/historique/%d/annuler", e.Sequence))
		}
	}
	return err
}

type undoView struct {
	Event *event
	Form  *site.Form
}

var undoPage = site.NewPage[undoView](files, "undo")

func undoChange(v *site.Visit) error {
	p, err := openPast(v)
	if err != nil {
		return err
	}
	sequence, err := strconv.ParseUint(v.R.PathValue("sequence"), 10, 64)
	if err != nil || sequence == 0 {
		return site.ErrNotFound
	}
	page, err := v.Directory.SearchChanges(v.Context(), v.Actor, directory.LogQuery{Entry: p.id, Sequence: sequence}, "", pageSize)
	if err != nil {
		return err
	}
	events, err := p.eventsOf(v, page.Items)
	if err != nil || len(events) == 0 {
		return cmp.Or[error](err, site.ErrNotFound)
	}
	if events[0].isHalf {
		return site.Refuse("Un lien de famille tient à deux fiches\u00a0: corrigez-le depuis la page des liens.")
	}
	form := v.NewForm("", "Annuler cette opération")
	form.IsDangerous, form.Cancel = true, pathTo(p.id, "/historique")
	return serve(v, undoPage, p.frame("Annuler une opération", p.name), undoView{events[0], form}, form, func() error {
		undone, err := v.Directory.Undo(v.Context(), v.Actor, sequence)
		if err != nil {
			return err
		}
		next, notice := form.Cancel, "L’opération est annulée."
		if undone.PasswordLeft {
			notice += " L’ancien mot de passe, lui, ne revient pas."
		}
		if _, err := openPast(v); err != nil {
			next = "/" // undoing a creation takes the record away
		}
		return v.Redirect(next, notice)
	})
}
