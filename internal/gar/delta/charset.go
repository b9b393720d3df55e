package delta

import (
	"fmt"

	"annuaire/internal/xmlcharset"
)

// toUTF8 refuses a file whose accents would be garbled in silence.
func toUTF8(content []byte) ([]byte, error) {
	text, mislabel, err := xmlcharset.Decode(content)
	if mislabel != "" {
		return nil, fmt.Errorf("the file declares %s but is written in UTF-8: correct its declaration", mislabel)
	}
	return text, err
}
