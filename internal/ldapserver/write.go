package ldapserver

import (
	"annuaire/internal/conformity"
	"annuaire/internal/directory"
	"annuaire/internal/ldapwire"
)

// write runs an Add, a Modify, a Delete or a ModifyDN.
func (op *operation) write() (err error) {
	d, controls := op.c.server.Directory, &op.controls
	options := directory.WriteOptions{
		Assertion: controls.assertion, ReadBefore: controls.preRead, ReadAfter: controls.postRead, Permissive: controls.permissive,
	}
	var written directory.Written
	var action, target string
	switch request := op.message.Request.(type) {
	case *ldapwire.AddRequest:
		action, target = "add", request.Entry.DN
		written, err = d.Add(op.ctx, op.actor, &request.Entry, options)
	case *ldapwire.ModifyRequest:
		action, target = "modify", request.DN
		written, err = d.Modify(op.ctx, op.actor, request.DN, request.Changes, options)
	case *ldapwire.DeleteRequest:
		action, target = "delete", request.DN
		written, err = d.Delete(op.ctx, op.actor, request.DN, options)
	case *ldapwire.ModifyDNRequest:
		action, target = "rename", request.DN
		rename := directory.Rename{DN: request.DN, NewRDN: request.NewRDN, DeleteOldRDN: request.DeleteOldRDN}
		if request.HasNewSuperior {
			rename.NewSuperior = &request.NewSuperior
		}
		written, err = d.Rename(op.ctx, op.actor, rename, options)
	}
	d.RecordRefusal(op.actor, action, target, err)
	// RFC 4527 3: only a success carries the entry.
	if err == nil {
		op.returnSnapshot(ldapwire.OIDPreRead, written.Before)
		op.returnSnapshot(ldapwire.OIDPostRead, written.After)
		if len(written.Warnings) > 0 {
			// A success may carry a diagnostic message too (RFC 4511 4.1.9).
			op.warning = "warning: " + conformity.Join(written.Warnings)
		}
	}
	return err
}

func (op *operation) returnSnapshot(oid string, snapshot *directory.Snapshot) {
	if snapshot != nil {
		op.responseControls = append(op.responseControls, ldapwire.ReadEntryControl(oid, []byte(snapshot.DN), snapshot.Attributes))
	}
}
