package instance

import (
	"context"
	"errors"
	"time"

	"annuaire/internal/change"
	"annuaire/internal/nomenclature"
	"annuaire/internal/store"
)

// ListImport asks for files of codes to be loaded.
type ListImport struct {
	// Paths are absolute, and need not be UTF-8.
	Paths    [][]byte                 `json:"paths"`
	Options  nomenclature.ReadOptions `json:"options"`
	School   string                   `json:"school"`
	Replaces bool                     `json:"replaces"`
	DryRun   bool                     `json:"dry_run"`
}

// ImportLists loads all the files, or none.
var ImportLists = newCommand("nomenclature import", func(ctx context.Context, i *Instance, request ListImport, _ Progress) (reports []nomenclature.Imported, err error) {
	load := nomenclature.Import{School: request.School, Replaces: request.Replaces, Time: time.Now()}
	for _, path := range request.Paths {
		file, faults := nomenclature.ReadFile(string(path), request.Options)
		load.Files, err = append(load.Files, file), errors.Join(err, faults)
	}
	if err != nil {
		return nil, err
	}
	plan := func(v *store.View) (ops []change.Op, err error) {
		ops, reports, err = load.Plan(v)
		return ops, err
	}
	if request.DryRun {
		err = i.Directory.Inspect(i.administrator(), func(v *store.View) error {
			_, err := plan(v)
			return err
		})
	} else {
		err = i.Directory.EditCodeLists(ctx, i.administrator(), "nomenclature import", plan)
	}
	return reports, err
})

// The commands that edit one list.
var (
	CreateList = listEdit[nomenclature.Create]("nomenclature create")
	SetCode    = listEdit[nomenclature.SetCode]("nomenclature set")
	RemoveCode = listEdit[nomenclature.RemoveCode]("nomenclature remove")
	DropList   = listEdit[nomenclature.Drop]("nomenclature drop")
	BindList   = listEdit[nomenclature.Bind]("nomenclature bind")
	UnbindList = listEdit[nomenclature.Unbind]("nomenclature unbind")
)

func listEdit[E nomenclature.Edit](name string) Command[E, struct{}] {
	return newCommand(name, func(ctx context.Context, i *Instance, edit E, _ Progress) (struct{}, error) {
		return struct{}{}, i.Directory.EditCodeLists(ctx, i.administrator(), name, edit.Plan)
	})
}

// SummariseLists describes all the lists, or those that one school sees.
var SummariseLists = newCommand("nomenclature list", func(_ context.Context, i *Instance, school string, _ Progress) ([]nomenclature.Summary, error) {
	return i.Directory.CodeLists(i.administrator(), school)
})

// CodeSearch asks for a code of a list, or for those that hold some words.
type CodeSearch struct {
	nomenclature.Ref
	Text string `json:"text"`
}

// ShowList returns a list with the codes asked for.
var ShowList = newCommand("nomenclature show", func(_ context.Context, i *Instance, search CodeSearch, _ Progress) (*nomenclature.Shown, error) {
	return i.Directory.CodeList(i.administrator(), search.Ref, search.Text)
})
