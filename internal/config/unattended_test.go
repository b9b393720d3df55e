package config

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"annuaire/internal/feed/aaf"
	"annuaire/internal/mail"
	"annuaire/internal/sftpclient"
)

func TestTheTemplateShowsASourceAtItsDefaults(t *testing.T) {
	_, shown, _ := strings.Cut(string(Template), "#[[source]]")
	filled := strings.NewReplacer(`name = ""`, `name = "a"`, `folder = ""`, `folder = "in"`).Replace(uncomment(shown))
	c, err := load(t, "[[source]]"+filled)
	if err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(Source{Name: "a", Folder: "in"}.withDefaults(), c.Sources[0]); diff != "" {
		t.Error(diff)
	}
}

const fingerprint = "SHA256:47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU"

func TestUnattendedSettingsReachTheRunner(t *testing.T) {
	c, err := load(t, `
[feed]
grace_days = 7
[feed.limits]
files = 12
[mail]
server = "smtp.example.org:465"
tls = "tls"
from = "annuaire@example.org"
to = ["Équipe <ops@example.org>"]
user = "annuaire"
password_file = "smtp.password"
[[source]]
name = "local"
folder = "in"
still_for = "0s"
missing_after = "0s"
[[source]]
name = "rennes"
sftp = "sftp://ent@sftp.example.org/aaf"
key_file = "id_ed25519"
host_key = "`+fingerprint+`"
schedule = "CRON_TZ=UTC 30 5 * * 1-5"
source = "AC-RENNES"
`)
	if err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(filepath.Join(c.dir, "smtp.password"), []byte("secret\r\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	options := c.InboxOptions(nil)
	if want := (aaf.Limits{TotalBytes: 32 << 30, Ratio: 250, Files: 12, RecordBytes: 4 << 20, Attributes: 500, ValueBytes: 64 << 10}); options.Limits != want || c.Feed.GraceDays != 7 {
		t.Errorf("limits: %+v, policy: %+v", options.Limits, c.Feed)
	}
	if password, err := options.Relay.Password(); password != "secret" || options.Relay.Security != mail.TLS || len(options.Recipients) != 1 {
		t.Errorf("mail: %+v, %v", options.Relay, err)
	}
	local, remote := options.Sources[0], options.Sources[1]
	if local.Folder != filepath.Join(c.dir, "in") || local.StillFor != 0 || local.MissingAfter != 0 || local.Schedule.String() != "0 4 * * *" {
		t.Errorf("%+v", local)
	}
	want := sftpclient.Options{
		Address: sftpclient.Address{User: "ent", Server: "sftp.example.org:22", Path: "/aaf"},
		KeyFile: filepath.Join(c.dir, "id_ed25519"), HostKey: fingerprint, Timeout: time.Minute,
	}
	if remote.SFTP != want || remote.Folder != "" || remote.StillFor != 5*time.Minute || remote.KeySource != "AC-RENNES" {
		t.Errorf("%+v", remote)
	}
}

func TestAllUnattendedMistakesAreReportedTogether(t *testing.T) {
	_, err := load(t, `[feed.limits]
files = 0
depth = 9
[mail]
server = "smtp.example.org:25"
tls = "none"
user = "annuaire"
to = ["a@example.org, b@example.org"]
[[source]]
name = "a"
sftp = "sftp://ent:s3cret@host/aaf"
schedule = "every night"
stil_for = "1m"
[[source]]
name = "A"
folder = "in"
host_key = "trust me"
schedule = "0 0 30 2 *"
pattern = "[a"
still_for = 300
stream = "2 D"
[[source]]
schedule = "TZ=UTC"
max_download_bytes = 0
`)
	for _, want := range []string{
		"feed.limits.files: 0 is below", "annuaire.toml:3: unknown key feed.limits.depth", "annuaire.toml:13: unknown key source.stil_for",
		"mail.server: off loopback, a password needs TLS", "mail.from:", "mail.to:", "mail.password_file:",
		"source 1 (a): sftp: the address holds a password", "source 1 (a): key_file: needed", "to pin the server's key", `"every night" is not a schedule`,
		"source 2 (A): name: another source has it", "these go with sftp", "host_key: want one public key", "never comes", "source 2 (A): pattern:",
		"still_for: want a duration", "source 2 (A): stream:",
		"source 3: name: needed", "source 3: folder, sftp: give one", "no time after its zone", "max_download_bytes: 0 is below",
	} {
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "s3cret") {
			t.Errorf("%q is not in %v", want, err)
		}
	}
	if _, err := load(t, "[mail]\nto = [\"ops@example.org\"]"); err == nil || !strings.Contains(err.Error(), "mail.server: needed") {
		t.Errorf("recipients with no relay: %v", err)
	}
}
