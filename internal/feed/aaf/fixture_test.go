package aaf

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"

	"annuaire/internal/entry"
)

const (
	pupilsFile    = "ENT_Complet_20250915_Eleve_0000.xml"
	relativesFile = "ENT_Complet_20250915_PersRelEleve_0000.xml"
	declaration   = `<?xml version="1.0" encoding="UTF-8"?>`
)

// wrap puts the body on line 3.
func wrap(body string) string {
	return declaration + "\n<ficAlimMENESR>\n" + body + "</ficAlimMENESR>\n"
}

func identity(category, key string) string {
	return `<operationalAttributes><attr name="categoriePersonne"><value>` + category +
		"</value></attr></operationalAttributes><identifier><id>" + key + "</id></identifier>"
}

func attr(name string, values ...string) string {
	return `<attr name="` + name + `"><value>` + strings.Join(values, "</value><value>") + "</value></attr>"
}

// pupil is an addRequest on one line.
func pupil(key string, attributes ...string) string {
	return "<addRequest>" + identity("Eleve", key) + "<attributes>" + strings.Join(attributes, "") + "</attributes></addRequest>\n"
}

func pupils(count int) string {
	var body strings.Builder
	for i := range count {
		body.WriteString(pupil(fmt.Sprint(i), attr("sn", fmt.Sprint("HERVÉ ", i*7919))))
	}
	return body.String()
}

// stored is a file to put in a folder or an archive.
type stored struct{ path, content string }

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func folderOf(t *testing.T, files ...stored) string {
	t.Helper()
	folder := t.TempDir()
	for _, file := range files {
		path := filepath.Join(folder, file.path)
		must(t, os.MkdirAll(filepath.Dir(path), 0o700))
		must(t, os.WriteFile(path, []byte(file.content), 0o600))
	}
	return folder
}

func saved(t *testing.T, name, content string) string {
	t.Helper()
	return filepath.Join(folderOf(t, stored{name, content}), name)
}

func tarred(t *testing.T, files ...stored) string {
	t.Helper()
	var packed bytes.Buffer
	archive := tar.NewWriter(&packed)
	for _, file := range files {
		must(t, archive.WriteHeader(&tar.Header{Name: file.path, Mode: 0o600, Size: int64(len(file.content))}))
		_, err := archive.Write([]byte(file.content))
		must(t, err)
	}
	must(t, archive.Close())
	return packed.String()
}

func gzipped(t *testing.T, level int, content string) string {
	t.Helper()
	var packed bytes.Buffer
	writer, err := gzip.NewWriterLevel(&packed, level)
	must(t, err)
	_, err = writer.Write([]byte(content))
	must(t, errors.Join(err, writer.Close()))
	return packed.String()
}

func zipped(t *testing.T, method uint16, files ...stored) string {
	t.Helper()
	var packed bytes.Buffer
	archive := zip.NewWriter(&packed)
	for _, file := range files {
		writer, err := archive.CreateHeader(&zip.FileHeader{Name: file.path, Method: method})
		must(t, err)
		_, err = writer.Write([]byte(file.content))
		must(t, err)
	}
	must(t, archive.Close())
	return packed.String()
}

func tgzOf(t *testing.T, files ...stored) string {
	t.Helper()
	return saved(t, "export.tgz", gzipped(t, gzip.BestSpeed, tarred(t, files...)))
}

func zipOf(t *testing.T, files ...stored) string {
	t.Helper()
	return saved(t, "export.zip", zipped(t, zip.Deflate, files...))
}

// inEachPackaging runs check on the same files as a folder, a tgz and a zip.
func inEachPackaging(t *testing.T, files []stored, check func(t *testing.T, path string)) {
	t.Helper()
	t.Run("folder", func(t *testing.T) { check(t, folderOf(t, files...)) })
	t.Run("tgz", func(t *testing.T) { check(t, tgzOf(t, files...)) })
	t.Run("zip", func(t *testing.T) { check(t, zipOf(t, files...)) })
}

// keepIn returns a sink that copies records out of the reader's buffers.
func keepIn(kept *[]Record) func(*Record) error {
	return func(record *Record) error {
		copied := Record{Action: record.Action, Category: record.Category, Key: strings.Clone(record.Key), Line: record.Line}
		for _, attribute := range record.Attributes {
			values := attribute.Values[:0:0]
			for _, value := range attribute.Values {
				values = append(values, strings.Clone(value))
			}
			copied.Attributes = append(copied.Attributes, entry.Attribute{Name: strings.Clone(attribute.Name), Values: values})
		}
		*kept = append(*kept, copied)
		return nil
	}
}

// contents is what an export held.
type contents struct {
	*Summary
	Records map[string]*[]Record // by file name
}

func tryRead(t *testing.T, path string, limits Limits) (contents, error) {
	t.Helper()
	var mutex sync.Mutex
	records := map[string]*[]Record{}
	summary, err := Read(t.Context(), path, Options{Limits: limits, NewSink: func(file *File) func(*Record) error {
		mutex.Lock()
		defer mutex.Unlock()
		records[file.Name] = new([]Record)
		return keepIn(records[file.Name])
	}})
	return contents{summary, records}, err
}

func mustRead(t *testing.T, path string) contents {
	t.Helper()
	read, err := tryRead(t, path, Limits{})
	must(t, err)
	return read
}

func recordsOf(t *testing.T, text string) []Record {
	t.Helper()
	return *mustRead(t, saved(t, pupilsFile, text)).Records[pupilsFile]
}

func refusal(t *testing.T, path string, limits Limits) *Error {
	t.Helper()
	_, err := Read(t.Context(), path, Options{Limits: limits})
	located, ok := errors.AsType[*Error](err)
	if !ok {
		t.Fatalf("got %v, want an *Error", err)
	}
	return located
}

func wantError(t *testing.T, got *Error, file string, line int, cause string) {
	t.Helper()
	if got.File != file || got.Line != line || !strings.Contains(got.Err.Error(), cause) {
		t.Errorf("got %q, want %s, line %d, and %q", got, file, line, cause)
	}
}

func wantEqual[T any](t *testing.T, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("-want +got:\n%s", diff)
	}
}
