package archive

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"regexp"
	"strings"

	"annuaire/internal/textfile"
)

// ErrChecksumForm says that a checksum file does not start with a digest.
var ErrChecksumForm = errors.New("the file does not start with 32 hexadecimal digits")

const maxChecksumBytes = 4096

// md5sum starts its line with a backslash when it escapes the file's name.
var digestPattern = regexp.MustCompile(`^\s*\\?([0-9A-Fa-f]{32})(\s|$)`)

// ChecksumFiles returns the checksum files that lie beside an archive. The
// contract spells their extension both ways (5.3.1).
func ChecksumFiles(archivePath string) ([]string, error) {
	var paths []string
	var first fs.FileInfo
	for _, extension := range []string{".MD5", ".md5"} {
		path := strings.TrimSuffix(archivePath, ".tar.gz") + extension
		info, err := os.Stat(path)
		switch {
		case errors.Is(err, fs.ErrNotExist):
		case err != nil:
			return nil, err
		case first == nil || !os.SameFile(first, info): // some file systems ignore case
			paths, first = append(paths, path), info
		}
	}
	return paths, nil
}

// ReadChecksum returns, in lower case, the digest of a file that holds it bare
// or as md5sum prints it.
func ReadChecksum(path string) (string, error) {
	info, err := os.Stat(path)
	if err != nil {
		return "", err
	}
	if !info.Mode().IsRegular() || info.Size() > maxChecksumBytes {
		return "", fmt.Errorf("%s: %w", path, ErrChecksumForm)
	}
	content, err := textfile.Read(path)
	if err != nil {
		return "", err
	}
	found := digestPattern.FindSubmatch(content)
	if found == nil {
		return "", fmt.Errorf("%s: %w", path, ErrChecksumForm)
	}
	return strings.ToLower(string(found[1])), nil
}
