// Package config reads annuaire.toml.
//
// Every key has a default, an unknown key is refused, and all the mistakes of a
// file are reported together. Paths start from the file's folder.
package config

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"time"

	"annuaire/internal/certificate"
	"annuaire/internal/directory"
	"annuaire/internal/ent"
	"annuaire/internal/feed"
	"annuaire/internal/ldapserver"
	"annuaire/internal/mail"
	"annuaire/internal/textfile"
)

// FileName is the configuration's name in a directory's folder.
const FileName = "annuaire.toml"

// Off in place of an address turns a listener off.
const Off = "off"

// Config is the content of annuaire.toml.
type Config struct {
	Listen     Listen                   `toml:"listen"`
	TLS        TLS                      `toml:"tls"`
	Limits     Limits                   `toml:"limits"`
	API        API                      `toml:"api"`
	Web        Web                      `toml:"web"`
	Passwords  Passwords                `toml:"passwords"`
	Integrity  ent.Rules                `toml:"integrity"`
	Conformity Conformity               `toml:"conformity"`
	Attributes directory.AttributeMarks `toml:"attributes"`
	Rights     directory.RightsPolicy   `toml:"rights"`
	Accounts   directory.AccountPolicy  `toml:"accounts"`
	Audit      directory.AuditPolicy    `toml:"audit"`
	// Feed and FeedLimits share the table [feed]: see document.
	Feed       feed.Policy `toml:"-"`
	FeedLimits FeedLimits  `toml:"-"`
	Mail       Mail        `toml:"mail"`
	Sources    []Source    `toml:"source"`

	dir string
}

// document is the file's own layout.
type document struct {
	Config
	FeedTable feedTable `toml:"feed"`
}

type feedTable struct {
	feed.Policy
	Limits FeedLimits `toml:"limits"`
}

// Listen holds the addresses of the listeners.
type Listen struct {
	LDAP  string `toml:"ldap"`
	LDAPS string `toml:"ldaps"`
	HTTP  string `toml:"http"`
	HTTPS string `toml:"https"`
}

// TLS names the files of the server's certificate.
type TLS struct {
	Certificate string `toml:"certificate"`
	Key         string `toml:"key"`
	ClientCA    string `toml:"client_ca"`
}

// Limits bounds what clients can ask.
type Limits struct {
	RequestBytes          int      `toml:"request_bytes"`
	AnonymousRequestBytes int      `toml:"anonymous_request_bytes"`
	FilterDepth           int      `toml:"filter_depth"`
	FilterTerms           int      `toml:"filter_terms"`
	Operations            int      `toml:"operations_in_flight"`
	Connections           int      `toml:"connections"`
	ConnectionsPerAddress int      `toml:"connections_per_address"`
	PersonSizeLimit       int      `toml:"person_size_limit"`
	IdleTimeout           Duration `toml:"idle_timeout"`
	WriteTimeout          Duration `toml:"write_timeout"`
	FeedWait              Duration `toml:"feed_wait"`
	DrainTimeout          Duration `toml:"drain_timeout"`
}

// Passwords is the password policy.
type Passwords struct {
	MinLength        int      `toml:"min_length"`
	ChangeAfterReset bool     `toml:"change_after_reset"`
	FreeFailures     int      `toml:"free_failures"`
	MaxDelay         Duration `toml:"max_delay"`
	Concurrency      int      `toml:"concurrent_hashes"`
}

// Conformity says how firmly SupAnn, the SDET and the nomenclatures are held to.
type Conformity struct {
	Strict bool `toml:"strict"`
}

// Duration is written as "90s" or "30m". It is a struct so that a bare number,
// which would mean nanoseconds, is refused.
type Duration struct{ time.Duration }

// UnmarshalText leaves a mistake to within, which can name its key.
func (d *Duration) UnmarshalText(text []byte) error {
	var err error
	if d.Duration, err = time.ParseDuration(string(text)); err != nil {
		d.Duration = -1
	}
	return nil
}

func (d Duration) within(least, most time.Duration) error {
	if d.Duration < 0 {
		return errors.New(`want a duration in quotes, such as "90s" or "30m"`)
	}
	return within(d.Duration, least, most)
}

