package sftpclient

import (
	"context"
	"errors"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"annuaire/internal/testenv"
	"annuaire/internal/testenv/sshd"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func optionsFor(t *testing.T, server *sshd.Server) Options {
	t.Helper()
	address, err := ParseAddress(server.URL(t.TempDir()))
	must(t, err)
	return Options{Address: address, KeyFile: server.KeyFile, HostKey: server.HostKeys["ed25519"]}
}

func saved(t *testing.T, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file")
	must(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

func keygen(t *testing.T, arguments ...string) string {
	t.Helper()
	output, err := exec.Command(testenv.Program(t, "ssh-keygen"), arguments...).Output()
	must(t, err)
	return string(output)
}

func fingerprint(t *testing.T, key string) string {
	t.Helper()
	return strings.Fields(keygen(t, "-l", "-f", saved(t, key)))[1]
}

func knownHostsLine(server *sshd.Server, key string) string {
	return "[" + strings.Replace(server.Address, ":", "]:", 1) + " " + key + "\n"
}

func TestEveryWayToPinAKey(t *testing.T) {
	t.Parallel()
	server := sshd.Start(t, "ecdsa", "rsa")
	hashed := saved(t, knownHostsLine(server, server.HostKeys["ed25519"]))
	keygen(t, "-H", "-f", hashed)
	for name, pin := range map[string]Options{
		"key":                {HostKey: server.HostKeys["ed25519"]},
		"RSA key":            {HostKey: server.HostKeys["rsa"]},
		"ssh-keyscan's line": {HostKey: knownHostsLine(server, server.HostKeys["ed25519"])},
		"fingerprint":        {HostKey: fingerprint(t, server.HostKeys["ecdsa"])},
		"known_hosts":        {KnownHosts: saved(t, knownHostsLine(server, server.HostKeys["ecdsa"]))},
		"hashed known_hosts": {KnownHosts: hashed},
	} {
		options := optionsFor(t, server)
		options.HostKey, options.KnownHosts = pin.HostKey, pin.KnownHosts
		client, err := Dial(t.Context(), options)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		path := filepath.Join(options.Address.Path, "sent")
		file, err := client.Create(path)
		must(t, err)
		_, err = io.WriteString(file, name)
		must(t, errors.Join(err, file.Close()))
		client.Close()
		if content, _ := os.ReadFile(path); string(content) != name {
			t.Errorf("%s: the server has %q", name, content)
		}
	}
}

func TestAnotherHostKeyIsRefusedBeforeSigningIn(t *testing.T) {
	t.Parallel()
	server := sshd.Start(t, "ecdsa")
	_, other := sshd.NewKey(t, "ed25519", "")
	right := server.HostKeys["ed25519"]
	for name, pin := range map[string]Options{
		"key":          {HostKey: other},
		"fingerprint":  {HostKey: fingerprint(t, other)},
		"known_hosts":  {KnownHosts: saved(t, knownHostsLine(server, other))},
		"another host": {KnownHosts: saved(t, "sftp.example.org "+right)},
		"revoked":      {KnownHosts: saved(t, knownHostsLine(server, right)+"@revoked * "+right)},
	} {
		options := optionsFor(t, server)
		options.HostKey, options.KnownHosts = pin.HostKey, pin.KnownHosts
		if _, err := Dial(t.Context(), options); !errors.Is(err, ErrHostKey) || !strings.Contains(err.Error(), fingerprint(t, right)) {
			t.Errorf("%s: %v", name, err)
		}
	}
	if strings.Contains(server.Log(), "Accepted") {
		t.Error("the client signed in")
	}
}

func TestBadSettingsGiveTheirCause(t *testing.T) {
	t.Parallel()
	server := sshd.Start(t)
	stranger, _ := sshd.NewKey(t, "ed25519", "")
	locked, _ := sshd.NewKey(t, "ed25519", "a passphrase")
	for want, spoil := range map[string]func(*Options){
		"pin the server's host key": func(o *Options) { o.HostKey = "" },
		"in one way":                func(o *Options) { o.KnownHosts = "known_hosts" },
		"want one public key":       func(o *Options) { o.HostKey = "SHA256:short" },
		"unable to authenticate":    func(o *Options) { o.KeyFile = stranger },
		"has a passphrase":          func(o *Options) { o.KeyFile = locked },
		"not a private key":         func(o *Options) { o.KeyFile += ".pub" },
		"no such file":              func(o *Options) { o.KeyFile += ".absent" },
	} {
		options := optionsFor(t, server)
		spoil(&options)
		if _, err := Dial(t.Context(), options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestAServerThatNeverGreetsTimesOut(t *testing.T) {
	t.Parallel()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	defer func() { _ = listener.Close() }()
	file, key := sshd.NewKey(t, "ed25519", "")
	_, err = Dial(t.Context(), Options{Address: Address{"ent", listener.Addr().String(), "."}, KeyFile: file, HostKey: key, Timeout: 50 * time.Millisecond})
	if err == nil || !strings.Contains(err.Error(), "silent for 50ms") {
		t.Error(err)
	}
}

func TestAHungCallEndsWithTheTimeoutOrTheContext(t *testing.T) {
	t.Parallel()
	server := sshd.Start(t)
	for _, want := range []string{"silent for", "context canceled"} {
		options := optionsFor(t, server)
		// Opening a pipe that nobody writes to hangs the server, as a dead disk would.
		pipe := filepath.Join(options.Address.Path, "pipe")
		must(t, syscall.Mkfifo(pipe, 0o600))
		ctx, cancel := context.WithCancel(t.Context())
		client, err := Dial(ctx, options)
		must(t, err)
		if want == "silent for" {
			client.link.watchdog.Reset(100 * time.Millisecond)
		} else {
			time.AfterFunc(100*time.Millisecond, cancel)
		}
		if _, err = client.Open(pipe); err == nil || !strings.Contains(client.Explain(err).Error(), want) {
			t.Errorf("got %v, want %q", client.Explain(err), want)
		}
		client.Close()
		cancel()
		// An open end frees the server's process, however late it gets there.
		end, err := os.OpenFile(pipe, os.O_RDWR, 0)
		must(t, err)
		t.Cleanup(func() { _ = end.Close() })
	}
}

func TestAddresses(t *testing.T) {
	for text, want := range map[string]Address{
		"sftp://ent@host":                 {"ent", "host:22", "."},
		"sftp://ent@host/":                {"ent", "host:22", "/"},
		"sftp://ent@host/~":               {"ent", "host:22", "."},
		"sftp://ent@host:2222/~/aaf/2D/":  {"ent", "host:2222", "aaf/2D"},
		"sftp://a%40b@[::1]/srv/a%20b%23": {"a@b", "[::1]:22", "/srv/a b#"},
	} {
		got, err := ParseAddress(text)
		if again, _ := ParseAddress(got.String()); err != nil || got != want || again != want {
			t.Errorf("%s: %+v, then %+v, %v", text, got, again, err)
		}
	}
	for _, text := range []string{"", "ent@host:/aaf", "ftp://ent@host", "sftp://host/aaf", "sftp://ent:s3cret@host", "sftp://ent:s3cret%@host", "sftp://ent@host:0", "sftp://ent@host/a#b"} {
		if _, err := ParseAddress(text); err == nil || strings.Contains(err.Error(), "s3cret") {
			t.Errorf("%s: %v", text, err)
		}
	}
}
