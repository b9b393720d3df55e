package certificate

import (
	"crypto/tls"
	"errors"
	"log/slog"
	"os"
	"strings"
	"testing"
	"time"
)

func write(t *testing.T, path, content string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
}

// watch returns the log, and a function that gives what a handshake would use.
func watch(t *testing.T, files Files) (*strings.Builder, func() *tls.Config) {
	t.Helper()
	log := new(strings.Builder)
	config, err := Config(files, slog.New(slog.NewTextHandler(log, nil)))
	if err != nil {
		t.Fatal(err)
	}
	return log, func() *tls.Config {
		current, err := config.GetConfigForClient(nil)
		if err != nil {
			t.Fatal(err)
		}
		return current
	}
}

func hostOf(config *tls.Config) string { return config.Certificates[0].Leaf.Subject.CommonName }

func TestARenewalThatKeepsDatesAndSizesIsSeen(t *testing.T) {
	files := made(t, "old.example")
	install := func(from Files) {
		for path, source := range map[string]string{files.Certificate: from.Certificate, files.Key: from.Key} {
			content := contentOf(t, source)
			write(t, path, content+strings.Repeat("\n", 2000-len(content)))
			if err := os.Chtimes(path, time.Time{}, time.Unix(1, 0)); err != nil {
				t.Fatal(err)
			}
		}
	}
	install(files)
	_, current := watch(t, files)
	install(made(t, "new.example"))
	if host := hostOf(current()); host != "new.example" {
		t.Errorf("serving %s", host)
	}
}

func TestSpoiltFilesAreRefusedAtTheStartAndIgnoredLater(t *testing.T) {
	next := made(t, "new.example")
	certificate, key := contentOf(t, next.Certificate), contentOf(t, next.Key)
	notDER := "-----BEGIN CERTIFICATE-----\nAAAA\n-----END CERTIFICATE-----\n"
	for name, c := range map[string]struct{ certificate, key, clientCA, want string }{
		"empty certificate": {"", key, certificate, "tls.crt: no certificate in PEM form"},
		"cut certificate":   {certificate[:200], key, certificate, "tls.crt: certificate 1 is cut short"},
		"cut chain":         {certificate + certificate[:200], key, certificate, "tls.crt: certificate 2 is cut short"},
		"damaged chain":     {certificate + notDER, key, certificate, "tls.crt: certificate 2: x509"},
		"cut key":           {certificate, key[:100], certificate, "tls.key, as the key of"},
		"another key":       {certificate, contentOf(t, made(t, "other.example").Key), certificate, "does not match"},
		"empty authorities": {certificate, key, "", "ca.crt: no certificate in PEM form"},
		"cut authorities":   {certificate, key, certificate + certificate[:200], "ca.crt: certificate 2 is cut short"},
	} {
		t.Run(name, func(t *testing.T) {
			files := made(t, "old.example")
			files.ClientCA = files.Certificate + ".ca.crt"
			write(t, files.ClientCA, certificate)
			log, current := watch(t, files)
			install := func(certificate, key, clientCA string) {
				write(t, files.Certificate, certificate)
				write(t, files.Key, key)
				write(t, files.ClientCA, clientCA)
			}

			install(c.certificate, c.key, c.clientCA)
			for range 2 {
				if host := hostOf(current()); host != "old.example" {
					t.Errorf("serving %s", host)
				}
			}
			if strings.Count(log.String(), c.want) != 1 {
				t.Errorf("want %q once in:\n%s", c.want, log)
			}
			if _, err := Config(files, slog.Default()); err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("at the start: %v", err)
			}

			install(certificate, key, certificate)
			if host := hostOf(current()); host != "new.example" {
				t.Errorf("once mended, serving %s", host)
			}
		})
	}
}

func TestAMissingKeyLeavesTheOldCertificateInUse(t *testing.T) {
	files := made(t, "old.example")
	log, current := watch(t, files)
	if err := os.Remove(files.Key); err != nil {
		t.Fatal(err)
	}
	if host := hostOf(current()); host != "old.example" || !strings.Contains(log.String(), files.Key) {
		t.Errorf("serving %s, with the log:\n%s", host, log)
	}
	if _, err := Config(files, slog.Default()); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("at the start: %v", err)
	}
}

func TestFilesSavedAnotherWayGiveTheSameChain(t *testing.T) {
	source := made(t, "ldap.example")
	chain, key := contentOf(t, source.Certificate)+contentOf(t, made(t, "issuer.example").Certificate), contentOf(t, source.Key)
	for name, save := range map[string]func(string) string{
		"on Windows":            func(text string) string { return "\uFEFF" + strings.ReplaceAll(text, "\n", "\r\n") },
		"with no final newline": strings.TrimSpace,
		"with comments":         func(text string) string { return strings.ReplaceAll(text, "-----BEGIN", "Bag Attributes\n-----BEGIN") },
		"in one file":           func(string) string { return key + chain },
	} {
		t.Run(name, func(t *testing.T) {
			write(t, source.Certificate, save(chain))
			write(t, source.Key, save(key))
			_, current := watch(t, source)
			if config := current(); hostOf(config) != "ldap.example" || len(config.Certificates[0].Certificate) != 2 {
				t.Errorf("serving %s, in a chain of %d", hostOf(config), len(config.Certificates[0].Certificate))
			}
		})
	}
}
