package site

import (
	"cmp"
	"context"
	"crypto/subtle"
	"errors"
	"mime"
	"net/http"
	"net/url"
	"strings"

	"annuaire/internal/directory"
	"annuaire/internal/httpgate"
	"annuaire/internal/result"
)

// Visit is one request.
type Visit struct {
	Site      *Site
	Directory *directory.Directory
	W         *httpgate.TimedWriter
	R         *http.Request
	Client    directory.Client

	// The next three are unset for a stranger.
	Actor     *directory.Actor
	Session   *Session
	Abilities directory.Abilities

	// isIn says that no gate holds the session.
	isIn    bool
	offered []MenuItem
}

const (
	maxFormBytes  = 1 << 20
	tokenField    = "jeton"
	contentPolicy = "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; connect-src 'self'; " +
		"form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)

// ServeHTTP is the one way to every page.
func (s *Site) ServeHTTP(plain http.ResponseWriter, r *http.Request) {
	w := httpgate.NewTimedWriter(plain, s.Transfer)
	header := w.Header()
	header.Set("Content-Security-Policy", contentPolicy)
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("X-Frame-Options", "DENY")
	header.Set("Referrer-Policy", "same-origin")
	header.Set("Cross-Origin-Opener-Policy", "same-origin")
	// Schools share their computers.
	header.Set("Cache-Control", "no-store")
	if s.assets.serve(w, r) {
		return
	}
	if _, pattern := s.mux.Handler(r); pattern == "" {
		s.visit(w, r, Route{Handle: func(*Visit) error { return ErrNotFound }})
		return
	}
	s.mux.ServeHTTP(w, r)
}

func (s *Site) visit(w http.ResponseWriter, r *http.Request, route Route) {
	v := &Visit{Site: s, Directory: s.Directory, W: w.(*httpgate.TimedWriter), R: r, Client: httpgate.ClientOf(r, Entrance, s.TrustedProxies)}
	defer httpgate.Survive(func(err error) { v.fail(route, err) })
	defer func() {
		if r.MultipartForm != nil {
			_ = r.MultipartForm.RemoveAll() // nothing more can be done for a temporary file
		}
	}()
	if err := v.run(route); err != nil {
		v.fail(route, err)
	}
}

func (v *Visit) run(route Route) error {
	if !v.Client.Confidential {
		return errCleartext
	}
	if v.isSecure() {
		v.W.Header().Set("Strict-Transport-Security", "max-age=31536000")
	}
	if err := v.resume(); err != nil {
		return err
	}
	if v.Actor == nil && v.Site.strangers.Take(httpgate.NetworkOf(v.Client.Address)) > 0 || v.Actor != nil && v.Site.accounts.Take(v.Actor.DN) > 0 {
		return errTooMany
	}
	if v.Actor == nil && route.Access > Anyone {
		return v.askToSignIn()
	}
	gate, err := v.gate()
	switch v.isIn = v.Actor != nil && gate == ""; {
	case err != nil:
		return err
	case gate != "" && (route.Access > Arriving || route.Pattern == homePattern):
		return v.Redirect(gate, "")
	case !route.Access.admits(v.Abilities):
		return ErrForbidden
	}
	if v.R.Method == http.MethodPost {
		if err := v.readForm(route); err != nil {
			return err
		}
	}
	return route.Handle(v)
}

// isSecure is false only on loopback, since a visit in clear text goes no further.
func (v *Visit) isSecure() bool { return httpgate.SaysHTTPS(v.R) }

func (v *Visit) gate() (string, error) {
	for _, gate := range v.Site.gates {
		if v.Actor == nil {
			break
		} else if path, err := gate(v); path != "" || err != nil {
			return path, err
		}
	}
	return "", nil
}

// HeldAt returns the page at which a gate holds the session, or "". An Arriving
// page checks that it is that one, so that no gate is passed before an earlier one.
func (v *Visit) HeldAt() (string, error) { return v.gate() }

func (v *Visit) askToSignIn() error {
	query := url.Values{}
	if _, err := v.R.Cookie(v.cookieName()); err == nil {
		query.Set(endedParameter, "1")
	}
	if v.R.Method == http.MethodGet {
		query.Set(nextParameter, v.R.URL.RequestURI())
	}
	return v.Redirect(strings.TrimSuffix("/?"+query.Encode(), "?"), "")
}

// readForm refuses a form that another site made, by the browser's own word and,
// once there is a session, by its token.
func (v *Visit) readForm(route Route) (err error) {
	if v.Site.crossOrigin.Check(v.R) != nil {
		return errForeignForm
	}
	v.R.Body = http.MaxBytesReader(v.W, v.R.Body, cmp.Or(route.BodyBytes, maxFormBytes))
	if kind, _, _ := mime.ParseMediaType(v.R.Header.Get("Content-Type")); kind == "multipart/form-data" {
		err = v.R.ParseMultipartForm(maxFormBytes)
	} else {
		err = v.R.ParseForm()
	}
	switch {
	case errors.As(err, new(*http.MaxBytesError)):
		return errTooLarge
	case err != nil:
		return errUnreadableForm
	case route.Access > Anyone && subtle.ConstantTimeCompare([]byte(v.R.PostFormValue(tokenField)), []byte(v.Session.token)) != 1:
		return errForeignForm
	}
	return nil
}

// Context ends when the browser goes away.
func (v *Visit) Context() context.Context { return v.R.Context() }

// Query returns a parameter of the address, without spaces around it.
func (v *Visit) Query(name string) string {
	return strings.TrimSpace(strings.ToValidUTF8(v.R.URL.Query().Get(name), ""))
}

// Posted returns a field of the form, without spaces around it. It reads only what
// readForm let in: PostFormValue would parse the body of a GET, with no bound or token.
func (v *Visit) Posted(name string) string {
	return strings.TrimSpace(strings.ToValidUTF8(v.R.PostForm.Get(name), ""))
}

// Redirect goes on to a path of the site, where a notice that is not empty says what was done.
func (v *Visit) Redirect(path, notice string) error {
	if notice != "" && v.Session != nil {
		notices.Set(v.Session, notice)
	}
	v.W.Header().Set("Location", LocalPath(path))
	v.W.WriteHeader(http.StatusSeeOther)
	return nil
}

// LocalPath returns "/" for whatever a browser could take for another site.
func LocalPath(path string) string {
	isOdd := func(r rune) bool { return r == '\\' || r < ' ' || r == 0x7f }
	if !strings.HasPrefix(path, "/") || strings.HasPrefix(path, "//") || strings.ContainsFunc(path, isOdd) {
		return "/"
	}
	return path
}

// Download starts an answer that the browser saves as a file.
func (v *Visit) Download(name, contentType string) {
	v.W.Header().Set("Content-Type", contentType)
	v.W.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": name}))
}

// fail shows an error. Only a fault of the server is logged, since a refusal may quote a value.
func (v *Visit) fail(route Route, err error) {
	refusal := v.Explain(err)
	if refusal == nil {
		if refusal = errInternal; v.Context().Err() == nil {
			v.Site.Log.Error("a page failed", "route", route.Pattern, "error", err)
		}
	}
	if v.W.Started() {
		panic(http.ErrAbortHandler) // so that half a file is not taken for a whole one
	}
	if v.Actor != nil && v.R.Method == http.MethodPost && result.CodeOf(err) == result.InsufficientAccessRights {
		v.Directory.RecordRefusal(v.Actor, route.Pattern, "", err)
	}
	v.W.Header().Del("Content-Disposition")
	title := cmp.Or(statusTitles[refusal.Status], "Action impossible")
	if err := errorPage.Show(v, Frame{Title: title, Status: refusal.Status}, refusal.Text); err != nil {
		http.Error(v.W, refusal.Text, refusal.Status)
	}
}

var errorPage = NewPage[string](ownFiles, "error")
