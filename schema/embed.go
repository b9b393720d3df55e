// Package schema embeds the built-in LDAP schema, in OpenLDAP's cn=config form.
//
// A file depends only on those whose names sort before its own.
package schema

import "embed"

// Files holds ldif/*.ldif.
//
//go:embed ldif/*.ldif
var Files embed.FS
