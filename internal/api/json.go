package api

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"unicode/utf8"

	"github.com/danielgtaylor/huma/v2"
)

// Otherwise "Op" beside "op" would pass unchecked, and be the one that is decoded.
func init() { huma.ValidateStrictCasing = true }

// jsonFormat skips a byte order mark (RFC 8259 8.1), and refuses what encoding/json
// would silently alter: it puts U+FFFD for bad text, and keeps the last of two
// members that have one name (RFC 7493 2.1, 2.3).
var jsonFormat = huma.Format{
	Marshal: huma.DefaultJSONFormat.Marshal,
	Unmarshal: func(data []byte, into any) error {
		if !utf8.Valid(data) {
			return errors.New("the body is not UTF-8")
		}
		data = bytes.TrimPrefix(data, []byte("\uFEFF"))
		// This comes first, since it bounds the depth.
		if err := json.Unmarshal(data, into); err != nil {
			return err
		}
		if err := checkEscapes(data); err != nil {
			return err
		}
		decoder := json.NewDecoder(bytes.NewReader(data))
		decoder.UseNumber()
		return checkMemberNames(decoder)
	},
}

// jsonEscape matches a surrogate pair, else half of one (its group), else any escape.
var jsonEscape = regexp.MustCompile(`(?i)\\ud[89ab]..\\ud[c-f]..|(\\ud[89a-f])|\\.`)

func checkEscapes(data []byte) error {
	for _, match := range jsonEscape.FindAllSubmatchIndex(data, -1) {
		if match[2] >= 0 {
			return fmt.Errorf("the escape at byte %d is half of a surrogate pair", match[2]+1)
		}
	}
	return nil
}

// checkMemberNames reads one value.
func checkMemberNames(decoder *json.Decoder) error {
	opening, err := decoder.Token()
	if _, isComposite := opening.(json.Delim); !isComposite {
		return err
	}
	for seen := map[json.Token]bool{}; decoder.More(); {
		if opening == json.Delim('{') {
			name, err := decoder.Token()
			if err != nil {
				return err
			} else if seen[name] {
				return fmt.Errorf("the member that ends at byte %d repeats a name", decoder.InputOffset())
			}
			seen[name] = true
		}
		if err := checkMemberNames(decoder); err != nil {
			return err
		}
	}
	_, err = decoder.Token()
	return err
}
