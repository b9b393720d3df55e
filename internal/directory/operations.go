package directory

import (
	"context"

	"annuaire/internal/change"
	"annuaire/internal/entry"
	"annuaire/internal/filter"
	"annuaire/internal/store"
)

// Each operation runs wholly under one schema; see edition.

// Authenticate signs in by DN, login or alias. A failure takes the same time
// and gives the same answer whether or not the account exists.
func (d *Directory) Authenticate(ctx context.Context, client Client, name, secret string) (*Actor, error) {
	return produce(d, func(current *edition) (*Actor, error) { return current.Authenticate(ctx, client, name, secret) })
}

// AuthenticateCertificate signs in the holder of a verified certificate: as the
// entry that its subject names, or else as the application whose identifier is
// its common name. A wanted identity, if given, must be that one.
func (d *Directory) AuthenticateCertificate(client Client, subject, commonName, wanted string) (actor *Actor, err error) {
	return produce(d, func(current *edition) (*Actor, error) {
		return current.AuthenticateCertificate(client, subject, commonName, wanted)
	})
}

// Search lists the entries that the actor sees and the filter matches, all from
// one generation. It returns the cookie of the next page, if there is one. Any
// listing that is cut short ends in an error.
func (d *Directory) Search(actor *Actor, search *Search, results Results) (nextCookie string, err error) {
	return produce(d, func(current *edition) (string, error) { return current.Search(actor, search, results) })
}

// Compare reports whether an entry holds a value (RFC 4511 4.10). rootDSE is
// what the entrance adds to the root DSE about itself.
func (d *Directory) Compare(actor *Actor, name, attribute, value string, assertion *filter.Filter, rootDSE ...entry.Attribute) (equal bool, err error) {
	return produce(d, func(current *edition) (bool, error) {
		return current.Compare(actor, name, attribute, value, assertion, rootDSE...)
	})
}

// Add creates an entry (RFC 4511 4.7). A password in it is hashed.
func (d *Directory) Add(ctx context.Context, actor *Actor, e *entry.Entry, options WriteOptions) (Written, error) {
	return produce(d, func(current *edition) (Written, error) { return current.Add(ctx, actor, e, options) })
}

// Modify changes an entry, wholly or not at all (RFC 4511 4.6).
func (d *Directory) Modify(ctx context.Context, actor *Actor, name string, changes []entry.Modification, options WriteOptions) (Written, error) {
	return writeTo(d, actor, name, func(current *edition) (Written, error) { return current.Modify(ctx, actor, name, changes, options) })
}

// Delete removes an entry, and every reference to it (RFC 4511 4.8).
func (d *Directory) Delete(ctx context.Context, actor *Actor, name string, options WriteOptions) (Written, error) {
	return writeTo(d, actor, name, func(current *edition) (Written, error) { return current.Delete(ctx, actor, name, options) })
}

// Rename moves an entry with all below it, and updates every reference to them.
func (d *Directory) Rename(ctx context.Context, actor *Actor, request Rename, options WriteOptions) (Written, error) {
	return writeTo(d, actor, request.DN, func(current *edition) (Written, error) { return current.Rename(ctx, actor, request, options) })
}

// ChangePassword sets a password, and returns the DN of the account.
func (d *Directory) ChangePassword(ctx context.Context, actor *Actor, request PasswordChange) (name string, err error) {
	return writeTo(d, actor, request.Account, func(current *edition) (string, error) { return current.ChangePassword(ctx, actor, request) })
}

// writeTo runs a write on the entry that exists under a name.
func writeTo[T any](d *Directory, actor *Actor, name string, write func(*edition) (T, error)) (T, error) {
	return produce(d, func(current *edition) (none T, err error) {
		if err := current.refuseTokenOnOwnAccount(actor, name); err != nil {
			return none, err
		}
		return write(current)
	})
}

// Inspect gives an administrator's job the whole store, in one transaction.
func (d *Directory) Inspect(actor *Actor, read func(*store.View) error) error {
	return d.run(func(current *edition) error { return current.Inspect(actor, read) })
}

// Check verifies entries, indexes, references, the log and the file's pages.
func (d *Directory) Check(ctx context.Context, actor *Actor) (report *store.CheckReport, err error) {
	return produce(d, func(current *edition) (*store.CheckReport, error) { return current.Check(ctx, actor) })
}

// RunBatch applies all that decide asks for, or nothing. Unless it asks for
// nothing, that starts a new generation.
func (d *Directory) RunBatch(ctx context.Context, actor *Actor, action string, decide func(*Batch) error) error {
	return d.run(func(current *edition) error { return current.RunBatch(ctx, actor, action, decide) })
}

// PutRows writes rows of state tables alone, in a small change set that starts
// no generation.
func (d *Directory) PutRows(ctx context.Context, actor *Actor, action string, decide func(*store.View) []change.Op) error {
	return d.run(func(current *edition) error { return current.PutRows(ctx, actor, action, decide) })
}

// NewOrder resolves sort keys. On failure it also returns the attribute at fault.
func (d *Directory) NewOrder(keys []SortKey) (*Order, string, error) {
	return d.edition().NewOrder(keys)
}
