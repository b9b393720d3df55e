// Package control carries commands to a running server, over a Unix socket in
// the directory's folder.
//
// Whoever can open the socket could open the store, so there is no sign-in. A
// connection carries one request and ends it by closing; the messages are lines
// of JSON, with a command's output in raw bytes between them, and are private to
// one version of the program.
package control

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"sync"
	"time"
)

const socketName = "control.sock"

// ErrNoServer means that nothing listens in the folder.
var ErrNoServer = errors.New("no server is running")

// Progress is how far a long command has got.
type Progress struct {
	Stage       string
	Done, Total int64
}

// Caller is whoever waits for a command.
type Caller struct {
	Progress func(Progress)
	// Output takes the file that a command writes, and blocks while nobody reads it.
	Output io.Writer
}

// Handler runs one command.
type Handler func(ctx context.Context, command string, arguments json.RawMessage, caller Caller) (json.RawMessage, error)

type request struct {
	Command   string
	Arguments json.RawMessage
}

// reply is progress or output if it has some, and otherwise the last message.
type reply struct {
	// OutputSize is the number of bytes that follow the line.
	OutputSize int             `json:",omitempty"`
	Progress   *Progress       `json:",omitempty"`
	Result     json.RawMessage `json:",omitempty"`
	Error      string          `json:",omitempty"`
}

// atSocket gives use an address for the folder's socket. An address holds about
// a hundred bytes, so a longer path goes through an open descriptor.
func atSocket(dir string, use func(*net.UnixAddr) error) error {
	path := filepath.Join(dir, socketName)
	if len(path) >= 100 {
		folder, err := os.Open(dir)
		if err != nil {
			return err
		}
		defer func() { _ = folder.Close() }()
		path = fmt.Sprintf("/proc/self/fd/%d/%s", folder.Fd(), socketName)
	}
	return use(&net.UnixAddr{Net: "unix", Name: path})
}

// Listener is the server's end.
type Listener struct {
	socket *net.UnixListener
	path   string
}

// Listen opens the socket. The caller holds the folder's lock, so any socket
// already there is a dead server's.
func Listen(dir string) (*Listener, error) {
	l := &Listener{path: filepath.Join(dir, socketName)}
	if err := os.Remove(l.path); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	err := atSocket(dir, func(address *net.UnixAddr) (err error) {
		l.socket, err = net.ListenUnix("unix", address)
		return err
	})
	if err != nil {
		return nil, err
	}
	l.socket.SetUnlinkOnClose(false)
	if err := os.Chmod(l.path, 0o600); err != nil {
		l.Close()
		return nil, err
	}
	return l, nil
}

// Close stops listening. Commands that are running go on.
func (l *Listener) Close() {
	_ = l.socket.Close()
	_ = os.Remove(l.path)
}

// Serve runs commands until Close, and then waits for them. They are cancelled
// with ctx.
func (l *Listener) Serve(ctx context.Context, handle Handler) {
	var running sync.WaitGroup
	defer running.Wait()
	for {
		connection, err := l.socket.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		} else if err != nil {
			time.Sleep(100 * time.Millisecond) // out of descriptors
			continue
		}
		running.Go(func() { answer(ctx, connection, handle) })
	}
}

const (
	// patience is how long the server waits for a client to speak or to listen.
	patience = 10 * time.Second
	// outputPatience allows for a pager or a slow link. It has an end, since an
	// export keeps a replaced store's disk space from being freed.
	outputPatience = 10 * time.Minute
	// lastWords is what a cancelled command has left to finish a message.
	lastWords = time.Second
)

// replier sends the replies to one request.
type replier struct {
	connection net.Conn
	ctx        context.Context
	cancel     func()

	sending sync.Mutex
	// wait is patience until there is output, which a reply may then queue behind.
	wait time.Duration
	// err is final: after half a message, another would be read as output.
	err error
}

func (r *replier) send(message reply, output []byte) error {
	line, err := json.Marshal(message)
	if err != nil {
		return err
	}
	r.sending.Lock()
	defer r.sending.Unlock()
	if r.err != nil {
		return r.err
	}
	if len(output) > 0 {
		r.wait = outputPatience
	}
	_ = r.connection.SetWriteDeadline(time.Now().Add(r.wait))
	if r.wait == outputPatience {
		defer context.AfterFunc(r.ctx, func() { _ = r.connection.SetWriteDeadline(time.Now().Add(lastWords)) })()
	}
	parts := net.Buffers{append(line, '\n'), output}
	if _, r.err = parts.WriteTo(r.connection); r.err != nil {
		r.cancel()
	}
	return r.err
}

func (r *replier) Write(output []byte) (int, error) {
	if len(output) == 0 {
		return 0, nil
	}
	if err := r.send(reply{OutputSize: len(output)}, output); err != nil {
		return 0, err
	}
	return len(output), nil
}

func answer(ctx context.Context, connection net.Conn, handle Handler) {
	defer func() { _ = connection.Close() }()
	var asked request
	_ = connection.SetReadDeadline(time.Now().Add(patience))
	if json.NewDecoder(connection).Decode(&asked) != nil {
		return
	}
	_ = connection.SetReadDeadline(time.Time{})
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	go func() {
		_, _ = io.Copy(io.Discard, connection)
		cancel()
	}()
	replies := &replier{connection: connection, ctx: ctx, cancel: cancel, wait: patience}
	send := func(message reply) { _ = replies.send(message, nil) }
	defer func() {
		if cause := recover(); cause != nil {
			send(reply{Error: fmt.Sprintf("internal fault, to be reported: %v", cause)})
		}
	}()
	var last time.Time
	result, err := handle(ctx, asked.Command, asked.Arguments, Caller{Output: replies, Progress: func(progress Progress) {
		if progress.Done == progress.Total || time.Since(last) > 100*time.Millisecond {
			last = time.Now()
			send(reply{Progress: &progress})
		}
	}})
	if err != nil {
		send(reply{Error: err.Error()})
		return
	}
	send(reply{Result: result})
}

// Call runs a command in the folder's server. When ctx ends it asks the server
// to stop, and still waits to say how the command ended.
func Call(ctx context.Context, dir, command string, arguments json.RawMessage, caller Caller) (json.RawMessage, error) {
	var connection *net.UnixConn
	err := atSocket(dir, func(address *net.UnixAddr) (err error) {
		connection, err = net.DialUnix("unix", nil, address)
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrNoServer, err)
	}
	defer func() { _ = connection.Close() }()
	if err := json.NewEncoder(connection).Encode(request{command, arguments}); err != nil {
		return nil, err
	}
	defer context.AfterFunc(ctx, func() { _ = connection.CloseWrite() })()
	for input := bufio.NewReader(connection); ; {
		var message reply
		line, err := input.ReadBytes('\n')
		if err == nil {
			err = json.Unmarshal(line, &message)
		}
		switch {
		case err != nil:
			return nil, fmt.Errorf("the server stopped before it answered: %w", err)
		case message.Progress != nil:
			caller.Progress(*message.Progress)
		case message.OutputSize > 0:
			// If the server is gone, the next read says so.
			if _, err := io.Copy(caller.Output, io.LimitReader(input, int64(message.OutputSize))); err != nil {
				return nil, err
			}
		case message.Error != "":
			return nil, errors.New(message.Error)
		default:
			return message.Result, nil
		}
	}
}
