package pipeline

import (
	"context"
	"crypto/md5"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"annuaire/internal/clamd"
	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/folder"
	"annuaire/internal/gar/notice"
)

// MaxDepositBytes bounds one deposited file.
const MaxDepositBytes int64 = 4 << 30

// scan has the antivirus read each file of the deposit, which must be there.
func (j *job) scan(ctx context.Context, in folder.Name) (*rejection, error) {
	switch info, err := os.Lstat(j.folder(in, j.Subject())); {
	case isAbsent(err):
		return reject(notice.Withdrawn, "the file was removed before it could be taken"), nil
	case err != nil:
		return nil, err
	case info.Size() > MaxDepositBytes:
		return reject(notice.PastLimit, fmt.Sprintf("the file is over %d GiB", MaxDepositBytes>>30), fmt.Sprintf("taille maximale : %d Gio", MaxDepositBytes>>30)), nil
	case j.options.Antivirus == nil:
		return nil, nil
	}
	for _, name := range j.Files {
		file, err := os.Open(j.folder(in, name))
		if isAbsent(err) {
			continue
		} else if err != nil {
			return nil, err
		}
		signature, err := j.options.Antivirus.Scan(ctx, file)
		_ = file.Close()
		switch {
		case errors.Is(err, clamd.ErrTooLarge):
			return reject(notice.TooLargeToScan, err.Error()), nil
		case err != nil:
			return nil, err
		case signature != "":
			return reject(notice.Virus, "the antivirus found "+signature, name+" : "+signature), nil
		}
	}
	return nil, nil
}

// verify is scan, then the comparison with each checksum file.
func (j *job) verify(ctx context.Context, in folder.Name) (*rejection, error) {
	if r, err := j.scan(ctx, in); r != nil || err != nil {
		return r, err
	}
	digest, err := digestInto(io.Discard, j.folder(in, j.Subject()))
	if err != nil {
		return nil, err
	}
	for _, name := range j.Files[1:] {
		stated, err := archive.ReadChecksum(j.folder(in, name))
		switch _, isIO := errors.AsType[*fs.PathError](err); {
		case isIO && !isAbsent(err):
			return nil, err
		case stated == "":
			return reject(notice.Checksum, name+" does not start with an MD5 digest", name+" ne commence pas par 32 chiffres hexadécimaux"), nil
		case stated != digest:
			return reject(notice.Checksum, fmt.Sprintf("the archive's MD5 is %s, and %s says %s", digest, name, stated),
				"somme calculée : "+digest, "somme lue dans "+name+" : "+stated), nil
		}
	}
	return nil, nil
}

// unpack reads an archive to its end and keeps nothing. The contract has no such
// check for a complete archive, but one that cannot be read must not replace the reference.
func (j *job) unpack(ctx context.Context, path string, ifDamaged notice.Cause) (*rejection, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	err = archive.Read(ctx, file, j.options.Limits.Of(j.label().name), func(string, []byte) error { return nil })
	cause := ifDamaged
	switch _, isIO := errors.AsType[*fs.PathError](err); {
	case err == nil || isIO || ctx.Err() != nil:
		return nil, err
	case errors.Is(err, archive.ErrLimit):
		cause = notice.PastLimit
	case errors.Is(err, archive.ErrOddPath):
		cause = notice.OddPath
	}
	return reject(cause, err.Error(), "message technique : "+err.Error()), nil
}

// digestInto copies a file to w, and returns its MD5 digest.
func digestInto(w io.Writer, path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer func() { _ = file.Close() }()
	digest := md5.New()
	_, err = io.Copy(io.MultiWriter(w, digest), file)
	return hex.EncodeToString(digest.Sum(nil)), err
}
