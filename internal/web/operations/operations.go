// Package operations is the pages of those who run the directory (SDET SRV-31, 32, 34).
package operations

import "annuaire/internal/web/site"

// Register adds the area to a site.
func Register(*site.Site) {}
