// Package manage is the back-office (SDET SRV-4 to 14).
package manage

import "annuaire/internal/web/site"

// Register adds the area to a site.
func Register(*site.Site) {}
