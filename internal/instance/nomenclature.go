package instance

import (
	"cmp"
	"context"
	"errors"
	"time"

	"annuaire/internal/change"
	"annuaire/internal/directory"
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
		err = i.writeLists(ctx, "nomenclature import", plan)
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
		return struct{}{}, i.writeLists(ctx, name, edit.Plan)
	})
}

// maxListWrite is the size of a batch's chunk. Up to it, one transaction spares a
// copy of the store.
const maxListWrite = 2 << 20

func (i *Instance) writeLists(ctx context.Context, action string, plan func(*store.View) ([]change.Op, error)) error {
	var refusal error
	size := 0
	err := i.Directory.PutRows(ctx, i.administrator(), action, func(v *store.View) (ops []change.Op) {
		ops, refusal = plan(v)
		size = 0
		for _, op := range ops {
			size += len(op.Key) + len(op.Old) + len(op.New)
		}
		if refusal != nil || size > maxListWrite {
			return nil
		}
		return ops
	})
	if err = cmp.Or(err, refusal); err != nil || size <= maxListWrite {
		return err
	}
	return i.Directory.RunBatch(ctx, i.administrator(), action, func(b *directory.Batch) error {
		ops, err := plan(b.View)
		for _, op := range ops {
			if err := b.Put(op.Table, op.Key, op.Old, op.New); err != nil {
				return err
			}
		}
		return err
	})
}

// SummariseLists describes all the lists, or those that one school sees.
var SummariseLists = newCommand("nomenclature list", func(_ context.Context, i *Instance, school string, _ Progress) (summaries []nomenclature.Summary, err error) {
	err = i.Directory.Inspect(i.administrator(), func(v *store.View) error {
		summaries, err = nomenclature.NewCatalogue(v).Summaries(school)
		return err
	})
	return summaries, err
})

// CodeSearch asks for a code of a list, or for those that hold some words.
type CodeSearch struct {
	nomenclature.Ref
	Text string `json:"text"`
}

// ShowList returns a list with the codes asked for.
var ShowList = newCommand("nomenclature show", func(_ context.Context, i *Instance, search CodeSearch, _ Progress) (shown *nomenclature.Shown, err error) {
	err = i.Directory.Inspect(i.administrator(), func(v *store.View) error {
		shown, err = nomenclature.NewCatalogue(v).Show(search.Ref, search.Text)
		return err
	})
	return shown, err
})
