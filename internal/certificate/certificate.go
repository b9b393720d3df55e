// Package certificate makes the server's first TLS certificate, and serves
// whichever one is on disk.
//
// A renewal needs no restart, and a broken one never takes TLS down: the last
// sound set of files stays in use.
package certificate

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"sync"
	"time"

	"annuaire/internal/fsutil"
)

// Files says where the certificate is. ClientCA, if set, holds the authorities
// whose client certificates are accepted.
type Files struct{ Certificate, Key, ClientCA string }

// Make writes a self-signed certificate for some host names and addresses,
// which clients can take as their CA file.
func Make(files Files, hosts []string) error {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return err
	}
	template := &x509.Certificate{
		Subject:   pkix.Name{CommonName: hosts[0], Organization: []string{"annuaire"}},
		NotBefore: time.Now().Add(-24 * time.Hour), NotAfter: time.Now().AddDate(10, 0, 0),
		KeyUsage: x509.KeyUsageDigitalSignature, ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth},
		// It is no authority: trusting it must not mean trusting what its key signs.
		BasicConstraintsValid: true,
	}
	for _, host := range hosts {
		if address := net.ParseIP(host); address != nil {
			template.IPAddresses = append(template.IPAddresses, address)
		} else {
			template.DNSNames = append(template.DNSNames, host)
		}
	}
	signed, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	if err != nil {
		return err
	}
	private, err := x509.MarshalPKCS8PrivateKey(key)
	if err != nil {
		return err
	}
	return errors.Join(
		fsutil.WriteFile(files.Key, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private})),
		fsutil.WriteFile(files.Certificate, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: signed})))
}

// Config returns a TLS configuration that looks at the files at each handshake.
func Config(files Files, log *slog.Logger) (*tls.Config, error) {
	w := &watcher{files: files, log: log, state: files.state()}
	var err error
	if w.config, err = files.load(); err != nil {
		return nil, err
	}
	return &tls.Config{GetConfigForClient: w.current}, nil
}

type watcher struct {
	files Files
	log   *slog.Logger

	mutex  sync.Mutex
	state  string
	config *tls.Config
}

func (w *watcher) current(*tls.ClientHelloInfo) (*tls.Config, error) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if state := w.files.state(); state != w.state {
		w.state = state
		if config, err := w.files.load(); err != nil {
			w.log.Error("keeping the previous TLS certificate", "error", err)
		} else {
			w.config = config
			w.log.Info("TLS certificate reloaded", "expires", config.Certificates[0].Leaf.NotAfter)
		}
	}
	return w.config, nil
}

// state changes whenever one of the files does.
func (f Files) state() (state string) {
	for _, path := range []string{f.Certificate, f.Key, f.ClientCA} {
		if info, err := os.Stat(path); err == nil {
			state += fmt.Sprint(info.ModTime().UnixNano(), info.Size(), ";")
		}
	}
	return state
}

func (f Files) load() (*tls.Config, error) {
	pair, err := tls.LoadX509KeyPair(f.Certificate, f.Key)
	if err != nil {
		return nil, fmt.Errorf("%s and %s: %w", f.Certificate, f.Key, err)
	}
	config := &tls.Config{Certificates: []tls.Certificate{pair}, MinVersion: tls.VersionTLS12}
	if f.ClientCA == "" {
		return config, nil
	}
	authorities, err := os.ReadFile(f.ClientCA)
	if err != nil {
		return nil, err
	}
	config.ClientAuth, config.ClientCAs = tls.VerifyClientCertIfGiven, x509.NewCertPool()
	if !config.ClientCAs.AppendCertsFromPEM(authorities) {
		return nil, fmt.Errorf("%s: no certificate in PEM form", f.ClientCA)
	}
	return config, nil
}
