// Package api is the JSON entrance, under /api/v1, described by its own OpenAPI
// document.
//
// Invariants:
//   - It decides no right. A handler passes its *directory.Actor to the directory.
//   - A stranger gets 401 on every path but openapi.json, before any body is read.
//   - Every failure is an RFC 9457 problem. Only a *result.Error or a *Problem has
//     its text shown; any other error is logged, and answered by a bare 500.
//
// Conventions:
//   - Each area adds its operations in its own register method, with handle (a JSON
//     answer), handleEmpty (204), handleDownload (a stream), handleWithHeaders (a huma
//     output struct) or handleWithCredentials (no account yet).
//   - An input is a huma struct: fields tagged path, query or header, and Body. A
//     member of a body is required unless it is omitempty or omitzero. Unknown
//     members and query parameters are refused. Use *struct{} for no input.
//   - Paths are plural nouns in kebab-case, members and parameters are in snake_case,
//     and operation ids are verb-noun. A path parameter that names an entry is called
//     {person}, {structure}, {group}, {profile}, {role} or {application}, and goes
//     through Directory.LookUp.
//   - A list embeds Paging in its input, and answers a Page.
//   - A type of another package is named after it in the document: DirectorySummary.
//   - Tests are in package api_test, and use apitest.
package api

import (
	"cmp"
	"log/slog"
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"

	"annuaire/internal/directory"
	"annuaire/internal/feed"
	"annuaire/internal/feed/inbox"
	"annuaire/internal/httpgate"
)

const (
	// Prefix starts every path of the API.
	Prefix = "/api/v1"
	// Entrance names the API in the log.
	Entrance = "api"
)

// Options is what the API serves.
type Options struct {
	Directory *directory.Directory
	Importer  *feed.Importer
	// Sources runs the unattended feeds, if there are any.
	Sources *inbox.Runner
	Limits  Limits
	// Version is the program's.
	Version string
	Log     *slog.Logger
	// Now, if set, is the clock of sessions and rate limits.
	Now func() time.Time
}

// Server is the API's http.Handler.
type Server struct {
	Options
	mux  *http.ServeMux
	huma huma.API
	// ownChecks holds, by pattern, the operations that judge credentials themselves.
	ownChecks map[string]ownCheck
	document  func() ([]byte, error)
	entries   Entries

	sessions    *httpgate.Sessions[*directory.Actor]
	tokens      *directory.TokenVerifier
	crossOrigin http.CrossOriginProtection
	// accounts is by DN, and the others by address.
	accounts, strangers, failures rateLimit
}

// New returns the handler of every path under Prefix.
func New(options Options) *Server {
	options.Log = cmp.Or(options.Log, slog.New(slog.DiscardHandler))
	if options.Now == nil {
		options.Now = time.Now
	}
	if options.Sources == nil {
		options.Sources = inbox.New(options.Directory, options.Importer, inbox.Options{Log: options.Log})
	}
	s := &Server{Options: options, mux: http.NewServeMux(), ownChecks: map[string]ownCheck{}, entries: Entries{options.Directory}}
	s.sessions, s.tokens = httpgate.NewSessions[*directory.Actor](sessionPrefix, s.Limits.SessionLifetime, s.Now), s.Directory.NewTokenVerifier()
	s.accounts = newRateLimit(s.Limits.AccountRate, "requests from this account", s.Now)
	s.strangers = newRateLimit(s.Limits.StrangerRate, "requests from this address without signing in", s.Now)
	s.failures = newRateLimit(s.Limits.FailureRate, "wrong passwords from this address", s.Now)
	s.huma = humago.NewWithPrefix(s.mux, Prefix, humaConfig(s.Version))
	s.document = documentOf(s.huma)

	s.registerSessions()
	s.registerTokens()
	s.registerEntries()
	s.registerMembers()
	s.registerPeople()
	s.registerPasswords()
	s.registerNomenclatures()
	s.registerFeedRuns()
	s.registerFeedSources()
	s.registerRights()
	s.registerDelegation()
	s.registerLifecycle()
	s.registerAudit()
	return s
}
