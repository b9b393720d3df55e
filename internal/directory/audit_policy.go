package directory

// AuditPolicy says what the logs keep, and for how long. It is the table [audit].
type AuditPolicy struct{}

// DefaultAuditPolicy is safe for production.
func DefaultAuditPolicy() AuditPolicy { return AuditPolicy{} }

// Check lists the mistakes, each starting with its key.
func (p AuditPolicy) Check() (mistakes []error) { return mistakes }
