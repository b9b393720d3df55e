package archive

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// Listed is an archive found in a folder.
type Listed struct {
	Name Name
	// HasChecksum is false for an archive that the GAR would not take (contract 5.3.1).
	HasChecksum bool
}

// Among picks the archives out of a folder's file names, oldest first.
func Among(files []string) []Listed {
	var archives []Listed
	checksums := map[Name]bool{}
	for _, file := range files {
		switch name, rest, err := ParseName(file); {
		case err != nil:
		case rest == ".tar.gz":
			archives = append(archives, Listed{Name: name})
		case strings.EqualFold(rest, ".MD5"):
			checksums[name] = true
		}
	}
	for i := range archives {
		archives[i].HasChecksum = checksums[archives[i].Name]
	}
	slices.SortStableFunc(archives, func(a, b Listed) int { return a.Name.at.Compare(b.Name.at) })
	return archives
}

// List returns the archives in dir of the project and degree of series, oldest first.
func List(dir string, series Name) ([]Listed, error) {
	files, err := fileNames(dir)
	return slices.DeleteFunc(Among(files), func(found Listed) bool { return !found.Name.SameSeries(series) }), err
}

func fileNames(dir string) ([]string, error) {
	entries, err := os.ReadDir(dir)
	names := make([]string, len(entries))
	for i, entry := range entries {
		names[i] = entry.Name()
	}
	return names, err
}

// Remove deletes an archive. Its checksum file goes first, since it says that the archive is there.
func Remove(dir string, name Name) error {
	for _, base := range []string{name.Checksum(), name.Archive()} {
		if err := os.Remove(filepath.Join(dir, base)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}

// Prune deletes all but the newest archives of a series, and returns their names.
func Prune(dir string, series Name, keep int) (removed []Name, err error) {
	archives, err := List(dir, series)
	if err != nil {
		return nil, err
	}
	for _, old := range archives[:max(0, len(archives)-keep)] {
		if err := Remove(dir, old.Name); err != nil {
			return removed, err
		}
		removed = append(removed, old.Name)
	}
	return removed, nil
}

// Sweep deletes the temporary files of a series, which a killed Writer leaves
// full of personal data. No Writer of that series may be at work in dir.
func Sweep(dir string, series Name) error {
	files, err := fileNames(dir)
	for _, file := range files {
		if isTemporary, _ := filepath.Match(temporaryPattern(series), file); isTemporary {
			err = errors.Join(err, os.Remove(filepath.Join(dir, file)))
		}
	}
	return err
}
