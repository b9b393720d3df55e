package directory

import (
	"cmp"
	"context"
	"slices"
	"unicode/utf8"

	"github.com/google/uuid"

	"annuaire/internal/result"
	"annuaire/internal/store"
)

// CircuitKind says what the last approval of a request does. The values are stored.
type CircuitKind string

// The kinds of circuit. Each but the plain one has one circuit, whose ID is its kind.
const (
	CircuitPlain        CircuitKind = "plain"
	CircuitRegistration CircuitKind = "registration" // SDET 8.2.1.1
	CircuitCorrection   CircuitKind = "correction"   // SDET SRV-19
	CircuitAlias        CircuitKind = "alias"        // SDET SRV-18
)

// Circuit defines a workflow (SDET SRV-16).
type Circuit struct {
	ID   string      `json:"id"`
	Kind CircuitKind `json:"kind"`
	// Version grows with each change, so that two administrators do not overwrite each other.
	Version     int    `json:"version"`
	Name        string `json:"name"`
	Description string `json:"description,omitempty"`
	Enabled     bool   `json:"enabled"`
	// Fields are the requester's.
	Fields []CircuitField `json:"fields,omitempty"`
	Steps  []CircuitStep  `json:"steps"`
	Mail   CircuitMail    `json:"mail"`
}

// CircuitMail says who is written to, and adds the administrator's words to each message.
type CircuitMail struct {
	ToApprovers bool   `json:"to_approvers,omitempty"`
	ToRequester bool   `json:"to_requester,omitempty"`
	Awaited     string `json:"awaited,omitempty"`
	Approved    string `json:"approved,omitempty"`
	Refused     string `json:"refused,omitempty"`
}

// CircuitStep is one decision.
type CircuitStep struct {
	Name string `json:"name"`
	// WithPrevious opens it along with the step before, and not after.
	WithPrevious bool           `json:"with_previous,omitempty"`
	Approver     Approver       `json:"approver"`
	Fields       []CircuitField `json:"fields,omitempty"`
	// After Days, unless that is 0, Escalation may decide too.
	Days       int      `json:"days,omitempty"`
	Escalation Approver `json:"escalation"`
}

// ApproverKind is a way to name those who decide. The values are stored.
type ApproverKind string

// The kinds of approver. Heads are those of the school concerned, and a group may be a profile.
const (
	ApproverHeads   ApproverKind = "heads"
	ApproverCentral ApproverKind = "central"
	ApproverPerson  ApproverKind = "person"
	ApproverGroup   ApproverKind = "group"
)

// Approver names those of whom any one decides a step.
type Approver struct {
	Kind ApproverKind `json:"kind"`
	// Entry is the entryUUID of the person or the group.
	Entry string `json:"entry,omitempty"`
	// InSchool keeps a group to its members in the school concerned.
	InSchool bool `json:"in_school,omitempty"`
}

// Bounds on circuits, since each request carries a copy of its own.
const (
	MaxCircuitSteps  = 10
	MaxCircuitFields = 20
	MaxStepDays      = 90
	maxCircuits      = 100
	maxLabelRunes    = 120
	maxProseRunes    = 2000
)

// Stages groups the indexes of the steps that are open together.
func (c Circuit) Stages() (stages [][]int) {
	for i, step := range c.Steps {
		if i == 0 || !step.WithPrevious {
			stages = append(stages, nil)
		}
		stages[len(stages)-1] = append(stages[len(stages)-1], i)
	}
	return stages
}

