package directory

import (
	"fmt"
	"path/filepath"
	"strings"

	"golang.org/x/text/unicode/norm"

	"annuaire/internal/textfile"
)

// Terms is what a person accepts at their first sign-in.
type Terms struct {
	Text string `json:"text"`
	// Version changes with the words of the text.
	Version string `json:"version"`
}

// Terms reads the terms of use, each time, so that new ones need no restart. With
// no file there is no text, and acceptance is still asked for.
func (d *Directory) Terms() (Terms, error) {
	path := d.options.Accounts.TermsFile
	if path == "" {
		return Terms{Version: "none"}, nil
	}
	if !filepath.IsAbs(path) {
		path = filepath.Join(d.edition().store.Folder(), path)
	}
	content, err := textfile.Read(path)
	if err != nil {
		return Terms{}, fmt.Errorf("accounts.terms_file: %w", err)
	}
	text := strings.TrimSpace(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(content)))
	if text == "" {
		return Terms{}, fmt.Errorf("accounts.terms_file: %s is empty", path)
	}
	// Saving the file another way must not make people read it again.
	return Terms{text, hexDigest(strings.Fields(norm.NFC.String(text))...)}, nil
}
