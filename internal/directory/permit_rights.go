package directory

import (
	"annuaire/internal/schema"
	"annuaire/internal/store"
)

// mayRestRuleOn judges the attributes of a rule that the viewer writes or
// previews for some schools, or with none for everyone. A group's members give
// those attributes away, so the viewer must read them on all whom it could choose.
func (w *viewer) mayRestRuleOn(_ *store.View, _ schoolSet, _ []*schema.AttributeType) error {
	return unless(w.role == roleAdministrator, errDenied("you may not write a rule"))
}

// mayAudit reports whether the viewer may read the logs about an entry.
func (w *viewer) mayAudit(*store.View, *store.Record) bool { return w.auditsAny() }

// auditsAny reports whether the viewer may read any of the logs.
func (w *viewer) auditsAny() bool { return w.role == roleAdministrator }
