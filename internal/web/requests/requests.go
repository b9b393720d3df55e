// Package requests is the pages of workflows (SDET SRV-16, SRV-19).
package requests

import "annuaire/internal/web/site"

// Register adds the area to a site.
func Register(*site.Site) {}
