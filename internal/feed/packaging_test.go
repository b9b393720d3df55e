package feed_test

import (
	"archive/zip"
	"bytes"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/unicode/norm"

	"annuaire/internal/feed"
)

func TestAnExportSavedAnotherWayGivesTheSameDirectory(t *testing.T) {
	const start = "ENT2D_Complet_20260902"
	reference := newSite(t)
	reference.apply(writeExport(t, start, family()))

	rewritten := func(declared string, e encoding.Encoding, edit func(string) string) func(dir string) string {
		return func(dir string) string {
			paths, _ := filepath.Glob(filepath.Join(dir, "*"))
			for _, path := range paths {
				text, err := os.ReadFile(path)
				saved, encodeErr := encoding.HTMLEscapeUnsupported(e.NewEncoder()).String(`<?xml version="1.0" encoding="` + declared + `"?>` + "\n" + edit(string(text)))
				reference.must(errors.Join(err, encodeErr, os.WriteFile(path, []byte(saved), 0o600)))
			}
			return dir
		}
	}
	for way, save := range map[string]func(dir string) string{
		"ISO-8859-1":        rewritten("ISO-8859-1", charmap.ISO8859_1, strings.Clone),
		"ISO-8859-15, CRLF": rewritten("ISO-8859-15", charmap.ISO8859_15, strings.NewReplacer("\n", "\r\n").Replace),
		"BOM, decomposed":   rewritten("UTF-8", unicode.UTF8BOM, norm.NFD.String),
		"UTF-16, indented":  rewritten("UTF-16", unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), strings.NewReplacer("><attr ", ">\n\t<attr ").Replace),
		"tgz": func(dir string) string {
			archive := filepath.Join(t.TempDir(), "export.tgz")
			reference.must(exec.Command("tar", "czf", archive, "-C", dir, ".").Run())
			return archive
		},
		"zip with a subfolder": func(dir string) string {
			var content bytes.Buffer
			parent, archive, writer := t.TempDir(), filepath.Join(t.TempDir(), "export.zip"), zip.NewWriter(&content)
			reference.must(errors.Join(os.Rename(dir, filepath.Join(parent, "export")), writer.AddFS(os.DirFS(parent)), writer.Close()))
			reference.must(os.WriteFile(archive, content.Bytes(), 0o600))
			return archive
		},
	} {
		s, path := newSite(t), save(writeExport(t, start, family()))
		alerted(t, s.apply(path))
		if diff := cmp.Diff(reference.content(), s.content()); diff != "" {
			t.Errorf("%s:\n%s", way, diff)
		}
		if report := reference.apply(path); report.Outcome != feed.Unchanged {
			t.Errorf("%s, over the plain export: %s", way, report.Title())
		}
	}
}
