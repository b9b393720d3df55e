package directory

import (
	"cmp"
	"context"
	"slices"
	"time"

	"annuaire/internal/entry"
	"annuaire/internal/result"
	"annuaire/internal/store"
)

// The actions under which the log keeps reconciliations.
const (
	ActionReconcile   = "reconcile"
	ActionUnreconcile = "undo reconciliation"
)

// Who made a reconciliation. Nobody undoes what someone above them did.
const (
	byPerson        = "person"
	byManager       = "manager"
	byAdministrator = "administrator"
)

var reconcilerLevels = []string{byPerson, byManager, byAdministrator}

// Account names a person to someone who looks after their account.
type Account struct {
	// ID is the entryUUID.
	ID    string `json:"id"`
	DN    string `json:"dn"`
	Name  string `json:"name"`
	Login string `json:"login"`
}

// accountOf is for a reader who is known to have the right.
func (d *edition) accountOf(r *store.Record) Account {
	return Account{
		ID: r.First(d.types.uuid), DN: string(r.DN), Login: cmp.Or(r.First(d.types.login), r.First(d.types.uid)),
		Name: cmp.Or(r.First(d.schema.MustAttribute("displayName")), r.First(d.types.cn)),
	}
}

// Reconciliation is two accounts that are one person's (SDET SRV-3).
type Reconciliation struct {
	// Reference is the only one that signs in.
	Reference Account `json:"reference"`
	Secondary Account `json:"secondary"`
	// Kind is "link" if a feed gives the secondary account, and "merge" if it was made by hand.
	Kind string `json:"kind" enum:"link,merge"`
	// HasPassword is false while the account of reference awaits its first sign-in.
	HasPassword bool `json:"has_password"`
	// By and Time are absent from one that came in a file.
	By   string    `json:"by,omitempty" enum:"person,manager,administrator"`
	Time time.Time `json:"time,omitzero"`
}

func (d *edition) describeReconciliation(reference, secondary *store.Record, row *reconciliationRow) Reconciliation {
	described := Reconciliation{
		Reference: d.accountOf(reference), Secondary: d.accountOf(secondary), Kind: "merge",
		HasPassword: reference.Values(d.types.password) != nil, By: row.By, Time: row.Time,
	}
	if secondary.Values(d.types.source) != nil {
		described.Kind = "link"
	}
	return described
}

// Deriver derives again the fed entries that a regrouping concerns. Package feed has it.
type Deriver func(*Batch, *Regrouping) error

// Reconcile makes one person of two accounts, for someone who administers both.
func (d *Directory) Reconcile(ctx context.Context, actor *Actor, reference, secondary string, derive Deriver) (Reconciliation, error) {
	return produce(d, func(current *edition) (done Reconciliation, err error) {
		_, err = current.write(ctx, actor, ActionReconcile, WriteOptions{}, false, func(t *transaction) (err error) {
			if t.viewer, err = current.viewerOf(t.v, actor); err != nil {
				return err
			}
			var pair [2]*store.Record
			for i, name := range []string{reference, secondary} {
				if pair[i], err = t.viewer.lookUp(t.v, KindPerson, name); err != nil {
					return err
				}
				if !t.viewer.mayReconcile(t.v, pair[i]) {
					return errDenied("you may reconcile only accounts that are wholly yours to administer; for your own, give both passwords")
				}
			}
			done, err = t.reconcile(ctx, pair[0], pair[1], t.viewer.reconcilerLevel(), derive)
			return err
		})
		return done, err
	})
}

// mayReconcile judges one account. Whoever joins two can sign in to both as one,
// so they must be able to take each over already.
func (w *viewer) mayReconcile(v *store.View, r *store.Record) bool {
	return r.ID != w.self && w.sight(v, r) != nil && w.controls(v, r) &&
		w.mayReplace(v, r, "userPassword", "objectClass", "ENTPersonJointure", "ENTPersonSuspendu")
}

// mayReplace reports whether the viewer may replace some attributes of a visible entry.
func (w *viewer) mayReplace(v *store.View, r *store.Record, attributes ...string) bool {
	edits := make([]edit, len(attributes))
	for i, name := range attributes {
		description, _ := w.d.schema.Describe(name)
		edits[i] = edit{Description: description, op: entry.ModReplace, name: name}
	}
	return w.mayModify(v, r, edits) == nil
}

func (w *viewer) reconcilerLevel() string {
	if w.role == roleAdministrator {
		return byAdministrator
	}
	return byManager
}

