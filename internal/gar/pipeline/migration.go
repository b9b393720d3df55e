package pipeline

import (
	"context"
	"fmt"

	"annuaire/internal/gar/base"
	"annuaire/internal/gar/folder"
	"annuaire/internal/gar/ledger"
	"annuaire/internal/gar/notice"
	"annuaire/internal/gar/platform"
)

// migrateAll reads the mapping files. Other projects have the folder too, but
// nothing reads it (contract 8.2.1).
func migrateAll(ctx context.Context, t *turn) error {
	if t.project.Ident != platform.MigrationProject {
		return nil
	}
	files, err := t.arrivals(folder.MigrationIDO)
	for _, file := range files {
		if err == nil {
			err = t.begin(ctx, ledger.Treatment{Stage: ledger.Migration, Files: []string{file.Name()}})
		}
	}
	return err
}

func (j *job) migrate(ctx context.Context) error {
	r, err := j.scan(ctx, folder.Temp)
	if r != nil {
		j.turnDown(r, folder.Temp, folder.Erreur, notice.NotMigrated(r.Rejection))
	}
	if r != nil || err != nil {
		return err
	}
	done, err := j.Base.Migrate(ctx, j.ID, j.folder(folder.Temp, j.Subject()))
	if err != nil {
		return err
	}
	end, reason := endings[base.Success], fmt.Sprintf("migrated: %d, skipped: %d", done.Migrated, done.SkippedCount)
	if done.Cause != "" {
		end, reason = endings[base.Refused], "the mapping file breaks contract 8.2.3; the notification says where"
	} else if done.SkippedCount > 0 {
		end = endings[base.Partial]
	}
	j.moveDeposit(folder.Temp, end.kept)
	j.notify(notice.Migrated(done, end.kept))
	j.conclude(end.result, done.Cause, reason)
	return nil
}
