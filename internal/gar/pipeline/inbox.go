package pipeline

import (
	"cmp"
	"io/fs"
	"os"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/folder"
)

const archiveExtension = ".tar.gz"

// listFiles returns the regular files of a folder, in order of name.
func (t *turn) listFiles(top folder.Name) (files []fs.FileInfo, err error) {
	entries, err := os.ReadDir(t.folder(top))
	for _, entry := range entries {
		if !utf8.ValidString(entry.Name()) { // the ledger could not spell it; SFTP refuses it
			t.options.Log.Warn("a file whose name is not UTF-8 is left alone", "folder", t.folder(top))
		} else if info, err := entry.Info(); err == nil && info.Mode().IsRegular() {
			files = append(files, info)
		}
	}
	return files, err
}

// arrivals is listFiles less those still being sent, or nothing if the folder has not settled.
func (t *turn) arrivals(top folder.Name) ([]fs.FileInfo, error) {
	files, err := t.listFiles(top)
	files = slices.DeleteFunc(files, func(file fs.FileInfo) bool {
		name := file.Name()
		return name[0] == '.' || strings.HasSuffix(name, ".part") || strings.HasSuffix(name, ".filepart")
	})
	now := t.options.Now()
	if slices.ContainsFunc(files, func(file fs.FileInfo) bool { return now.Sub(file.ModTime()).Abs() < t.options.Settle }) {
		t.Unsettled = true
		return nil, err
	}
	return files, err
}

// deposit is an archive and its checksum files. Either may be missing.
type deposit struct {
	label
	files                   []string // the archive first
	hasArchive, hasChecksum bool
	first, last             time.Time // of arrival
}

func (d *deposit) isWhole() bool { return d.hasArchive && d.hasChecksum }

// cutChecksum takes both spellings of contract 5.3.1.
func cutChecksum(file string) (stem string, found bool) {
	if stem, found = strings.CutSuffix(file, ".MD5"); !found {
		stem, found = strings.CutSuffix(file, ".md5")
	}
	return stem, found
}

// deposits lists an inbox by timestamp. Files of other kinds are left to the purge.
func (t *turn) deposits(top folder.Name) ([]*deposit, error) {
	files, err := t.arrivals(top)
	var deposits []*deposit
	byStem := map[string]*deposit{}
	for _, file := range files {
		stem, isChecksum := cutChecksum(file.Name())
		if !isChecksum && !strings.HasSuffix(stem, archiveExtension) {
			continue
		} else if !isChecksum {
			stem = strings.TrimSuffix(stem, archiveExtension)
		}
		d := byStem[stem]
		if d == nil {
			d = &deposit{label: readLabel(stem), first: file.ModTime(), last: file.ModTime()}
			byStem[stem], deposits = d, append(deposits, d)
		}
		if isChecksum {
			d.files, d.hasChecksum = append(d.files, file.Name()), true
		} else {
			d.files, d.hasArchive = slices.Insert(d.files, 0, file.Name()), true
		}
		if file.ModTime().Before(d.first) {
			d.first = file.ModTime()
		} else if file.ModTime().After(d.last) {
			d.last = file.ModTime()
		}
	}
	slices.SortStableFunc(deposits, func(a, b *deposit) int { return cmp.Compare(a.stamp, b.stamp) })
	return deposits, err
}

// label is what can be read in a name, however wrong, so that each check of
// contract 5.3.3 has its own verdict.
type label struct {
	ident, stamp        string
	degree              archive.Degree
	isComplete, isDelta bool
	// name is zero unless all is right.
	name archive.Name
}

var stampPattern = regexp.MustCompile(`_(\d{8}_\d{6})(?:[_.]|$)`)

func readLabel(stem string) (l label) {
	l.ident, _, _ = strings.Cut(stem, "_")
	l.isComplete, l.isDelta = strings.Contains(stem, "_GAR-ENT_Complet_"), strings.Contains(stem, "_GAR_Delta_")
	if found := stampPattern.FindStringSubmatch(stem); found != nil {
		l.stamp = found[1]
	}
	for _, degree := range degrees {
		if strings.HasSuffix(stem, "_"+string(degree)) {
			l.degree = degree
		}
	}
	if name, rest, err := archive.ParseName(stem); err == nil && rest == "" {
		l.name = name
	}
	return l
}

func (j *job) label() label { return readLabel(strings.TrimSuffix(j.Subject(), archiveExtension)) }

func (l label) isRight() bool { return l.name != archive.Name{} }

func (l label) isCompleteOf(ident string) bool {
	return l.isRight() && !l.name.IsDelta() && l.ident == ident
}

var degrees = archive.Degrees()
