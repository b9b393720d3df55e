// Command gar-export writes GAR archives from an LDAP directory.
package main

import (
	"annuaire/internal/cli"
	"annuaire/internal/cli/garexport"
)

func main() {
	cli.Main(garexport.Command())
}
