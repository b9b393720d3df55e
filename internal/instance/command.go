package instance

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"annuaire/internal/control"
	"annuaire/internal/store"
)

// Progress is told how far a long command has got.
type Progress = func(control.Progress)

// Command is something that the command line does to a folder. Its arguments and
// its result cross the socket as JSON.
type Command[Arguments, Result any] struct {
	name string
	run  func(context.Context, *Instance, Arguments, control.Caller) (Result, error)
}

type remoteCommand func(context.Context, *Instance, json.RawMessage, control.Caller) (json.RawMessage, error)

// commands is filled as the package starts, and then only read.
var commands = map[string]remoteCommand{}

func newCommand[Arguments, Result any](name string, run func(context.Context, *Instance, Arguments, Progress) (Result, error)) Command[Arguments, Result] {
	return newWritingCommand(name, func(ctx context.Context, i *Instance, arguments Arguments, caller control.Caller) (Result, error) {
		return run(ctx, i, arguments, caller.Progress)
	})
}

// newWritingCommand is for a command that also streams a file to its caller.
func newWritingCommand[Arguments, Result any](name string, run func(context.Context, *Instance, Arguments, control.Caller) (Result, error)) Command[Arguments, Result] {
	commands[name] = func(ctx context.Context, i *Instance, encoded json.RawMessage, caller control.Caller) (json.RawMessage, error) {
		var arguments Arguments
		if err := json.Unmarshal(encoded, &arguments); err != nil {
			return nil, err
		}
		result, err := run(ctx, i, arguments, caller)
		if err != nil {
			return nil, err
		}
		return json.Marshal(result)
	}
	return Command[Arguments, Result]{name, run}
}

func (i *Instance) handle(ctx context.Context, name string, arguments json.RawMessage, caller control.Caller) (json.RawMessage, error) {
	run, known := commands[name]
	if !known {
		return nil, fmt.Errorf("the running server does not know the command %q: restart it", name)
	}
	return run(ctx, i, arguments, caller)
}

// lockPatience covers a server that is starting or stopping, and a short command.
const lockPatience = 30 * time.Second

// Run runs the command on a folder, whether its server is running or not.
func (c Command[Arguments, Result]) Run(ctx context.Context, dir string, arguments Arguments, progress Progress) (Result, error) {
	return c.runFor(ctx, dir, arguments, control.Caller{Progress: progress})
}

func (c Command[Arguments, Result]) runFor(ctx context.Context, dir string, arguments Arguments, caller control.Caller) (result Result, err error) {
	if caller.Progress == nil {
		caller.Progress = func(control.Progress) {}
	}
	encoded, err := json.Marshal(arguments)
	if err != nil {
		return result, err
	}
	for start := time.Now(); ctx.Err() == nil; time.Sleep(100 * time.Millisecond) {
		answer, err := control.Call(ctx, dir, c.name, encoded, caller)
		if err == nil {
			err = json.Unmarshal(answer, &result)
			return result, err
		} else if !errors.Is(err, control.ErrNoServer) {
			return result, err
		}
		i, err := Open(dir)
		if err == nil {
			result, err = c.run(ctx, i, arguments, caller)
			return result, errors.Join(err, i.Close())
		} else if !errors.Is(err, store.ErrLocked) || time.Since(start) > lockPatience {
			return result, err
		}
	}
	return result, ctx.Err()
}

// Check verifies the whole store.
var Check = newCommand("check", func(ctx context.Context, i *Instance, _ struct{}, _ Progress) (*store.CheckReport, error) {
	return i.Directory.Check(ctx, i.administrator())
})
