package feed

import (
	"errors"
	"fmt"
	"regexp"

	"annuaire/internal/feed/aaf"
)

// Delivery is what one source sent at one time, read and not yet applied.
type Delivery struct {
	// input names what was read, and format says how: "aaf" or "csv".
	input, format string
	// source is empty unless the operator names it: see chooseSource.
	source string
	// claimed is the source that its header or its name gives, if any.
	claimed string
	// academies are the sources that its structures suggest, the likeliest first.
	academies []string
	parts     []*part
	// notes are the alerts that reading raised.
	notes []note
}

// part is the share of a delivery that belongs to one stream.
type part struct {
	// stream is empty when only the directory can tell: see chooseStream.
	stream string
	// degree is "1D", "2D", or empty if not known.
	degree string
	// school is the UAI of a per-school series.
	school string
	// prefix is how the file names start.
	prefix string
	// date is YYYYMMDD, or empty if not known.
	date  string
	delta bool
	// upsert is set when a key may be new or known, and neither is news.
	upsert bool
	// ends is set when the stream lets go of all that it holds.
	ends       bool
	categories [len(traits)]section
}

// section is the share of a part that belongs to one category.
type section struct {
	requests []request
	// With no file, or a gap in their numbers, absence does not mean departure.
	files  int
	hasGap bool
	// first is the number of the first file, which should be 0.
	first int
	// listed holds every field that a request names.
	listed fieldSet
}

type request struct {
	action aaf.Action
	key    string
	body   body
	// listed holds the fields that a Modify replaces.
	listed fieldSet
	place  place
}

// describe names a request in a report.
func (r *request) describe(category aaf.Category) string {
	return fmt.Sprintf("%s %s (%s:%d)", category, r.key, r.place.file, r.place.line)
}

type place struct {
	file string
	line int
}

type note struct {
	kind    AlertKind
	count   int
	example string
}

// MaxKeyLength bounds a join key, and the code of a class or a group.
const MaxKeyLength = 200

func checkKey(key string) error {
	if len(key) > MaxKeyLength {
		return fmt.Errorf("the key is longer than %d bytes", MaxKeyLength)
	}
	if _, valid := foldCode(key); !valid {
		return errors.New("the key is empty, or holds characters that LDAP cannot compare")
	}
	return nil
}

var plainName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$`)

// CheckName judges the name of a source or of a stream. Empty is the default.
func CheckName(text string) error {
	if text != "" && !plainName.MatchString(text) {
		return fmt.Errorf("%q: a name has at most 64 letters, digits, dots, hyphens and underscores", text)
	}
	return nil
}
