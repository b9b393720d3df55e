package schema

import (
	"crypto/x509/pkix"
	"encoding/asn1"
	"math/big"
	"regexp"
	"strings"
)

// certificateAssertion is CertificateExactAssertion of RFC 4523 A.1.
var certificateAssertion = regexp.MustCompile(`^\{ *serialNumber +(0|-?[1-9]\d*) *, *issuer +rdnSequence:"((?:[^"]|"")*)" *\}$`)

// readCertificate reads only as far as the issuer (RFC 5280 4.1), since
// crypto/x509 refuses some certificates that directories hold.
func readCertificate(value string) (serial, issuer string, ok bool) {
	var certificate struct {
		Signed struct {
			Version   int `asn1:"optional,explicit,default:0,tag:0"`
			Serial    *big.Int
			Algorithm asn1.RawValue
			Issuer    pkix.RDNSequence
		}
		Algorithm asn1.RawValue
		Signature asn1.BitString
	}
	const maxSerialBits = 1024 // RFC 5280 4.1.2.2 allows 160; printing a huge one is slow
	rest, err := asn1.Unmarshal([]byte(value), &certificate)
	if err != nil || len(rest) > 0 || certificate.Signed.Serial.BitLen() > maxSerialBits {
		return "", "", false
	}
	return certificate.Signed.Serial.String(), certificate.Signed.Issuer.String(), true
}

func isCertificate(value string) bool {
	_, _, ok := readCertificate(value)
	return ok
}

// certificateIdentity is the normal form of a certificate or of an assertion
// about one: its serial number and its issuer (RFC 4523 3.1).
func (s *Schema) certificateIdentity(value string) (string, bool) {
	serial, issuer, ok := readCertificate(value)
	if !ok {
		parts := certificateAssertion.FindStringSubmatch(value)
		if parts == nil {
			return "", false
		}
		serial, issuer = parts[1], strings.ReplaceAll(parts[2], `""`, `"`)
	}
	// An issuer may use attribute types unknown here: it is then compared as written.
	if normal, err := s.NormalizeDN(issuer); err == nil {
		issuer = normal
	}
	return serial + "$" + issuer, true
}
