package ldapserver_test

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"testing"
	"time"

	"annuaire/internal/directory/directorytest"
	"annuaire/internal/result"
)

func TestOffLoopbackAPasswordNeedsTLS(t *testing.T) {
	t.Parallel()
	s := serve(t)
	for _, host := range []string{"192.0.2.7", "2001:db8::7"} {
		c := dial(t, s.listen(false, host))
		c.ok(read(""))
		c.ok(bind("", ""))
		// The answer is the same whether or not the password is right.
		c.expect(result.ConfidentialityRequired, bind(bob, bobPassword))
		c.expect(result.ConfidentialityRequired, bind(ghost, "wrong"))
		c.expect(result.ConfidentialityRequired, modify(bob, replacing("userPassword", "another password")))
		c.expect(result.InsufficientAccessRights, read(bob))

		same(t, c.ok(startTLS).oid, oidStartTLS)
		c.handshake(s.clientTLS).ok(bind(bob, bobPassword))
		dial(t, s.listen(true, host)).handshake(s.clientTLS).ok(bind(bob, bobPassword))
	}
	for _, host := range []string{"::1", "::ffff:127.0.0.1", "127.0.0.2"} {
		dial(t, s.listen(false, host)).ok(bind(adminDN, directorytest.AdminPassword))
	}
}

func TestStartTLSKeepsTheIdentityAndWorksOnce(t *testing.T) {
	t.Parallel()
	s := serve(t)
	c := s.admin()
	c.ok(startTLS)
	same(t, c.handshake(s.clientTLS).ok(whoAmI).value, "dn:"+adminDN)
	for _, secured := range []*client{c, dial(t, s.secure).handshake(s.clientTLS)} {
		secured.expect(result.OperationsError, startTLS)
		secured.ok(read(""))
	}
}

func TestARefusedStartTLSLeavesTheConnectionInClear(t *testing.T) {
	t.Parallel()
	s := serve(t)
	c, release := s.admin(), s.holdWrites()
	c.expect(result.ProtocolError, extended(oidStartTLS, "a value"))
	c.expect(result.UnavailableCriticalExtension, startTLS, critical("1.2.3.4", ""))
	write := c.send(describeEve)
	c.expect(result.OperationsError, startTLS)
	release()
	same(t, c.await(write).code, result.Success)
	c.ok(startTLS)
	c.handshake(s.clientTLS).ok(read(bob))
}

func TestWhatFollowsStartTLSInClearNeverCountsAsSecured(t *testing.T) {
	t.Parallel()
	s := serve(t)
	remote := s.listen(false, "192.0.2.7")
	c := dial(t, remote)
	c.write(envelope(1, startTLS) + envelope(2, bind(bob, bobPassword)))
	same(t, c.await(1).code, result.OperationsError)
	same(t, c.await(2).code, result.ConfidentialityRequired)

	c = dial(t, remote)
	c.ok(startTLS)
	id := c.send(bind(bob, bobPassword))
	c.awaitClose()
	same(t, c.reply(id).done, false)
	same(t, s.log.holds("TLS handshake failed"), true)
	same(t, s.log.holds("bob"), false)
}

func TestWithoutACertificateStartTLSIsNotOffered(t *testing.T) {
	t.Parallel()
	c := serve(t, func(s *setup) { s.TLS = nil }).anonymous()
	c.expect(result.ProtocolError, startTLS)
	sameSet(t, c.get("", "supportedExtension"), oidWhoAmI, oidPasswordModify)
}

func TestANoticeAlsoComesUnderTLS(t *testing.T) {
	t.Parallel()
	s := serve(t)
	c := dial(t, s.secure).handshake(s.clientTLS)
	c.write("not LDAP")
	c.awaitNotice(result.ProtocolError, "not an LDAP message")
}

func clientCertificate(t *testing.T, commonName string) tls.Certificate {
	t.Helper()
	public, private, err := ed25519.GenerateKey(rand.Reader)
	check(t, err)
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: commonName}, NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(time.Hour),
		ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth},
	}
	signed, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	check(t, err)
	leaf, err := x509.ParseCertificate(signed)
	check(t, err)
	return tls.Certificate{Certificate: [][]byte{signed}, PrivateKey: private, Leaf: leaf}
}

func TestSASLExternalTakesTheCertificatesName(t *testing.T) {
	t.Parallel()
	const application = "ENTApplicationId=cas," + directorytest.Applications
	known, stranger := clientCertificate(t, "cas"), clientCertificate(t, "nobody")
	s := serve(t, func(s *setup) {
		s.ldif += "\ndn: " + application + "\nobjectClass: ENTApplication\n"
		s.ClientCertificates, s.TLS.ClientAuth, s.TLS.ClientCAs = true, tls.VerifyClientCertIfGiven, x509.NewCertPool()
		s.TLS.ClientCAs.AddCert(known.Leaf)
		s.TLS.ClientCAs.AddCert(stranger.Leaf)
	})
	showing := func(certificates ...tls.Certificate) *client {
		config := s.clientTLS.Clone()
		config.Certificates = certificates
		return dial(t, s.secure).handshake(config)
	}
	external := bindSASL("EXTERNAL", "")
	c := showing(known)
	sameList(t, c.get("", "supportedSASLMechanisms"), "EXTERNAL")
	same(t, c.ok(whoAmI).value, "")
	c.ok(external)
	same(t, c.ok(whoAmI).value, "dn:"+application)
	c.ok(bindSASL("EXTERNAL", "dn:"+application))
	c.expect(result.InsufficientAccessRights, bindSASL("EXTERNAL", "dn:"+adminDN))
	showing(stranger).expect(result.InvalidCredentials, external)
	showing().expect(result.InappropriateAuthentication, external)
	s.anonymous().expect(result.InappropriateAuthentication, external)
}
