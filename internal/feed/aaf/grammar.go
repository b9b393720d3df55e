package aaf

import "errors"

const rootElement = "ficAlimMENESR"

// The faults that mark a file as being about something else.
var (
	errOtherRoot       = errors.New("the root element is not <" + rootElement + ">")
	errUnknownRequest  = errors.New("expected <addRequest>, <modifyRequest> or <deleteRequest>")
	errUnknownCategory = errors.New("unknown category; expected Eleve, PersRelEleve, PersEducNat, EtabEducNat, MefEducNat or MatEducNat")
)

// requestForm names the elements of one kind of request in ficAlimMENESR.dtd.
type requestForm struct {
	action              Action
	element, list, item string // list and item are "" for a deletion
}

var requestForms = [...]requestForm{
	{Add, "addRequest", "attributes", "attr"},
	{Modify, "modifyRequest", "modifications", "modification"},
	{Delete, "deleteRequest", "", ""},
}
