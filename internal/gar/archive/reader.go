package archive

import (
	"archive/tar"
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/klauspost/compress/gzip"
)

// The causes of a refusal by Read, other than damage.
var (
	ErrLimit   = errors.New("limit exceeded")
	ErrOddPath = errors.New("odd entry")
)

// Limits bound what Read accepts. A field left at zero takes its default.
type Limits struct {
	// FileBytes bounds one file, which is held in memory. Default: 128 MiB.
	FileBytes int64
	// TotalBytes bounds the archive once unpacked. Default: 16 GiB.
	TotalBytes int64
	// Ratio bounds unpacked bytes over packed bytes, beyond the first 16 MiB. Default: 250.
	Ratio int64
	// Files bounds the files and folders. Default: 20,000.
	Files int
}

const (
	// ratioAllowance spares small archives, whose padding compresses extremely well.
	ratioAllowance = 16 << 20
	maxPathBytes   = 255
)

func (l Limits) withDefaults() Limits {
	return Limits{cmp.Or(l.FileBytes, 128<<20), cmp.Or(l.TotalBytes, 16<<30), cmp.Or(l.Ratio, 250), cmp.Or(l.Files, 20_000)}
}

// maxDeltaBytes is about 1 KiB for each of 500,000 requests.
const maxDeltaBytes = 512 << 20

// Of returns the limits for one archive. A delta's are lower, since it is held whole in memory.
func (l Limits) Of(name Name) Limits {
	if name.IsDelta() {
		l.TotalBytes = min(l.withDefaults().TotalBytes, maxDeltaBytes)
	}
	return l
}

// Read hands each file of anybody's tar.gz to visit, which may keep the content,
// and checks the stream to its end. Paths lose their "./"; folders are skipped.
// A link, a device or a path that leaves the archive ends the reading.
func Read(ctx context.Context, packed io.Reader, limits Limits, visit func(path string, content []byte) error) error {
	limits = limits.withDefaults()
	stream := &unpacker{ctx: ctx, limits: limits, counter: countingReader{source: packed}}
	stream.packed = bufio.NewReaderSize(&stream.counter, 64<<10)
	if magic, err := stream.packed.Peek(2); err != nil && !errors.Is(err, io.EOF) {
		return err
	} else if string(magic) != "\x1f\x8b" { // RFC 1952 2.3.1
		return errors.New("the file is not compressed with gzip")
	}
	stream.err = stream.nextMember()
	entries := tar.NewReader(stream)
	for count := 1; ; count++ {
		header, err := entries.Next()
		if errors.Is(err, io.EOF) {
			// The checksum of gzip comes after the end of the tar.
			_, err = io.Copy(io.Discard, stream)
			return explain(err)
		}
		if err != nil {
			return explain(err)
		}
		if count > limits.Files {
			return fmt.Errorf("%w: the archive holds more than %d files", ErrLimit, limits.Files)
		}
		path, err := checkEntry(header, limits)
		if err != nil {
			return err
		}
		if header.Typeflag != tar.TypeReg {
			continue
		}
		content := make([]byte, header.Size)
		before := stream.unpacked
		if _, err := io.ReadFull(entries, content); err != nil {
			return fmt.Errorf("%q: %w", path, explain(err))
		}
		// The holes of a sparse file come from no stream, and would escape the limits.
		if stream.unpacked-before < header.Size {
			return fmt.Errorf("%w: %q is a sparse file", ErrOddPath, path)
		}
		if err := visit(path, content); err != nil {
			return err
		}
	}
}

func checkEntry(header *tar.Header, limits Limits) (path string, err error) {
	name := header.Name
	steps := strings.Split(name, "/")
	switch {
	case header.Typeflag == tar.TypeXGlobalHeader: // git archive writes one; it names no file
		return "", nil
	case len(name) > maxPathBytes:
		return "", fmt.Errorf("%w: a path is longer than %d bytes", ErrOddPath, maxPathBytes)
	case strings.HasPrefix(name, "/") || slices.Contains(steps, ".."):
		return "", fmt.Errorf("%w: the path %q leaves the archive", ErrOddPath, name)
	case !utf8.ValidString(name) || strings.Contains(name, `\`) || strings.ContainsFunc(name, unicode.IsControl):
		return "", fmt.Errorf("%w: the path %q holds a backslash or is not plain text", ErrOddPath, name)
	case header.Typeflag != tar.TypeReg && header.Typeflag != tar.TypeDir:
		return "", fmt.Errorf("%w: %q is neither a plain file nor a folder", ErrOddPath, name)
	case header.Size > limits.FileBytes:
		return "", fmt.Errorf("%w: %q holds more than %d bytes", ErrLimit, name, limits.FileBytes)
	}
	return strings.Join(slices.DeleteFunc(steps, func(step string) bool { return step == "" || step == "." }), "/"), nil
}

func explain(err error) error {
	switch {
	case errors.Is(err, io.ErrUnexpectedEOF):
		return fmt.Errorf("the archive is cut short, or is not a tar: %w", err)
	case errors.Is(err, tar.ErrHeader):
		return fmt.Errorf("the content is not a tar, or is damaged: %w", err)
	}
	return err
}

type countingReader struct {
	source io.Reader
	count  int64
}

func (r *countingReader) Read(buffer []byte) (int, error) {
	n, err := r.source.Read(buffer)
	r.count += int64(n)
	return n, err
}

// unpacker joins the members of a gzip file (RFC 1952 2.2) within the limits.
type unpacker struct {
	ctx      context.Context
	limits   Limits
	counter  countingReader
	packed   *bufio.Reader
	member   gzip.Reader
	unpacked int64
	err      error
}

func (u *unpacker) Read(buffer []byte) (int, error) {
	n := 0
	for n == 0 && u.err == nil && len(buffer) > 0 {
		if n, u.err = u.member.Read(buffer); errors.Is(u.err, io.EOF) {
			u.err = u.nextMember()
		}
		u.err = cmp.Or(u.ctx.Err(), u.err)
	}
	u.unpacked += int64(n)
	switch {
	case u.unpacked > u.limits.TotalBytes:
		return 0, fmt.Errorf("%w: the archive holds more than %d bytes", ErrLimit, u.limits.TotalBytes)
	case (u.unpacked-ratioAllowance)/u.counter.count >= u.limits.Ratio:
		return 0, fmt.Errorf("%w: the archive expands more than %d times", ErrLimit, u.limits.Ratio)
	}
	return n, u.err
}

// nextMember skips the zeros that bsdtar adds in a pipe, and returns io.EOF at the end.
func (u *unpacker) nextMember() error {
	for {
		next, err := u.packed.Peek(1)
		if err != nil {
			return err
		}
		if next[0] != 0 {
			break
		}
		_, _ = u.packed.Discard(1) // cannot fail after Peek
	}
	err := u.member.Reset(u.packed)
	u.member.Multistream(false)
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}
