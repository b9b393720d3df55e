// Package apitest serves the API of a real directory on loopback, and sends it
// typed requests as someone.
//
//	server := apitest.New(t, directorytest.New(t))
//	page := apitest.Get[api.Page[api.Entry]](server.Admin(), "/people")
//	code := server.As(dn).Do("DELETE", "/people/camille.martin", nil).Code()
package apitest

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"annuaire/internal/api"
	"annuaire/internal/directory"
	"annuaire/internal/directory/directorytest"
	"annuaire/internal/feed"
	"annuaire/internal/result"
)

// Server is a running API.
type Server struct {
	API *api.Server
	// URL ends with api.Prefix.
	URL    string
	client *http.Client
	t      testing.TB
}

// New serves a directory until the test ends; tune may change the options.
func New(t testing.TB, d *directorytest.Directory, tune ...func(*api.Options)) *Server {
	t.Helper()
	options := api.Options{Directory: d.Directory, Importer: feed.NewImporter(d.Directory, feed.DefaultPolicy()), Limits: api.DefaultLimits()}
	for _, change := range tune {
		change(&options)
	}
	handler := api.New(options)
	listening := httptest.NewServer(handler)
	t.Cleanup(listening.Close)
	return &Server{handler, listening.URL + api.Prefix, listening.Client(), t}
}

// Caller sends requests with the same headers.
type Caller struct {
	server *Server
	header http.Header
	t      testing.TB
}

// Stranger sends no credentials.
func (s *Server) Stranger() Caller { return Caller{s, http.Header{}, s.t} }

// Basic sends a name and a password each time. For a person that costs a hash.
func (s *Server) Basic(name, password string) Caller {
	return s.Stranger().With("Authorization", "Basic "+base64.StdEncoding.EncodeToString([]byte(name+":"+password)))
}

// Bearer sends a token.
func (s *Server) Bearer(token string) Caller {
	return s.Stranger().With("Authorization", "Bearer "+token)
}

// As opens a session for an entry, with no password and so no hash.
func (s *Server) As(dn string) Caller {
	s.t.Helper()
	actor, err := s.API.Directory.AuthenticateCertificate(directory.Client{Entrance: api.Entrance, Confidential: true}, dn, "", "")
	if err != nil {
		s.t.Fatalf("signing in as %s: %v", dn, err)
	}
	return s.Bearer(s.API.OpenSession(actor).Token)
}

// Admin opens a session for cn=admin.
func (s *Server) Admin() Caller { return s.As(s.API.Directory.Layout().AdminDN()) }

// With also sends a header.
func (c Caller) With(name, value string) Caller {
	c.header = c.header.Clone()
	c.header.Set(name, value)
	return c
}

// In reports failures to a subtest.
func (c Caller) In(t testing.TB) Caller {
	c.t = t
	return c
}

// Response is a whole answer.
type Response struct {
	Status int
	Header http.Header
	Body   []byte

	request string
	t       testing.TB
}

// Do sends a request to a path below api.Prefix. A body is nil, a string that is
// sent as it is, or a value to encode as JSON.
func (c Caller) Do(method, path string, body any) Response {
	c.t.Helper()
	must := func(err error) {
		c.t.Helper()
		if err != nil {
			c.t.Fatalf("%s %s: %v", method, path, err)
		}
	}
	var content io.Reader
	if text, isText := body.(string); isText {
		content = strings.NewReader(text)
	} else if body != nil {
		encoded, err := json.Marshal(body)
		must(err)
		content = bytes.NewReader(encoded)
	}
	request, err := http.NewRequestWithContext(c.t.Context(), method, c.server.URL+path, content)
	must(err)
	if request.Header = c.header.Clone(); body != nil && request.Header.Get("Content-Type") == "" {
		request.Header.Set("Content-Type", "application/json")
	}
	answer, err := c.server.client.Do(request)
	must(err)
	defer func() { _ = answer.Body.Close() }()
	received, err := io.ReadAll(answer.Body)
	must(err)
	return Response{answer.StatusCode, answer.Header, received, method + " " + path, c.t}
}

// Want fails the test on any other status.
func (r Response) Want(status int) Response {
	r.t.Helper()
	if r.Status != status {
		r.t.Fatalf("%s: status %d, want %d: %s", r.request, r.Status, status, r.Body)
	}
	return r
}

// Problem decodes a failure.
func (r Response) Problem() (problem api.Problem) {
	r.t.Helper()
	if err := json.Unmarshal(r.Body, &problem); err != nil || r.Header.Get("Content-Type") != "application/problem+json" || problem.Status != r.Status {
		r.t.Fatalf("%s: status %d, want a problem: %s", r.request, r.Status, r.Body)
	}
	return problem
}

// Code is the verdict in LDAP's terms. A failure that has none fails the test.
func (r Response) Code() result.Code {
	r.t.Helper()
	if r.Status < http.StatusBadRequest {
		return result.Success
	}
	code := r.Problem().LDAPResult
	if code == result.Success {
		r.t.Fatalf("%s: status %d with no LDAP result: %s", r.request, r.Status, r.Body)
	}
	return code
}

// Decode returns the body of an answer, which must be a success.
func Decode[T any](r Response) (body T) {
	r.t.Helper()
	if r.Status >= http.StatusMultipleChoices {
		r.t.Fatalf("%s: status %d: %s", r.request, r.Status, r.Body)
	}
	if err := json.Unmarshal(r.Body, &body); err != nil {
		r.t.Fatalf("%s: %v: %s", r.request, err, r.Body)
	}
	return body
}

// Get returns the body of a GET that must succeed.
func Get[T any](c Caller, path string) T {
	c.t.Helper()
	return Decode[T](c.Do(http.MethodGet, path, nil))
}

// All follows the cursors of a list to its end.
func All[T any](c Caller, path string) (items []T) {
	c.t.Helper()
	separator := "?"
	if strings.Contains(path, "?") {
		separator = "&"
	}
	for next := path; ; {
		page := Get[api.Page[T]](c, next)
		if items = append(items, page.Items...); page.NextCursor == "" {
			return items
		}
		next = path + separator + "cursor=" + page.NextCursor
	}
}
