package store

import (
	"context"
	"errors"
	"io"
	"os"

	bolt "go.etcd.io/bbolt"
)

// copyStore writes the state of a transaction to a new file, and returns it open.
// from is the transaction's file, which must not be replaced meanwhile.
func copyStore(ctx context.Context, tx *bolt.Tx, from, to string) (*os.File, error) {
	source, err := os.Open(from)
	if err != nil {
		return nil, err
	}
	defer func() { _ = source.Close() }()
	target, err := os.OpenFile(to, os.O_RDWR|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return nil, err
	}
	if _, err := tx.WriteTo(&pageCopier{ctx, source, target}); err != nil {
		return nil, errors.Join(err, target.Close())
	}
	return target, nil
}

// pageCopier takes bbolt's two meta pages through Write, and the rest from file
// to file. The kernel then copies it or, on XFS and Btrfs, only shares it.
type pageCopier struct {
	ctx            context.Context
	source, target *os.File
}

func (c *pageCopier) Write(page []byte) (int, error) { return c.target.Write(page) }

// ReadFrom is called by io.CopyN, with pages that have the same place in both files.
func (c *pageCopier) ReadFrom(pages io.Reader) (copied int64, err error) {
	limited, isLimited := pages.(*io.LimitedReader)
	if !isLimited {
		return c.target.ReadFrom(pages)
	}
	start, err := c.target.Seek(0, io.SeekCurrent)
	if err == nil {
		_, err = c.source.Seek(start, io.SeekStart)
	}
	for err == nil && copied < limited.N {
		var n int64
		n, err = io.CopyN(c.target, c.source, min(limited.N-copied, 64<<20))
		copied, err = copied+n, errors.Join(err, c.ctx.Err())
	}
	return copied, err
}
