package config

import (
	"errors"
	"fmt"
	"math"
	"net/netip"
	"net/url"
	"strings"
	"time"

	"annuaire/internal/web/site"
)

// Web holds the settings of the pages.
type Web struct {
	Name                string   `toml:"name"`
	URL                 string   `toml:"url"`
	IdleTimeout         Duration `toml:"idle_timeout"`
	SessionLifetime     Duration `toml:"session_lifetime"`
	RequireSecondFactor bool     `toml:"require_second_factor"`
	AccountRate         int      `toml:"account_requests_per_minute"`
	StrangerRate        int      `toml:"stranger_requests_per_minute"`
	FailureRate         int      `toml:"wrong_passwords_per_minute"`
}

func defaultWeb() Web {
	s := site.DefaultSettings()
	return Web{
		Name: s.Name, IdleTimeout: Duration{s.Idle}, SessionLifetime: Duration{s.Lifetime},
		AccountRate: s.Rate, StrangerRate: s.StrangerRate, FailureRate: s.FailureRate,
	}
}

func (w Web) check(m *mistakes) {
	if strings.TrimSpace(w.Name) == "" {
		m.add("web.name", errors.New("it is empty"))
	}
	if w.URL != "" {
		m.add("web.url", checkSiteURL(w.URL))
	}
	m.add("web.idle_timeout", w.IdleTimeout.within(time.Minute, 24*time.Hour))
	m.add("web.session_lifetime", w.SessionLifetime.within(time.Minute, 7*24*time.Hour))
	m.add("web.account_requests_per_minute", within(w.AccountRate, 1, math.MaxInt32))
	m.add("web.stranger_requests_per_minute", within(w.StrangerRate, 1, math.MaxInt32))
	m.add("web.wrong_passwords_per_minute", within(w.FailureRate, 1, math.MaxInt32))
}

// checkSiteURL wants TLS off loopback, since the links in mail carry secrets.
func checkSiteURL(text string) error {
	parsed, err := url.Parse(text)
	if err == nil && parsed.Host != "" && strings.TrimSuffix(text, "/") == parsed.Scheme+"://"+parsed.Host {
		address, _ := netip.ParseAddr(parsed.Hostname())
		if parsed.Scheme == "https" || parsed.Scheme == "http" && (address.IsLoopback() || parsed.Hostname() == "localhost") {
			return nil
		}
	}
	return fmt.Errorf("%q is not https:// and a host with no path, such as https://annuaire.example.fr", text)
}

// WebSettings configures the pages.
func (c *Config) WebSettings() site.Settings {
	w, shared := c.Web, c.APILimits()
	return site.Settings{
		Name: w.Name, URL: strings.TrimSuffix(w.URL, "/"), Idle: w.IdleTimeout.Duration, Lifetime: w.SessionLifetime.Duration,
		RequireSecondFactor: w.RequireSecondFactor, Rate: w.AccountRate, StrangerRate: w.StrangerRate, FailureRate: w.FailureRate,
		Transfer: shared.Transfer, TrustedProxies: shared.TrustedProxies,
	}
}
