// Package webtest serves the pages of a small académie on loopback, and visits them
// as its people, without a browser.
//
//	w := webtest.New(t)
//	page := w.As(w.Head).Get(w.Pupil.Href()).Follow("Modifier")
//	page.Submit("Enregistrer", webtest.Fields{"mobile": {"06 39 98 12 34"}}).Shows("enregistrée")
//
// Every page that a test gets is checked for jargon and inline code, and every
// fault that the site logs fails the test.
package webtest

import (
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/url"
	"sync/atomic"
	"testing"
	"time"

	"annuaire/internal/directory"
	"annuaire/internal/directory/directorytest"
	"annuaire/internal/feed"
	"annuaire/internal/mail"
	"annuaire/internal/mail/mailtest"
	"annuaire/internal/web"
	"annuaire/internal/web/site"
)

// World is a running site over a directory of its own. Its administrator is
// Directory.Admin as an actor, and Cast.Admin as a visitor.
type World struct {
	*directorytest.Directory
	Cast
	Site *site.Site
	Mail *mailtest.Server
	URL  string

	ahead atomic.Int64
	t     testing.TB
}

// New serves the académie of Cast; tune may change the site's options.
func New(t testing.TB, tune ...func(*site.Options)) *World {
	t.Helper()
	dir, cast := copyAcademie(t)
	w := &World{Cast: cast, t: t}
	w.serve(directorytest.Open(t, dir, w.useClock), tune)
	return w
}

// Over serves a directory that the test fills itself. Only Cast.Admin is set.
func Over(t testing.TB, d *directorytest.Directory, tune ...func(*site.Options)) *World {
	t.Helper()
	w := &World{Cast: Cast{Admin: admin}, t: t}
	w.serve(d, tune)
	return w
}

func (w *World) useClock(options *directory.Options) {
	options.Now = func() time.Time { return time.Now().Add(time.Duration(w.ahead.Load())) }
}

// Advance moves on the clock of a world that New made.
func (w *World) Advance(by time.Duration) { w.ahead.Add(int64(by)) }

func (w *World) serve(d *directorytest.Directory, tune []func(*site.Options)) {
	server := httptest.NewUnstartedServer(nil)
	w.Directory, w.Mail, w.URL = d, mailtest.Start(w.t, mail.None), "http://"+server.Listener.Addr().String()
	options := site.Options{
		Directory: d.Directory, Importer: feed.NewImporter(d.Directory, feed.DefaultPolicy()), Relay: &w.Mail.Relay, Settings: site.DefaultSettings(),
		Log: slog.New(slog.NewTextHandler(failer{w.t}, &slog.HandlerOptions{Level: slog.LevelError})),
	}
	options.URL = w.URL
	for _, change := range tune {
		change(&options)
	}
	w.Site = site.New(options, append([]func(*site.Site){addShortcut}, web.Areas...)...)
	server.Config.Handler = w.Site
	server.Start()
	w.t.Cleanup(server.Close)
}

type failer struct{ t testing.TB }

func (f failer) Write(line []byte) (int, error) {
	f.t.Errorf("the site logs %s", line)
	return len(line), nil
}

// Must stops the test at an error.
func (w *World) Must(err error) {
	w.t.Helper()
	if err != nil {
		w.t.Fatal(err)
	}
}

// DoDuties does what the server does every few seconds, and returns the mail sent so far.
func (w *World) DoDuties() []mailtest.Received {
	w.t.Helper()
	w.Must(w.Site.DoDuties(w.t.Context()))
	return w.Mail.Take()
}

// ActorOf lets a test act as someone on the directory itself.
func (w *World) ActorOf(someone Persona) *directory.Actor {
	w.t.Helper()
	actor, err := w.AuthenticateCertificate(directory.Client{Entrance: "test", Confidential: true}, someone.DN, "", "")
	w.Must(err)
	return actor
}

// ShortcutFor is a path, known to tests alone, that signs someone in with no hash.
func ShortcutFor(someone Persona) string { return "/raccourci?qui=" + url.QueryEscape(someone.DN) }

func addShortcut(s *site.Site) {
	s.Handle("GET /raccourci", site.Anyone, func(v *site.Visit) error {
		actor, err := v.Directory.AuthenticateCertificate(v.Client, v.Query("qui"), "", "")
		if err != nil {
			return err
		}
		v.SignIn(actor)
		v.W.Header().Set("Content-Type", "text/plain")
		v.W.WriteHeader(http.StatusOK)
		return nil
	})
}
