package api

import (
	"fmt"
	"net/http"
	"net/url"
	"path"

	"annuaire/internal/httpgate"
)

// ServeHTTP is the one way to every operation.
func (s *Server) ServeHTTP(plain http.ResponseWriter, r *http.Request) {
	w := httpgate.NewTimedWriter(plain, s.Limits.Transfer)
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.Header().Set("Content-Security-Policy", "default-src 'none'; frame-ancestors 'none'")
	handler, pattern := s.mux.Handler(r)
	defer httpgate.Survive(func(err error) {
		p := s.problemOf(pattern, err)
		if w.Started() {
			panic(http.ErrAbortHandler)
		}
		p.write(w)
	})
	refuse := func(err error) {
		if r.ContentLength != 0 {
			w.Header().Set("Connection", "close") // or net/http would read the body first
		}
		s.problemOf(pattern, err).write(w)
	}
	if r.URL.Path == documentPath && (r.Method == http.MethodGet || r.Method == http.MethodHead) {
		if err := s.sendDocument(w, r); err != nil {
			refuse(err)
		}
		return
	}
	ctx, err := s.admit(r, s.ownChecks[pattern])
	switch given := r.URL.EscapedPath(); {
	case err != nil:
	case path.Clean(given) != given: // the mux would redirect a write to another resource
		err = errNoPath
	case pattern == "":
		err = unrouted(handler, w, r)
	default:
		err = s.checkForm(r)
	}
	if err != nil {
		refuse(err)
		return
	}
	s.mux.ServeHTTP(w, r.WithContext(ctx))
}

func (s *Server) sendDocument(w http.ResponseWriter, r *http.Request) error {
	if err := s.strangers.take(httpgate.NetworkOf(s.clientOf(r).Address)); err != nil {
		return err
	}
	document, err := s.document()
	if err == nil {
		w.Header().Set("Content-Type", "application/json")
		_, _ = w.Write(document)
	}
	return err
}

func (s *Server) checkForm(r *http.Request) error {
	// A browser keeps Basic credentials, and would send them for any other site's form.
	if s.crossOrigin.Check(r) != nil {
		return newProblem(http.StatusForbidden, "a page of another site may not write here")
	}
	// A filter that was silently dropped would list everyone.
	query, err := url.ParseQuery(r.URL.RawQuery)
	if err != nil {
		return newProblem(http.StatusBadRequest, "the query is not properly percent-encoded: "+err.Error())
	}
	for name, values := range query {
		if len(values) > 1 {
			return newProblem(http.StatusBadRequest, fmt.Sprintf("the parameter %.80q is given more than once: part a list with commas", name))
		}
	}
	if r.ContentLength > s.Limits.BodyBytes {
		return newProblem(http.StatusRequestEntityTooLarge, fmt.Sprintf("a body has at most %d bytes", s.Limits.BodyBytes))
	}
	return nil
}

// unrouted turns the mux's plain-text 404 or 405 into a problem.
func unrouted(fallback http.Handler, w http.ResponseWriter, r *http.Request) error {
	said := headersOnly{}
	fallback.ServeHTTP(said, r)
	if allowed := said.Header().Get("Allow"); allowed != "" {
		w.Header().Set("Allow", allowed)
		return newProblem(http.StatusMethodNotAllowed, "this path takes "+allowed)
	}
	return errNoPath
}

var errNoPath = newProblem(http.StatusNotFound, "no such path: see "+documentPath)

type headersOnly http.Header

func (h headersOnly) Header() http.Header          { return http.Header(h) }
func (headersOnly) Write(data []byte) (int, error) { return len(data), nil }
func (headersOnly) WriteHeader(int)                {}
