package slapd

import (
	"strings"
	"testing"

	"annuaire/internal/testenv"
)

// Serve starts a server that holds the given LDIF, and closes it when the test ends.
func Serve(t testing.TB, config Config, ldif string) *Server {
	t.Helper()
	testenv.Program(t, "slapd")
	s, err := New(config)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := s.Close(); err != nil {
			t.Error(err)
		}
	})
	if err := s.Load(strings.NewReader(ldif)); err != nil {
		t.Fatal(err)
	}
	if err := s.Start(); err != nil {
		t.Fatal(err)
	}
	return s
}
