// Package pages is the white and yellow pages (SDET SRV-24 to 29).
package pages

import "annuaire/internal/web/site"

// Register adds the area to a site.
func Register(*site.Site) {}