// readyMade returns the circuits as they are until an administrator changes them.
// Their words are French, since they are data that pages show.
func (d *edition) readyMade() []Circuit {
	central := Approver{Kind: ApproverCentral}
	step := CircuitStep{Name: "Validation par l’établissement", Approver: Approver{Kind: ApproverHeads}, Days: 7, Escalation: central}
	if d.isUniversity() {
		step = CircuitStep{Name: "Validation", Approver: central, Escalation: central}
	}
	circuit := func(kind CircuitKind, name, description string, fields ...CircuitField) Circuit {
		return Circuit{
			ID: string(kind), Kind: kind, Name: name, Description: description, Enabled: kind == CircuitCorrection,
			Fields: fields, Steps: []CircuitStep{step}, Mail: CircuitMail{ToApprovers: true, ToRequester: true},
		}
	}
	all := []Circuit{
		circuit(CircuitCorrection, "Correction de ma fiche", "Signaler une erreur ou un changement dans vos informations.",
			CircuitField{Label: "Précisions", Type: FieldLongText}),
		circuit(CircuitRegistration, "Inscription", "Demander un compte, si vous n’en avez pas reçu.",
			CircuitField{Label: "Motif de la demande", Type: FieldLongText, Required: true}),
	}
	// Under SupAnn people do not choose their alias.
	if !d.isUniversity() {
		all = append(all, circuit(CircuitAlias, "Choix d’un alias", "Demander un second identifiant, plus facile à retenir."))
	}
	return all
}

// circuitKey has the shape of an entryUUID, as the audit wants of a row that it describes.
func circuitKey(id string) string { return uuid.NewSHA1(uuid.Nil, []byte(id)).String() }

// circuit returns nil for an unknown ID.
func (d *edition) circuit(v *store.View, id string) *Circuit {
	if stored := decodeRow[Circuit](circuitsTable, v.Row(circuitsTable, circuitKey(id))); stored != nil {
		return stored
	}
	for _, c := range d.readyMade() {
		if c.ID == id {
			return &c
		}
	}
	return nil
}

func (d *edition) circuits(v *store.View) (all []Circuit) {
	for _, row := range v.Rows(circuitsTable, "") {
		if c := decodeRow[Circuit](circuitsTable, row); c.Kind == CircuitPlain {
			all = append(all, *c)
		}
	}
	slices.SortFunc(all, func(a, b Circuit) int { return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.ID, b.ID)) })
	ready := d.readyMade()
	for i := range ready {
		ready[i] = *d.circuit(v, ready[i].ID)
	}
	return append(ready, all...)
}

var errNoCircuit = result.Errorf(result.NoSuchObject, "no such circuit, or it is turned off")

// Circuits lists them all, for an administrator.
func (d *Directory) Circuits(actor *Actor) ([]Circuit, error) {
	return reading(d, actor, func(w *viewer, v *store.View) ([]Circuit, error) {
		if w.role != roleAdministrator {
			return nil, errNotAdministrator
		}
		return w.d.circuits(v), nil
	})
}

// OfferedCircuits lists those in which the actor can make a request, with only what a
// requester needs. For a stranger that is at most registration.
func (d *Directory) OfferedCircuits(actor *Actor) ([]Circuit, error) {
	return produce(d, func(current *edition) (offered []Circuit, err error) {
		err = current.store.View(func(v *store.View) error {
			for _, c := range current.circuits(v) {
				if c.isOfferedTo(actor) {
					offered = append(offered, Circuit{ID: c.ID, Kind: c.Kind, Name: c.Name, Description: c.Description, Enabled: true, Fields: c.Fields, Version: c.Version})
				}
			}
			return nil
		})
		return offered, err
	})
}

func (c Circuit) isOfferedTo(actor *Actor) bool {
	if c.Kind == CircuitRegistration {
		return c.Enabled && actor.IsAnonymous()
	}
	return c.Enabled && actor.role == rolePerson
}

// SaveCircuit changes a circuit, or makes a plain one if it has no ID, and returns
// the ID. Running requests keep the definition that they started with.
func (d *Directory) SaveCircuit(ctx context.Context, actor *Actor, c Circuit) (string, error) {
	id := cmp.Or(c.ID, uuid.NewString())
	return id, d.writeAsAdministrator(ctx, actor, "define circuit", func(t *transaction) error {
		saved := c
		saved.ID, saved.Kind, saved.Version = id, CircuitPlain, c.Version+1
		former := t.d.circuit(t.v, id)
		switch {
		case c.ID == "" && len(t.d.circuits(t.v)) >= maxCircuits:
			return result.Errorf(result.AdminLimitExceeded, "there are at most %d circuits", maxCircuits)
		case c.ID == "":
			former = new(Circuit)
		case former == nil:
			return errNoCircuit
		case former.Version != c.Version:
			return errCircuitChanged
		default:
			saved.Kind = former.Kind
		}
		if err := t.checkCircuit(&saved, former); err != nil {
			return err
		}
		return t.emit(putRow(t.v, circuitsTable, circuitKey(id), &saved))
	})
}

