package aaf

import (
	"context"
	"io"
	"sync"
)

// progress adds up the bytes that all workers read.
type progress struct {
	report      func(done, total int64)
	mutex       sync.Mutex
	done, total int64
}

// watch returns a reader that counts its bytes and stops when ctx ends.
func (p *progress) watch(ctx context.Context, source io.Reader) io.Reader {
	return cancellable{ctx, counted{p, source}}
}

func (p *progress) add(size int64) {
	if p.report == nil {
		return
	}
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.done = min(p.done+size, p.total)
	p.report(p.done, p.total)
}

func (p *progress) finish() { p.add(p.total) }

type counted struct {
	progress *progress
	source   io.Reader
}

func (c counted) Read(buffer []byte) (int, error) {
	n, err := c.source.Read(buffer)
	c.progress.add(int64(n))
	return n, err
}

type cancellable struct {
	ctx    context.Context
	source io.Reader
}

func (c cancellable) Read(buffer []byte) (int, error) {
	if err := c.ctx.Err(); err != nil {
		return 0, err
	}
	return c.source.Read(buffer)
}
