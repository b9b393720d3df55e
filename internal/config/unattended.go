package config

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"path"
	"strings"
	"time"

	"annuaire/internal/cli"
	"annuaire/internal/feed"
	"annuaire/internal/feed/aaf"
	"annuaire/internal/feed/inbox"
	"annuaire/internal/mail"
	"annuaire/internal/sftpclient"
)

// FeedLimits is aaf.Limits under the names of its keys.
type FeedLimits struct {
	TotalBytes  int64 `toml:"total_bytes"`
	Ratio       int64 `toml:"expansion_ratio"`
	Files       int   `toml:"files"`
	RecordBytes int   `toml:"record_bytes"`
	Attributes  int   `toml:"attributes"`
	ValueBytes  int   `toml:"value_bytes"`
}

var defaultFeedLimits = FeedLimits(aaf.DefaultLimits())

// AAFLimits configures the AAF reader.
func (c *Config) AAFLimits() aaf.Limits { return aaf.Limits(c.FeedLimits) }

const mostBytes = 1 << 50

func (l FeedLimits) check(m *mistakes) {
	m.add("feed.limits.total_bytes", within(l.TotalBytes, 1, mostBytes))
	m.add("feed.limits.expansion_ratio", within(l.Ratio, 1, math.MaxInt32))
	m.add("feed.limits.files", within(l.Files, 1, math.MaxInt32))
	m.add("feed.limits.record_bytes", within(l.RecordBytes, 1024, 1<<30))
	m.add("feed.limits.attributes", within(l.Attributes, 1, math.MaxInt32))
	m.add("feed.limits.value_bytes", within(l.ValueBytes, 1, 1<<30))
}

// Mail says where the reports of unattended feeds go.
type Mail struct {
	Server       string        `toml:"server"`
	TLS          mail.Security `toml:"tls"`
	CAFile       string        `toml:"ca_file"`
	From         string        `toml:"from"`
	To           []string      `toml:"to"`
	User         string        `toml:"user"`
	PasswordFile string        `toml:"password_file"`
}

func unless(holds bool, mistake string) error {
	if holds {
		return nil
	}
	return errors.New(mistake)
}

func (s Mail) check(m *mistakes) {
	m.add("mail.tls", oneOf(s.TLS, mail.StartTLS, mail.TLS, mail.None))
	if s.Server == "" {
		m.add("mail.server", unless(len(s.To) == 0, "needed, since mail.to names recipients"))
		return
	}
	m.add("mail.server", mail.Relay{Server: s.Server, Security: s.TLS, User: s.User}.Check())
	m.add("mail.from", mail.CheckAddress(s.From))
	m.add("mail.to", unless(len(s.To) > 0, "name at least one recipient"))
	for _, recipient := range s.To {
		m.add("mail.to", mail.CheckAddress(recipient))
	}
	m.add("mail.password_file", unless((s.User == "") == (s.PasswordFile == ""), "it goes with mail.user: give both or neither"))
}

// MailRelay configures the sending of mail.
func (c *Config) MailRelay() mail.Relay {
	s := c.Mail
	return mail.Relay{
		Server: s.Server, Security: s.TLS, CAFile: c.Path(s.CAFile), From: s.From, User: s.User,
		Password: func() (string, error) { return cli.ReadSecret(c.Path(s.PasswordFile)) },
	}
}

// Source is one [[source]] table. The decoder makes each from nothing, so what is
// empty or nil takes its default afterwards.
type Source struct {
	Name   string `toml:"name"`
	Folder string `toml:"folder"`

	SFTP             string    `toml:"sftp"`
	KeyFile          string    `toml:"key_file"`
	HostKey          string    `toml:"host_key"`
	KnownHosts       string    `toml:"known_hosts"`
	Timeout          *Duration `toml:"timeout"`
	MaxDownloadBytes *int64    `toml:"max_download_bytes"`

	Schedule     string    `toml:"schedule"`
	Pattern      string    `toml:"pattern"`
	StillFor     *Duration `toml:"still_for"`
	MissingAfter *Duration `toml:"missing_after"`
	Source       string    `toml:"source"`
	Stream       string    `toml:"stream"`
}

