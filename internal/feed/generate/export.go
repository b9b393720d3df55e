package generate

import (
	"bufio"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"annuaire/internal/feed/aaf"
	"annuaire/internal/feed/generate/model"
)

const (
	filePrefix     = "ENT2DVA-DEMO"
	recordsPerFile = 5000
	unfinished     = ".part"
	footer         = "</ficAlimMENESR>\n"
)

var exportDate = time.Date(model.SchoolYear, time.September, 15, 0, 0, 0, 0, time.UTC)

var header = `<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE ficAlimMENESR SYSTEM "ficAlimMENESR.dtd">
<ficAlimMENESR>
<!-- versionAF="AAF-VE2407" -->
<!-- codeAcademieExport="` + model.AcademieCode + `" -->
<!-- degre="2D" -->
<!-- dateGenerationExport="` + formatDate(exportDate) + `" -->
`

// export spreads requests over numbered files. Like a bufio.Writer, it keeps
// its first error and does nothing after it.
type export struct {
	folder  string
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

func newExport(folder string) *export {
	e := &export{folder: folder}
	for i := range e.series {
		e.series[i].writer = bufio.NewWriterSize(nil, 256<<10)
	}
	return e
}

// add writes an addRequest whose attributes describe gives.
func (e *export) add(category aaf.Category, key string, describe func(*request)) {
	s := &e.series[category]
	if s.records%recordsPerFile == 0 {
		e.endFile(s)
		e.beginFile(s, category)
	}
	e.request.begin(category, key)
	describe(&e.request)
	e.write(s, e.request.end())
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
	name := fmt.Sprintf("%s_Complet_%s_%s_%04d.xml", filePrefix, exportDate.Format("20060102"), category, s.records/recordsPerFile)
	path := filepath.Join(e.folder, name)
	if s.file, e.err = os.Create(path + unfinished); e.err != nil {
		return
	}
	e.paths = append(e.paths, path)
	s.writer.Reset(s.file)
	e.write(s, []byte(header))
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
