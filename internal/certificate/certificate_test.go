package certificate

import (
	"crypto/x509"
	"os"
	"path/filepath"
	"testing"
)

func made(t *testing.T, hosts ...string) Files {
	t.Helper()
	dir := t.TempDir()
	files := Files{Certificate: filepath.Join(dir, "tls.crt"), Key: filepath.Join(dir, "tls.key")}
	if err := Make(files, hosts); err != nil {
		t.Fatal(err)
	}
	return files
}

func contentOf(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

func TestTheCertificateVouchesForItsHostsAlone(t *testing.T) {
	files := made(t, "ldap.ent.example", "127.0.0.1", "::1")
	certificates, err := certificatesIn(files.Certificate, contentOf(t, files.Certificate))
	if err != nil {
		t.Fatal(err)
	}
	certificate, roots := certificates[0], x509.NewCertPool()
	roots.AddCert(certificate)
	for host, want := range map[string]bool{"ldap.ent.example": true, "127.0.0.1": true, "::1": true, "www.ent.example": false} {
		if _, err := certificate.Verify(x509.VerifyOptions{DNSName: host, Roots: roots}); (err == nil) != want {
			t.Errorf("%s: %v", host, err)
		}
	}
	if !certificate.BasicConstraintsValid || certificate.IsCA {
		t.Error("its key could sign for other hosts")
	}
}

func TestOnlyItsOwnerReadsTheKey(t *testing.T) {
	info, err := os.Stat(made(t, "ldap.ent.example").Key)
	if err != nil {
		t.Fatal(err)
	}
	if mode := info.Mode().Perm(); mode != 0o600 {
		t.Errorf("mode %o", mode)
	}
}
