package clients

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"encoding/pem"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/go-ldap/ldap/v3"

	"annuaire/internal/testenv/programs"
)

func TestACertificateIsReplacedWithNoRestart(t *testing.T) {
	t.Parallel()
	s, next := newSite(t), otherCertificate(t)
	old, renewed := programs.WriteFile(t, "old.crt", contentOf(t, s.caFile)), next.Certificate
	certificate, key := contentOf(t, renewed), contentOf(t, next.Key)
	for _, step := range []struct{ name, file, content, served string }{
		{"half a certificate", "tls.crt", certificate[:len(certificate)/2], old},
		{"the certificate without its key", "tls.crt", certificate, old},
		{"half a key", "tls.key", key[:len(key)/2], old},
		{"both files", "tls.key", key, renewed},
		{"an emptied certificate", "tls.crt", "", renewed},
	} {
		must(t, os.WriteFile(filepath.Join(s.Dir, step.file), []byte(step.content), 0o600))
		for _, r := range []route{s.startTLS(), s.ldaps()} {
			for _, r.caFile = range []string{old, renewed} {
				if result := programs.Run(t, r.tool(t, "ldapwhoami", "-x")); (result.Status == 0) != (r.caFile == step.served) {
					t.Errorf("after %s, by %s, trusting %s: %+v", step.name, r.name, filepath.Base(r.caFile), result)
				}
			}
		}
	}
	// This connection dates from the first certificate.
	_, err := s.admin.WhoAmI(nil)
	must(t, err)
	must(t, s.server.Stop())
	if log := s.server.Log(); strings.Count(log, "keeping the previous") != 4 || strings.Count(log, "certificate reloaded") != 1 {
		t.Errorf("the log is:\n%s", log)
	}
}

// credential is a certificate with its key.
type credential struct {
	certificate              *x509.Certificate
	key                      *ecdsa.PrivateKey
	certificateFile, keyFile string
}

var namingAttributes = map[string]asn1.ObjectIdentifier{
	"cn": {2, 5, 4, 3}, "o": {2, 5, 4, 10}, "ou": {2, 5, 4, 11},
	"uid": {0, 9, 2342, 19200300, 100, 1, 1}, "dc": {0, 9, 2342, 19200300, 100, 1, 25},
}

// issue makes a client's certificate or, with no issuer, an authority's.
func issue(t *testing.T, issuer *credential, subject string) *credential {
	t.Helper()
	name, err := ldap.ParseDN(subject)
	must(t, err)
	template := &x509.Certificate{
		NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(24 * time.Hour), BasicConstraintsValid: true,
		KeyUsage: x509.KeyUsageDigitalSignature, ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth},
	}
	// A DN is written from the last part of the sequence to the first (RFC 4514 2.1).
	for _, rdn := range slices.Backward(name.RDNs) {
		part := pkix.AttributeTypeAndValue{Type: namingAttributes[rdn.Attributes[0].Type], Value: rdn.Attributes[0].Value}
		template.Subject.ExtraNames = append(template.Subject.ExtraNames, part)
	}
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	must(t, err)
	if issuer == nil {
		template.IsCA, template.KeyUsage = true, x509.KeyUsageCertSign
		issuer = &credential{certificate: template, key: key}
	}
	signed, err := x509.CreateCertificate(rand.Reader, template, issuer.certificate, key.Public(), issuer.key)
	must(t, err)
	certificate, err := x509.ParseCertificate(signed)
	must(t, err)
	private, err := x509.MarshalPKCS8PrivateKey(key)
	must(t, err)
	save := func(label string, content []byte) string {
		return programs.WriteFile(t, "credential.pem", string(pem.EncodeToMemory(&pem.Block{Type: label, Bytes: content})))
	}
	return &credential{certificate, key, save("CERTIFICATE", signed), save("PRIVATE KEY", private)}
}

func TestSASLExternal(t *testing.T) {
	t.Parallel()
	authority := issue(t, nil, "cn=Clients")
	s := newSite(t, "[tls]", "client_ca = "+strconv.Quote(authority.certificateFile))
	moodle := s.addApplication(t, "moodle")
	s.set(t, s.teacher, "ENTPersonSuspendu", "TRUE")
	for _, r := range []route{s.startTLS(), s.ldaps()} {
		t.Run(r.name, func(t *testing.T) {
			whoAmI := func(holder *credential, arguments ...string) programs.Result {
				command := r.tool(t, "ldapwhoami", append([]string{"-Q", "-Y", "EXTERNAL"}, arguments...)...)
				command.Env = append(command.Env, "LDAPTLS_CERT="+holder.certificateFile, "LDAPTLS_KEY="+holder.keyFile)
				return programs.Run(t, command)
			}
			wantResult(t, whoAmI(issue(t, authority, s.pupil.dn)), 0, "dn:"+s.pupil.dn)
			wantResult(t, whoAmI(issue(t, authority, "cn=moodle,o=Région")), 0, "dn:"+moodle)
			wantResult(t, whoAmI(issue(t, authority, "cn=moodle"), "-X", "dn:"+programs.AdminDN), 50)
			wantResult(t, whoAmI(issue(t, authority, "cn="+unknownLogin)), 49)
			wantResult(t, whoAmI(issue(t, authority, s.teacher.dn)), 49)
			if result := whoAmI(issue(t, issue(t, nil, "cn=Clients"), s.pupil.dn)); result.Status == 0 {
				t.Errorf("another authority of the same name is accepted: %+v", result)
			}
			// A certificate stays optional.
			wantResult(t, session{r, moodle, appPassword}.run(t, "ldapwhoami"), 0, "dn:"+moodle)
		})
	}
}
