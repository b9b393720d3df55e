// Package account is what people do to their own account.
package account

import "annuaire/internal/web/site"

// Register adds the area to a site.
func Register(*site.Site) {}
