package ldapserver

import (
	"slices"

	"annuaire/internal/filter"
	"annuaire/internal/ldapwire"
	"annuaire/internal/result"
)

// controls is what the controls of a request ask for.
type controls struct {
	paged    bool
	pageSize int
	cookie   string

	sort         []ldapwire.SortKey
	sortCritical bool

	assertion         *filter.Filter
	preRead, postRead []string

	permissive, passwordPolicy bool
}

const (
	onBind     = ldapwire.TagBindResponse
	onSearch   = ldapwire.TagSearchDone
	onCompare  = ldapwire.TagCompareResponse
	onAdd      = ldapwire.TagAddResponse
	onModify   = ldapwire.TagModifyResponse
	onDelete   = ldapwire.TagDeleteResponse
	onRename   = ldapwire.TagModifyDNResponse
	onExtended = ldapwire.TagExtendedResponse
)

type knownControl struct {
	oid string
	// on lists the operations that it applies to, by their response tag.
	on []byte
}

var knownControls = []knownControl{
	{ldapwire.OIDPaged, []byte{onSearch}},
	{ldapwire.OIDSort, []byte{onSearch}},
	{ldapwire.OIDAssertion, []byte{onSearch, onCompare, onAdd, onModify, onDelete, onRename}},
	{ldapwire.OIDPreRead, []byte{onModify, onDelete, onRename}},
	{ldapwire.OIDPostRead, []byte{onAdd, onModify, onRename}},
	{ldapwire.OIDPermissiveModify, []byte{onModify}},
	// No entry is a referral, so this one asks for what is always done.
	{ldapwire.OIDManageDsaIT, []byte{onBind, onSearch, onCompare, onAdd, onModify, onDelete, onRename, onExtended}},
	{ldapwire.OIDPasswordPolicy, []byte{onBind, onSearch, onCompare, onAdd, onModify, onDelete, onRename, onExtended}},
}

// readControls follows RFC 4511 4.1.11.
func (op *operation) readControls() error {
	for i, control := range op.message.Controls {
		applies := slices.ContainsFunc(knownControls, func(known knownControl) bool {
			return known.oid == control.OID && slices.Contains(known.on, op.message.ResponseTag)
		})
		switch {
		case !applies && control.Critical:
			return result.Errorf(result.UnavailableCriticalExtension, "the control %.100s is not available for this operation", control.OID)
		case !applies:
			continue
		case slices.ContainsFunc(op.message.Controls[:i], func(earlier ldapwire.Control) bool { return earlier.OID == control.OID }):
			return result.Errorf(result.ProtocolError, "the control %s is given twice", control.OID)
		}
		if err := op.controls.read(control, op.c.server.wireLimits(op.actor)); err != nil {
			return err
		}
	}
	return nil
}

func (c *controls) read(control ldapwire.Control, limits ldapwire.Limits) (err error) {
	switch control.OID {
	case ldapwire.OIDPaged:
		c.paged = true
		c.pageSize, c.cookie, err = ldapwire.ParsePaged(control.Value)
	case ldapwire.OIDSort:
		c.sortCritical = control.Critical
		c.sort, err = ldapwire.ParseSort(control.Value)
	case ldapwire.OIDAssertion:
		c.assertion = new(filter.Filter)
		*c.assertion, err = ldapwire.ParseAssertion(control.Value, limits)
	case ldapwire.OIDPreRead:
		c.preRead, err = readSelection(control)
	case ldapwire.OIDPostRead:
		c.postRead, err = readSelection(control)
	case ldapwire.OIDPermissiveModify:
		c.permissive = true
	case ldapwire.OIDPasswordPolicy:
		c.passwordPolicy = true
	}
	return err
}

// readSelection never gives nil, since an empty list asks for everything.
func readSelection(control ldapwire.Control) ([]string, error) {
	attributes, err := ldapwire.ParseAttributeSelection(control.Value)
	return append([]string{}, attributes...), err
}
