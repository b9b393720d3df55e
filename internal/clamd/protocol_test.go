package clamd

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"
)

// mock returns a client of a daemon on loopback that hands each connection to serve.
func mock(t *testing.T, serve func(net.Conn)) *Scanner {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = listener.Close() })
	go func() {
		for {
			socket, err := listener.Accept()
			if err != nil {
				return
			}
			serve(socket)
			_ = socket.Close()
		}
	}()
	scanner, err := New(listener.Addr().String())
	if err != nil {
		t.Fatal(err)
	}
	return scanner
}

const emptyStream = "zINSTREAM\x00\x00\x00\x00\x00"

func replyAfter(request, reply string) func(net.Conn) {
	return func(socket net.Conn) {
		_, _ = io.CopyN(io.Discard, socket, int64(len(request)))
		_, _ = io.WriteString(socket, reply)
	}
}

// oversized is more than the system's socket buffers hold.
func oversized() io.Reader { return bytes.NewReader(make([]byte, 32<<20)) }

func TestAddressForms(t *testing.T) {
	for address, network := range map[string]string{
		"127.0.0.1:3310": "tcp", "[::1]:3310": "tcp", "localhost:3310": "tcp",
		"/run/clamav/clamd.ctl": "unix", "./clamd.sock": "unix", "/run/a:1": "unix",
	} {
		if scanner, err := New(address); err != nil || scanner.network != network {
			t.Errorf("%q: got %+v, %v, want %s", address, scanner, err, network)
		}
	}
	for _, address := range []string{
		"", "localhost", ":3310", "localhost:", "localhost:0", "localhost:65536", "::1:3310",
		"tcp://localhost:3310", "unix:/run/clamd.ctl",
	} {
		if _, err := New(address); err == nil || !strings.Contains(err.Error(), strconv.Quote(address)) {
			t.Errorf("%q: got %v", address, err)
		}
	}
}

func TestUnclearReplyIsAnError(t *testing.T) {
	for reply, want := range map[string]string{
		"":                               "hung up",
		"stream: OK":                     "hung up",
		"stream: Some.Virus FOUND":       "hung up",
		"\x00":                           "no verdict",
		"OK\x00":                         "no verdict",
		"stream: NOT OK\x00":             "no verdict",
		"stream:  FOUND\x00":             "no verdict",
		"404 NOT FOUND\x00":              "no verdict",
		"UNKNOWN COMMAND\x00":            "UNKNOWN COMMAND",
		"stream: No memory ERROR\x00":    "No memory",
		strings.Repeat("x", 2000) + "\n": "longer than",
	} {
		got, err := mock(t, replyAfter(emptyStream, reply)).Scan(t.Context(), strings.NewReader(""))
		if got != "" || err == nil || errors.Is(err, ErrTooLarge) || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: got %q, %v, want an error with %q", reply, got, err, want)
		}
	}
}

func TestOKBeforeTheEndOfTheStreamIsAnError(t *testing.T) {
	_, err := mock(t, replyAfter(emptyStream, "stream: OK\x00")).Scan(t.Context(), oversized())
	if err == nil || !strings.Contains(err.Error(), "no verdict") {
		t.Errorf("got %v", err)
	}
}

func TestPingWantsPong(t *testing.T) {
	err := mock(t, replyAfter("zPING\x00", "UNKNOWN COMMAND\x00")).Ping(t.Context())
	if err == nil || !strings.Contains(err.Error(), "UNKNOWN COMMAND") {
		t.Errorf("got %v", err)
	}
}

func TestSilentDaemon(t *testing.T) {
	const patience = 100 * time.Millisecond
	scan := func(content func() io.Reader) func(*Scanner, context.Context) error {
		return func(s *Scanner, ctx context.Context) error {
			_, err := s.Scan(ctx, content())
			return err
		}
	}
	for _, c := range []struct {
		name           string
		call           func(*Scanner, context.Context) error
		stall, verdict time.Duration
		want           string
	}{
		{"ping", (*Scanner).Ping, patience, time.Hour, "no reply within 100ms"},
		{"sending", scan(oversized), patience, time.Hour, "stopped reading for 100ms"},
		{"verdict", scan(func() io.Reader { return strings.NewReader("clean") }), time.Hour, patience, "no reply within 100ms"},
	} {
		t.Run(c.name, func(t *testing.T) {
			scanner := mock(t, func(net.Conn) { <-t.Context().Done() })
			ctx, cancel := context.WithTimeout(t.Context(), patience)
			defer cancel()
			if err := c.call(scanner, ctx); !errors.Is(err, context.DeadlineExceeded) {
				t.Errorf("with the caller's deadline: got %v", err)
			}

			scanner.stallTimeout, scanner.verdictTimeout = c.stall, c.verdict
			if err := c.call(scanner, t.Context()); !errors.Is(err, os.ErrDeadlineExceeded) || !strings.Contains(err.Error(), c.want) {
				t.Errorf("with the client's own: got %v, want %q", err, c.want)
			}
		})
	}
}
