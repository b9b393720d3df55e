package sftpserver

import (
	"errors"
	"log/slog"
	"net"
	"slices"
	"time"

	"golang.org/x/crypto/ssh"
)

// Keys of ssh.Permissions.Extensions.
const keyExtension, fingerprintExtension = "key", "fingerprint"

var errKeyRefused = errors.New("the key is not one of the account's")

// signedIn is a connection whose client has proved that it holds a key.
type signedIn struct {
	*ssh.ServerConn
	channels <-chan ssh.NewChannel
	requests <-chan *ssh.Request
	log      *slog.Logger
}

// signIn runs the handshake, and logs one line if it fails.
func (s *Server) signIn(socket net.Conn, log *slog.Logger) (signedIn, error) {
	// Not the library's defaults, which still sign and exchange keys with SHA-1.
	algorithms := ssh.SupportedAlgorithms()
	refusal := []slog.Attr{slog.String("reason", "no key was offered")}
	config := &ssh.ServerConfig{
		Config:                  ssh.Config{KeyExchanges: algorithms.KeyExchanges, Ciphers: algorithms.Ciphers, MACs: algorithms.MACs},
		PublicKeyAuthAlgorithms: algorithms.PublicKeyAuths,
		MaxAuthTries:            MaxAuthTries,
		// A client may ask about keys that it does not hold (RFC 4252 section 7).
		// Only the Permissions tell which one signed (CVE-2024-45337).
		PublicKeyCallback: func(client ssh.ConnMetadata, key ssh.PublicKey) (*ssh.Permissions, error) {
			fingerprint := ssh.FingerprintSHA256(key)
			refuse := func(reason string, more ...slog.Attr) {
				refusal = slices.Concat(more, []slog.Attr{slog.String("key", fingerprint), slog.String("reason", reason)})
			}
			account, err := s.lookUp(client.User())
			switch {
			case err != nil:
				refuse(err.Error())
			case account == nil:
				// The name stays out of the log: it may be a password typed in the wrong field.
				refuse("unknown account")
			case !account.hasKey(key.Marshal()):
				refuse(errKeyRefused.Error(), slog.String("user", client.User()))
			default:
				refuse("no acceptable signature came with the key", slog.String("user", client.User()))
				return &ssh.Permissions{Extensions: map[string]string{keyExtension: string(key.Marshal()), fingerprintExtension: fingerprint}}, nil
			}
			return nil, errKeyRefused
		},
	}
	config.AddHostKey(s.options.HostKey)

	deadline := time.AfterFunc(s.handshakeTimeout, func() { _ = socket.Close() })
	conn, channels, requests, err := ssh.NewServerConn(socket, config)
	isLate := !deadline.Stop()
	if err == nil {
		return signedIn{conn, channels, requests, log.With("user", conn.User())}, nil
	}
	if _, reachedAuth := errors.AsType[*ssh.ServerAuthError](err); isLate {
		refusal = []slog.Attr{slog.String("reason", "not signed in after "+s.handshakeTimeout.String())}
	} else if !reachedAuth {
		refusal = []slog.Attr{slog.String("reason", shorten(err.Error()))}
	}
	slog.New(log.Handler().WithAttrs(refusal)).Warn("SFTP sign-in refused")
	return signedIn{}, err
}
