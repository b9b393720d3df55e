package sftpserver

import (
	"bytes"
	"crypto/ed25519"
	"encoding/pem"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"golang.org/x/crypto/ssh"

	"annuaire/internal/fsutil"
	"annuaire/internal/textfile"
)

// LoadHostKey reads a private key, after making an Ed25519 one if the file is
// missing. It keeps the public key, which clients pin, in path+".pub".
func LoadHostKey(path string) (ssh.Signer, error) {
	content, err := textfile.Read(path)
	if errors.Is(err, fs.ErrNotExist) {
		content, err = makeHostKey(path)
	}
	if err != nil {
		return nil, fmt.Errorf("host key: %w", err)
	}
	signer, err := ssh.ParsePrivateKey(content)
	if _, isLocked := errors.AsType[*ssh.PassphraseMissingError](err); isLocked {
		return nil, fmt.Errorf("%s: the host key has a passphrase; remove it with ssh-keygen -p", path)
	} else if err != nil {
		return nil, fmt.Errorf("%s: not a private key in OpenSSH or PEM form", path)
	}
	if err := writePublicKey(path+".pub", signer.PublicKey()); err != nil {
		return nil, fmt.Errorf("public host key: %w", err)
	}
	return signer, nil
}

func makeHostKey(path string) ([]byte, error) {
	_, key, err := ed25519.GenerateKey(nil)
	if err != nil {
		return nil, err
	}
	block, err := ssh.MarshalPrivateKey(key, "")
	if err != nil {
		return nil, err
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return nil, err
	}
	content := pem.EncodeToMemory(block)
	return content, fsutil.WriteFile(path, content)
}

// writePublicKey leaves a correct file alone: it may be mounted read-only.
func writePublicKey(path string, key ssh.PublicKey) error {
	if content, err := os.ReadFile(path); err == nil {
		if found, _, _, _, err := ssh.ParseAuthorizedKey(content); err == nil && bytes.Equal(found.Marshal(), key.Marshal()) {
			return nil
		}
	}
	if err := fsutil.WriteFile(path, ssh.MarshalAuthorizedKey(key)); err != nil {
		return err
	}
	return os.Chmod(path, 0o644)
}
