package directory

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strconv"
	"strings"

	"annuaire/internal/change"
	"annuaire/internal/result"
	"annuaire/internal/store"
)

// Undone is what an undo has to say.
type Undone struct {
	// Sequence is the number of the undo's own change set, and Undid that of the one it reverses.
	Sequence uint64 `json:"sequence"`
	Undid    uint64 `json:"undid"`
	// PasswordLeft says that a password or another secret was not brought back.
	PasswordLeft bool `json:"password_left"`
}

func undoAction(sequence uint64) string { return "undo " + strconv.FormatUint(sequence, 10) }

func errCannotUndo(format string, args ...any) error {
	return result.Errorf(result.UnwillingToPerform, format, args...)
}

// Undo reverses one change set made by hand, wholly or not at all (SDET SRV-12).
// The actor is its author or stands higher, and may make the reverse change.
func (d *Directory) Undo(ctx context.Context, actor *Actor, sequence uint64) (Undone, error) {
	return produce(d, func(current *edition) (Undone, error) { return current.undo(ctx, actor, sequence) })
}

// undoing is one undo while it is decided.
type undoing struct {
	d      *edition
	actor  *Actor
	header change.Header
	// knowsIt says that the actor may be told anything of the change set.
	knowsIt bool
	steps   []undoStep
	result  Undone
}

func (d *edition) undo(ctx context.Context, actor *Actor, sequence uint64) (Undone, error) {
	u := &undoing{d: d, actor: actor, result: Undone{Undid: sequence}}
	// The log since may be long, so it is read before the write lock is taken.
	err := d.store.View(func(v *store.View) error {
		if _, err := u.readChangeSet(v); err != nil {
			return err
		}
		return u.checkNotUndone(v)
	})
	if err != nil {
		return Undone{}, writeRefusal(err)
	}
	err = d.writeInSteps(ctx, actor, undoAction(sequence), u.plan, func(v *store.View) error {
		u.result.Sequence, _ = v.Head()
		return nil
	})
	if err != nil {
		return Undone{}, err
	}
	return u.result, nil
}

// errUnknown is also the answer for a change set that is none of the actor's business.
func (u *undoing) errUnknown() error {
	return result.Errorf(result.NoSuchObject, "change %d does not exist, or is not yours to undo", u.result.Undid)
}

// refuse gives a reason only to those who may know of the change set.
func (u *undoing) refuse(format string, args ...any) error {
	if !u.knowsIt {
		return u.errUnknown()
	}
	return errCannotUndo("change %d "+format, append([]any{u.result.Undid}, args...)...)
}

func (u *undoing) errConflict(what string) error {
	return errCannotUndo("change %d conflicts with later changes: %s", u.result.Undid, what)
}

// readChangeSet returns the operations to reverse, once the actor's level allows it.
func (u *undoing) readChangeSet(v *store.View) (ops []change.Op, err error) {
	w, err := u.d.viewerOf(v, u.actor)
	if err != nil {
		return nil, err
	}
	u.header, err = v.Header(u.result.Undid)
	isAuthor := u.header.Actor == string(v.Record(w.self).DN)
	switch u.knowsIt = isAuthor || w.role == roleAdministrator; {
	case errors.Is(err, store.ErrNoChangeSet):
		return nil, u.errUnknown()
	case err != nil:
		return nil, err
	case u.header.Generation != 0 && !isWriteByHand(u.header.Action):
		return nil, u.refuse("is a feed or an import, not a change by hand: see annuaire feed undo")
	case !isAuthor && w.rank() >= u.d.rankOf(v, u.header.Actor):
		return nil, cmp.Or(unless(u.knowsIt, u.errUnknown()), errDenied("only its author, or someone at a higher level, undoes a change"))
	}
	for chunk := range u.header.Chunks {
		items, err := v.Items(&u.header, chunk)
		if errors.Is(err, store.ErrPruned) {
			return nil, u.refuse("is older than the log's retention, so what it did is no longer known")
		} else if err != nil {
			return nil, err
		}
		for _, item := range items {
			if item.State != change.Intact {
				return nil, u.refuse("concerns someone who has been erased from the log, so it is no longer whole")
			} else if !item.Derived || u.d.deletesAdhocGroup(item.Op) {
				ops = append(ops, item.Op)
			}
		}
	}
	return ops, nil
}

// isWriteByHand tells from a feed a write that became a batch, because a rule moved many people.
func isWriteByHand(action string) bool {
	return slices.Contains([]string{"add", "modify", "delete", "rename", "undo "}, strings.TrimRight(action, "0123456789"))
}

