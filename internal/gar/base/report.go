package base

import (
	"archive/tar"
	"bufio"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/klauspost/compress/gzip"

	"annuaire/internal/fsutil"
	"annuaire/internal/gar/archive"
)

// The roots of the two reports, which also name their files (contract 8.5.4, 8.5.5).
const (
	rejectedRoot = "RapportErreurs"
	ignoredRoot  = "RapportDonneesIgnorees"
)

// generalInformation is table 2. No grammar of the reports was found; reports.xsd states ours.
type generalInformation struct {
	XMLName     xml.Name `xml:"InformationsGenerales"`
	Date        string   `xml:"dateNotification"`
	Module      string   `xml:"moduleExpediteur"`
	Recipient   string   `xml:"fonctionDestinataire"`
	Ident       string   `xml:"codeProjetENT"`
	ProjectName string   `xml:"nomProjetENT"`
	Degree      string   `xml:"degre"`
	Archive     string   `xml:"nomNouvelleArchive"`
	Previous    string   `xml:"nomArchivePrecedente"`
	Unlisted    int      `xml:"elementsNonListes,omitempty"` // ours
}

// reportedElement is table 3.
type reportedElement struct {
	XMLName   xml.Name `xml:"elementsRejetes"`
	Archive   string   `xml:"archive,omitempty"`
	File      string   `xml:"fichier"`
	Line      int      `xml:"ligne"`
	FileKind  string   `xml:"type"`
	Operation string   `xml:"operation"`
	Tag       string   `xml:"balise"`
	Check     string   `xml:"controle"`
	Message   string   `xml:"erreur"`
}

type report struct {
	root     string
	name     archive.Name
	now      time.Time
	general  generalInformation
	elements listing
}

// publish writes the reports durably. Its outcome is usable even with an error, and then names none.
func (v *verdict) publish(request Request, name archive.Name) (*Outcome, error) {
	general := generalInformation{
		Date: request.Now.Format(time.DateOnly), Module: "Collecte", Recipient: "Exploitant RDMEN",
		Ident: name.Ident(), ProjectName: cut(cmp.Or(request.ProjectName, name.Ident()), maxField), Degree: string(name.Degree()),
		Archive: name.Archive(), Previous: cmp.Or(v.previous, "pas d’archive"),
	}
	ignored := report{ignoredRoot, name, request.Now, general, v.ignored}
	if v.failedAt == "" || v.failedAt == Integration {
		general.Module = "Import"
	}
	rejected := report{rejectedRoot, name, request.Now, general, v.rejected}

	outcome := v.outcome()
	rejectedName, rejectedErr := rejected.save(request.Out, ".tar.gz", rejected.pack)
	ignoredName, ignoredErr := ignored.save(request.Out, ".xml", ignored.write)
	if err := cmp.Or(rejectedErr, ignoredErr, fsutil.SyncDir(request.Out)); err != nil {
		return outcome, err
	}
	outcome.Rejected.Report, outcome.Ignored.Report = rejectedName, ignoredName
	return outcome, nil
}

func (r report) stem() string {
	return fmt.Sprintf("%s_GAR-ENT_%s_%s_%s", r.name.Ident(), r.root, r.name.Stamp(), r.name.Degree())
}

// save writes in place: only a committed outcome names the file, and a repeat replaces it.
func (r report) save(dir, extension string, write func(io.Writer) error) (name string, err error) {
	name = r.stem() + extension
	path := filepath.Join(dir, name)
	if err := os.Remove(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return "", err
	}
	if r.elements.count == 0 {
		return "", nil
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return "", err
	}
	buffered := bufio.NewWriter(file)
	if err := cmp.Or(write(buffered), buffered.Flush(), file.Sync(), file.Close()); err != nil {
		_ = os.Remove(path)
		return "", err
	}
	return name, nil
}

type byteCounter int64

func (c *byteCounter) Write(content []byte) (int, error) {
	*c += byteCounter(len(content))
	return len(content), nil
}

// pack writes the XML twice, since tar wants its size first and it may be large.
func (r report) pack(to io.Writer) error {
	var size byteCounter
	if err := r.write(&size); err != nil {
		return err
	}
	zipped := gzip.NewWriter(to)
	files := tar.NewWriter(zipped)
	if err := files.WriteHeader(&tar.Header{Name: r.stem() + ".xml", Size: int64(size), Mode: 0o600, ModTime: r.now.Truncate(time.Second)}); err != nil {
		return err
	}
	return cmp.Or(r.write(files), files.Close(), zipped.Close())
}

func (r report) write(to io.Writer) error {
	if _, err := io.WriteString(to, xml.Header); err != nil {
		return err
	}
	encoder, root := xml.NewEncoder(to), xml.StartElement{Name: xml.Name{Local: r.root}}
	encoder.Indent("", "  ")
	r.general.Unlisted = r.elements.count - r.elements.listed()
	if err := cmp.Or(encoder.EncodeToken(root), encoder.Encode(r.general)); err != nil {
		return err
	}
	for i := range r.elements.listed() {
		if err := encoder.Encode(reported(r.elements.element(i))); err != nil {
			return err
		}
	}
	return cmp.Or(encoder.EncodeToken(root.End()), encoder.EncodeToken(xml.CharData("\n")), encoder.Close())
}

func reported(e Element, inPrevious bool) reportedElement {
	element := reportedElement{File: e.File, Line: e.Line, FileKind: "Archive", Operation: e.Operation, Tag: e.Tag, Check: e.Check, Message: e.Message}
	if name, rest, err := archive.ParseName(e.File); err == nil && strings.HasPrefix(rest, "_") {
		element.FileKind, _, _ = strings.Cut(rest[1:], "_")
		if inPrevious {
			element.Archive = name.Archive()
		}
	}
	return element
}
