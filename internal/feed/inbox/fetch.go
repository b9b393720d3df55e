package inbox

import (
	"bytes"
	"context"
	"crypto/md5"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strings"

	"annuaire/internal/feed/aaf"
)

// fetch gathers a delivery in the private folder, and returns the path to read.
func (p *pass) fetch(ctx context.Context, found *parcel) (string, error) {
	if found.unreadable != nil {
		return "", found.unreadable
	}
	left := p.source.MaxDownloadBytes
	for _, f := range found.files {
		if left -= f.size; p.source.Folder == "" && (left < 0 || f.size < 0) {
			return "", fmt.Errorf("%s: %w: it is larger than max_download_bytes, %d", aaf.PrintableName(found.name), aaf.ErrLimit, p.source.MaxDownloadBytes)
		}
	}
	// The reader takes the degree and the region from names, so they are kept.
	top, under := filepath.Join(p.downloads(), found.name), p.downloads()
	if found.packaging == looseFiles {
		if degree := degreeInName.FindString(path.Base(p.source.place())); degree != "" {
			top += "_" + degree
		}
		under = top
	}
	for _, f := range found.files {
		local := filepath.Join(under, f.path)
		if err := os.MkdirAll(filepath.Dir(local), 0o700); err != nil {
			return "", err
		}
		if err := p.place.bring(f, local); err != nil {
			return "", err
		}
		if companion, isVouched := found.checksums[f.path]; isVouched {
			if err := p.verify(ctx, local, companion); err != nil {
				return "", err
			}
		}
	}
	return top, nil
}

var (
	errMismatch = errors.New("does not match")
	md5Digest   = regexp.MustCompile(`\b[0-9a-fA-F]{32}\b`)
)

// verify takes the forms of md5sum, of BSD's md5 and of certutil, and a bare digest.
func (p *pass) verify(ctx context.Context, local string, companion file) error {
	stated, err := p.place.start(companion.path, 4096)
	if err != nil {
		return err
	}
	content, err := os.Open(local)
	if err != nil {
		return err
	}
	defer func() { _ = content.Close() }() // only read
	defer context.AfterFunc(ctx, func() { _ = content.Close() })()
	sum := md5.New()
	if _, err := io.Copy(sum, content); err != nil {
		return err
	}
	// Without its NULs, the UTF-16 that PowerShell writes reads as ASCII.
	for _, candidate := range md5Digest.FindAll(bytes.ReplaceAll(stated, []byte{0}, nil), -1) {
		if strings.EqualFold(string(candidate), hex.EncodeToString(sum.Sum(nil))) {
			return nil
		}
	}
	return fmt.Errorf("%s %w", aaf.PrintableName(companion.path), errMismatch)
}
