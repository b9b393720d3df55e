package api

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"annuaire/internal/directory"
	"annuaire/internal/directory/directorytest"
	"annuaire/internal/result"
)

func TestADownloadIsWholeOrFails(t *testing.T) {
	d, limits := directorytest.New(t), DefaultLimits()
	limits.Transfer = 500 * time.Millisecond
	var log strings.Builder
	s := New(Options{Directory: d.Directory, Limits: limits, Log: slog.New(slog.NewTextHandler(&log, nil))})
	chunk := strings.Repeat("x", 10_000)
	writers := map[string]func(io.Writer) error{
		"refused":  func(io.Writer) error { return result.Errorf(result.InsufficientAccessRights, "no") },
		"failed":   func(io.Writer) error { return errors.New("the disk is full") },
		"panicked": func(io.Writer) error { panic("camille.martin") },
		"cut": func(w io.Writer) error {
			_, err := io.WriteString(w, chunk)
			return errors.Join(err, io.ErrUnexpectedEOF)
		},
		"slow": func(w io.Writer) error {
			_, first := io.WriteString(w, chunk)
			time.Sleep(2 * limits.Transfer)
			_, second := io.WriteString(w, chunk)
			return errors.Join(first, second)
		},
	}
	handleDownload(s, route{ID: "file", Pattern: "GET /files/{name}"}, []string{"text/csv"}, func(_ context.Context, _ *directory.Actor, in *struct {
		Name string `path:"name"`
	}) (download, error) {
		return download{"élèves\r\n.csv", "text/csv", writers[in.Name]}, nil
	})
	listening := httptest.NewServer(s)
	for name, want := range map[string]int{"refused": 403, "failed": 500, "panicked": 500, "cut": 200, "slow": 200} {
		request, _ := http.NewRequest(http.MethodGet, listening.URL+Prefix+"/files/"+name, nil)
		request.Header.Set("Authorization", "Bearer "+s.OpenSession(d.Admin).Token)
		answer, err := listening.Client().Do(request)
		if err != nil {
			t.Fatal(name, err)
		}
		body, err := io.ReadAll(answer.Body)
		_ = answer.Body.Close()
		if answer.StatusCode != want || (err != nil) != (name == "cut") || strings.Contains(string(body), "disk") {
			t.Errorf("%s: status %d, error %v: %.200s", name, answer.StatusCode, err, body)
		}
		if disposition := answer.Header.Get("Content-Disposition"); name == "slow" && (len(body) != 2*len(chunk) || !strings.HasSuffix(disposition, "ves%0D%0A.csv")) {
			t.Errorf("%d bytes as %s", len(body), disposition)
		}
	}
	listening.Close()
	if !strings.Contains(log.String(), "the disk is full") || strings.Contains(log.String(), "camille") {
		t.Errorf("log: %s", &log)
	}
}
