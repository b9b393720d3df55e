// Package web is the entrance for people: pages in French, rendered on the server.
//
// Package site is their frame, and each other package here adds the pages of one
// area. No area imports another: they meet through site's menus and hooks.
package web

import (
	"annuaire/internal/web/account"
	"annuaire/internal/web/manage"
	"annuaire/internal/web/operations"
	"annuaire/internal/web/pages"
	"annuaire/internal/web/requests"
	"annuaire/internal/web/rights"
	"annuaire/internal/web/site"
)

// Areas are all of them, in the order of their lines in the menu and their buttons on a record.
var Areas = []func(*site.Site){manage.Register, pages.Register, account.Register, rights.Register, requests.Register, operations.Register}

// New returns the handler of every page.
func New(options site.Options) *site.Site { return site.New(options, Areas...) }
