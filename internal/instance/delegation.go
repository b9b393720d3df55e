package instance

import (
	"context"

	"annuaire/internal/directory"
)

// GiveGrant delegates rights in the administrator's name.
var GiveGrant = newCommand("grant add", func(ctx context.Context, i *Instance, request directory.GrantRequest, _ Progress) (directory.Grant, error) {
	return i.Directory.GiveGrant(ctx, i.administrator(), request)
})

// ListGrants lists every grant, or those given to one holder.
var ListGrants = newCommand("grant list", func(_ context.Context, i *Instance, holder string, _ Progress) ([]directory.Grant, error) {
	page, err := i.Directory.ListGrants(i.administrator(), directory.GrantQuery{Holder: holder})
	return page.Grants, err
})

// RevokeGrant removes a grant and those made from it, and returns how many in all.
var RevokeGrant = newCommand("grant revoke", func(ctx context.Context, i *Instance, id string, _ Progress) (int, error) {
	return i.Directory.RevokeGrant(ctx, i.administrator(), id)
})

// UndoChange reverses one change set made by hand.
var UndoChange = newCommand("undo", func(ctx context.Context, i *Instance, sequence uint64, _ Progress) (directory.Undone, error) {
	return i.Directory.Undo(ctx, i.administrator(), sequence)
})
