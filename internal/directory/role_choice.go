package directory

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"annuaire/internal/store"
)

// roleChoicesRow is in roleChoicesTable, under the person's entryUUID.
type roleChoicesRow struct {
	// Roles gives a role for each of some applications, both by entryUUID.
	Roles map[string]string `json:"roles"`
}

// OwnRights is what people are told of their own rights.
type OwnRights struct {
	Profiles     []Summary
	Applications []OwnApplication
	// Lendable are those of their roles that are marked so.
	Lendable []Summary
}

// OwnApplication is one that a person reaches.
type OwnApplication struct {
	Summary
	Roles []Summary
	// Preferred is the one among them that they chose, if any.
	Preferred *Summary
}

func (h *holding) roleChoices() map[string]string {
	if row := decodeRow[roleChoicesRow](roleChoicesTable, h.v.Row(roleChoicesTable, h.person.First(h.w.d.types.uuid))); row != nil {
		return row.Roles
	}
	return map[string]string{}
}

// preferredAmong forgets a choice while the person lacks that role.
func (h *holding) preferredAmong(roles []Summary, application *store.Record) *Summary {
	chosen := h.roleChoices()[application.First(h.w.d.types.uuid)]
	if at := slices.IndexFunc(roles, func(role Summary) bool { return role.ID == chosen }); at >= 0 {
		return &roles[at]
	}
	return nil
}

func (w *viewer) ownHolding(v *store.View) (*holding, error) {
	return w.holdingOf(v, string(v.Record(w.self).DN))
}

// OwnRights lists the actor's profiles, and their roles by application.
func (d *Directory) OwnRights(actor *Actor) (OwnRights, error) {
	return reading(d, actor, func(w *viewer, v *store.View) (OwnRights, error) {
		h, err := w.ownHolding(v)
		if err != nil {
			return OwnRights{}, err
		}
		own := OwnRights{Profiles: w.d.catalogue(v, h.groups, KindProfile)}
		for _, each := range w.d.catalogue(v, h.applications(), KindApplication) {
			application := v.Find(each.DN)
			each.Name = cmp.Or(application.First(w.d.schema.MustAttribute("ENTApplicationNom")), each.Name)
			roles := w.d.catalogue(v, h.rolesIn(application), KindRole)
			own.Applications = append(own.Applications, OwnApplication{each, roles, h.preferredAmong(roles, application)})
		}
		own.Lendable = slices.DeleteFunc(w.d.catalogue(v, h.groups, KindRole), func(role Summary) bool { return !isTrue(v.Find(role.DN), w.d.rights.lendable) })
		return own, nil
	})
}

// PreferRole notes the role in which the actor wants to open an application, or with
// none forgets it (SDET SRV-21). Both are entryUUIDs. It gives and withdraws no right.
func (d *Directory) PreferRole(ctx context.Context, actor *Actor, application, role string) error {
	return d.run(func(current *edition) error {
		_, err := current.write(ctx, actor, "prefer role", WriteOptions{}, true, func(t *transaction) (err error) {
			if t.viewer, err = current.viewerOf(t.v, actor); err != nil {
				return err
			}
			h, err := t.viewer.ownHolding(t.v)
			if err != nil {
				return err
			}
			isHeld := func(application, role string) bool {
				a, r := current.withUUID(t.v, application), current.withUUID(t.v, role)
				return a != nil && r != nil && h.rolesIn(a).Contains(r.ID)
			}
			if role != "" && !isHeld(application, role) {
				return errDenied("you do not hold this role in this application")
			}
			row := &roleChoicesRow{h.roleChoices()}
			row.Roles[application] = role
			maps.DeleteFunc(row.Roles, func(application, role string) bool { return !isHeld(application, role) })
			if len(row.Roles) == 0 {
				row = nil
			}
			if op := putRow(t.v, roleChoicesTable, h.person.First(current.types.uuid), row); op.Old != op.New {
				t.ops = append(t.ops, op)
			}
			return nil
		})
		return err
	})
}
