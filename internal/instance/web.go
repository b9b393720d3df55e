package instance

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"strings"
	"sync"
	"time"

	"annuaire/internal/api"
	"annuaire/internal/feed/inbox"
	"annuaire/internal/httpgate"
	"annuaire/internal/store"
	"annuaire/internal/web"
	"annuaire/internal/web/site"
)

// newWebServer serves HTTP/1.1 on both listeners. It has no WriteTimeout: the API
// and the pages time each write, so that a long download ends.
func (s *Server) newWebServer(runner *inbox.Runner, pages *site.Site) *http.Server {
	limits := s.Config.Limits
	open := &connectionCount{most: limits.Connections, mostPerAddress: limits.ConnectionsPerAddress, byAddress: map[string]int{}}
	return &http.Server{
		Handler: s.routes(runner, pages), ConnState: open.follow, MaxHeaderBytes: 64 << 10,
		ReadHeaderTimeout: 10 * time.Second, ReadTimeout: limits.WriteTimeout.Duration, IdleTimeout: 2 * time.Minute,
		// What net/http logs is failed handshakes, with the client's address.
		ErrorLog: slog.NewLogLogger(s.log.Handler(), slog.LevelDebug),
	}
}

func (s *Server) newPages(runner *inbox.Runner) *site.Site {
	options := site.Options{Directory: s.Directory, Importer: s.Importer, Sources: runner, Settings: s.Config.WebSettings(), Log: s.log}
	if s.Config.Mail.Server != "" {
		options.Relay = new(s.Config.MailRelay())
	}
	return web.New(options)
}

// keepPages does the pages' duties, and slows down while they fail.
func (s *Server) keepPages(ctx context.Context, pages *site.Site) {
	for ctx.Err() == nil {
		pause := 5 * time.Second
		if err := pages.DoDuties(ctx); err != nil && ctx.Err() == nil {
			s.log.Error("the pages' background work failed", "error", err)
			pause = time.Minute
		}
		select {
		case <-ctx.Done():
		case <-time.After(pause):
		}
	}
}

func (s *Server) routes(runner *inbox.Runner, pages *site.Site) http.Handler {
	options := api.Options{Directory: s.Directory, Importer: s.Importer, Sources: runner, Limits: s.Config.APILimits(), Version: s.version, Log: s.log}
	jsonAPI := api.New(options)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		// A mux would redirect an untidy path before the API could answer 401.
		switch {
		case strings.HasPrefix(r.URL.Path+"/", api.Prefix+"/"):
			jsonAPI.ServeHTTP(w, r)
		case r.URL.Path == "/healthz" && (r.Method == http.MethodGet || r.Method == http.MethodHead):
			s.health(httpgate.NewTimedWriter(w, options.Limits.Transfer))
		default:
			pages.ServeHTTP(w, r)
		}
	})
}

func (s *Server) health(w http.ResponseWriter) {
	err := s.Directory.Inspect(s.administrator(), func(v *store.View) error {
		if v.Find(s.Directory.Layout().Suffix) == nil {
			return errors.New("the top entry cannot be read")
		}
		return nil
	})
	if err != nil {
		http.Error(w, err.Error(), http.StatusServiceUnavailable)
		return
	}
	fmt.Fprintln(w, "ok")
}

// connectionCount closes the connections that are one too many.
type connectionCount struct {
	most, mostPerAddress int

	lock      sync.Mutex
	total     int
	byAddress map[string]int
}

func (c *connectionCount) follow(connection net.Conn, state http.ConnState) {
	if state != http.StateNew && state != http.StateClosed {
		return
	}
	address, _, _ := net.SplitHostPort(connection.RemoteAddr().String())
	c.lock.Lock()
	defer c.lock.Unlock()
	if state == http.StateClosed {
		c.total--
		if c.byAddress[address]--; c.byAddress[address] == 0 {
			delete(c.byAddress, address)
		}
		return
	}
	c.total++
	if c.byAddress[address]++; c.total > c.most || c.byAddress[address] > c.mostPerAddress {
		_ = connection.Close()
	}
}
