package merge

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sync/semaphore"

	"annuaire/internal/gar/archive"
)

// libxml2 holds the tree of each file that it checks, so both are bounded.
const (
	maxWorkers       = 4
	maxBytesInFlight = 64 << 20
)

// workers handle several files at once.
type workers struct {
	group    errgroup.Group
	inFlight *semaphore.Weighted
}

func newWorkers() *workers {
	w := &workers{inFlight: semaphore.NewWeighted(maxBytesInFlight)}
	w.group.SetLimit(min(runtime.GOMAXPROCS(0), maxWorkers))
	return w
}

// start waits for room, and fails only if ctx ends.
func (w *workers) start(ctx context.Context, content []byte, handle func()) error {
	weight := min(int64(len(content)), maxBytesInFlight)
	if err := w.inFlight.Acquire(ctx, weight); err != nil {
		return err
	}
	w.group.Go(func() error {
		defer w.inFlight.Release(weight)
		handle()
		return nil
	})
	return nil
}

func (w *workers) wait() { _ = w.group.Wait() } // they return no error

// unpack hands an archive's files to several goroutines. Damage is a refusal at that step.
func (r *run) unpack(ctx context.Context, step Step, path string, visit func(member string, content []byte)) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	readers := newWorkers()
	err = archive.Read(ctx, file, r.Limits, func(member string, content []byte) error {
		return readers.start(ctx, content, func() { visit(member, content) })
	})
	readers.wait()
	if _, ofDisk := errors.AsType[*fs.PathError](err); err == nil || ofDisk || ctx.Err() != nil {
		return err
	}
	french := "L’archive n’est pas un fichier tar.gz intact."
	if errors.Is(err, archive.ErrLimit) {
		french = "L’archive dépasse une limite de taille, d’expansion ou de nombre de fichiers."
	} else if errors.Is(err, archive.ErrOddPath) {
		french = "L’archive contient un lien, un fichier spécial ou un chemin dangereux."
	}
	return refuse(step, []fault{{place: filepath.Base(path), english: err.Error(), french: french}}, 1)
}
