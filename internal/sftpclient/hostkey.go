package sftpclient

import (
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"net"
	"strings"

	"golang.org/x/crypto/ssh"
	"golang.org/x/crypto/ssh/knownhosts"
)

// ErrHostKey means that the server did not show the pinned key.
var ErrHostKey = errors.New("the server's host key is not the pinned one")

// hostKeyAlgorithms is in OpenSSH's order. RSA keys sign with SHA-2 only (RFC 8332).
var hostKeyAlgorithms = []string{
	ssh.KeyAlgoED25519, ssh.KeyAlgoECDSA256, ssh.KeyAlgoECDSA384, ssh.KeyAlgoECDSA521, ssh.KeyAlgoRSASHA512, ssh.KeyAlgoRSASHA256,
}

func keyTypeOf(algorithm string) string {
	if algorithm == ssh.KeyAlgoRSASHA512 || algorithm == ssh.KeyAlgoRSASHA256 {
		return ssh.KeyAlgoRSA
	}
	return algorithm
}

// CheckHostKey judges a value of Options.HostKey.
func CheckHostKey(text string) error {
	_, err := fingerprintOf(text)
	return err
}

func fingerprintOf(text string) (string, error) {
	text = strings.TrimSpace(text)
	if encoded, found := strings.CutPrefix(strings.TrimRight(text, "="), "SHA256:"); found {
		if digest, err := base64.RawStdEncoding.DecodeString(encoded); err == nil && len(digest) == sha256.Size {
			return "SHA256:" + encoded, nil
		}
	} else if key, _, _, _, err := ssh.ParseAuthorizedKey([]byte(text)); err == nil && !strings.Contains(text, "\n") {
		return ssh.FingerprintSHA256(key), nil
	}
	return "", errors.New(`want one public key, as in "ssh-ed25519 AAAA...", or its fingerprint, as in "SHA256:..."`)
}

// pin returns the judge of host keys. There is no way to have none.
func (o Options) pin() (ssh.HostKeyCallback, error) {
	switch {
	case (o.HostKey == "") == (o.KnownHosts == ""):
		return nil, errors.New("pin the server's host key in one way: by the key or its fingerprint, or by a known_hosts file")
	case o.KnownHosts != "":
		return knownhosts.New(o.KnownHosts)
	}
	pinned, err := fingerprintOf(o.HostKey)
	if err != nil {
		return nil, fmt.Errorf("host key: %w", err)
	}
	return func(_ string, _ net.Addr, key ssh.PublicKey) error {
		if ssh.FingerprintSHA256(key) != pinned {
			return ErrHostKey
		}
		return nil
	}, nil
}
