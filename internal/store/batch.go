package store

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	bolt "go.etcd.io/bbolt"
	"golang.org/x/sync/errgroup"

	"annuaire/internal/change"
	"annuaire/internal/fsutil"
)

// limits bound the memory of a batch, whatever its size.
type limits struct{ chunkSize, pendingSize, listsPerTransaction int }

var defaultLimits = limits{chunkSize: 2 << 20, pendingSize: 512 << 20, listsPerTransaction: 50_000}

// Batch is a change set of any size, being staged.
type Batch struct {
	// View is the state before the batch. It does not show appended operations.
	View *View

	store *Store
	// model is that of the copy.
	model   *model
	insists bool
	ctx     context.Context
	header  change.Header
	ops     []change.Op
	writer  change.ChunkWriter
	// summaries belongs to the applying goroutine until that has ended.
	summaries []change.Summary
	// erasure, if set, has the copy made anew and without what it names.
	erasure *erasure

	// original is the same state as View, for the goroutine that copies it.
	original *bolt.Tx
	// From Prepare on, a second goroutine makes staged and applies chunks to it.
	staged   *file
	chunks   chan stagedChunk
	applying *errgroup.Group
}

type stagedChunk struct {
	ops []change.Op
	change.Chunk
	// reached, in place of a chunk, is closed once the copy shows all that came before.
	reached chan struct{}
}

// RunBatch applies, all or nothing, the operations that decide appends, and
// starts a new generation. If it appends none, nothing is written. One batch
// runs at a time.
func (s *Store) RunBatch(ctx context.Context, origin change.Origin, decide func(*Batch) error) (err error) {
	if err := s.takeTurn(ctx); err != nil {
		return err
	}
	defer s.endTurn()
	started := time.Now()
	ctx, cancel := context.WithCancel(ctx)
	b := &Batch{store: s, model: s.model, header: change.Header{Origin: origin}}
	b.applying, b.ctx = errgroup.WithContext(ctx)
	defer func() {
		cancel()
		err = errors.Join(err, b.discard())
	}()
	if err := b.gather(decide); err != nil || len(b.header.Chunks) == 0 {
		return err
	}
	close(b.chunks)
	if err := b.applying.Wait(); err != nil {
		return err
	}
	// The long flush is done before writers are made to wait.
	if err := errors.Join(b.staged.db.Sync(), ctx.Err()); err != nil {
		return err
	}
	b.header.Duration = time.Since(started).Truncate(time.Millisecond)
	return b.takeEffect()
}

// gather runs decide on a state from which every later write is remembered.
func (b *Batch) gather(decide func(*Batch) error) error {
	s := b.store
	s.writing.Lock()
	live := s.current
	if err := s.checkCurrent(); err != nil {
		s.writing.Unlock()
		return err
	}
	tx, err := live.db.Begin(false)
	if err == nil {
		defer func() { _ = tx.Rollback() }()
		b.original, err = live.db.Begin(false)
	}
	s.meanwhile = new([]replay)
	s.writing.Unlock()
	if err != nil {
		return err
	}
	b.View, b.header.Generation = newView(live, tx), live.generation+1
	if err := decide(b); err != nil {
		return err
	}
	return b.sendChunk()
}

// Append adds an operation, whose slices the caller must not change afterwards.
func (b *Batch) Append(op change.Op) error {
	b.ops = append(b.ops, op)
	if b.writer.Append(&op); b.writer.Size() < b.store.model.limits.chunkSize {
		return nil
	}
	return b.sendChunk()
}

func (b *Batch) sendChunk() error {
	if len(b.ops) == 0 {
		return nil
	}
	return b.sealChunk()
}

func (b *Batch) sealChunk() error {
	b.Prepare()
	chunk := stagedChunk{ops: b.ops, Chunk: b.writer.Seal()}
	b.ops = make([]change.Op, 0, len(b.ops))
	b.header.Chunks = append(b.header.Chunks, chunk.Digest)
	return b.send(chunk)
}

func (b *Batch) send(chunk stagedChunk) error {
	select {
	case b.chunks <- chunk:
		return nil
	case <-b.ctx.Done():
		return context.Cause(b.ctx)
	}
}

// Prepare starts copying the store, which otherwise waits for the first chunk.
// It saves time for a caller who knows early that there will be operations.
func (b *Batch) Prepare() {
	if b.chunks != nil {
		return
	}
	b.chunks = make(chan stagedChunk, 4)
	header := b.header
	b.applying.Go(func() error {
		if err := b.stage(); err != nil {
			return fmt.Errorf("copying the store: %w", err)
		}
		return survivingDamage(func() error { return b.applyChunks(&header) })
	})
}

