package aaf

const rootElement = "ficAlimMENESR"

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