var errCircuitChanged = result.Errorf(result.AssertionFailed, "the circuit has changed since it was read")

// DeleteCircuit removes a plain one. Its running requests go on.
func (d *Directory) DeleteCircuit(ctx context.Context, actor *Actor, id string) error {
	return d.writeAsAdministrator(ctx, actor, "delete circuit", func(t *transaction) error {
		if c := t.d.circuit(t.v, id); c == nil {
			return errNoCircuit
		} else if c.Kind != CircuitPlain {
			return result.Errorf(result.UnwillingToPerform, "a ready-made circuit is turned off, not deleted")
		}
		return t.emit(putRow[Circuit](t.v, circuitsTable, circuitKey(id), nil))
	})
}

func (d *Directory) writeAsAdministrator(ctx context.Context, actor *Actor, action string, decide func(*transaction) error) error {
	return d.writeAsViewer(ctx, actor, action, func(t *transaction) error {
		if t.viewer.role != roleAdministrator {
			return errNotAdministrator
		}
		return decide(t)
	})
}

func (d *Directory) writeAsViewer(ctx context.Context, actor *Actor, action string, decide func(*transaction) error) error {
	return d.run(func(current *edition) error {
		_, err := current.write(ctx, actor, action, WriteOptions{}, false, func(t *transaction) (err error) {
			if t.viewer, err = current.viewerOf(t.v, actor); err != nil {
				return err
			}
			return decide(t)
		})
		return err
	})
}

func errUnfit(format string, args ...any) error {
	return result.Errorf(result.ConstraintViolation, format, args...)
}

func checkLabel(label string) error {
	return unless(label != "" && utf8.RuneCountInString(label) <= maxLabelRunes, errUnfit("a label has from 1 to %d characters", maxLabelRunes))
}

func checkProse(texts ...string) error {
	isLong := func(text string) bool { return utf8.RuneCountInString(text) > maxProseRunes }
	return unless(!slices.ContainsFunc(texts, isLong), errUnfit("a text has at most %d characters", maxProseRunes))
}

func (t *transaction) checkCircuit(c, former *Circuit) error {
	err := cmp.Or(
		checkLabel(c.Name), checkProse(c.Description, c.Mail.Awaited, c.Mail.Approved, c.Mail.Refused), checkCircuitFields(c.Fields),
		unless(len(c.Steps) > 0 || !c.Enabled, errUnfit("a circuit that is on needs a step")),
		unless(len(c.Steps) <= MaxCircuitSteps, errUnfit("a circuit has at most %d steps", MaxCircuitSteps)))
	for _, step := range c.Steps {
		err = cmp.Or(err, checkLabel(step.Name), checkCircuitFields(step.Fields),
			t.checkApprover(step.Approver, former), t.checkApprover(step.Escalation, former),
			unless(step.Days >= 0 && step.Days <= MaxStepDays, errUnfit("a deadline is of at most %d days", MaxStepDays)))
	}
	return err
}

// checkApprover lets through one that was already there, so that an entry's deletion
// does not block the other changes to a circuit.
func (t *transaction) checkApprover(a Approver, former *Circuit) error {
	if a == (Approver{Kind: ApproverHeads}) || a == (Approver{Kind: ApproverCentral}) ||
		slices.ContainsFunc(former.Steps, func(step CircuitStep) bool { return step.Approver == a || step.Escalation == a }) {
		return nil
	}
	kind := map[ApproverKind]Kind{ApproverPerson: KindPerson, ApproverGroup: KindGroup}[a.Kind]
	r := t.d.withUUID(t.v, a.Entry)
	return unless(r != nil && t.d.isOfKind(r, kind) && r.First(t.d.types.uuid) == a.Entry, errUnfit("an approver is the heads, the central administrators, a person or a group"))
}
