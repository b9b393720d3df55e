package config

import (
	"bytes"
	"embed"
)

//go:embed template
var templateParts embed.FS

// Template is the file that init writes: every key, commented out at its default.
var Template = func() []byte {
	// Reading what is embedded cannot fail.
	files, _ := templateParts.ReadDir("template")
	parts := make([][]byte, len(files))
	for i, file := range files {
		parts[i], _ = templateParts.ReadFile("template/" + file.Name())
	}
	return bytes.Join(parts, []byte("\n"))
}()
