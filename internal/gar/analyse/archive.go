package analyse

import (
	"context"
	"crypto/md5"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"

	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/complet"
)

// Archive analyses a tar.gz file, and the checksum file beside it if there is one.
// With a previous complete archive, it also checks modifications and deletions.
// It fails only if it is cancelled, or cannot read a file or a grammar.
func Archive(ctx context.Context, path, previousPath string, options Options) (*Report, error) {
	name, misnamed, err := nameOf(ctx, path, options.Limits)
	if err != nil {
		return nil, err
	}
	if name == (archive.Name{}) { // nothing says which grammar applies
		report, found := &Report{Archive: filepath.Base(path)}, &findings{}
		found.add(archiveName, *misnamed)
		found.fill(report)
		return report, nil
	}
	a, err := New(name, options)
	if err != nil {
		return nil, err
	}
	if misnamed != nil {
		a.findings.add(archiveName, *misnamed)
	}
	if previousPath != "" {
		if err := a.readPrevious(ctx, previousPath); err != nil {
			return nil, err
		}
	}
	digest, err := a.readArchive(ctx, path, a.Add)
	if err != nil {
		return nil, err
	}
	checksum, err := a.compareChecksum(path, digest)
	if err != nil {
		return nil, err
	}
	report := a.Finish()
	report.Archive, report.Checksum = filepath.Base(path), checksum
	return report, nil
}

// nameOf falls back on the name of a file inside a misnamed archive, so that the
// analysis can go on. The name is zero if no file gives one either.
func nameOf(ctx context.Context, archivePath string, limits archive.Limits) (name archive.Name, misnamed *Finding, err error) {
	file, err := os.Open(archivePath)
	if err != nil {
		return name, nil, err
	}
	defer func() { _ = file.Close() }()
	if info, err := file.Stat(); err == nil && info.IsDir() {
		return name, nil, fmt.Errorf("%s is a folder: want a .tar.gz file", archivePath)
	}
	base := filepath.Base(archivePath)
	name, rest, err := archive.ParseName(base)
	if err == nil && rest == ".tar.gz" {
		return name, nil, nil
	}
	misnamed = &Finding{File: base, Value: base}
	if err != nil {
		name, misnamed.Detail = archive.Name{}, err.Error()
		// Whatever stops this reading will stop the next one, and be reported then.
		_ = archive.Read(ctx, file, limits, func(member string, _ []byte) error {
			if inner, _, err := archive.ParseName(path.Base(member)); err == nil {
				name = inner
				return fs.SkipAll
			}
			return nil
		})
	}
	if name != (archive.Name{}) {
		misnamed.Expected = name.Archive()
	}
	return name, misnamed, ctx.Err()
}

// readArchive hands every file to add, and returns the MD5 of the archive.
func (a *Analysis) readArchive(ctx context.Context, path string, add func(member string, content []byte)) (digest string, err error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer func() { _ = file.Close() }()
	hash := md5.New()
	err = archive.ReadInParallel(ctx, io.TeeReader(file, hash), a.options.Limits.Of(a.name), add)
	if ctx.Err() != nil {
		return "", fmt.Errorf("interrupted: %w", context.Cause(ctx))
	}
	if _, ofDisk := errors.AsType[*fs.PathError](err); ofDisk {
		return "", err
	}
	if err != nil {
		broken := archiveUnreadable
		if errors.Is(err, archive.ErrLimit) {
			broken = archiveLimit
		} else if errors.Is(err, archive.ErrOddPath) {
			broken = archivePath
		}
		a.cutShort = true
		a.findings.add(broken, Finding{File: filepath.Base(path), Detail: err.Error()})
	}
	if _, err := io.Copy(hash, file); err != nil {
		return "", err
	}
	return hex.EncodeToString(hash.Sum(nil)), nil
}

// compareChecksum returns the name of the file that it read. None is needed (contract 8.8.3).
func (a *Analysis) compareChecksum(archivePath, digest string) (name string, err error) {
	paths, err := archive.ChecksumFiles(archivePath)
	if err != nil {
		return "", err
	}
	for _, path := range paths {
		name = filepath.Base(path)
		stated, err := archive.ReadChecksum(path)
		if _, ofDisk := errors.AsType[*fs.PathError](err); ofDisk {
			return "", err
		}
		if err != nil {
			a.findings.add(md5Malformed, Finding{File: name, Line: 1, Expected: digest})
		} else if stated != digest {
			a.findings.add(md5Mismatch, Finding{File: name, Line: 1, Value: stated, Expected: digest})
		}
	}
	return name, nil
}

// readPrevious skips the grammar: the previous archive is taken as accepted.
func (a *Analysis) readPrevious(ctx context.Context, path string) error {
	name, _, err := nameOf(ctx, path, a.options.Limits)
	if err != nil {
		return err
	}
	base := filepath.Base(path)
	unusable := func(why string) error {
		a.findings.add(previousUnusable, Finding{File: base, Value: base, Detail: why})
		return nil
	}
	switch {
	case name == (archive.Name{}):
		return unusable("neither it nor its files are named as the GAR wants")
	case name.IsDelta():
		return unusable("it is a delta, which does not say all that the GAR holds")
	case !name.SameSeries(a.name):
		return unusable("it is for " + name.Series() + ", not " + a.name.Series())
	}
	earlier := newAnalysis(name, a.symbols)
	earlier.options.Limits = a.options.Limits
	assembly := complet.Assembly{Degree: name.Degree()}
	_, err = earlier.readArchive(ctx, path, func(member string, content []byte) {
		if earlier.Add(member, content); a.name.IsDelta() {
			assembly.Add(member, content)
		}
	})
	if err != nil {
		return err
	}
	previous := earlier.snapshot()
	if len(previous.partial) > 0 {
		return unusable("its " + previous.partial[0] + " files are missing or unreadable; analyse it alone to see why")
	}
	if a.name.IsDelta() {
		var flaws []complet.Flaw
		if a.reference, flaws = assembly.Finish(); len(flaws) > 0 {
			return unusable("no delta can be merged into it: " + placeOfFlaw(flaws[0]) + flaws[0].String())
		}
		if a.resultGrammars, err = loadGrammars(name, a.options.XSDDir); err != nil {
			return err
		}
	}
	a.previous, previous.earlier = previous, true
	order := Finding{File: a.name.Archive(), Value: a.name.Stamp(), Expected: "> " + name.Stamp()}
	if name.After(a.name) { // contract 5.3.3
		a.findings.add(timestampEarlier, order)
	} else if !a.name.After(name) {
		a.findings.add(timestampSame, order)
	}
	return nil
}

func placeOfFlaw(flaw complet.Flaw) string {
	switch {
	case flaw.Member == "":
		return ""
	case flaw.Unread == nil:
		return flaw.Member + ": "
	}
	return strings.TrimSuffix(fmt.Sprintf("%s:%d, %s", flaw.Member, flaw.Unread.Line, flaw.Unread.Element), ", ") + ": "
}
