package ldapserver

import (
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"fmt"
	"slices"
	"strings"
	"time"

	"annuaire/internal/directory"
	"annuaire/internal/dn"
	"annuaire/internal/ldapwire"
	"annuaire/internal/result"
)

const externalMechanism = "EXTERNAL"

// bind keeps the reading goroutine, since no request may be run meanwhile.
func (op *operation) bind(request *ldapwire.BindRequest) error {
	c := op.c
	var actor *directory.Actor
	var err error
	switch {
	case request.Version != 3:
		return result.Errorf(result.ProtocolError, "only LDAP version 3 is served")
	case request.SASL:
		actor, err = c.bindExternal(request)
	case request.Name == "" && request.Password == "":
		return nil
	case request.Password == "":
		c.server.Directory.RecordRefusedSignIn(c.client, "password", request.Name, "empty password")
		// RFC 4513 5.1.2: applications would take this success for a sign-in.
		return result.Errorf(result.UnwillingToPerform, "a name needs a password")
	default:
		actor, err = c.server.Directory.Authenticate(op.ctx, c.client, request.Name, request.Password)
	}
	if err == nil {
		c.actor, c.signedIn = actor, time.Now()
	}
	return err
}

// bindExternal takes the identity from the TLS certificate (RFC 4513 5.2.3).
func (c *connection) bindExternal(request *ldapwire.BindRequest) (*directory.Actor, error) {
	if request.Mechanism != externalMechanism || !c.server.ClientCertificates {
		c.server.Directory.RecordRefusedSignIn(c.client, "SASL", "", "method not offered")
		return nil, result.Errorf(result.AuthMethodNotSupported, "this SASL mechanism is not offered")
	}
	secured, isTLS := c.stream.(*tls.Conn)
	if !isTLS || len(secured.ConnectionState().VerifiedChains) == 0 {
		c.server.Directory.RecordRefusedSignIn(c.client, "certificate", "", "no certificate")
		return nil, result.Errorf(result.InappropriateAuthentication, "EXTERNAL needs a client certificate, given under TLS")
	}
	certificate := secured.ConnectionState().VerifiedChains[0][0]
	return c.server.Directory.AuthenticateCertificate(c.client, subjectOf(certificate), certificate.Subject.CommonName, accountIn(request.Credentials))
}

// subjectOf spells a subject with all its parts in their order, which
// pkix.Name does not keep.
func subjectOf(certificate *x509.Certificate) string {
	var sequence pkix.RDNSequence
	if _, err := asn1.Unmarshal(certificate.RawSubject, &sequence); err != nil {
		return ""
	}
	var name dn.DN
	for _, set := range slices.Backward(sequence) {
		var rdn dn.RDN
		for _, part := range set {
			rdn = append(rdn, dn.AVA{Type: part.Type.String(), Value: fmt.Sprint(part.Value)})
		}
		name = append(name, rdn)
	}
	return name.String()
}

// accountIn reads "dn:<DN>" and "u:<login>" (RFC 4513 5.2.1.8), or a bare name.
func accountIn(identity string) string {
	if form, name, found := strings.Cut(identity, ":"); found && (strings.EqualFold(form, "dn") || strings.EqualFold(form, "u")) {
		return name
	}
	return identity
}
