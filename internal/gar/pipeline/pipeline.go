// Package pipeline is the GAR's receiving side: the pre-collection (contract 5
// to 7), the collection (8) and the purges.
//
// Invariants:
//   - A project does one thing at a time, under a lock that other processes see,
//     and first ends what a crash left. Projects never wait for each other's faults.
//   - A treatment takes its files out of the project's reach before it reads them.
//   - Whatever it produces, mail included, is prepared in a folder of its own. It
//     then takes effect by renames, listed in the ledger beforehand, so that doing
//     one again changes nothing.
//   - A fault of the machine, such as an antivirus that is down, rejects nothing
//     that the contract does not: the treatment waits.
package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"

	"annuaire/internal/clamd"
	"annuaire/internal/fsutil"
	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/base"
	"annuaire/internal/gar/folder"
	"annuaire/internal/gar/ledger"
	"annuaire/internal/gar/platform"
)

// DefaultWorkers suits two cores and 4 GiB.
const DefaultWorkers = 2

// Options adjust a pipeline. The zero value is usable.
type Options struct {
	Antivirus *clamd.Scanner
	XSDDir    string
	Limits    archive.Limits
	// Retention is folder.Retention if zero.
	Retention time.Duration
	// Settle leaves an inbox alone until no file in it is younger. Our SFTP server
	// shows only whole files, but a local copy does not.
	Settle time.Duration
	// Workers bounds the archives that are open at once.
	Workers int
	Log     *slog.Logger
	Now     func() time.Time
}

// Pipeline works on one root, and is safe for concurrent use.
type Pipeline struct {
	Root   platform.Root
	Ledger *ledger.Ledger
	Base   base.Base

	options Options
	workers *semaphore.Weighted
	// reached is told of each point between two steps. Tests die there.
	reached func(point string)
}

// Init makes a project, and the root if need be. Doing it again keeps all data.
func Init(root platform.Root, project platform.Project) error {
	// A new ledger would give out the numbers by which the base knows its imports.
	if _, err := os.Stat(root.LedgerFile()); isAbsent(err) {
		if _, err := os.Stat(root.BaseFile()); err == nil {
			return fmt.Errorf("%s is missing; restore it, or remove %s too to start afresh", root.LedgerFile(), root.BaseFile())
		}
	}
	if err := root.SaveProject(project); err != nil {
		return err
	}
	return ledger.At(root.LedgerFile()).Create()
}

// Open returns the pipeline of a root that Init has made.
func Open(root platform.Root, options Options) (*Pipeline, error) {
	options.Retention = cmp.Or(options.Retention, folder.Retention)
	options.Log = cmp.Or(options.Log, slog.New(slog.DiscardHandler))
	if options.Now == nil {
		options.Now = time.Now
	}
	return &Pipeline{
		Root: root, Ledger: ledger.At(root.LedgerFile()), Base: base.Base{Path: root.BaseFile()},
		options: options, workers: semaphore.NewWeighted(int64(cmp.Or(options.Workers, DefaultWorkers))), reached: func(string) {},
	}, root.Check()
}

// Pass is what a turn did.
type Pass struct {
	Ended []ledger.Treatment
	// Unsettled says that an inbox was left alone, as its files were too young.
	Unsettled bool
}

// turn is a project's use of the pipeline, while it holds its lock.
type turn struct {
	*Pipeline
	Pass
	project platform.Project
}

// Task is something to do in a project's turn.
type Task func(context.Context, *turn) error

// Do ends the project's unfinished treatment, then runs the tasks.
func (p *Pipeline) Do(ctx context.Context, ident string, tasks ...Task) (pass Pass, err error) {
	t := &turn{Pipeline: p}
	if t.project, err = p.Root.Project(ident); err != nil {
		return pass, err
	}
	defer func() {
		if fault := recover(); fault != nil {
			err = fmt.Errorf("internal error: %v", fault)
		}
		if pass = t.Pass; err != nil {
			err = fmt.Errorf("%s: %w", ident, err)
		}
	}()
	lock, err := fsutil.AwaitLock(ctx, p.Root.LockFile(ident))
	if err != nil {
		return pass, err
	}
	defer lock.Release()
	if err := t.resume(ctx); err != nil {
		return pass, err
	}
	return pass, t.runTasks(ctx, tasks...)
}

// runTasks goes on after a failure, such as an inbox that cannot be listed,
// unless that leaves a treatment unfinished.
func (t *turn) runTasks(ctx context.Context, tasks ...Task) (err error) {
	for _, task := range tasks {
		if err = errors.Join(err, task(ctx, t)); errors.Is(err, errUnfinished) || ctx.Err() != nil {
			break
		}
	}
	return err
}

// Crashes counts the processes that died during a project's unfinished treatment.
// While another process is at work there, it counts that one too.
func (p *Pipeline) Crashes(ident string) int {
	// A ledger that cannot be read is reported by Do.
	if work, _ := p.Ledger.UnderWay(ident); work != nil {
		return work.Runs
	}
	return 0
}

// DoAll is Do for several projects at once. Mapping files come first, since
// imports use them (contract 8.2.3). Projects that were at work during a crash
// come last, one by one, in case their archive caused it.
func (p *Pipeline) DoAll(ctx context.Context, idents []string, tasks ...Task) ([]ledger.Treatment, error) {
	passes, failures := make([]Pass, len(idents)), make([]error, len(idents))
	var others sync.WaitGroup
	var ready, suspects []func()
	for i, ident := range idents {
		do := func() { passes[i], failures[i] = p.Do(ctx, ident, tasks...) }
		switch {
		case p.Crashes(ident) > 0:
			suspects = append(suspects, do)
		case ident == platform.MigrationProject:
			do()
		default:
			ready = append(ready, do)
		}
	}
	for _, do := range ready {
		others.Go(do)
	}
	others.Wait()
	for _, do := range suspects {
		do()
	}
	ended := []ledger.Treatment{}
	for _, pass := range passes {
		ended = append(ended, pass.Ended...)
	}
	return ended, errors.Join(failures...)
}
