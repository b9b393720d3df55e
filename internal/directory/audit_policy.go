package directory

import (
	"fmt"
	"path/filepath"
	"sync"
	"sync/atomic"

	"annuaire/internal/journal"
)

// AuditPolicy says what the logs keep, and for how long. It is the table [audit].
// A number of days that is 0 means for ever.
type AuditPolicy struct {
	ChangeDays int `toml:"change_days"`
	AccessDays int `toml:"access_days"`
	// ArchiveFolder, if set, takes what retention drops. A relative one is in the directory's folder.
	ArchiveFolder string `toml:"archive_folder"`
	// ArchiveDays counts from the records' own date.
	ArchiveDays    int `toml:"archive_days"`
	DailyMegabytes int `toml:"daily_megabytes"`
}

// DefaultAuditPolicy is safe for production.
func DefaultAuditPolicy() AuditPolicy {
	return AuditPolicy{ChangeDays: 365, AccessDays: 365, ArchiveDays: 1095, DailyMegabytes: 512}
}

const maxRetentionDays = 36_500

// Check lists the mistakes, each starting with its key.
func (p AuditPolicy) Check() (mistakes []error) {
	within := func(key string, value, least, most int) {
		if value < least || value > most {
			mistakes = append(mistakes, fmt.Errorf("%s must be from %d to %d", key, least, most))
		}
	}
	within("change_days", p.ChangeDays, 0, maxRetentionDays)
	within("access_days", p.AccessDays, 0, maxRetentionDays)
	within("archive_days", p.ArchiveDays, 0, maxRetentionDays)
	within("daily_megabytes", p.DailyMegabytes, 1, 1<<20)
	if p.ArchiveFolder != "" && p.ArchiveDays != 0 && p.ArchiveDays <= max(p.ChangeDays, p.AccessDays) {
		mistakes = append(mistakes, fmt.Errorf("archive_days counts from the records' date, so it must be 0 or more than %d", max(p.ChangeDays, p.AccessDays)))
	}
	return mistakes
}

const journalFolder = "journal"

// logs is what the directory keeps beside the store's own log.
type logs struct {
	*journal.Journal
	// amending keeps retention from archiving what an erasure is taking out.
	amending sync.Mutex
	// exporting admits one export of personal data at a time: each reads the whole journal.
	exporting chan struct{}
	// hasErased says that a session may have outlived its account's erasure.
	hasErased atomic.Bool
}

func openLogs(dir string, options Options) (*logs, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	own, archive := filepath.Join(dir, journalFolder), options.Audit.ArchiveFolder
	if archive != "" && !filepath.IsAbs(archive) {
		archive = filepath.Join(dir, archive)
	}
	if filepath.Clean(archive) == own {
		return nil, fmt.Errorf("audit.archive_folder is %s, which holds the journal itself", own)
	}
	opened, err := journal.Open(own, journal.Options{Archive: archive, DailyBytes: int64(options.Audit.DailyMegabytes) << 20, Now: options.Now})
	return &logs{Journal: opened, exporting: make(chan struct{}, 1)}, err
}

// JournalFault returns why the journal cannot be written at present, or nil.
func (d *lasting) JournalFault() error { return d.logs.Fault() }
