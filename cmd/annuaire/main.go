// Command annuaire imports a school directory's feeds and serves it over LDAP.
package main

import (
	"annuaire/internal/cli"
	"annuaire/internal/cli/annuaire"
)

func main() {
	cli.Main(annuaire.Command())
}
