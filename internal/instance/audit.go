package instance

import (
	"context"
	"errors"
	"fmt"
	"io"
	"runtime/debug"
	"time"

	"annuaire/internal/control"
	"annuaire/internal/directory"
	"annuaire/internal/transfer"
)

// keepLogs applies retention at the start and each hour, and says when the journal
// cannot be written. Once a day it puts a checkpoint in the technical log, which
// anchors the chains wherever that log is sent.
func (s *Server) keepLogs(ctx context.Context) {
	actor := s.Directory.Administrator("server")
	var pruned time.Time
	anchored, isFailing := time.Now(), false
	for ctx.Err() == nil {
		if time.Since(pruned) >= time.Hour {
			pruned = time.Now()
			if done, err := s.Directory.PruneLogs(ctx, actor, s.Importer, false); err != nil && ctx.Err() == nil {
				s.log.Error("retention of the logs failed", "error", err)
			} else if done != (directory.Pruned{}) {
				s.log.Info("retention", "change_sets", done.ChangeSets, "journal_files", done.JournalFiles, "archives_removed", done.ArchivesRemoved)
			}
		}
		if time.Now().UTC().YearDay() != anchored.UTC().YearDay() {
			if checkpoint, err := s.Directory.Checkpoint(actor); err == nil {
				anchored = time.Now()
				s.log.Info("audit checkpoint", "checkpoint", checkpoint.Text)
			}
		}
		fault := s.Directory.JournalFault()
		if fault != nil {
			s.log.Error("the access journal cannot be written; sign-ins go on, and their records wait in memory", "error", fault)
		} else if isFailing {
			s.log.Info("the access journal is written again")
		}
		isFailing = fault != nil
		select {
		case <-ctx.Done():
		case <-time.After(time.Minute):
		}
	}
}

// LogSearch asks for one page of a log.
type LogSearch struct {
	Query  directory.LogQuery
	Cursor string
	Limit  int
}

// SearchChanges lists changes.
var SearchChanges = newCommand("audit changes", func(ctx context.Context, i *Instance, s LogSearch, _ Progress) (directory.LogPage[directory.Change], error) {
	return i.Directory.SearchChanges(ctx, i.administrator(), s.Query, s.Cursor, s.Limit)
})

// SearchAccesses lists accesses.
var SearchAccesses = newCommand("audit accesses", func(ctx context.Context, i *Instance, s LogSearch, _ Progress) (directory.LogPage[directory.Access], error) {
	return i.Directory.SearchAccesses(ctx, i.administrator(), s.Query, s.Cursor, s.Limit)
})

var exportLog = newWritingCommand("audit export", func(ctx context.Context, i *Instance, request transfer.LogExport, caller control.Caller) (struct{}, error) {
	return struct{}{}, request.Run(ctx, i.Directory, i.administrator(), caller.Output)
})

// asOwnerOf lets root go back to itself afterwards, to put a file in place.
func asOwnerOf(dir string, run func() error) error {
	giveBack, err := borrowOwnerOf(dir)
	if err != nil {
		return fmt.Errorf("%s: cannot act as its owner: %w", dir, err)
	}
	return errors.Join(run(), giveBack())
}

// ExportLog streams a log to out, whether the folder's server is running or not.
func ExportLog(ctx context.Context, dir string, request transfer.LogExport, out io.Writer) error {
	return asOwnerOf(dir, func() error {
		_, err := exportLog.runFor(ctx, dir, request, control.Caller{Output: out})
		return err
	})
}

// SavedSearches lists the administrator's.
var SavedSearches = newCommand("audit searches", func(_ context.Context, i *Instance, _ struct{}, _ Progress) ([]directory.SavedSearch, error) {
	return i.Directory.SavedSearches(i.administrator())
})

var savedSearch = newCommand("audit search", func(_ context.Context, i *Instance, name string, _ Progress) (directory.SavedSearch, error) {
	return i.Directory.SavedSearch(i.administrator(), name)
})

// SavedSearch returns one by its name, to be exported.
func SavedSearch(ctx context.Context, dir, name string) (search directory.SavedSearch, err error) {
	err = asOwnerOf(dir, func() (err error) {
		search, err = savedSearch.Run(ctx, dir, name, nil)
		return err
	})
	return search, err
}

// SaveSearch keeps one.
var SaveSearch = newCommand("audit search save", func(ctx context.Context, i *Instance, search directory.SavedSearch, _ Progress) (struct{}, error) {
	return struct{}{}, i.Directory.SaveSearch(ctx, i.administrator(), search)
})

// RemoveSearch removes one by its name.
var RemoveSearch = newCommand("audit search remove", func(ctx context.Context, i *Instance, name string, _ Progress) (struct{}, error) {
	return struct{}{}, i.Directory.DeleteSearch(ctx, i.administrator(), name)
})

// VerifyLogs checks both logs; its argument is a checkpoint, or "".
var VerifyLogs = newCommand("audit verify", func(ctx context.Context, i *Instance, checkpoint string, _ Progress) (directory.Verification, error) {
	return i.Directory.VerifyLogs(ctx, i.administrator(), checkpoint)
})

// Checkpoint returns the heads of both chains.
var Checkpoint = newCommand("audit checkpoint", func(_ context.Context, i *Instance, _ struct{}, _ Progress) (directory.Checkpoint, error) {
	return i.Directory.Checkpoint(i.administrator())
})

// PruneLogs applies retention; its argument asks for a dry run.
var PruneLogs = newCommand("audit prune", func(ctx context.Context, i *Instance, dryRun bool, _ Progress) (directory.Pruned, error) {
	return i.Directory.PruneLogs(ctx, i.administrator(), i.Importer, dryRun)
})

var exportPerson = newCommand("gdpr export", func(ctx context.Context, i *Instance, person string, _ Progress) (*directory.PersonalData, error) {
	return i.Directory.ExportPersonalData(ctx, i.administrator(), i.Importer, person)
})

// ExportPerson returns all that is held about someone.
func ExportPerson(ctx context.Context, dir, person string) (data *directory.PersonalData, err error) {
	err = asOwnerOf(dir, func() (err error) {
		data, err = exportPerson.Run(ctx, dir, person, nil)
		return err
	})
	return data, err
}

// Erasing names the people to erase.
type Erasing struct {
	People []string
	DryRun bool
}

// Erase takes people out of the directory and of its logs.
var Erase = newCommand("gdpr erase", func(ctx context.Context, i *Instance, request Erasing, _ Progress) (directory.Erasure, error) {
	defer debug.FreeOSMemory()
	return i.Directory.Erase(ctx, i.administrator(), i.Importer, request.People, request.DryRun)
})
