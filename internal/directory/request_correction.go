package directory

import (
	"bytes"
	"slices"
	"strings"

	"annuaire/internal/change"
	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/result"
	"annuaire/internal/store"
)

// correctable lists what someone may ask to have changed (SDET SRV-19). None of it
// places them in a school, a class or a group.
var correctable = map[string][]string{
	ent.ProfileENT: strings.Fields(`sn givenName ENTPersonNomPatro ENTPersonAutresPrenoms ENTPersonDateNaissance ENTPersonAdresse
		ENTPersonCodePostal ENTPersonVille ENTPersonPays mail homePhone mobile telephoneNumber ENTPersonCentresInteret`),
	ent.ProfileSupAnn: strings.Fields("sn givenName mail telephoneNumber supannAutreTelephone mobile roomNumber title"),
}

const maxCorrectedValues = 10

// Correctable returns, with their present values as Old, the attributes of the actor's
// entry that a correction can ask for.
func (d *Directory) Correctable(actor *Actor) ([]Correction, error) {
	return reading(d, actor, func(w *viewer, v *store.View) ([]Correction, error) {
		return w.d.correctableOn(v, v.Record(w.self), correctable[w.d.layout.Profile]), nil
	})
}

func (d *edition) correctableOn(v *store.View, r *store.Record, attributes []string) (all []Correction) {
	e := r.Entry()
	owned := ent.Owned(d.schema, v, e)
	for _, name := range attributes {
		trial := e.Clone()
		if trial.Set(name, "0"); e.Get(name) != nil || result.CodeOf(d.schema.Check(trial)) != result.ObjectClassViolation {
			all = append(all, Correction{Attribute: name, Old: e.Get(name), AtSource: slices.Contains(owned, name)})
		}
	}
	return all
}

// checkCorrections keeps those that change something, and refuses now what no approver could write.
func (t *transaction) checkCorrections(actor *Actor, self *store.Record, kind CircuitKind, asked []Correction) (kept []Correction, err error) {
	d, attributes := t.d, correctable[t.d.layout.Profile]
	if kind == CircuitAlias {
		attributes = []string{d.types.alias.Name}
	}
	allowed := d.correctableOn(t.v, self, attributes)
	for _, a := range asked {
		i := slices.IndexFunc(allowed, func(c Correction) bool { return c.Attribute == a.Attribute })
		if i < 0 || len(a.New) > maxCorrectedValues || checkProse(a.New...) != nil {
			return nil, errUnfit("%.80s cannot be corrected in this way", a.Attribute)
		}
		if allowed[i].New = a.New; !slices.Equal(allowed[i].Old, a.New) {
			kept = append(kept, allowed[i])
		}
		allowed = slices.Delete(allowed, i, i+1)
	}
	if kept == nil {
		return nil, errUnfit("this request changes nothing")
	}
	edits, err := d.readEdits(actor, replacementsOf(kept))
	if err != nil {
		return nil, err
	}
	trial := &transaction{d: d, v: t.v, viewer: t.viewer, isRequested: true}
	r, err := trial.revisionBy(self, edits)
	switch {
	case err != nil:
		return nil, err
	case kind == CircuitAlias && t.isAliasAskedFor(kept[0].New):
		return nil, errUnfit("%s: this value is or was someone else's, or has been asked for", d.types.alias.Name)
	case kind == CircuitAlias:
		return kept, trial.settle(change.Modify, r)
	}
	// No further: a refusal for a value that must be unique would tell who has it.
	return kept, trial.checkContent(r)
}

// isAliasAskedFor keeps to "first come, first served" (SDET SRV-18).
func (t *transaction) isAliasAskedFor(aliases []string) bool {
	for _, row := range t.v.Rows(requestsTable, "") {
		if !bytes.Contains(row, []byte(`"attribute":"`+t.d.types.alias.Name+`"`)) {
			continue
		}
		if asked := decodeRow[requestRow](requestsTable, row).Corrections[0].New; slices.ContainsFunc(aliases, newValueSet(t.d.types.alias, asked).has) {
			return true
		}
	}
	return false
}

func replacementsOf(corrections []Correction) (changes []entry.Modification) {
	for _, c := range corrections {
		changes = append(changes, entry.Modification{Op: entry.ModReplace, Attribute: entry.Attribute{Name: c.Attribute, Values: c.New}})
	}
	return changes
}

func (t *transaction) revisionBy(target *store.Record, edits []edit) (*revision, error) {
	r := &revision{record: target, before: target.Entry(), after: target.Entry(), members: t.d.handMembership(t.v, target)}
	return r, t.applyEdits(r, edits)
}

// applyCorrections is an ordinary Modify by the approver, less what a feed owns by now.
func (t *transaction) applyCorrections(actor *Actor, row *requestRow) error {
	d := t.d
	target := d.withUUID(t.v, row.requester())
	if target == nil {
		return errNoRequest
	}
	e := target.Entry()
	owned := ent.Owned(d.schema, t.v, e)
	var applied []Correction
	for i := range row.Corrections {
		c := &row.Corrections[i]
		if c.AtSource = slices.Contains(owned, c.Attribute); !c.AtSource {
			applied = append(applied, *c)
		}
	}
	if applied == nil {
		return nil
	}
	edits, err := d.readEdits(actor, replacementsOf(slices.Concat(applied, d.followingNames(e, applied, owned))))
	if err != nil {
		return err
	}
	if t.viewer.sight(t.v, target) == nil {
		return errDenied("you may not change this entry")
	} else if err := t.viewer.mayModify(t.v, target, edits); err != nil {
		return err
	}
	for _, c := range applied {
		if current := e.Get(c.Attribute); !slices.Equal(current, c.Old) && !slices.Equal(current, c.New) {
			return result.Errorf(result.AssertionFailed, "%s has changed since the request was made", c.Attribute)
		}
	}
	r, err := t.revisionBy(target, edits)
	if err != nil {
		return err
	}
	return t.settle(change.Modify, r)
}

// followingNames corrects the full names that were made from the surname and the given name (SDET 4.4.4).
func (d *edition) followingNames(e *entry.Entry, corrections []Correction, owned []string) (following []Correction) {
	derive := func(corrections []Correction) *entry.Entry {
		derived := e.Clone()
		for _, c := range slices.Concat(corrections, []Correction{{Attribute: "cn"}, {Attribute: "displayName"}}) {
			derived.Set(c.Attribute, c.New...)
		}
		d.nameNewPerson(derived, nil)
		return derived
	}
	before, after := derive(nil), derive(corrections)
	for _, name := range []string{"cn", "displayName"} {
		if slices.Equal(e.Get(name), before.Get(name)) && !slices.Equal(e.Get(name), after.Get(name)) && !slices.Contains(owned, name) {
			following = append(following, Correction{Attribute: name, New: after.Get(name)})
		}
	}
	return following
}

// checkAliasCircuit keeps people from going round that circuit while it is on. Giving
// an alias up needs no approval, since it can offend nobody.
func (t *transaction) checkAliasCircuit(r *revision) error {
	if t.isRequested || r.record == nil || r.record.ID != t.viewer.self || len(r.gained(t.d.types.alias)) == 0 {
		return nil
	}
	c := t.d.circuit(t.v, string(CircuitAlias))
	return unless(c == nil || !c.Enabled,
		result.Errorf(result.UnwillingToPerform, "%s: an alias must be approved: ask for it on the web pages (SDET SRV-18)", t.d.types.alias.Name))
}
