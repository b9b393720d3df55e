// Package directory is the one guarded way into the store. Every entrance acts
// as an Actor, and this package checks rights, schema and integrity.
//
// Invariants:
//   - Rights are worked out from the stored entries at each operation, so a
//     suspension, a withdrawn grant or a new password also reaches open connections.
//   - Filters, sorts, compares and answers see an entry through one Sight, and
//     no Sight holds userPassword.
//   - A reference within the tree names an existing entry, spelt as that entry
//     is, so references compare byte for byte.
//   - No transaction is open while a password is hashed or a client is written to.
//   - A refusal is a *result.Error; any other error is a fault of the server.
package directory

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/google/uuid"

	"annuaire/internal/change"
	"annuaire/internal/ent"
	"annuaire/internal/password"
	"annuaire/internal/schema"
	"annuaire/internal/store"
	"annuaire/internal/supann"
)

// Options configure a directory. Start from DefaultOptions.
type Options struct {
	Rules     ent.Rules
	Passwords PasswordPolicy
	Marks     AttributeMarks
	Rights    RightsPolicy
	Accounts  AccountPolicy
	Audit     AuditPolicy
	// Strict refuses what would otherwise be written with a warning.
	Strict bool
	// PersonSizeLimit bounds the entries that one search by a person returns.
	PersonSizeLimit int
	// FeedWait is how long a write waits for a running feed before it is refused.
	FeedWait time.Duration
	Now      func() time.Time
}

// DefaultOptions are safe for production.
func DefaultOptions() Options {
	return Options{
		Rules: ent.DefaultRules(), Passwords: DefaultPasswordPolicy(),
		Rights: DefaultRightsPolicy(), Accounts: DefaultAccountPolicy(), Audit: DefaultAuditPolicy(),
		PersonSizeLimit: 1000, FeedWait: time.Minute, Now: time.Now,
	}
}

// Directory is an open directory, safe for concurrent use.
type Directory struct {
	*lasting
	latest atomic.Pointer[edition]
}

// lasting is what no change of schema alters.
type lasting struct {
	options Options
	layout  ent.Layout
	// fixed holds the DNs of the entries that Create made.
	fixed    map[string]bool
	verifier *verifier
	logs     *logs
}

const (
	settingsTable = "settings"
	layoutKey     = "layout"
)

func storeOptions(now func() time.Time) store.Options {
	return extending(store.Options{Schema: schema.Builtin(), Indexes: append(ent.Indexes(), supann.Indexes()...), Now: now})
}

// Create makes a directory in an existing folder, from a completed layout.
func Create(dir string, layout ent.Layout, adminPassword string) error {
	if adminPassword == "" || len(adminPassword) > password.MaxLength {
		return fmt.Errorf("the administrator's password must have from 1 to %d bytes", password.MaxLength)
	}
	stored, err := json.Marshal(layout)
	if err != nil {
		return err
	}
	ops := []change.Op{change.PutRow(settingsTable, layoutKey, "", string(stored))}
	for _, e := range layout.FirstEntries() {
		if e.DN == layout.AdminDN() {
			e.Set("userPassword", password.Hash(adminPassword))
		}
		e.Set("entryUUID", uuid.NewString())
		if err := schema.Builtin().Check(e); err != nil {
			return fmt.Errorf("%s: %w", e.DN, err)
		}
		ops = append(ops, change.AddEntry(e))
	}
	return store.Create(dir, storeOptions(nil), change.Origin{Actor: layout.AdminDN(), Entrance: "cli", Action: "init"}, ops)
}

// Open opens the directory in a folder, for this process alone.
func Open(dir string, options Options) (*Directory, error) {
	opened, err := store.Open(dir, storeOptions(options.Now))
	if err != nil {
		return nil, err
	}
	d := &Directory{lasting: &lasting{options: options, fixed: map[string]bool{}, verifier: newVerifier(options.Passwords)}}
	err = opened.View(func(v *store.View) error { return json.Unmarshal(v.Row(settingsTable, layoutKey), &d.layout) })
	if err != nil {
		return nil, errors.Join(fmt.Errorf("%s: reading the layout: %w", dir, err), opened.Close())
	}
	if d.logs, err = openLogs(dir, options); err != nil {
		return nil, errors.Join(err, opened.Close())
	}
	for _, e := range d.layout.FirstEntries() {
		d.fixed[e.DN] = true
	}
	d.latest.Store(d.newEdition(opened))
	return d, nil
}

// Close waits for running operations, then releases the folder.
func (d *Directory) Close() error {
	// The store's lock is also the journal's, so it goes last.
	return errors.Join(d.logs.Close(), d.latest.Load().store.Close())
}

// Layout returns the shape of the tree.
func (d *lasting) Layout() ent.Layout { return d.layout }

// Schema returns the schema in force. Whoever holds a view takes the view's instead.
func (d *Directory) Schema() *schema.Schema { return d.edition().schema }

// Rules returns the integrity limits in force.
func (d *lasting) Rules() ent.Rules { return d.options.Rules }

// Now is the directory's clock.
func (d *lasting) Now() time.Time { return d.options.Now() }

func (d *edition) Inspect(actor *Actor, read func(*store.View) error) error {
	if err := d.RequireAdministrator(actor); err != nil {
		return err
	}
	return d.store.View(read)
}

func (d *edition) Check(ctx context.Context, actor *Actor) (report *store.CheckReport, err error) {
	err = d.Inspect(actor, func(v *store.View) (err error) {
		if report, err = v.Check(ctx); err == nil && report.ProblemCount == 0 {
			for r := range v.Records(1) {
				for _, finding := range d.duplicates(v, r) {
					report.Problem("%s: another entry has the same %s", r.DN, finding.Attribute)
				}
			}
			d.verifyMemberships(v, report)
		}
		return err
	})
	// bbolt's own check is not made to survive a damaged file.
	if err != nil || report.ProblemCount > 0 {
		return report, err
	}
	if _, err := d.checkJournal(ctx, nil, report); err != nil {
		return report, err
	}
	return report, d.store.CheckPages(report)
}
