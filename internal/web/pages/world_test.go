package pages_test

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"annuaire/internal/directory"
	"annuaire/internal/entry"
	"annuaire/internal/testenv"
	"annuaire/internal/web/webtest"
)

// addTeacher makes one in the cast's school.
func addTeacher(t *testing.T, w *webtest.World, givenName, surname string, more ...entry.Attribute) {
	t.Helper()
	e := &entry.Entry{Attributes: more}
	e.Set("givenName", givenName)
	e.Set("sn", surname)
	e.Set("ENTPersonStructRattach", w.School.DN)
	_, err := w.AddOfKind(t.Context(), w.Directory.Admin, directory.NewEntry{Kind: directory.KindPerson, Entry: e, Categories: []string{"enseignant"}}, directory.WriteOptions{})
	w.Must(err)
}

// pdfText is what poppler reads in a download, pages ending in a form feed.
func pdfText(t *testing.T, name string, download *webtest.Page) string {
	t.Helper()
	if folder := os.Getenv("SCREENSHOTS"); folder != "" {
		if err := os.WriteFile(filepath.Join(folder, name+".pdf"), download.Body, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	var complaints bytes.Buffer
	command := exec.CommandContext(t.Context(), testenv.Program(t, "pdftotext"), "-raw", "-", "-")
	command.Stdin, command.Stderr = bytes.NewReader(download.Body), &complaints
	text, err := command.Output()
	if err != nil || complaints.Len() > 0 {
		t.Fatalf("pdftotext: %v: %s\n%.500s", err, &complaints, download.Text)
	}
	return string(text)
}

func mustHold(t *testing.T, text string, wanted ...string) {
	t.Helper()
	for _, each := range wanted {
		if !strings.Contains(strings.Join(strings.Fields(text), " "), each) {
			t.Errorf("%q is not in:\n%.1500s", each, text)
		}
	}
}