func (s Source) withDefaults() Source {
	// Not between 2 and 3, an hour that France skips in March and repeats in October.
	s.Schedule, s.Pattern = cmp.Or(s.Schedule, "0 4 * * *"), cmp.Or(s.Pattern, "*")
	s.Timeout = cmp.Or(s.Timeout, &Duration{sftpclient.DefaultTimeout})
	s.MaxDownloadBytes = cmp.Or(s.MaxDownloadBytes, new(int64(8<<30)))
	s.StillFor = cmp.Or(s.StillFor, &Duration{5 * time.Minute})
	s.MissingAfter = cmp.Or(s.MissingAfter, &Duration{26 * time.Hour})
	return s
}

func checkSources(sources []Source, m *mistakes) {
	names := map[string]bool{}
	for i, s := range sources {
		label := fmt.Sprintf("source %d", i+1)
		if s.Name != "" && feed.CheckName(s.Name) == nil {
			label += " (" + s.Name + ")"
		}
		add := func(key string, err error) { m.add(label+": "+key, err) }
		add("name", cmp.Or(unless(s.Name != "", "needed"), feed.CheckName(s.Name), unless(!names[strings.ToLower(s.Name)], "another source has it")))
		names[strings.ToLower(s.Name)] = true
		s.withDefaults().check(add)
	}
}

func (s Source) check(add func(key string, err error)) {
	add("folder, sftp", unless((s.Folder == "") != (s.SFTP == ""), "give one of them"))
	if s.SFTP == "" {
		add("key_file, host_key, known_hosts", unless(s.KeyFile+s.HostKey+s.KnownHosts == "", "these go with sftp"))
	} else {
		_, err := sftpclient.ParseAddress(s.SFTP)
		add("sftp", err)
		add("key_file", unless(s.KeyFile != "", "needed with sftp"))
		add("host_key, known_hosts", unless((s.HostKey == "") != (s.KnownHosts == ""), "give one of them, to pin the server's key"))
	}
	if s.HostKey != "" {
		add("host_key", sftpclient.CheckHostKey(s.HostKey))
	}
	add("timeout", s.Timeout.within(time.Second, time.Hour))
	add("max_download_bytes", within(*s.MaxDownloadBytes, 1, mostBytes))
	_, err := inbox.ParseSchedule(s.Schedule)
	add("schedule", err)
	_, err = path.Match(s.Pattern, "")
	add("pattern", unless(err == nil && !strings.Contains(s.Pattern, "/"), `want a name with * ? or [ ] and no slash, such as "*ENT2D*"`))
	add("still_for", s.StillFor.within(0, 24*time.Hour))
	add("missing_after", s.MissingAfter.within(0, 400*24*time.Hour))
	add("source", feed.CheckName(s.Source))
	add("stream", feed.CheckName(s.Stream))
}

// InboxOptions configures unattended feeds, from settings that Load has accepted.
func (c *Config) InboxOptions(log *slog.Logger) inbox.Options {
	options := inbox.Options{Limits: c.AAFLimits(), Dir: c.dir, Relay: c.MailRelay(), Recipients: c.Mail.To, Log: log}
	for _, s := range c.Sources {
		s = s.withDefaults()
		schedule, _ := inbox.ParseSchedule(s.Schedule)
		address, _ := sftpclient.ParseAddress(s.SFTP)
		options.Sources = append(options.Sources, inbox.Source{
			Name: s.Name, Folder: c.Path(s.Folder), Schedule: schedule, KeySource: s.Source, Stream: s.Stream, Pattern: s.Pattern,
			StillFor: s.StillFor.Duration, MissingAfter: s.MissingAfter.Duration, MaxDownloadBytes: *s.MaxDownloadBytes,
			SFTP: sftpclient.Options{
				Address: address, KeyFile: c.Path(s.KeyFile), HostKey: s.HostKey, KnownHosts: c.Path(s.KnownHosts), Timeout: s.Timeout.Duration,
			},
		})
	}
	return options
}
