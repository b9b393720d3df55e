package clients

import (
	"path/filepath"
	"testing"

	"annuaire/internal/certificate"
)

// route is one way for a client to reach the server.
type route struct {
	name, url string
	startTLS  bool
	// caFile is the only certificate that the client trusts.
	caFile string
}

func (s *site) plain() route    { return route{"plain", s.server.URL(), false, s.caFile} }
func (s *site) startTLS() route { return route{"StartTLS", s.server.URL(), true, s.caFile} }
func (s *site) ldaps() route    { return route{"LDAPS", "ldaps://" + s.server.LDAPS, false, s.caFile} }

func (s *site) routes() []route { return []route{s.plain(), s.startTLS(), s.ldaps()} }

// distrustfulRoutes trust another certificate for the same names. A client that
// gets through them verifies nothing, and its success elsewhere would prove nothing.
func (s *site) distrustfulRoutes(t *testing.T) []route {
	t.Helper()
	routes, other := []route{s.startTLS(), s.ldaps()}, otherCertificate(t)
	for i := range routes {
		routes[i].name += " trusting another certificate"
		routes[i].caFile = other.Certificate
	}
	return routes
}

func otherCertificate(t *testing.T) certificate.Files {
	t.Helper()
	dir := t.TempDir()
	files := certificate.Files{Certificate: filepath.Join(dir, "other.crt"), Key: filepath.Join(dir, "other.key")}
	must(t, certificate.Make(files, []string{"localhost", "127.0.0.1"}))
	return files
}
