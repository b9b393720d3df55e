package store

import (
	"context"
	"encoding/binary"
	"errors"

	bolt "go.etcd.io/bbolt"

	"annuaire/internal/change"
)

// Pruned says which change sets retention has emptied.
func (v *View) Pruned() change.Pruning { return pruned(v.tx) }

func pruned(tx *bolt.Tx) change.Pruning {
	stored := tx.Bucket(bucketMeta).Get(metaPruned)
	if len(stored) != 16 {
		return change.Pruning{}
	}
	return change.Pruning{Through: binary.BigEndian.Uint64(stored), Spared: binary.BigEndian.Uint64(stored[8:])}
}

// Prune drops the operations, actors and addresses of old change sets, in a
// change set of its own. It is one transaction, so the caller advances in steps.
func (s *Store) Prune(ctx context.Context, origin change.Origin, pruning change.Pruning) error {
	if err := s.takeTurn(ctx); err != nil {
		return err
	}
	defer s.endTurn()
	s.writing.Lock()
	defer s.writing.Unlock()
	if err := s.checkCurrent(); err != nil {
		return err
	}
	set := newChangeSet(origin, s.now(), nil)
	set.pruning = pruning
	return s.current.commit(set, nil)
}

// prune depends on the pruning and the log alone, and on no clock.
func prune(tx *bolt.Tx, next change.Pruning) error {
	if next == (change.Pruning{}) {
		return nil
	}
	last := pruned(tx)
	if next.Through < last.Through || next.Through > lastSequence(tx) || next.Spared > next.Through || next.Spared != 0 && last.Drops(next.Spared) {
		return conflict("the pruning does not follow from the last one")
	}
	if last.Spared != 0 && last.Spared != next.Spared {
		if err := empty(tx, last.Spared); err != nil {
			return err
		}
	}
	for sequence := last.Through + 1; sequence <= next.Through; sequence++ {
		if sequence == next.Spared {
			continue
		}
		if err := empty(tx, sequence); err != nil {
			return err
		}
	}
	return tx.Bucket(bucketMeta).Put(metaPruned, binary.BigEndian.AppendUint64(uint64Key(next.Through), next.Spared))
}

func empty(tx *bolt.Tx, sequence uint64) error {
	header, err := readHeader(tx, sequence)
	if err != nil {
		return err
	}
	payloads := tx.Bucket(bucketPayloads)
	drop := payloads.Delete
	if header.Generation != 0 {
		drop = payloads.DeleteBucket
	}
	for chunk := range header.Chunks {
		if err := errors.Join(drop(payloadKey(&header, chunk)), tx.Bucket(bucketSummaries).Delete(Place{sequence, chunk}.key())); err != nil {
			return err
		}
	}
	header.ForgetAuthor()
	return tx.Bucket(bucketLog).Put(uint64Key(sequence), header.Encode())
}
