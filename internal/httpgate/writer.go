package httpgate

import (
	"errors"
	"fmt"
	"net/http"
	"runtime"
	"runtime/debug"
	"time"
)

// TimedWriter gives each write its own deadline. One for the whole answer would
// cut a long download, or a write that waits for a feed.
type TimedWriter struct {
	http.ResponseWriter
	patience time.Duration
	started  bool
}

// NewTimedWriter lets a client take that long over each 64 KiB.
func NewTimedWriter(w http.ResponseWriter, patience time.Duration) *TimedWriter {
	return &TimedWriter{ResponseWriter: w, patience: patience}
}

// Started reports whether the status has been sent.
func (w *TimedWriter) Started() bool { return w.started }

// Unwrap serves http.ResponseController.
func (w *TimedWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }

func (w *TimedWriter) extend() {
	w.started = true
	_ = http.NewResponseController(w.ResponseWriter).SetWriteDeadline(time.Now().Add(w.patience)) // a recorder has none
}

// WriteHeader implements http.ResponseWriter.
func (w *TimedWriter) WriteHeader(status int) {
	w.extend()
	w.ResponseWriter.WriteHeader(status)
}

func (w *TimedWriter) Write(data []byte) (written int, err error) {
	for err == nil && written < len(data) {
		var n int
		w.extend()
		n, err = w.ResponseWriter.Write(data[written:min(len(data), written+64<<10)])
		written += n
	}
	return written, err
}

// Survive must be deferred. It passes a handler's panic to report, with its stack. Only
// the runtime's own messages are kept, since another could quote a value.
func Survive(report func(error)) {
	cause := recover()
	if cause == nil {
		return
	}
	err, _ := cause.(error)
	if errors.Is(err, http.ErrAbortHandler) {
		panic(http.ErrAbortHandler)
	} else if !errors.As(err, new(runtime.Error)) {
		err = fmt.Errorf("a panic with a %T", cause)
	}
	report(fmt.Errorf("%w\n%s", err, debug.Stack()))
}
