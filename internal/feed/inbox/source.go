package inbox

import (
	"fmt"
	"strings"
	"time"

	"github.com/robfig/cron/v3"

	"annuaire/internal/sftpclient"
)

// Source is a place where exports arrive.
type Source struct {
	Name string
	// Folder is empty when the place is on the server that SFTP names.
	Folder   string
	SFTP     sftpclient.Options
	Schedule Schedule
	// KeySource and Stream override what the exports say of themselves.
	KeySource, Stream string
	// Pattern picks names in the folder, as in path.Match.
	Pattern string
	// StillFor is how long a delivery must have been left alone.
	StillFor time.Duration
	// MissingAfter is how long a stream may go without a feed; 0 is for ever.
	MissingAfter time.Duration
	// MaxDownloadBytes bounds one delivery that comes by SFTP.
	MaxDownloadBytes int64
}

func (s *Source) place() string {
	if s.Folder != "" {
		return s.Folder
	}
	return s.SFTP.Address.String()
}

// Schedule says when to look at a source.
type Schedule struct {
	text   string
	parsed cron.Schedule
}

// ParseSchedule reads five crontab fields, or a form such as "@every 30m".
func ParseSchedule(text string) (Schedule, error) {
	text = strings.TrimSpace(text)
	// The parser panics on a time zone with nothing after it.
	if strings.Contains(text, "TZ=") && !strings.Contains(text, " ") {
		return Schedule{}, fmt.Errorf("%q has no time after its zone", text)
	}
	parsed, err := cron.ParseStandard(text)
	if err != nil {
		return Schedule{}, fmt.Errorf(`%q is not a schedule, such as "0 4 * * *" or "@every 30m": %w`, text, err)
	}
	if parsed.Next(time.Now()).IsZero() {
		return Schedule{}, fmt.Errorf("%q never comes", text)
	}
	return Schedule{text, parsed}, nil
}

func (s Schedule) String() string { return s.text }

func (s Schedule) next(after time.Time) time.Time { return s.parsed.Next(after) }
