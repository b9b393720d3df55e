package api

import (
	"context"
	"slices"

	"annuaire/internal/directory"
	"annuaire/internal/dn"
	"annuaire/internal/entry"
	"annuaire/internal/filter"
	"annuaire/internal/result"
	"annuaire/internal/store"
)

// Entries reads and writes entries in the API's shapes. The command line uses it too.
type Entries struct{ Directory *directory.Directory }

// EntryTarget names one entry, and what its writer expects of it.
type EntryTarget struct {
	Kind directory.Kind
	// Reference is as Directory.LookUp takes it.
	Reference string
	// isSelf stands for the actor's own entry.
	isSelf       bool
	precondition func(*directory.Snapshot) error
}

// locate also returns the options that tie a write to that very entry, should
// another take its DN meanwhile.
func (e Entries) locate(actor *directory.Actor, target EntryTarget) (found directory.Summary, options directory.WriteOptions, err error) {
	if target.isSelf {
		found, err = e.Directory.Self(actor)
	} else {
		found, err = e.Directory.LookUp(actor, target.Kind, target.Reference)
	}
	return found, directory.WriteOptions{Assertion: new(filter.Eq("entryUUID", found.ID)), Precondition: target.precondition}, err
}

// soleResult is the directory.Results of a search for one entry.
type soleResult struct{ *directory.Snapshot }

func (r *soleResult) Add(dn []byte, attributes []entry.Packed) bool {
	r.Snapshot = &directory.Snapshot{DN: string(dn)}
	for _, attribute := range attributes {
		r.Attributes = append(r.Attributes, entry.Packed{Name: attribute.Name, Values: slices.Clone(attribute.Values)})
	}
	return false
}

func (*soleResult) Flush() error { return nil }

func (e Entries) read(actor *directory.Actor, target EntryTarget) (*directory.Snapshot, error) {
	found, options, err := e.locate(actor, target)
	if err != nil {
		return nil, err
	}
	var sole soleResult
	_, err = e.Directory.Search(actor, &directory.Search{Base: found.DN, Scope: store.ScopeBase, Filter: *options.Assertion, Attributes: wholeEntry}, &sole)
	if err == nil && sole.Snapshot == nil {
		err = result.Errorf(result.NoSuchObject, "no such entry")
	}
	return sole.Snapshot, err
}

func (e Entries) present(whole *directory.Snapshot, attributes []string) (Entry, error) {
	if len(attributes) == 0 {
		attributes = wholeEntry
	}
	s := e.Directory.Schema()
	keep, err := selectionOf(s, attributes)
	if err != nil {
		return Entry{}, err
	}
	shown := entryOf(s, whole.DN, whole.Attributes, keep)
	shown.ETag = etagOf(whole)
	return shown, nil
}

// Get returns some attributes of an entry, or by default all but member.
func (e Entries) Get(actor *directory.Actor, target EntryTarget, attributes []string) (Entry, error) {
	whole, err := e.read(actor, target)
	if err != nil {
		return Entry{}, err
	}
	return e.present(whole, attributes)
}

// written gives no attribute of an entry that the write has put out of its writer's sight.
func (e Entries) written(was directory.Summary, written directory.Written, err error) (Entry, error) {
	if err != nil {
		return Entry{}, err
	}
	shown := Entry{ID: was.ID, DN: was.DN, Attributes: map[string][]string{}}
	if written.After != nil {
		shown, err = e.present(written.After, nil)
	}
	shown.Warnings = written.Warnings
	return shown, err
}

// Create completes and adds an entry.
func (e Entries) Create(ctx context.Context, actor *directory.Actor, kind directory.Kind, draft EntryDraft) (Entry, error) {
	given := directory.NewEntry{Kind: kind, Entry: draft.entry(), Categories: draft.Categories}
	written, err := e.Directory.AddOfKind(ctx, actor, given, directory.WriteOptions{ReadAfter: wholeEntry})
	return e.written(directory.Summary{}, written, err)
}

// Modify changes an entry, and returns it.
func (e Entries) Modify(ctx context.Context, actor *directory.Actor, target EntryTarget, changes ...entry.Modification) (Entry, error) {
	found, options, err := e.locate(actor, target)
	if err != nil {
		return Entry{}, err
	}
	options.ReadAfter = wholeEntry
	written, err := e.Directory.Modify(ctx, actor, found.DN, changes, options)
	return e.written(found, written, err)
}

// Delete removes an entry, and says which it was.
func (e Entries) Delete(ctx context.Context, actor *directory.Actor, target EntryTarget) (directory.Summary, error) {
	found, options, err := e.locate(actor, target)
	if err == nil {
		_, err = e.Directory.Delete(ctx, actor, found.DN, options)
	}
	return found, err
}

// EntryRename gives an entry another name, another parent or both.
type EntryRename struct {
	Name   string `json:"name,omitempty" doc:"The new value of the attribute that names the entry."`
	Parent string `json:"parent,omitempty" doc:"The DN to move it under."`
}

// Rename drops the old naming value.
func (e Entries) Rename(ctx context.Context, actor *directory.Actor, target EntryTarget, to EntryRename) (Entry, error) {
	if to == (EntryRename{}) {
		return Entry{}, result.Errorf(result.ProtocolError, "give a name, a parent or both")
	}
	found, options, err := e.locate(actor, target)
	if err != nil {
		return Entry{}, err
	}
	request := directory.Rename{DN: found.DN, DeleteOldRDN: true}
	request.NewRDN, _ = dn.Cut(found.DN)
	if to.Name != "" {
		parsed, err := dn.Parse(found.DN)
		if err != nil {
			return Entry{}, err
		}
		request.NewRDN = dn.DN{{{Type: parsed[0][0].Type, Value: to.Name}}}.String()
	}
	if to.Parent != "" {
		request.NewSuperior = &to.Parent
	}
	options.ReadAfter = wholeEntry
	written, err := e.Directory.Rename(ctx, actor, request, options)
	return e.written(found, written, err)
}

// SetMember puts an entry in a group or takes it out. Doing so again changes nothing.
func (e Entries) SetMember(ctx context.Context, actor *directory.Actor, group EntryTarget, member string, isWanted bool) error {
	found, options, err := e.locate(actor, group)
	if err != nil {
		return err
	}
	// A DN goes as it is, so that one out of sight gets the verdict that LDAP gives.
	if named, err := e.Directory.LookUp(actor, directory.KindEntry, member); err == nil {
		member = named.DN
	} else if _, notDN := e.Directory.Schema().NormalizeDN(member); notDN != nil || member == "" {
		return err
	}
	change := entry.Modification{Op: entry.ModDelete, Attribute: entry.Attribute{Name: "member", Values: []string{member}}}
	if options.Permissive = true; isWanted {
		change.Op = entry.ModAdd
	}
	_, err = e.Directory.Modify(ctx, actor, found.DN, []entry.Modification{change}, options)
	return err
}
