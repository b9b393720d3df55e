package platform

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/rsa"
	"encoding/pem"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/crypto/ssh"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func line[K ed25519.PublicKey | *rsa.PublicKey](t *testing.T, key K) string {
	public, err := ssh.NewPublicKey(key)
	must(t, err)
	return strings.TrimSpace(string(ssh.MarshalAuthorizedKey(public)))
}

func TestKeyFiles(t *testing.T) {
	public, private, err := ed25519.GenerateKey(nil)
	must(t, err)
	weak, err := rsa.GenerateKey(rand.Reader, 1024)
	must(t, err)
	block, err := ssh.MarshalPrivateKey(private, "")
	must(t, err)
	good, path := line(t, public), filepath.Join(t.TempDir(), "key.pub")
	for content, refusal := range map[string]string{
		good: "",
		"\ufeff# ours\r\n\r\n" + good + " someone@host\r\n": "",
		"\n":                              "holds no public key",
		string(pem.EncodeToMemory(block)): "key.pub:1: this is a private key",
		good + "\nssh-ed25519 AAAA":       "key.pub:2: want a public key",
		`from="10.0.0.1" ` + good:         "key.pub:1: options",
		line(t, &weak.PublicKey):          "at least 2048 bits",
		"---- BEGIN SSH2 PUBLIC KEY ----": "ssh-keygen -i",
	} {
		must(t, os.WriteFile(path, []byte(content), 0o600))
		keys, err := ReadKeys(path)
		if refusal == "" && !slices.Equal(keys, []string{good}) || refusal != "" && (err == nil || !strings.Contains(err.Error(), refusal)) {
			t.Errorf("got %v, %v; want %q", keys, err, refusal)
		}
	}
}

func TestALoginCannotNameAnotherFile(t *testing.T) {
	root := Root(t.TempDir())
	must(t, root.SaveProject(Project{Ident: "MEN014", QuotaMiB: 1}))
	for _, name := range []string{"../projects/MEN014", "", ".", strings.Repeat("a", 300)} {
		if _, err := root.Account(name); !errors.Is(err, ErrNoAccount) {
			t.Errorf("reading %q: %v", name, err)
		}
		if root.SaveAccount(Account{Name: name}) == nil || root.RemoveAccount(name) == nil {
			t.Errorf("%q was written", name)
		}
	}
	if _, err := root.Project("MEN014"); err != nil {
		t.Error(err)
	}
}
