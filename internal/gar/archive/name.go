// Package archive names, packs and publishes GAR archives.
//
// An archive appears whole or not at all, its checksum file appears after it,
// and neither ever replaces an existing file. The same name and files give the
// same bytes.
package archive

import (
	"fmt"
	"regexp"
	"time"
)

// Degree is a level of schooling, spelt as in file names.
type Degree string

// The two degrees.
const (
	FirstDegree  Degree = "1D"
	SecondDegree Degree = "2D"
)

const stampLayout = "20060102_150405"

// Contract 8.2.2 wants capitals; an underscore would make names ambiguous.
var identPattern = regexp.MustCompile(`^[A-Z0-9]{1,32}$`)

// Name identifies a complete archive (contract 5.3.1).
type Name struct {
	ident  string
	at     time.Time // a wall-clock reading, held as UTC
	degree Degree
}

// Stamp writes a time as AAAAMMJJ_HHMMSS.
func Stamp(t time.Time) string { return t.Format(stampLayout) }

// NewName checks the three variable parts of a name.
func NewName(ident, stamp string, degree Degree) (Name, error) {
	if !identPattern.MatchString(ident) {
		return Name{}, fmt.Errorf("project code %q: want up to 32 capitals and digits, such as MEN014", ident)
	}
	at, err := time.Parse(stampLayout, stamp)
	// Parse alone tolerates a fraction of a second and a one-digit hour.
	if err != nil || Stamp(at) != stamp {
		return Name{}, fmt.Errorf("timestamp %q: want a real date and time as AAAAMMJJ_HHMMSS", stamp)
	}
	if degree != FirstDegree && degree != SecondDegree {
		return Name{}, fmt.Errorf("degree %q: want 1D or 2D", degree)
	}
	return Name{ident, at, degree}, nil
}

// Degree returns the degree that the archive is for.
func (n Name) Degree() Degree { return n.degree }

func (n Name) stem() string {
	return fmt.Sprintf("%s_GAR-ENT_Complet_%s_%s", n.ident, Stamp(n.at), n.degree)
}

// Archive returns the name of the tar.gz file.
func (n Name) Archive() string { return n.stem() + ".tar.gz" }

// Checksum returns the name of the MD5 file.
func (n Name) Checksum() string { return n.stem() + ".MD5" }

// Member returns the name of an XML file inside the archive (contract 6.3.2).
func (n Name) Member(kind string, part int) string {
	return fmt.Sprintf("%s_%s_%04d.xml", n.stem(), kind, part)
}
