package control

import (
	"context"
	"encoding/json"
	"errors"
	"io"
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
	dir := serve(t, func(ctx context.Context, command string, arguments json.RawMessage, caller Caller) (json.RawMessage, error) {
		caller.Progress(Progress{Stage: command, Total: 2})
		<-ctx.Done()
		return arguments, nil
	})
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	var stage string
	result, err := Call(ctx, dir, "import", json.RawMessage(`"too late to stop"`), Caller{Progress: func(p Progress) {
		stage = p.Stage
		interrupt()
	}})
	if err != nil || string(result) != `"too late to stop"` || stage != "import" {
		t.Errorf("got %s, %v, at stage %q", result, err, stage)
	}
}

func TestAPanicCostsOneCommand(t *testing.T) {
	dir := serve(t, func(_ context.Context, command string, _ json.RawMessage, _ Caller) (json.RawMessage, error) {
		if command == "bad" {
			panic("boom")
		}
		return nil, errors.New("refused")
	})
	for _, c := range [][2]string{{"bad", "boom"}, {"other", "refused"}} {
		if _, err := Call(t.Context(), dir, c[0], nil, Caller{}); err == nil || !strings.Contains(err.Error(), c[1]) {
			t.Errorf("%s: got %v", c[0], err)
		}
	}
}

func TestNoServer(t *testing.T) {
	if _, err := Call(t.Context(), t.TempDir(), "check", nil, Caller{}); !errors.Is(err, ErrNoServer) {
		t.Errorf("got %v", err)
	}
}

func TestOutputCrossesUnchanged(t *testing.T) {
	parts := []string{"{\"Error\":\"no\"}\n", "", strings.Repeat("\xff\n", 1<<19)}
	dir := serve(t, func(_ context.Context, _ string, _ json.RawMessage, caller Caller) (json.RawMessage, error) {
		for _, part := range parts {
			if _, err := io.WriteString(caller.Output, part); err != nil {
				return nil, err
			}
		}
		return json.RawMessage("3"), nil
	})
	var output strings.Builder
	result, err := Call(t.Context(), dir, "export", nil, Caller{Output: &output})
	if err != nil || string(result) != "3" || output.String() != strings.Join(parts, "") {
		t.Errorf("got %s, %v, and %d bytes", result, err, output.Len())
	}
}

func TestAClosedOutputEndsTheCommand(t *testing.T) {
	ended := make(chan error, 1)
	dir := serve(t, func(ctx context.Context, _ string, _ json.RawMessage, caller Caller) (_ json.RawMessage, err error) {
		for err == nil {
			_, err = caller.Output.Write(make([]byte, 1<<16))
		}
		ended <- ctx.Err()
		return nil, err
	})
	input, output := io.Pipe()
	_ = input.Close()
	if _, err := Call(t.Context(), dir, "export", nil, Caller{Output: output}); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %v", err)
	}
	if err := <-ended; !errors.Is(err, context.Canceled) {
		t.Errorf("the command's context: %v", err)
	}
}
