package aaf

import (
	"errors"
	"io"
	"sync"
)

const (
	chunkSize = 256 << 10
	// pipeChunks lets the unpacker run 16 MiB ahead of a parser. That is more
	// than a usual file, so it reaches the next one while this one is parsed.
	pipeChunks = 64
)

// errUnpacking stops a parser whose input failed; the unpacker reports why.
var errUnpacking = errors.New("unpacking stopped")

var chunkBuffers = sync.Pool{New: func() any { return new(chunk) }}

type chunk struct {
	data [chunkSize]byte
	size int
}

// pipe carries one member of a tar archive to its parser. Unlike io.Pipe it
// buffers, up to a bound.
type pipe struct {
	chunks    chan *chunk
	abandoned chan struct{}
	end       error // set before chunks is closed
	current   *chunk
	offset    int
}

func newPipe() *pipe {
	return &pipe{chunks: make(chan *chunk, pipeChunks), abandoned: make(chan struct{}), end: errUnpacking}
}

// fillFrom sends all of source, unless the parser gives up first.
func (p *pipe) fillFrom(source io.Reader) error {
	defer close(p.chunks)
	var err error
	for err == nil {
		next := chunkBuffers.Get().(*chunk)
		// io.ReadFull would report a short last chunk and a truncation alike.
		for next.size = 0; next.size < chunkSize && err == nil; {
			var n int
			n, err = source.Read(next.data[next.size:])
			next.size += n
		}
		select {
		case p.chunks <- next:
		case <-p.abandoned:
			return nil
		}
	}
	if !errors.Is(err, io.EOF) {
		return err
	}
	p.end = io.EOF
	return nil
}

func (p *pipe) abandon() { close(p.abandoned) }

func (p *pipe) Read(buffer []byte) (int, error) {
	for p.current == nil || p.offset == p.current.size {
		if p.current != nil {
			chunkBuffers.Put(p.current)
		}
		if p.current, p.offset = <-p.chunks, 0; p.current == nil {
			return 0, p.end
		}
	}
	n := copy(buffer, p.current.data[p.offset:p.current.size])
	p.offset += n
	return n, nil
}