// OwnAccounts is a person's proof that they hold two accounts.
type OwnAccounts struct {
	// Password is that of the account in use, asked for again (SDET SRV-3).
	Password                  string
	OtherLogin, OtherPassword string
	// KeepOther makes the other account the one of reference.
	KeepOther bool
}

// errNotOwnAccounts is not 49, which would tell an entrance that the session has ended.
var errNotOwnAccounts = errDenied("a login or a password is wrong")

// ReconcileOwn makes one person of the actor's account and another of theirs.
// Both passwords are checked, delayed and recorded like any sign-in.
func (d *Directory) ReconcileOwn(ctx context.Context, actor *Actor, own OwnAccounts, derive Deriver) (Reconciliation, error) {
	if actor.role != rolePerson {
		return Reconciliation{}, errDenied("only a person reconciles their own accounts")
	}
	var proven [2]*Actor
	for i, given := range [][2]string{{actor.DN, own.Password}, {own.OtherLogin, own.OtherPassword}} {
		var err error
		if proven[i], err = d.Authenticate(ctx, actor.Client, given[0], given[1]); IsWrongCredentials(err) {
			return Reconciliation{}, errNotOwnAccounts
		} else if err != nil {
			return Reconciliation{}, err
		}
	}
	if own.KeepOther {
		slices.Reverse(proven[:])
	}
	return produce(d, func(current *edition) (done Reconciliation, err error) {
		_, err = current.write(ctx, actor, ActionReconcile, WriteOptions{}, false, func(t *transaction) (err error) {
			// A password that was reset is known to someone else, and proves nothing.
			for _, each := range append(proven[:], actor) {
				if t.viewer, err = current.viewerOf(t.v, each); err != nil {
					return err
				}
			}
			reference, secondary := t.v.Record(proven[0].id), t.v.Record(proven[1].id)
			if err := current.checkOwnPair(reference, secondary); err != nil {
				return err
			}
			done, err = t.reconcile(ctx, reference, secondary, byPerson, derive)
			return err
		})
		return done, err
	})
}

func errUnreconcilable(text string) error {
	return &result.Error{Code: result.UnwillingToPerform, Text: text}
}

// checkOwnPair leaves to an administrator what two passwords do not settle.
func (d *edition) checkOwnPair(reference, secondary *store.Record) error {
	birth, given := d.schema.MustAttribute("ENTPersonDateNaissance"), d.schema.MustAttribute("givenName")
	switch mine, other := reference.First(birth), secondary.First(birth); {
	case mine != "" && other != "" && mine != other:
		// A parent knows the passwords of all their children.
		return errUnreconcilable("the two accounts have different birth dates: ask an administrator")
	case d.isPupil(reference) && d.isPupil(secondary) && bareLetters(reference.First(given)) != bareLetters(secondary.First(given)):
		// Twins share a birth date.
		return errUnreconcilable("the two pupils have different given names: ask an administrator")
	case secondary.Values(d.types.validUntil) != nil:
		return errUnreconcilable("the secondary account has an end date, which its rights would outlast: ask an administrator")
	}
	return nil
}

// checkPair holds for everyone.
func (t *transaction) checkPair(reference, secondary *store.Record) error {
	d := t.d
	switch {
	case reference.ID == secondary.ID:
		return errUnreconcilable("these are one account")
	case !reference.Class.Is(d.access.schoolPerson) || !secondary.Class.Is(d.access.schoolPerson):
		return errUnreconcilable("only accounts of the class ENTPerson are reconciled")
	case d.isPupil(reference) != d.isPupil(secondary):
		return errUnreconcilable("a pupil is reconciled only with a pupil (SDET 4.2.1.1)")
	case reference.Values(d.types.reconciled) != nil || secondary.Values(d.types.reconciled) != nil:
		return errUnreconcilable("one of them is already the secondary account of another: undo that first (SDET SRV-3)")
	case !d.secondariesOf(t.v, secondary.DN).IsEmpty():
		return errUnreconcilable("the secondary account is the reference of others: choose it as the reference, or undo those first")
	case t.isFed(secondary) && !t.isFed(reference):
		return errUnreconcilable("an account made by hand is merged into one from a feed, not the reverse: choose the other as the reference")
	case secondary.Values(d.types.departed) != nil:
		return errUnreconcilable("the secondary account has left: choose it as the reference, or let it be deleted")
	case reference.Values(d.types.departed) != nil && !t.isFed(secondary):
		return errUnreconcilable("the account of reference has left, and one made by hand cannot bring it back")
	case d.secondFactorOf(t.v, secondary) != nil:
		// Its rights would pass to an account that a password alone opens.
		return errUnreconcilable("the secondary account has a second factor: choose it as the reference, or remove the factor first")
	case len(d.grantsOn(t.v, secondary, GrantSuspended)) > 0:
		return errUnreconcilable("the secondary account holds a grant of administration: choose it as the reference, or revoke the grant first")
	}
	return nil
}

