package schema

import (
	"errors"
	"flag"
	"testing"
)

// TestMain seeds the property tests. The command line can still choose another seed.
func TestMain(m *testing.M) {
	if err := errors.Join(flag.Set("rapid.seed", "4512"), flag.Set("rapid.checks", "2000"), flag.Set("rapid.nofailfile", "true")); err != nil {
		panic(err)
	}
	m.Run()
}
