package aaf

import (
	"archive/tar"
	"bufio"
	"bytes"
	"context"
	"errors"
	"io"
)

// tarBlock is the unit of a tar archive, which ends with two blocks of zeros
// (POSIX pax, ustar format).
const tarBlock = 512

var errTrailingData = errors.New("data follows its end")

// readTar unpacks in this goroutine while the workers parse.
func (e *export) readTar(ctx context.Context, file io.Reader, size int64, gzipped bool) error {
	e.progress.total, e.budget.packed = size, size
	packed := bufio.NewReaderSize(e.progress.watch(ctx, file), chunkSize)
	var unpacked io.Reader = packed
	if gzipped {
		var err error
		if unpacked, err = newGzipStream(packed); err != nil {
			return fileError(e.name, damaged(err))
		}
	}
	stream := &tarStream{source: unpacked, budget: e.budget}
	err := e.dispatchTar(stream)
	if parseErr := e.workers.wait(); parseErr != nil && !errors.Is(parseErr, errUnpacking) {
		err = parseErr
	}
	if err == nil || mayComeFromDamage(err) {
		// gzip checks its CRC and length at the very end (RFC 1952 2.3.1).
		stream.onlyPadding = err == nil
		if _, damage := io.Copy(io.Discard, stream); damage != nil {
			return fileError(e.name, damaged(damage))
		}
	}
	return err
}

// dispatchTar hands each AAF file to a worker, until the end or a failure.
func (e *export) dispatchTar(stream *tarStream) error {
	archive := tar.NewReader(stream)
	for {
		// Next would skip what is left of a member too, but its zeros would
		// then count towards the end marker.
		if _, err := io.Copy(io.Discard, archive); err != nil {
			return fileError(e.name, damaged(err))
		}
		stream.zeros = 0
		header, err := archive.Next()
		switch {
		case errors.Is(err, io.EOF) && stream.zeros >= 2*tarBlock: // Next gives EOF for a cut between blocks too
			return nil
		case err != nil && e.entries == 0 && !errors.Is(err, ErrLimit) && !errors.Is(err, tar.ErrInsecurePath):
			return fileError(e.name, errors.New("not a tar archive; unpack it and import the result"))
		case errors.Is(err, io.EOF):
			return fileError(e.name, damaged(io.ErrUnexpectedEOF))
		case err != nil && !errors.Is(err, tar.ErrInsecurePath): // paths are only labels here
			return fileError(e.name, damaged(err))
		}
		if proceed, err := e.dispatchTarMember(header, archive); !proceed {
			return err
		}
	}
}

func (e *export) dispatchTarMember(header *tar.Header, content io.Reader) (proceed bool, err error) {
	if err := e.countEntry(); err != nil {
		return false, err
	}
	if header.Typeflag == tar.TypeDir || header.Typeflag == tar.TypeXGlobalHeader {
		return true, nil
	}
	// The declared size allows a quick refusal, and counts a sparse file's holes.
	if err := e.budget.spend(uint64(header.Size)); err != nil {
		return false, fileError(e.name, err)
	}
	file, err := e.admit(member{
		path: header.Name, regular: header.Typeflag == tar.TypeReg,
		open: func() (io.ReadCloser, error) { return io.NopCloser(content), nil },
	})
	if file == nil {
		return err == nil, err
	}
	pipe := newPipe()
	started := e.workers.start(func(ctx context.Context) error {
		defer pipe.abandon()
		return e.parse(file, cancellable{ctx, pipe})
	})
	if !started {
		return false, nil
	}
	if err := pipe.fillFrom(content); err != nil {
		return false, fileError(e.name, damaged(err))
	}
	return !e.workers.failed(), nil
}

// tarStream is the unpacked archive. Its own budget covers headers and padding,
// which no member declares.
type tarStream struct {
	source io.Reader
	budget budget
	zeros  int // at the end of what was read
	// onlyPadding is set past the end marker, where a second archive would
	// otherwise go unread.
	onlyPadding bool
}

func (s *tarStream) Read(buffer []byte) (int, error) {
	n, err := s.source.Read(buffer)
	if excess := s.budget.spend(uint64(n)); excess != nil {
		return 0, excess
	}
	data := len(bytes.TrimRight(buffer[:n], "\x00"))
	if data > 0 {
		if s.onlyPadding {
			return 0, errTrailingData
		}
		s.zeros = 0
	}
	s.zeros += n - data
	return n, err
}
