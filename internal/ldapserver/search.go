package ldapserver

import (
	"time"

	"annuaire/internal/directory"
	"annuaire/internal/entry"
	"annuaire/internal/ldapwire"
	"annuaire/internal/result"
)

// searchResults turns entries into messages.
type searchResults struct {
	op        *operation
	typesOnly bool
}

func (r searchResults) Add(dn []byte, attributes []entry.Packed) (full bool) {
	r.op.out = ldapwire.AppendEntry(r.op.out, r.op.message.ID, dn, attributes, r.typesOnly)
	return len(r.op.out) >= flushSize
}

func (r searchResults) Flush() error {
	op := r.op
	op.detach()
	if err := op.ctx.Err(); err != nil || len(op.out) < flushSize {
		return err
	}
	messages := op.out
	op.out = op.out[:0]
	return op.c.send(messages)
}

func (op *operation) search(request *ldapwire.SearchRequest) error {
	server, controls := op.c.server, &op.controls
	search := &directory.Search{
		Base: request.Base, Scope: directory.Scope(request.Scope), Filter: request.Filter, Attributes: request.Attributes,
		SizeLimit: request.SizeLimit, TimeLimit: time.Duration(request.TimeLimit) * time.Second,
		Assertion: controls.assertion, PageSize: controls.pageSize, Cookie: controls.cookie, RootDSE: server.rootDSE,
	}
	err := op.prepareSort(search)
	var cookie string
	// RFC 2696 3: a size of zero gives a sequence up. There is nothing to free.
	if givesUp := controls.paged && controls.pageSize == 0 && controls.cookie != ""; err == nil && !givesUp {
		cookie, err = server.Directory.Search(op.actor, search, searchResults{op, request.TypesOnly})
		if err != nil && result.CodeOf(err) != result.SizeLimitExceeded {
			op.responseControls = nil // RFC 2891 2: a failed search reports no sort
		}
	}
	if controls.paged {
		op.responseControls = append(op.responseControls, ldapwire.PagedControl(cookie))
	}
	return err
}

// prepareSort follows RFC 2891 2: an order that cannot be had fails the search
// only if the control is critical.
func (op *operation) prepareSort(search *directory.Search) error {
	if op.controls.sort == nil {
		return nil
	}
	keys := make([]directory.SortKey, len(op.controls.sort))
	for i, key := range op.controls.sort {
		keys[i] = directory.SortKey(key)
	}
	order, faulty, err := op.c.server.Directory.NewOrder(keys)
	op.responseControls = append(op.responseControls, ldapwire.SortResultControl(result.CodeOf(err), faulty))
	if err == nil {
		search.Order, order.Memory = order, &op.c.sortMemory
	} else if op.controls.sortCritical {
		return result.Errorf(result.UnavailableCriticalExtension, "%v", err)
	}
	return nil
}

func (op *operation) compare(request *ldapwire.CompareRequest) error {
	equal, err := op.c.server.Directory.Compare(op.actor, request.DN, request.Attribute, request.Value, op.controls.assertion, op.c.server.rootDSE...)
	switch {
	case err != nil:
		return err
	case equal:
		return &result.Error{Code: result.CompareTrue}
	}
	return &result.Error{Code: result.CompareFalse}
}
