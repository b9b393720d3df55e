package generate

import (
	"bufio"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"annuaire/internal/feed/aaf"
	"annuaire/internal/feed/generate/model"
)

const (
	recordsPerFile = 5000
	unfinished     = ".part"
	footer         = "</ficAlimMENESR>\n"
)

func headerOf(view model.View) string {
	return `<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE ficAlimMENESR SYSTEM "ficAlimMENESR.dtd">
<ficAlimMENESR>
<!-- versionAF="AAF-VE2407" -->
<!-- codeAcademieExport="` + model.AcademieCode + `" -->
<!-- degre="` + string(view.Degree) + `" -->
<!-- dateGenerationExport="` + formatDate(view.Date()) + `" -->
`
}

// export spreads requests over numbered files. Like a bufio.Writer, it keeps
// its first error and does nothing after it.
type export struct {
	folder  string
	stem    string // of every file name
	header  string
	series  [aaf.PersEducNat + 1]series
	paths   []string // final names of the files begun
	bytes   int64
	request request
	err     error
}

// series is the files of one category.
type series struct {
	records int
	file    *os.File
	writer  *bufio.Writer
}

// newExport begins a file for each category of the degree, so that a night
// without any change still has its delta.
func newExport(folder string, view model.View, delta bool) *export {
	kind := "Complet"
	if delta {
		kind = "Delta"
	}
	e := &export{
		folder: folder, header: headerOf(view),
		stem: fmt.Sprintf("ENT%sVA-DEMO_%s_%s", view.Degree, kind, view.Date().Format("20060102")),
	}
	for _, category := range dialects[view.Degree].categories {
		e.series[category].writer = bufio.NewWriterSize(nil, 256<<10)
		e.beginFile(&e.series[category], category)
	}
	return e
}

func (e *export) send(action aaf.Action, content *record) {
	s := &e.series[content.category]
	if s.records > 0 && s.records%recordsPerFile == 0 {
		e.endFile(s)
		e.beginFile(s, content.category)
	}
	e.write(s, e.request.spell(action, content))
	s.records++
}

func (e *export) write(s *series, text []byte) {
	if e.err == nil {
		_, e.err = s.writer.Write(text)
		e.bytes += int64(len(text))
	}
}

func (e *export) beginFile(s *series, category aaf.Category) {
	if e.err != nil {
		return
	}
	name := fmt.Sprintf("%s_%s_%04d.xml", e.stem, category, s.records/recordsPerFile)
	path := filepath.Join(e.folder, name)
	if s.file, e.err = os.Create(path + unfinished); e.err != nil {
		return
	}
	e.paths = append(e.paths, path)
	s.writer.Reset(s.file)
	e.write(s, []byte(e.header))
}

func (e *export) endFile(s *series) {
	if s.file == nil {
		return
	}
	if e.write(s, []byte(footer)); e.err == nil {
		e.err = s.writer.Flush()
	}
	if err := s.file.Close(); e.err == nil {
		e.err = err
	}
	s.file = nil
}

func (e *export) endFiles() {
	for i := range e.series {
		e.endFile(&e.series[i])
	}
}

func (e *export) publish() error {
	e.endFiles()
	for _, path := range e.paths {
		if e.err == nil {
			e.err = os.Rename(path+unfinished, path)
		}
	}
	return e.err
}

// discard removes every file, under either of its names.
func (e *export) discard() error {
	e.endFiles()
	var failures []error
	for _, path := range e.paths {
		for _, name := range []string{path + unfinished, path} {
			if err := os.Remove(name); !errors.Is(err, fs.ErrNotExist) {
				failures = append(failures, err)
			}
		}
	}
	return errors.Join(failures...)
}