func (b *Batch) stage() error {
	makeCopy := copyStore
	if b.erasure != nil {
		makeCopy = b.erasure.rewrite
	}
	copied, err := makeCopy(b.ctx, b.original, b.store.path(FileName), b.store.path(stagingName))
	if _ = b.original.Rollback(); err != nil {
		return err
	}
	// Flushing the bulk now leaves little for the flush that counts.
	b.applying.Go(func() error { return errors.Join(copied.Sync(), copied.Close()) })
	if b.staged, err = b.store.openFile(stagingName, b.model); err != nil {
		return err
	}
	// A crash discards the copy, so one flush at the end is enough.
	b.staged.db.NoSync, b.staged.db.NoGrowSync = true, true
	return survivingDamage(func() error { return b.staged.refreshIndexes(b.ctx) })
}

func (b *Batch) applyChunks(header *change.Header) error {
	a := newApplier(b.staged, -stamp(header.Generation), header.Actor)
	for index := 0; ; {
		select {
		case <-b.ctx.Done():
			return b.ctx.Err()
		case chunk, more := <-b.chunks:
			if !more {
				if err := a.finish(); err != nil {
					return err
				}
				return a.flushLists(0)
			}
			if chunk.reached != nil {
				if err := a.flushLists(0); err != nil {
					return err
				}
				close(chunk.reached)
				continue
			}
			err := a.update(func() error {
				return errors.Join(a.apply(chunk.ops), putPayload(a.tx, header, index, chunk.Chunk))
			})
			if index++; err != nil {
				return err
			}
			b.summaries = append(b.summaries, a.summarize(chunk.Chunk))
			if err := a.flushLists(a.file.model.limits.pendingSize); err != nil {
				return err
			}
		}
	}
}

// flushLists writes the pending edits, in bounded transactions, if they take
// more memory than allowed.
func (a *applier) flushLists(allowed int) error {
	if a.index.size+a.links.size <= allowed {
		return nil
	}
	for _, pending := range []*pendingLists{&a.index, &a.links} {
		for lists := range pending.drain(a.file.model.limits.listsPerTransaction) {
			err := a.update(func() error {
				bucket := a.tx.Bucket(pending.bucket)
				bucket.FillPercent = 0.9
				return writeLists(bucket, lists)
			})
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// takeEffect replays the writes made meanwhile, logs the batch after them and
// puts the copy in place. The rename is the commit point.
func (b *Batch) takeEffect() error {
	s, staged := b.store, b.staged
	s.writing.Lock()
	defer s.writing.Unlock()
	if err := b.checkNotOvertaken(*s.meanwhile); err != nil {
		return err
	}
	for _, set := range *s.meanwhile {
		if err := staged.commit(set.changeSet, set.targets); err != nil {
			return fmt.Errorf("replaying a write made during the batch: %w", err)
		}
	}
	staged.db.NoSync, staged.db.NoGrowSync = false, false
	b.header.Time = s.now()
	b.header.Sign(b.writer.Salt())
	a := newApplier(staged, 0, "")
	err := a.update(func() error {
		second := uint64Key(uint64(b.header.Time.Unix()))
		return errors.Join(appendHeader(a.tx, &b.header, b.summaries), a.tx.Bucket(bucketGenerations).Put(uint64Key(b.header.Generation), second))
	})
	if err != nil {
		return err
	}
	staged.generation, staged.generations[b.header.Generation] = b.header.Generation, b.header.Time.Unix()
	if err := os.Rename(s.path(stagingName), s.path(FileName)); err != nil {
		return err
	}
	b.staged = nil
	// Readers must not see a batch that a power cut could still take back.
	defer s.switchTo(staged)
	return fsutil.SyncDir(s.dir)
}

// discard removes whatever of the batch did not take effect.
func (b *Batch) discard() error {
	_ = b.applying.Wait() // its error has been returned, or follows from another
	if b.original != nil {
		_ = b.original.Rollback() // it may have ended already
	}
	b.store.writing.Lock()
	b.store.meanwhile = nil
	b.store.writing.Unlock()
	if b.staged != nil {
		b.staged.release()
	}
	if b.View == nil {
		return nil // the store is closed, and its folder may be another process's
	}
	return b.store.removeStaging()
}