func (t *transaction) reconcile(ctx context.Context, reference, secondary *store.Record, by string, derive Deriver) (Reconciliation, error) {
	if err := t.checkPair(reference, secondary); err != nil {
		return Reconciliation{}, err
	}
	g := t.newRegrouping(reference, secondary, &reconciliationRow{By: by, Time: t.d.Now().UTC().Truncate(time.Second)}, true)
	g.join()
	// Also for a person's own act: whoever stole a password would otherwise keep the account unnoticed.
	t.queueLoginNotices(reference, secondary)
	return t.d.describeReconciliation(reference, secondary, g.row), g.conclude(ctx, derive)
}

// Unreconcile gives a secondary account its life back. It is named by its
// entryUUID, its DN or its login.
func (d *Directory) Unreconcile(ctx context.Context, actor *Actor, secondary string, derive Deriver) (Reconciliation, error) {
	return produce(d, func(current *edition) (undone Reconciliation, err error) {
		_, err = current.write(ctx, actor, ActionUnreconcile, WriteOptions{}, false, func(t *transaction) (err error) {
			if t.viewer, err = current.viewerOf(t.v, actor); err != nil {
				return err
			}
			// The secondary would take its rights back, with no second factor.
			if actor.credential.owes(current.secondFactorOf(t.v, t.v.Record(t.viewer.self))) {
				return errDenied("this account has a second factor: undo the reconciliation on the web pages")
			}
			g, err := t.openReconciliation(secondary)
			if err != nil {
				return err
			}
			undone = current.describeReconciliation(g.Reference, g.Secondary, g.row)
			if err := g.split(); err != nil {
				return err
			}
			t.dropLoginNotices(g.Reference, g.Secondary)
			return g.conclude(ctx, derive)
		})
		return undone, err
	})
}

// openReconciliation finds one that the viewer may undo.
func (t *transaction) openReconciliation(name string) (*Regrouping, error) {
	d, w := t.d, t.viewer
	secondary := cmp.Or(d.withUUID(t.v, name), d.findAccount(t.v, name))
	reference := d.referenceOf(t.v, secondary)
	if reference == nil || !w.seesReconciliationsOf(t.v, reference) {
		return nil, result.Errorf(result.NoSuchObject, "no such secondary account: %.140q", name)
	}
	row, level := d.reconciliationRowOf(t.v, secondary), w.reconcilerLevel()
	if reference.ID == w.self {
		level = byPerson
	}
	switch {
	case slices.Index(reconcilerLevels, level) < slices.Index(reconcilerLevels, cmp.Or(row.By, byAdministrator)):
		return nil, errDenied("someone above you reconciled these accounts: ask them to undo it")
	case reference.Values(d.types.departed) != nil:
		return nil, errUnreconcilable("the person has left: both accounts are deleted together, unless they return")
	}
	return t.newRegrouping(reference, secondary, row, false), nil
}

// seesReconciliationsOf is about the account of reference, which has all that the
// hidden one had.
func (w *viewer) seesReconciliationsOf(v *store.View, reference *store.Record) bool {
	return reference.ID == w.self || w.mayReconcile(v, reference)
}

// Reconciliations lists the actor's own and those of the accounts that they
// administer; or only those of one person, if named.
func (d *Directory) Reconciliations(actor *Actor, person string) ([]Reconciliation, error) {
	return reading(d, actor, func(w *viewer, v *store.View) ([]Reconciliation, error) {
		secondaries := w.d.allSecondaries(v)
		if person != "" {
			r, err := w.lookUp(v, KindPerson, person)
			if err != nil {
				return nil, err
			}
			secondaries = w.d.secondariesOf(v, cmp.Or(w.d.referenceOf(v, r), r).DN)
		} else if w.role != roleAdministrator && len(w.powers) == 0 {
			secondaries = w.d.secondariesOf(v, v.Record(w.self).DN)
		}
		listed := []Reconciliation{}
		for secondary := range v.Each(secondaries) {
			if reference := w.d.referenceOf(v, secondary); reference != nil && w.seesReconciliationsOf(v, reference) {
				listed = append(listed, w.d.describeReconciliation(reference, secondary, w.d.reconciliationRowOf(v, secondary)))
			}
		}
		return listed, nil
	})
}
