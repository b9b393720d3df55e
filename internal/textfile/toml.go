package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"strings"

	"github.com/pelletier/go-toml/v2"
)

// ReadTOML fills settings from a file. Unknown keys are returned apart, so that
// the caller can report them along with its own findings.
func ReadTOML[T any](path string, settings *T) (unknownKeys []error, err error) {
	content, err := Read(path)
	if err != nil {
		return nil, err
	}
	err = toml.NewDecoder(bytes.NewReader(content)).DisallowUnknownFields().Decode(settings)
	if unknown, ok := errors.AsType[*toml.StrictMissingError](err); ok {
		for _, key := range unknown.Errors {
			line, _ := key.Position()
			unknownKeys = append(unknownKeys, fmt.Errorf("%s:%d: unknown key %s", path, line, strings.Join(key.Key(), ".")))
		}
	} else if syntax, ok := errors.AsType[*toml.DecodeError](err); ok {
		line, column := syntax.Position()
		return nil, fmt.Errorf("%s:%d:%d: %w", path, line, column, err)
	} else if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return unknownKeys, nil
}
