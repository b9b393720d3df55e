package directory

// AccountPolicy says how accounts start and end. It is the table [accounts].
type AccountPolicy struct{}

// DefaultAccountPolicy is safe for production.
func DefaultAccountPolicy() AccountPolicy { return AccountPolicy{} }

// Check lists the mistakes, each starting with its key.
func (p AccountPolicy) Check() (mistakes []error) { return mistakes }
