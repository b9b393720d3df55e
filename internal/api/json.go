package api

import (
	"bytes"
	"encoding/json"
	"errors"
	"unicode/utf8"

	"github.com/danielgtaylor/huma/v2"
)

// jsonFormat refuses what is not UTF-8, where encoding/json would store U+FFFD in
// someone's name, and skips a byte order mark (RFC 8259 8.1).
var jsonFormat = huma.Format{
	Marshal: huma.DefaultJSONFormat.Marshal,
	Unmarshal: func(data []byte, into any) error {
		if !utf8.Valid(data) {
			return errors.New("the body is not UTF-8")
		}
		return json.Unmarshal(bytes.TrimPrefix(data, []byte("\uFEFF")), into)
	},
}
