// Package rights is the back-office (SDET SRV-4 to 14).
package rights

import "annuaire/internal/web/site"

// Register adds the area to a site.
func Register(*site.Site) {}
