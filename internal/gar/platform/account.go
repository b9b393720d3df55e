package platform

import (
	"crypto/rsa"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"regexp"
	"strings"

	"golang.org/x/crypto/ssh"

	"annuaire/internal/textfile"
)

// minRSABits is the size of the contract's keys (5.2.1).
const minRSABits = 2048

var accountName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$`)

// Account is an SFTP login.
type Account struct {
	Name     string   `toml:"-" json:"name"`
	Projects []string `toml:"projects" json:"projects" comment:"The account sees the folders of these projects, and nothing else."`
	Keys     []string `toml:"keys,multiline" json:"keys" comment:"Public keys, as in authorized_keys, without options."`
}

// Check judges the settings.
func (a Account) Check() error {
	_, err := a.PublicKeys()
	mistakes := []error{err}
	if !accountName.MatchString(a.Name) {
		mistakes = append(mistakes, fmt.Errorf("account name %q: want up to 64 letters, digits, dots, dashes and underscores", a.Name))
	}
	for _, ident := range a.Projects {
		mistakes = append(mistakes, CheckIdent(ident))
	}
	return errors.Join(mistakes...)
}

// PublicKeys parses Keys.
func (a Account) PublicKeys() (keys []ssh.PublicKey, err error) {
	for i, line := range a.Keys {
		key, err := parseKey(line)
		if err != nil {
			return nil, fmt.Errorf("key %d: %w", i+1, err)
		}
		keys = append(keys, key)
	}
	return keys, nil
}

// parseKey never quotes the line, which may be part of a private key.
func parseKey(line string) (ssh.PublicKey, error) {
	key, _, options, _, err := ssh.ParseAuthorizedKey([]byte(line))
	switch {
	case strings.Contains(line, "PRIVATE KEY") || strings.HasPrefix(line, "PuTTY-User-Key"):
		return nil, errors.New("this is a private key; give the public one, whose file ends in .pub")
	case strings.Contains(line, "BEGIN SSH2 PUBLIC KEY"):
		return nil, errors.New("this key is in the form of RFC 4716; convert it with ssh-keygen -i -f FILE")
	case err != nil:
		return nil, errors.New("want a public key on one line, such as ssh-ed25519 AAAA")
	case len(options) > 0:
		return nil, errors.New("options before the key would not be enforced; remove them")
	}
	plain, isPlain := key.(ssh.CryptoPublicKey)
	if !isPlain || key.Type() == "ssh-dss" {
		return nil, fmt.Errorf("keys of type %s are not accepted", key.Type())
	}
	if numbers, isRSA := plain.CryptoPublicKey().(*rsa.PublicKey); isRSA && numbers.N.BitLen() < minRSABits {
		return nil, fmt.Errorf("an RSA key needs at least %d bits", minRSABits)
	}
	return key, nil
}

// ReadKeys returns the keys of a .pub or authorized_keys file, less their
// comments, which often name a person.
func ReadKeys(path string) (keys []string, err error) {
	content, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	for i, line := range strings.Split(string(content), "\n") {
		if line = strings.TrimSpace(line); line == "" || line[0] == '#' {
			continue
		}
		key, err := parseKey(line)
		if err != nil {
			return nil, fmt.Errorf("%s:%d: %w", path, i+1, err)
		}
		keys = append(keys, strings.TrimSpace(string(ssh.MarshalAuthorizedKey(key))))
	}
	if len(keys) == 0 {
		return nil, fmt.Errorf("%s holds no public key", path)
	}
	return keys, nil
}

// ErrNoAccount is wrapped by Account and RemoveAccount.
var ErrNoAccount = errors.New("no such account")

// AccountNames lists the logins, in order.
func (r Root) AccountNames() ([]string, error) { return r.listSettings("accounts") }

// Account reads an account's settings. The name may come from the network.
func (r Root) Account(name string) (Account, error) {
	account, err := Account{Name: name}, fs.ErrNotExist
	if accountName.MatchString(name) {
		err = readSettings(r.settingsFile("accounts", name), &account)
	}
	if errors.Is(err, fs.ErrNotExist) {
		err = fmt.Errorf("%q: %w", name, ErrNoAccount)
	}
	return account, err
}

// SaveAccount creates or replaces an account, whose projects must exist.
func (r Root) SaveAccount(account Account) error {
	for _, ident := range account.Projects {
		if _, err := r.Project(ident); err != nil {
			return err
		}
	}
	return writeSettings(r.settingsFile("accounts", account.Name), account)
}

// RemoveAccount also removes one whose file is faulty.
func (r Root) RemoveAccount(name string) error {
	if _, err := r.Account(name); errors.Is(err, ErrNoAccount) {
		return err
	}
	return os.Remove(r.settingsFile("accounts", name))
}
