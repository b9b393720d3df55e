// Command annuaire imports a school directory's feeds and serves it over LDAP.
package main

import (
	"os"
	"runtime/debug"

	"annuaire/internal/cli"
	"annuaire/internal/cli/annuaire"
)

func main() {
	// A feed's peak memory matters more than its last second.
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(60)
	}
	cli.Main(annuaire.Command())
}
