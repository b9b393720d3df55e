package ldapwire

import "annuaire/internal/ber"

// The OIDs of extended operations and notifications.
const (
	OIDStartTLS              = "1.3.6.1.4.1.1466.20037"  // RFC 4511 4.14
	OIDNoticeOfDisconnection = "1.3.6.1.4.1.1466.20036"  // RFC 4511 4.4.1
	OIDWhoAmI                = "1.3.6.1.4.1.4203.1.11.3" // RFC 4532
	OIDPasswordModify        = "1.3.6.1.4.1.4203.1.11.1" // RFC 3062
)

const (
	tagUserIdentity      = ber.Context + 0
	tagOldPassword       = ber.Context + 1
	tagNewPassword       = ber.Context + 2
	tagGeneratedPassword = ber.Context + 0
)

// PasswordModify is a request of RFC 3062 2. An empty Identity is the caller;
// without a new password, the server makes one.
type PasswordModify struct {
	Identity, Old, New string
	HasOld, HasNew     bool
}

// ParsePasswordModify reads the value of a Password Modify request. Clients
// send no value when all three fields are absent.
func ParsePasswordModify(value string) (PasswordModify, error) {
	var request PasswordModify
	if value == "" {
		return request, nil
	}
	d := valueDecoder(value)
	outer := d.Enter(ber.TagSequence)
	request.Identity, _ = d.Optional(tagUserIdentity)
	request.Old, request.HasOld = d.Optional(tagOldPassword)
	request.New, request.HasNew = d.Optional(tagNewPassword)
	if d.More() {
		// Ignoring a mistagged field would set another password, or someone else's.
		d.Fail("a field is unknown, repeated or out of order")
	}
	d.Leave(outer)
	if err := d.finishValue("password modify request"); err != nil {
		return PasswordModify{}, err
	}
	return request, nil
}

// GeneratedPassword returns the response value that hands a client the password
// made for it (RFC 3062 2).
func GeneratedPassword(password string) string {
	return string(ber.AppendBytes(nil, ber.TagSequence, ber.AppendString(nil, tagGeneratedPassword, password)))
}
