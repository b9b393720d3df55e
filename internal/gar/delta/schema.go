package delta

import (
	_ "embed"
	"fmt"
	"sync"

	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/xsd"
)

var (
	//go:embed people.xsd
	peopleSource []byte
	//go:embed lists.xsd
	listsSource []byte

	peopleSchema = sync.OnceValues(func() (*xsd.Schema, error) { return xsd.Compile(peopleSource) })
	listsSchema  = sync.OnceValues(func() (*xsd.Schema, error) { return xsd.Compile(listsSource) })
)

// Schema returns our grammar for one kind of file. It sees only the elements:
// XML Schema 1.0 cannot give each attr a type by its name, so Reader checks those.
func Schema(degree archive.Degree, kind string) (*xsd.Schema, error) {
	g, ok := grammarOf(degree, kind)
	switch {
	case !ok:
		return nil, fmt.Errorf("a %s delta has no file of the kind %q", degree, kind)
	case g.people:
		return peopleSchema()
	}
	return listsSchema()
}
