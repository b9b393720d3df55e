package control

import (
	"context"
	"encoding/json"
	"errors"
	"strings"
	"testing"
)

func serve(t *testing.T, handle Handler) string {
	t.Helper()
	dir := t.TempDir()
	listener, err := Listen(dir)
	if err != nil {
		t.Fatal(err)
	}
	ended := make(chan struct{})
	go func() {
		listener.Serve(t.Context(), handle)
		close(ended)
	}()
	t.Cleanup(func() {
		listener.Close()
		<-ended
	})
	return dir
}

func TestAnInterruptedCommandStillSaysHowItEnded(t *testing.T) {
	dir := serve(t, func(ctx context.Context, command string, arguments json.RawMessage, progress func(Progress)) (json.RawMessage, error) {
		progress(Progress{Stage: command, Total: 2})
		<-ctx.Done()
		return arguments, nil
	})
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	var stage string
	result, err := Call(ctx, dir, "import", json.RawMessage(`"too late to stop"`), func(p Progress) {
		stage = p.Stage
		interrupt()
	})
	if err != nil || string(result) != `"too late to stop"` || stage != "import" {
		t.Errorf("got %s, %v, at stage %q", result, err, stage)
	}
}

func TestAPanicCostsOneCommand(t *testing.T) {
	dir := serve(t, func(_ context.Context, command string, _ json.RawMessage, _ func(Progress)) (json.RawMessage, error) {
		if command == "bad" {
			panic("boom")
		}
		return nil, errors.New("refused")
	})
	for _, c := range [][2]string{{"bad", "boom"}, {"other", "refused"}} {
		if _, err := Call(t.Context(), dir, c[0], nil, nil); err == nil || !strings.Contains(err.Error(), c[1]) {
			t.Errorf("%s: got %v", c[0], err)
		}
	}
}

func TestNoServer(t *testing.T) {
	if _, err := Call(t.Context(), t.TempDir(), "check", nil, nil); !errors.Is(err, ErrNoServer) {
		t.Errorf("got %v", err)
	}
}
