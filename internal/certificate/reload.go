package certificate

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"log/slog"
	"os"
	"strings"
	"sync"
)

// Config returns a TLS configuration that looks at the files at each handshake.
func Config(files Files, log *slog.Logger) (*tls.Config, error) {
	w := &watcher{files: files, log: log}
	var err error
	if w.seen, err = files.read(); err != nil {
		return nil, err
	}
	if w.config, err = files.parse(w.seen); err != nil {
		return nil, err
	}
	return &tls.Config{GetConfigForClient: w.current}, nil
}

// contents is what the files hold. Reading them costs little beside a handshake,
// whereas dates and sizes would miss a copy that keeps them, or a chmod.
type contents struct{ certificate, key, clientCA string }

type watcher struct {
	files Files
	log   *slog.Logger

	mutex sync.Mutex
	// seen is the last reading, sound or not, so that a fault is logged once.
	seen   contents
	config *tls.Config
}

func (w *watcher) current(*tls.ClientHelloInfo) (*tls.Config, error) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	found, err := w.files.read()
	if found == w.seen {
		return w.config, nil
	}
	w.seen = found
	var config *tls.Config
	if err == nil {
		config, err = w.files.parse(found)
	}
	if err != nil {
		w.log.Error("keeping the previous TLS certificate", "error", err)
	} else {
		w.config = config
		w.log.Info("TLS certificate reloaded", "expires", config.Certificates[0].Leaf.NotAfter)
	}
	return w.config, nil
}

// read stops at the first file that it cannot read.
func (f Files) read() (found contents, err error) {
	if found.certificate, err = readPEM(f.Certificate); err == nil {
		found.key, err = readPEM(f.Key)
	}
	if err == nil && f.ClientCA != "" {
		found.clientCA, err = readPEM(f.ClientCA)
	}
	return found, err
}

// readPEM drops the byte order mark of a Windows editor, which would hide the first block.
func readPEM(path string) (string, error) {
	content, err := os.ReadFile(path)
	return strings.TrimPrefix(string(content), "\uFEFF"), err
}

func (f Files) parse(found contents) (*tls.Config, error) {
	if _, err := certificatesIn(f.Certificate, found.certificate); err != nil {
		return nil, err
	}
	pair, err := tls.X509KeyPair([]byte(found.certificate), []byte(found.key))
	if err != nil {
		return nil, fmt.Errorf("%s, as the key of %s: %w", f.Key, f.Certificate, err)
	}
	config := &tls.Config{Certificates: []tls.Certificate{pair}, MinVersion: tls.VersionTLS12}
	if f.ClientCA == "" {
		return config, nil
	}
	authorities, err := certificatesIn(f.ClientCA, found.clientCA)
	if err != nil {
		return nil, err
	}
	config.ClientAuth, config.ClientCAs = tls.VerifyClientCertIfGiven, x509.NewCertPool()
	for _, authority := range authorities {
		config.ClientCAs.AddCert(authority)
	}
	return config, nil
}

// certificatesIn refuses a damaged block. The standard library skips it, and
// would serve a half-copied chain without its intermediate.
func certificatesIn(path, text string) (certificates []*x509.Certificate, err error) {
	// The label is that of RFC 7468 5.1.
	const label, begin = "CERTIFICATE", "-----BEGIN CERTIFICATE-----"
	for i, body := range strings.Split(text, begin)[1:] {
		block, _ := pem.Decode([]byte(begin + body))
		if block == nil || block.Type != label {
			return nil, fmt.Errorf("%s: certificate %d is cut short or damaged", path, i+1)
		}
		certificate, err := x509.ParseCertificate(block.Bytes)
		if err != nil {
			return nil, fmt.Errorf("%s: certificate %d: %w", path, i+1, err)
		}
		certificates = append(certificates, certificate)
	}
	if len(certificates) == 0 {
		return nil, fmt.Errorf("%s: no certificate in PEM form", path)
	}
	return certificates, nil
}
