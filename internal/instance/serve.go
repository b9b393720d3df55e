package instance

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"runtime"
	"time"

	"golang.org/x/sync/errgroup"

	"annuaire/internal/certificate"
	"annuaire/internal/config"
	"annuaire/internal/control"
	"annuaire/internal/ldapserver"
)

// Server is an instance whose listeners are open.
type Server struct {
	*Instance
	// Addresses are those in use, with the port that the system chose for a 0.
	Addresses config.Listen

	log                           *slog.Logger
	ldap                          *ldapserver.Server
	version                       string
	plain, secure, web, secureWeb net.Listener
	control                       *control.Listener
}

// Listen opens the listeners, so that a taken port is known before anything starts.
func (i *Instance) Listen(version string, log *slog.Logger) (*Server, error) {
	files := i.Config.CertificateFiles()
	secured, err := certificate.Config(files, log)
	if err != nil {
		return nil, fmt.Errorf("TLS certificate: %w", err)
	}
	s := &Server{Instance: i, Addresses: i.Config.Listen, log: log, version: version, ldap: ldapserver.New(ldapserver.Options{
		Directory: i.Directory, Limits: i.Config.LDAPLimits(), TLS: secured, ClientCertificates: files.ClientCA != "", Version: version, Log: log,
	})}
	open := func(listener *net.Listener, name string, address *string) (err error) {
		// net.Listen would take an empty address for every interface.
		if *address = cmp.Or(*address, config.Off); *address == config.Off {
			return nil
		}
		if *listener, err = net.Listen("tcp", *address); err != nil {
			return fmt.Errorf("%w; give --%s another address, or off", err, name)
		}
		*address = (*listener).Addr().String()
		return nil
	}
	err = errors.Join(open(&s.plain, "ldap", &s.Addresses.LDAP), open(&s.secure, "ldaps", &s.Addresses.LDAPS),
		open(&s.web, "http", &s.Addresses.HTTP), open(&s.secureWeb, "https", &s.Addresses.HTTPS))
	if err == nil {
		s.control, err = control.Listen(i.Dir)
	}
	if err != nil {
		for _, listener := range []net.Listener{s.plain, s.secure, s.web, s.secureWeb} {
			if listener != nil {
				_ = listener.Close()
			}
		}
		return nil, err
	}
	if s.secureWeb != nil {
		s.secureWeb = tls.NewListener(s.secureWeb, secured)
	}
	return s, nil
}

// Serve answers until ctx ends, then drains.
func (s *Server) Serve(ctx context.Context) error {
	// Entries live in the map, not the heap, so the collector would run after
	// every few searches. Memory that is never touched spaces it out for free.
	ballast := make([]byte, 128<<20)
	defer runtime.KeepAlive(ballast)

	group, ctx := errgroup.WithContext(ctx)
	runner := s.newRunner(s.log)
	pages := s.newPages(runner)
	web := s.newWebServer(runner, pages)
	for _, listener := range []net.Listener{s.plain, s.secure} {
		if listener != nil {
			group.Go(func() error { return s.ldap.Serve(listener, listener == s.secure) })
		}
	}
	for _, listener := range []net.Listener{s.web, s.secureWeb} {
		if listener == nil {
			continue
		}
		group.Go(func() error {
			if err := web.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
				return err
			}
			return nil
		})
	}
	group.Go(func() error {
		runner.Serve(ctx)
		return nil
	})
	group.Go(func() error {
		s.control.Serve(withRunner(ctx, runner), s.handle)
		return nil
	})
	for _, duty := range []func(context.Context){s.keepUp, s.keepLoans, s.keepAccounts, s.keepLogs, func(ctx context.Context) { s.keepPages(ctx, pages) }} {
		group.Go(func() error {
			duty(ctx)
			return nil
		})
	}
	if names := s.Directory.UnknownMarks(); len(names) > 0 {
		s.log.Warn("the table [attributes] marks names that are not in the schema", "names", names)
	}
	s.log.Info("serving", "suffix", s.Directory.Layout().Suffix, "https", s.Addresses.HTTPS, "ldap", s.Addresses.LDAP, "ldaps", s.Addresses.LDAPS, "http", s.Addresses.HTTP)

	<-ctx.Done()
	s.log.Info("draining")
	draining, cancel := context.WithTimeout(context.Background(), s.Config.Limits.DrainTimeout.Duration)
	defer cancel()
	s.control.Close()
	group.Go(func() error {
		if web.Shutdown(draining) != nil {
			_ = web.Close()
		}
		return nil
	})
	s.ldap.Shutdown(draining)
	return group.Wait()
}

// keepUp runs the upkeep at the start and just after each hour, midnight included.
func (s *Server) keepUp(ctx context.Context) {
	for ctx.Err() == nil {
		if done, err := s.Importer.Upkeep(ctx); err != nil && ctx.Err() == nil {
			s.log.Error("upkeep failed", "error", err)
		} else if done.CameOfAge+done.Deleted > 0 {
			s.log.Info("upkeep", "came_of_age", done.CameOfAge, "deleted", done.Deleted)
		}
		select {
		case <-ctx.Done():
		case <-time.After(time.Until(time.Now().Truncate(time.Hour).Add(time.Hour + time.Second))):
		}
	}
}
