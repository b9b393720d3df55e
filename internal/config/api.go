package config

import (
	"fmt"
	"math"
	"net/netip"
	"time"

	"annuaire/internal/api"
)

// API holds the limits of the JSON API.
type API struct {
	BodyBytes       int64    `toml:"body_bytes"`
	SessionLifetime Duration `toml:"session_lifetime"`
	AccountRate     int      `toml:"account_requests_per_minute"`
	StrangerRate    int      `toml:"stranger_requests_per_minute"`
	FailureRate     int      `toml:"wrong_passwords_per_minute"`
	TrustedProxies  []string `toml:"trusted_proxies"`
}

func defaultAPI() API {
	l := api.DefaultLimits()
	return API{BodyBytes: l.BodyBytes, SessionLifetime: Duration{l.SessionLifetime}, AccountRate: l.AccountRate, StrangerRate: l.StrangerRate, FailureRate: l.FailureRate}
}

func parseProxy(text string) (netip.Prefix, error) {
	if address, err := netip.ParseAddr(text); err == nil {
		return netip.PrefixFrom(address.Unmap(), address.Unmap().BitLen()), nil
	}
	network, err := netip.ParsePrefix(text)
	if err != nil {
		return network, fmt.Errorf("%q is neither an address nor a network, such as 10.0.0.0/24", text)
	}
	return network, nil
}

func (a API) check(m *mistakes) {
	m.add("api.body_bytes", within(a.BodyBytes, 1024, 1<<30))
	m.add("api.session_lifetime", a.SessionLifetime.within(time.Minute, 24*time.Hour))
	m.add("api.account_requests_per_minute", within(a.AccountRate, 1, math.MaxInt32))
	m.add("api.stranger_requests_per_minute", within(a.StrangerRate, 1, math.MaxInt32))
	m.add("api.wrong_passwords_per_minute", within(a.FailureRate, 1, math.MaxInt32))
	for _, proxy := range a.TrustedProxies {
		_, err := parseProxy(proxy)
		m.add("api.trusted_proxies", err)
	}
}

// APILimits configures the JSON API.
func (c *Config) APILimits() api.Limits {
	a := c.API
	limits := api.Limits{
		BodyBytes: a.BodyBytes, AccountRate: a.AccountRate, StrangerRate: a.StrangerRate, FailureRate: a.FailureRate,
		SessionLifetime: a.SessionLifetime.Duration, Transfer: c.Limits.WriteTimeout.Duration,
	}
	for _, proxy := range a.TrustedProxies {
		network, _ := parseProxy(proxy) // checked by Load
		limits.TrustedProxies = append(limits.TrustedProxies, network)
	}
	return limits
}
