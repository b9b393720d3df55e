package aaf

import (
	"bufio"
	"errors"
	"io"

	"github.com/klauspost/compress/gzip"
)

// gzipStream joins the members of a gzip file (RFC 1952 2.2). Unlike
// gzip.Reader alone, it accepts the zeros that bsdtar adds when it writes to a pipe.
type gzipStream struct {
	packed *bufio.Reader
	member *gzip.Reader
	err    error
}

func newGzipStream(packed *bufio.Reader) (*gzipStream, error) {
	s := &gzipStream{packed: packed, member: new(gzip.Reader)}
	return s, s.nextMember()
}

func (s *gzipStream) Read(buffer []byte) (int, error) {
	var n int
	for n == 0 && s.err == nil && len(buffer) > 0 {
		if n, s.err = s.member.Read(buffer); errors.Is(s.err, io.EOF) {
			s.err = s.nextMember()
		}
	}
	return n, s.err
}

// nextMember returns io.EOF when only zeros are left.
func (s *gzipStream) nextMember() error {
	for {
		b, err := s.packed.ReadByte()
		if err != nil {
			return err
		}
		if b != 0 {
			break
		}
	}
	if err := s.packed.UnreadByte(); err != nil {
		return err
	}
	err := s.member.Reset(s.packed)
	s.member.Multistream(false)
	if errors.Is(err, io.EOF) { // within a header
		return io.ErrUnexpectedEOF
	}
	return err
}
