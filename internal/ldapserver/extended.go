package ldapserver

import (
	"bufio"
	"crypto/tls"

	"annuaire/internal/directory"
	"annuaire/internal/ldapwire"
	"annuaire/internal/password"
	"annuaire/internal/result"
)

func (op *operation) extended(request *ldapwire.ExtendedRequest) (goOn bool) {
	switch {
	case request.OID == ldapwire.OIDPasswordModify:
		op.detach()
		return op.modifyPassword(request)
	case request.OID == ldapwire.OIDWhoAmI && !request.HasValue:
		identity := ""
		if !op.actor.IsAnonymous() {
			identity = "dn:" + op.actor.DN
		}
		return op.respondExtended(nil, "", &identity)
	case request.OID == ldapwire.OIDStartTLS && !request.HasValue && op.c.server.TLS != nil:
		return op.startTLS()
	}
	// RFC 4511 4.12 gives this code to an unknown name.
	return op.respond(result.Errorf(result.ProtocolError, "this extended operation is not offered in this form"))
}

func (op *operation) respondExtended(err error, oid string, value *string) bool {
	op.out = ldapwire.AppendExtended(op.out, op.message.ID, op.outcome(err), oid, value, op.responseControls...)
	return op.sendLast()
}

// startTLS follows RFC 4511 4.14.
func (op *operation) startTLS() bool {
	c := op.c
	var err error
	switch {
	case c.stream != c.socket:
		err = result.Errorf(result.OperationsError, "TLS has already started")
	case c.countInFlight() > 0, c.reader.Buffered() > 0:
		// What came in clear must not pass for having come under TLS.
		err = result.Errorf(result.OperationsError, "other requests are outstanding")
	default:
		c.running.Wait()
	}
	if sent := op.respondExtended(err, ldapwire.OIDStartTLS, nil); !sent || err != nil {
		return sent
	}
	c.stream, c.client.Confidential = tls.Server(c.socket, c.server.TLS), true
	c.reader, c.actor = bufio.NewReader(c.stream), c.actor.Through(c.client)
	return c.handshake() == nil
}

// modifyPassword follows RFC 3062.
func (op *operation) modifyPassword(request *ldapwire.ExtendedRequest) bool {
	asked, err := ldapwire.ParsePasswordModify(request.Value)
	if err != nil {
		return op.respond(err)
	}
	change := directory.PasswordChange{Account: accountIn(asked.Identity), New: asked.New}
	if asked.HasOld {
		change.Old = &asked.Old
	}
	if !asked.HasNew {
		change.New = password.Generate()
	}
	if _, err := op.c.server.Directory.ChangePassword(op.ctx, op.actor, change); err != nil || asked.HasNew {
		op.c.server.Directory.RecordRefusal(op.actor, "change password", change.Account, err)
		return op.respond(err)
	}
	return op.respondExtended(nil, "", new(ldapwire.GeneratedPassword(change.New)))
}
