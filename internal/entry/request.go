package entry

import "fmt"

// RequestKind is what a file asks for an entry.
type RequestKind uint8

// The kinds of request. An entry that a file merely lists is an AddRequest.
const (
	AddRequest RequestKind = iota
	ModifyRequest
	DeleteRequest
	RenameRequest
)

// Request is one record of an LDIF or DSML file.
type Request struct {
	Kind RequestKind
	DN   string
	// Line is where the record starts.
	Line int

	// Attributes are those of an AddRequest, and Changes those of a ModifyRequest.
	// Lines gives the line at which each starts.
	Attributes []Attribute
	Changes    []Modification
	Lines      []int

	NewRDN       string
	DeleteOldRDN bool
	NewSuperior  *string
}

// Fault is a record that cannot be read. Its text quotes no value.
type Fault struct {
	Line int
	Text string
}

func (f *Fault) Error() string { return fmt.Sprintf("line %d: %s", f.Line, f.Text) }

// RequestReader reads a file's records in order.
type RequestReader interface {
	// NextRequest ends with io.EOF. After a *Fault it goes on with the next record
	// that it can find, or ends; any other error is final.
	NextRequest() (*Request, error)
}
