// Package control carries commands to a running server, over a Unix socket in
// the directory's folder.
//
// Whoever can open the socket could open the store, so there is no sign-in. A
// connection carries one request and ends it by closing; the messages are lines
// of JSON, and private to one version of the program.
package control

import (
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

// Handler runs one command.
type Handler func(ctx context.Context, command string, arguments json.RawMessage, progress func(Progress)) (json.RawMessage, error)

type request struct {
	Command   string
	Arguments json.RawMessage
}

// reply is progress if it has some, and otherwise the last message.
type reply struct {
	Progress *Progress       `json:",omitempty"`
	Result   json.RawMessage `json:",omitempty"`
	Error    string          `json:",omitempty"`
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

// patience is how long the server waits for a client to speak or to listen.
const patience = 10 * time.Second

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
	send := func(message reply) {
		_ = connection.SetWriteDeadline(time.Now().Add(patience))
		if json.NewEncoder(connection).Encode(message) != nil {
			cancel()
		}
	}
	defer func() {
		if cause := recover(); cause != nil {
			send(reply{Error: fmt.Sprintf("internal fault, to be reported: %v", cause)})
		}
	}()
	var last time.Time
	result, err := handle(ctx, asked.Command, asked.Arguments, func(progress Progress) {
		if progress.Done == progress.Total || time.Since(last) > 100*time.Millisecond {
			last = time.Now()
			send(reply{Progress: &progress})
		}
	})
	if err != nil {
		send(reply{Error: err.Error()})
		return
	}
	send(reply{Result: result})
}

// Call runs a command in the folder's server. When ctx ends it asks the server
// to stop, and still waits to say how the command ended.
func Call(ctx context.Context, dir, command string, arguments json.RawMessage, progress func(Progress)) (json.RawMessage, error) {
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
	for decoder := json.NewDecoder(connection); ; {
		var message reply
		switch err := decoder.Decode(&message); {
		case err != nil:
			return nil, fmt.Errorf("the server stopped before it answered: %w", err)
		case message.Progress != nil:
			progress(*message.Progress)
		case message.Error != "":
			return nil, errors.New(message.Error)
		default:
			return message.Result, nil
		}
	}
}