// Default is the configuration of a folder whose file sets nothing.
func Default(dir string) *Config {
	limits, options := ldapserver.DefaultLimits(), directory.DefaultOptions()
	passwords := options.Passwords
	return &Config{
		dir:    dir,
		Listen: Listen{LDAP: "127.0.0.1:1389", LDAPS: "127.0.0.1:1636", HTTP: "127.0.0.1:1380", HTTPS: Off},
		TLS:    TLS{Certificate: "tls.crt", Key: "tls.key"},
		Limits: Limits{
			limits.RequestBytes, limits.AnonymousRequestBytes, limits.FilterDepth, limits.FilterTerms,
			limits.Operations, limits.Connections, limits.ConnectionsPerAddress, options.PersonSizeLimit,
			Duration{limits.Idle}, Duration{limits.Write}, Duration{options.FeedWait}, Duration{20 * time.Second},
		},
		Passwords: Passwords{passwords.MinLength, passwords.ChangeAfterReset, passwords.FreeFailures, Duration{passwords.MaxDelay}, passwords.Concurrency},
		API:       defaultAPI(),
		Web:       defaultWeb(),
		Integrity: options.Rules,
		Rights:    options.Rights, Accounts: options.Accounts, Audit: options.Audit,
		Feed:       feed.DefaultPolicy(),
		FeedLimits: defaultFeedLimits,
		Mail:       Mail{TLS: mail.StartTLS},
	}
}

// Load reads the configuration of a folder.
func Load(dir string) (*Config, error) {
	c, path := Default(dir), filepath.Join(dir, FileName)
	file := document{*c, feedTable{c.Feed, c.FeedLimits}}
	mistakes, err := textfile.ReadTOML(path, &file)
	if errors.Is(err, fs.ErrNotExist) {
		return c, nil
	} else if err != nil {
		return nil, err
	}
	*c = file.Config
	c.Feed, c.FeedLimits = file.FeedTable.Policy, file.FeedTable.Limits
	for _, mistake := range c.check() {
		mistakes = append(mistakes, fmt.Errorf("%s: %w", path, mistake))
	}
	return c, errors.Join(mistakes...)
}

// Path resolves a path that the file gives.
func (c *Config) Path(given string) string {
	if given == "" || filepath.IsAbs(given) {
		return given
	}
	return filepath.Join(c.dir, given)
}

// CertificateFiles says where the certificate is.
func (c *Config) CertificateFiles() certificate.Files {
	return certificate.Files{Certificate: c.Path(c.TLS.Certificate), Key: c.Path(c.TLS.Key), ClientCA: c.Path(c.TLS.ClientCA)}
}

// DirectoryOptions configures the directory layer.
func (c *Config) DirectoryOptions() directory.Options {
	p := c.Passwords
	return directory.Options{
		Rules: c.Integrity, Strict: c.Conformity.Strict, Marks: c.Attributes, Rights: c.Rights, Accounts: c.Accounts, Audit: c.Audit,
		PersonSizeLimit: c.Limits.PersonSizeLimit, FeedWait: c.Limits.FeedWait.Duration, Now: time.Now,
		Passwords: directory.PasswordPolicy{
			MinLength: p.MinLength, ChangeAfterReset: p.ChangeAfterReset,
			FreeFailures: p.FreeFailures, MaxDelay: p.MaxDelay.Duration, Concurrency: p.Concurrency,
		},
	}
}

// LDAPLimits configures the LDAP server.
func (c *Config) LDAPLimits() ldapserver.Limits {
	l := c.Limits
	return ldapserver.Limits{
		RequestBytes: l.RequestBytes, AnonymousRequestBytes: l.AnonymousRequestBytes, FilterDepth: l.FilterDepth, FilterTerms: l.FilterTerms,
		Operations: l.Operations, Connections: l.Connections, ConnectionsPerAddress: l.ConnectionsPerAddress,
		Idle: l.IdleTimeout.Duration, Write: l.WriteTimeout.Duration,
	}
}
