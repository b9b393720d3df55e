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

// Degrees lists both.
func Degrees() []Degree { return []Degree{FirstDegree, SecondDegree} }

// StampLayout is AAAAMMJJ_HHMMSS, for package time.
const StampLayout = "20060102_150405"

// Contract 8.2.2 wants capitals; an underscore would make names ambiguous.
var identPattern = regexp.MustCompile(`^[A-Z0-9]{1,32}$`)

// Name identifies an archive (contract 5.3.1).
type Name struct {
	isDelta bool
	ident   string
	at      time.Time // a wall-clock reading, held as UTC
	degree  Degree
}

// Stamp writes a time as AAAAMMJJ_HHMMSS.
func Stamp(t time.Time) string { return t.Format(StampLayout) }

// NewName checks the three variable parts of a name, and returns that of a complete archive.
func NewName(ident, stamp string, degree Degree) (Name, error) {
	if !identPattern.MatchString(ident) {
		return Name{}, fmt.Errorf("project code %q: want up to 32 capitals and digits, such as MEN014", ident)
	}
	at, err := time.Parse(StampLayout, stamp)
	// Parse alone tolerates a fraction of a second and a one-digit hour.
	if err != nil || Stamp(at) != stamp {
		return Name{}, fmt.Errorf("timestamp %q: want a real date and time as AAAAMMJJ_HHMMSS", stamp)
	}
	if degree != FirstDegree && degree != SecondDegree {
		return Name{}, fmt.Errorf("degree %q: want 1D or 2D", degree)
	}
	return Name{ident: ident, at: at, degree: degree}, nil
}

// Degree returns the degree that the archive is for.
func (n Name) Degree() Degree { return n.degree }

// Ident returns the project's code.
func (n Name) Ident() string { return n.ident }

// Stamp returns the timestamp, whose order as text is its order in time.
func (n Name) Stamp() string { return Stamp(n.at) }

// Time returns the timestamp as a wall-clock reading, held as UTC.
func (n Name) Time() time.Time { return n.at }

// SameSeries reports whether two names are for one project and one degree.
func (n Name) SameSeries(other Name) bool { return n.ident == other.ident && n.degree == other.degree }

// Series names the project and the degree, as in MEN014_2D.
func (n Name) Series() string { return n.ident + "_" + string(n.degree) }

// After reports whether n has the later timestamp. Any name is after the zero one.
func (n Name) After(other Name) bool { return other == Name{} || n.at.After(other.at) }

// AsComplete returns the name of the complete archive with the same three parts.
func (n Name) AsComplete() Name {
	n.isDelta = false
	return n
}

// IsDelta tells a delta from a complete archive.
func (n Name) IsDelta() bool { return n.isDelta }

// AsDelta returns the name of the delta with the same three parts.
func (n Name) AsDelta() Name {
	n.isDelta = true
	return n
}

// Next returns the name one second later.
func (n Name) Next() Name {
	n.at = n.at.Add(time.Second)
	return n
}

const (
	completeMark = "GAR-ENT_Complet"
	deltaMark    = "GAR_Delta"
)

func (n Name) stem() string {
	mark := completeMark
	if n.isDelta {
		mark = deltaMark
	}
	return fmt.Sprintf("%s_%s_%s_%s", n.ident, mark, n.Stamp(), n.degree)
}

var stemPattern = regexp.MustCompile(`^([^_]*)_(` + completeMark + `|` + deltaMark + `)_([^_]*_[^_]*)_([^_.]*)(.*)$`)

// ParseName reads the start of the name of an archive, of its checksum file or of
// a file inside it, and returns what follows, such as ".tar.gz" or "_Eleve_0000.xml".
func ParseName(base string) (name Name, rest string, err error) {
	parts := stemPattern.FindStringSubmatch(base)
	if parts == nil {
		return Name{}, "", fmt.Errorf("the name does not start with <project>_%s_<AAAAMMJJ_HHMMSS>_<degree>, nor with the same around %s", completeMark, deltaMark)
	}
	name, err = NewName(parts[1], parts[3], Degree(parts[4]))
	name.isDelta = parts[2] == deltaMark
	return name, parts[5], err
}

// Archive returns the name of the tar.gz file.
func (n Name) Archive() string { return n.stem() + ".tar.gz" }

// MarshalText writes the name of the tar.gz file.
func (n Name) MarshalText() ([]byte, error) { return []byte(n.Archive()), nil }

// UnmarshalText reads the name of a tar.gz file.
func (n *Name) UnmarshalText(text []byte) error {
	name, rest, err := ParseName(string(text))
	if err == nil && rest != ".tar.gz" {
		return fmt.Errorf("%q does not end in .tar.gz", text)
	}
	*n = name
	return err
}

// Checksum returns the name of the MD5 file.
func (n Name) Checksum() string { return n.stem() + ".MD5" }

// SideArchive returns the name of an archive that goes with this one, such as
// "ignores" (contract 5.5.5).
func (n Name) SideArchive(suffix string) string { return n.stem() + "_" + suffix + ".tar.gz" }

// Member returns the name of an XML file inside the archive (contract 6.3.2, 7.2.2).
func (n Name) Member(kind string, part int) string {
	return fmt.Sprintf("%s_%s_%04d.xml", n.stem(), kind, part)
}
