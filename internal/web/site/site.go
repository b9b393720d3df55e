// Package site is the frame of the web pages: routes, sign-in, layout, forms, and
// the French words for attributes, values and refusals.
//
// Invariants:
//   - It decides no right. Access only keeps people off pages that would refuse
//     them anyway; a handler acts through the directory as Visit.Actor.
//   - A GET changes nothing in the directory. A POST by someone signed in carries
//     their session's token.
//   - A page shows no DN, attribute name, $ or English. Values go through a Record,
//     and refusals through Explain.
//   - Pages hold no inline script or style, load nothing from elsewhere, and work
//     without scripts.
package site

import (
	"cmp"
	"context"
	"log/slog"
	"net/http"
	"net/netip"
	"time"

	"annuaire/internal/directory"
	"annuaire/internal/feed"
	"annuaire/internal/feed/inbox"
	"annuaire/internal/httpgate"
	"annuaire/internal/mail"
)

// Entrance names the pages in the log.
const Entrance = "web"

// Settings are the operator's.
type Settings struct {
	// Name heads each page.
	Name string
	// URL is where people reach the site, for the links in mail. A request's Host
	// is never used for that, since its sender chooses it.
	URL string
	// A session ends after Idle without a request, and after Lifetime in any case.
	Idle, Lifetime time.Duration
	// RequireSecondFactor makes those who manage others enrol one.
	RequireSecondFactor bool
	// Rate counts the requests of one account in a minute, StrangerRate those of one
	// address that has not signed in, and FailureRate its wrong passwords.
	Rate, StrangerRate, FailureRate int
	// Transfer is the time for a browser to take part of an answer.
	Transfer       time.Duration
	TrustedProxies []netip.Prefix
}

// DefaultSettings let a whole school sign in from one address.
func DefaultSettings() Settings {
	return Settings{
		Name: "Annuaire de l’ENT", Idle: 30 * time.Minute, Lifetime: 10 * time.Hour,
		Rate: 1200, StrangerRate: 6000, FailureRate: 600, Transfer: time.Minute,
	}
}

// Options is what the pages serve.
type Options struct {
	Directory *directory.Directory
	Importer  *feed.Importer
	// Sources runs the unattended feeds. It may be nil.
	Sources *inbox.Runner
	// Relay is nil if no mail server is configured.
	Relay *mail.Relay
	Settings
	Log *slog.Logger
}

// Site is the pages' http.Handler. Areas add to it within New, and it is then only read.
type Site struct {
	Options
	mux         *http.ServeMux
	routes      map[string]Route
	crossOrigin http.CrossOriginProtection
	sessions    *httpgate.Sessions[*Session]
	assets      *assets

	accounts, strangers, failures *httpgate.RateLimit

	menu        []MenuItem
	signInLinks []Link
	gates       []Gate
	tiles       []func(*Visit) ([]Tile, error)
	actions     []func(*Visit, *Record) ([]Link, error)
	phrases     []Phrase
	// ownPhrases holds, by pattern, those of the area that added the route.
	ownPhrases map[string][]Phrase
	duties     []func(context.Context) error

	signInOffers []func(*Visit) []Link
}

// New makes a site of some areas.
func New(options Options, areas ...func(*Site)) *Site {
	options.Log = cmp.Or(options.Log, slog.New(slog.DiscardHandler))
	now := options.Directory.Now
	s := &Site{
		Options: options, mux: http.NewServeMux(), routes: map[string]Route{}, ownPhrases: map[string][]Phrase{}, assets: newAssets(),
		sessions: httpgate.NewSessions[*Session]("", options.Lifetime, now),
		accounts: httpgate.NewRateLimit(options.Rate, now), strangers: httpgate.NewRateLimit(options.StrangerRate, now),
		failures: httpgate.NewRateLimit(options.FailureRate, now),
	}
	s.AddAssets(ownFiles)
	s.registerSignIn()
	s.AddDuty(s.endInactive)
	for _, register := range areas {
		earlier := len(s.phrases)
		register(s)
		for pattern := range s.routes {
			if _, isEarlier := s.ownPhrases[pattern]; !isEarlier {
				s.ownPhrases[pattern] = s.phrases[earlier:]
			}
		}
	}
	s.assets.seal()
	return s
}

// Access says who is let onto a page.
type Access uint8

// From the widest to the narrowest. Arriving is for someone whose password was
// right, and whom a Gate may still hold.
const (
	Anyone Access = iota
	Arriving
	SignedIn
	Managers
	Administrators
)

func (a Access) admits(abilities directory.Abilities) bool {
	return a < Managers || a == Managers && abilities.Manages || abilities.Administers
}

// Route is one page or form. Its error is shown as a page, unless it has begun to answer.
type Route struct {
	// Pattern is as http.ServeMux takes it, with a method.
	Pattern string
	Access  Access
	Handle  func(*Visit) error
	// BodyBytes bounds a form that carries a file. Others have maxFormBytes.
	BodyBytes int64
}

// Handle adds a route that takes no file.
func (s *Site) Handle(pattern string, access Access, handle func(*Visit) error) {
	s.Add(Route{Pattern: pattern, Access: access, Handle: handle})
}

// Add adds a route.
func (s *Site) Add(route Route) {
	s.routes[route.Pattern] = route
	s.mux.HandleFunc(route.Pattern, func(w http.ResponseWriter, r *http.Request) { s.visit(w, r, route) })
}

// Routes lists them all, so that tests can try each.
func (s *Site) Routes() map[string]Route { return s.routes }
