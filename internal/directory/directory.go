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
	"time"

	"github.com/google/uuid"

	"annuaire/internal/change"
	"annuaire/internal/ent"
	"annuaire/internal/password"
	"annuaire/internal/result"
	"annuaire/internal/schema"
	"annuaire/internal/store"
)

// Options configure a directory. Start from DefaultOptions.
type Options struct {
	Rules     ent.Rules
	Passwords PasswordPolicy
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
		PersonSizeLimit: 1000, FeedWait: time.Minute, Now: time.Now,
	}
}

// Directory is an open directory, safe for concurrent use.
type Directory struct {
	options Options
	schema  *schema.Schema
	store   *store.Store
	layout  ent.Layout

	types      types
	categories map[*schema.ObjectClass]category
	readable   readable
	subschema  *store.Record
	// fixed holds the DNs of the entries that Create made.
	fixed map[string]bool

	verifier *verifier
}

// types holds the attribute types that are read on every operation.
type types struct {
	password, member, owner, grant, reset, uid, login, alias, garID, application, uai *schema.AttributeType
	suspended, redListed, departed, structureDeparted, validFrom, validUntil          *schema.AttributeType
	functions, headOf, head, children, relatives, source, profiles                    *schema.AttributeType
	passwordChanged, objectClass, mail                                                *schema.AttributeType
	pupil                                                                             *schema.ObjectClass
	// handles let whoever writes them take an account over or shut it out.
	handles schema.Set
	// standing decides who sees a person; schoolLinks place a person in a school.
	standing, schoolLinks schema.Set
}

func newTypes(s *schema.Schema) types {
	t := s.MustAttribute
	return types{
		password: t("userPassword"), member: t("member"), owner: t("owner"), grant: t("annuaireGrant"), reset: t("pwdReset"),
		uid: t("uid"), login: t("ENTPersonLogin"), alias: t("ENTPersonAlias"), garID: t("GARPersonIdentifiant"),
		application: t("ENTApplicationId"), uai: t("ENTStructureUAI"), source: t(ent.SourceAttribute),
		suspended: t("ENTPersonSuspendu"), redListed: t("ENTPersonListeRouge"),
		departed: t("ENTPersonDateDepart"), structureDeparted: t("ENTStructureDateDepart"),
		validFrom: t("ENTPersonDateDebutValidite"), validUntil: t("ENTPersonDateFinValidite"),
		functions: t("ENTPersonFonctions"), headOf: t("ENTEnsFonctionDir"), head: t("ENTStructureResponsable"),
		children: t("ENTAuxPersRelEleveEleve"), relatives: t("ENTElevePersRelEleve"),
		profiles: t("ENTPersonProfils"), passwordChanged: t("pwdChangedTime"), objectClass: t("objectClass"),
		mail: t("mail"), pupil: s.Class("ENTEleve"),
		// Applications send a forgotten password's link to an address or a mobile.
		handles: withSubtypes(s, "userPassword", "pwdReset", "uid", "ENTPersonLogin", "ENTPersonAlias", "GARPersonIdentifiant",
			"ENTPersonJointure", "mail", "mobile", "ENTPersonSuspendu", "ENTPersonDateDebutValidite", "ENTPersonDateFinValidite"),
		standing: s.SetOf("ENTPersonSuspendu", "ENTPersonListeRouge", "ENTPersonDateDepart"),
		schoolLinks: s.SetOf(
			"ENTPersonStructRattach", "ENTPersonAutresStructRattach", "ENTPersonFonctions", "ENTEnsFonctionDir",
			"ENTEleveClasses", "ENTEleveGroupes", "ENTAuxEnsClasses", "ENTAuxEnsGroupes"),
	}
}

const (
	settingsTable = "settings"
	layoutKey     = "layout"
)

func storeOptions(now func() time.Time) store.Options {
	return store.Options{Schema: schema.Builtin(), Indexes: ent.Indexes(), Now: now}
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
	s := schema.Builtin()
	d := &Directory{
		options: options, schema: s, store: opened, types: newTypes(s), categories: categorize(s),
		readable: newReadable(s), fixed: map[string]bool{}, verifier: newVerifier(options.Passwords),
	}
	err = opened.View(func(v *store.View) error { return json.Unmarshal(v.Row(settingsTable, layoutKey), &d.layout) })
	if err != nil {
		return nil, errors.Join(fmt.Errorf("%s: reading the layout: %w", dir, err), opened.Close())
	}
	for _, e := range d.layout.FirstEntries() {
		d.fixed[e.DN] = true
	}
	d.subschema = d.subschemaRecord()
	return d, nil
}

// Close waits for running operations, then releases the folder.
func (d *Directory) Close() error { return d.store.Close() }

// Layout returns the shape of the tree.
func (d *Directory) Layout() ent.Layout { return d.layout }

// Schema returns the schema in force.
func (d *Directory) Schema() *schema.Schema { return d.schema }

// Rules returns the integrity limits in force.
func (d *Directory) Rules() ent.Rules { return d.options.Rules }

// Now is the directory's clock.
func (d *Directory) Now() time.Time { return d.options.Now() }

// Inspect gives an administrator's job the whole store, in one transaction.
func (d *Directory) Inspect(actor *Actor, read func(*store.View) error) error {
	if actor.role != roleAdministrator {
		return errNotAdministrator
	}
	return d.store.View(read)
}

var errNotAdministrator = result.Errorf(result.InsufficientAccessRights, "only the administrator may do this")

// Check verifies entries, indexes, references, the log and the file's pages.
func (d *Directory) Check(ctx context.Context, actor *Actor) (report *store.CheckReport, err error) {
	err = d.Inspect(actor, func(v *store.View) (err error) {
		if report, err = v.Check(ctx); err == nil && report.ProblemCount == 0 {
			d.checkIdentities(v, report)
		}
		return err
	})
	// bbolt's own check is not made to survive a damaged file.
	if err != nil || report.ProblemCount > 0 {
		return report, err
	}
	return report, d.store.CheckPages(report)
}