func (d *edition) deletesAdhocGroup(op change.Op) bool {
	return op.Kind == change.Delete && d.schema.Structural(deletedEntry(op).Get("objectClass")) == d.rights.adhoc
}

// rankOf is the level at which an account stands now.
func (d *edition) rankOf(v *store.View, name string) rank {
	account := v.Find(name)
	switch {
	case name == d.layout.AdminDN():
		return rankAdministrator
	case account == nil:
		return rankUser
	case d.roleOf(account) == roleApplication:
		w := &viewer{d: d, role: roleApplication}
		w.asApplication(v, account, account.Values(d.types.grant))
		return w.rank()
	}
	return highestRank(d.powersOf(v, account, d.headedBy(v, account)))
}

func (u *undoing) checkNotUndone(v *store.View) error {
	action := undoAction(u.result.Undid)
	for header, err := range v.Log(u.result.Undid) {
		if err != nil {
			return err
		} else if header.Action == action {
			return u.refuse("was already undone, by change %d", header.Sequence)
		}
	}
	return nil
}

// plan turns the change set into ordinary writes. What went along with it by
// itself, such as references that followed a rename, follows again.
func (u *undoing) plan(v *store.View) ([]undoStep, error) {
	ops, err := u.readChangeSet(v)
	if err != nil {
		return nil, err
	}
	u.steps = nil // a large undo is planned again, as a batch
	byKind := map[change.Kind][]change.Op{}
	for _, op := range ops {
		if op.Kind != change.Put || op.Table != retiredTable {
			byKind[op.Kind] = append(byKind[op.Kind], op)
		}
	}
	rows := byKind[change.Put]
	if len(byKind[change.Delete]) > 0 {
		// Grants, tokens and codes went with the entry, and must be given again.
		rows = slices.DeleteFunc(rows, func(op change.Op) bool { return op.New == "" && slices.Contains(entryTables, op.Table) })
	}
	switch {
	case len(rows) == len(ops) && len(rows) > 0 && !slices.ContainsFunc(rows, func(op change.Op) bool { return op.Table != grantsTable }):
		u.planGrants(rows)
	case len(rows) > 0:
		return nil, u.refuse("(%s) is not a change to entries or grants: reverse it as it was made", u.header.Action)
	case len(byKind[change.Rename]) > 0:
		u.planRename(byKind[change.Rename][0])
	case len(byKind[change.Add]) > 0:
		u.planRemoval(byKind[change.Add], byKind[change.Modify])
	default:
		u.planRestoration(byKind[change.Delete], byKind[change.Modify])
	}
	if len(u.steps) == 0 && u.result.PasswordLeft {
		return nil, u.refuse("set a password, and an old one never comes back: set a new one")
	} else if len(u.steps) == 0 {
		return nil, u.refuse("holds only what the server keeps by itself")
	}
	return u.steps, nil
}

// planGrants reverses the giving of grants or their revocation. Both list a
// grant before those made from it.
func (u *undoing) planGrants(rows []change.Op) {
	top := rows[0]
	if top.New != "" {
		u.steps = append(u.steps, func(t *transaction) error {
			row := decodeRow[grantRow](grantsTable, []byte(top.New))
			if !t.viewer.mayRevoke(t.v, top.Key, row) {
				return u.errUnknown()
			} else if grantAt(t.v, top.Key) == nil {
				return u.errConflict("the grant has been revoked")
			}
			_, err := t.revokeGrant(top.Key, row)
			return err
		})
		return
	}
	u.steps = append(u.steps, func(t *transaction) error {
		d, w, row := t.d, t.viewer, decodeRow[grantRow](grantsTable, []byte(top.Old))
		granted, state := d.powerOf(t.v, top.Key, row)
		switch {
		// Whoever gave a grant up does not get it back by themselves.
		case row.Giver != t.v.Record(w.self).First(d.types.uuid) && !w.standsAboveGiver(t.v, granted, row):
			return cmp.Or(unless(u.knowsIt, u.errUnknown()), errDenied("only its giver, or someone above, brings a grant back"))
		case state == GrantEnded || d.withUUID(t.v, row.Holder) == nil:
			return u.errConflict("the grant, its holder or what it was made from has ended")
		}
		for _, op := range rows {
			holder := d.withUUID(t.v, decodeRow[grantRow](grantsTable, []byte(op.Old)).Holder)
			if holder == nil || t.v.Row(grantsTable, op.Key) != nil {
				continue
			} else if err := d.checkRoomForGrant(t.v, holder); err != nil {
				return u.errConflict(err.Error())
			}
			t.ops = append(t.ops, change.PutRow(grantsTable, op.Key, "", op.Old))
		}
		return nil
	})
}
