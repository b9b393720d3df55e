package instance

import (
	"context"
	"maps"
	"slices"

	"annuaire/internal/directory"
	"annuaire/internal/ent"
	"annuaire/internal/entry"
)

// GroupEdit creates or changes a group, a profile, a role or an application.
type GroupEdit struct {
	Subject
	// Classes, if set, are those of the entry to create.
	Classes []string
	// Set replaces attributes. References are named as people would.
	Set         map[string][]string
	Join, Leave []string
}

// EditedGroup is the outcome of a GroupEdit.
type EditedGroup struct {
	DN       string   `json:"dn"`
	Warnings []string `json:"warnings,omitempty"`
	// Gone says that an ad hoc group went with its last member.
	Gone bool `json:"gone,omitempty"`
}

// referentKind says what the values of an attribute name, or "" if they are text.
func referentKind(of directory.Kind, attribute string) directory.Kind {
	switch attribute {
	case "member":
		return directory.KindEntry
	case "ENTProfilHerite", "ENTProfilIncompatible", "ENTRoleAppliProfils", "ENTApplicationProfils":
		return directory.KindProfile
	case "owner":
		if of == directory.KindRole {
			return directory.KindApplication
		}
		return directory.KindStructure
	}
	return ""
}

func (i *Instance) modificationsOf(edit GroupEdit) (changes []entry.Modification, err error) {
	add := func(op entry.ModOp, attribute string, values []string) {
		values = slices.Clone(values)
		for n := 0; n < len(values) && err == nil && referentKind(edit.Kind, attribute) != ""; n++ {
			var found directory.Summary
			found, err = i.Directory.LookUp(i.administrator(), referentKind(edit.Kind, attribute), values[n])
			values[n] = found.DN
		}
		if op == entry.ModReplace && edit.Classes == nil || len(values) > 0 {
			changes = append(changes, entry.Modification{Op: op, Attribute: entry.Attribute{Name: attribute, Values: values}})
		}
	}
	for _, attribute := range slices.Sorted(maps.Keys(edit.Set)) {
		add(entry.ModReplace, attribute, edit.Set[attribute])
	}
	add(entry.ModAdd, "member", edit.Join)
	add(entry.ModDelete, "member", edit.Leave)
	return changes, err
}

// EditGroup applies a GroupEdit.
var EditGroup = newCommand("group edit", func(ctx context.Context, i *Instance, edit GroupEdit, _ Progress) (edited EditedGroup, err error) {
	changes, err := i.modificationsOf(edit)
	if err != nil {
		return edited, err
	}
	var written directory.Written
	options := directory.WriteOptions{ReadAfter: []string{"1.1"}}
	if edit.Classes != nil {
		e := &entry.Entry{DN: ent.Under(i.Directory.Layout().GroupsDN(), "cn", edit.Name)}
		e.Set("objectClass", edit.Classes...)
		for _, change := range changes {
			e.Set(change.Name, change.Values...)
		}
		edited.DN = e.DN
		written, err = i.Directory.Add(ctx, i.administrator(), e, options)
	} else {
		var found directory.Summary
		if found, err = i.Directory.LookUp(i.administrator(), edit.Kind, edit.Name); err != nil {
			return edited, err
		}
		edited.DN = found.DN
		written, err = i.Directory.Modify(ctx, i.administrator(), found.DN, changes, options)
	}
	for _, warning := range written.Warnings {
		edited.Warnings = append(edited.Warnings, warning.String())
	}
	edited.Gone = written.After == nil
	return edited, about(edit.Name, err)
})

// DeleteGroup deletes a group, a profile or a role, and returns its DN.
var DeleteGroup = newCommand("group delete", func(ctx context.Context, i *Instance, subject Subject, _ Progress) (string, error) {
	found, err := i.Directory.LookUp(i.administrator(), subject.Kind, subject.Name)
	if err != nil {
		return "", err
	}
	_, err = i.Directory.Delete(ctx, i.administrator(), found.DN, directory.WriteOptions{})
	return found.DN, about(subject.Name, err)
})
