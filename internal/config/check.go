package config

import (
	"fmt"
	"maps"
	"math"
	"net"
	"slices"
	"strconv"
	"strings"
	"time"

	"annuaire/internal/ent"
	"annuaire/internal/feed"
)

// CheckAddress judges the address of a listener.
func CheckAddress(address string) error {
	_, port, err := net.SplitHostPort(address)
	if _, portErr := strconv.ParseUint(port, 10, 16); address != Off && (err != nil || portErr != nil) {
		return fmt.Errorf("%q is neither host:port, such as 127.0.0.1:1389, nor %q", address, Off)
	}
	return nil
}

type mistakes []error

func (m *mistakes) add(key string, err error) {
	if err != nil {
		*m = append(*m, fmt.Errorf("%s: %w", key, err))
	}
}

// addAll takes the mistakes of a table, each of which starts with its key.
func (m *mistakes) addAll(table string, found []error) {
	for _, mistake := range found {
		*m = append(*m, fmt.Errorf("%s.%w", table, mistake))
	}
}

func within[T int | int64 | time.Duration](value, least, most T) error {
	if value < least {
		return fmt.Errorf("%v is below the least, %v", value, least)
	}
	if value > most {
		return fmt.Errorf("%v is above the most, %v", value, most)
	}
	return nil
}

func oneOf[T ~string](value T, choices ...T) error {
	if !slices.Contains(choices, value) {
		return fmt.Errorf("%q is not one of %s", value, strings.Trim(fmt.Sprint(choices), "[]"))
	}
	return nil
}

func (c *Config) check() (m mistakes) {
	const many, long = math.MaxInt32, 1000 * time.Hour
	m.add("listen.ldap", CheckAddress(c.Listen.LDAP))
	m.add("listen.ldaps", CheckAddress(c.Listen.LDAPS))
	m.add("listen.http", CheckAddress(c.Listen.HTTP))
	m.add("listen.https", CheckAddress(c.Listen.HTTPS))
	c.API.check(&m)
	c.Web.check(&m)

	l := c.Limits
	m.add("limits.request_bytes", within(l.RequestBytes, 1024, 1<<30))
	m.add("limits.anonymous_request_bytes", within(l.AnonymousRequestBytes, 256, 1<<30))
	m.add("limits.filter_depth", within(l.FilterDepth, 1, 1000))
	m.add("limits.filter_terms", within(l.FilterTerms, 1, many))
	m.add("limits.operations_in_flight", within(l.Operations, 1, many))
	m.add("limits.connections", within(l.Connections, 1, many))
	m.add("limits.connections_per_address", within(l.ConnectionsPerAddress, 1, many))
	m.add("limits.person_size_limit", within(l.PersonSizeLimit, 1, many))
	m.add("limits.idle_timeout", l.IdleTimeout.within(time.Millisecond, long))
	m.add("limits.write_timeout", l.WriteTimeout.within(time.Millisecond, long))
	m.add("limits.feed_wait", l.FeedWait.within(time.Millisecond, long))
	m.add("limits.drain_timeout", l.DrainTimeout.within(0, long))

	p := c.Passwords
	m.add("passwords.min_length", within(p.MinLength, 1, 128))
	m.add("passwords.free_failures", within(p.FreeFailures, 1, many))
	m.add("passwords.max_delay", p.MaxDelay.within(0, 10*time.Minute))
	m.add("passwords.concurrent_hashes", within(p.Concurrency, 0, 1024))

	rules := c.Integrity
	m.add("integrity.min_guardians", within(rules.MinGuardians, 0, many))
	m.add("integrity.max_guardians", within(rules.MaxGuardians, rules.MinGuardians, many))
	m.add("integrity.max_form_teachers", within(rules.MaxFormTeachers, 1, many))
	m.add("integrity.max_delegates", within(rules.MaxDelegates, 1, many))
	m.add("integrity.max_photo_bytes", within(rules.MaxPhotoBytes, 0, many))
	for _, constraint := range rules.Off {
		m.add("integrity.off", oneOf(constraint, ent.Constraints...))
	}

	for _, mistake := range c.Attributes.Check() {
		m.add("attributes", mistake)
	}

	m.addAll("rights", c.Rights.Check())
	m.addAll("accounts", c.Accounts.Check())
	m.addAll("audit", c.Audit.Check())

	policy := c.Feed
	m.add("feed.grace_days", within(policy.GraceDays, 0, 3660))
	m.add("feed.max_leaving_percent", within(policy.MaxLeavingPercent, 0, 100))
	m.add("feed.max_leaving_count", within(policy.MaxLeavingCount, 0, many))
	m.add("feed.surname_case", oneOf(policy.SurnameCase, feed.AsFed, feed.Upper, feed.Capitalized))
	m.add("feed.given_name_case", oneOf(policy.GivenNameCase, feed.AsFed, feed.Upper, feed.Capitalized))
	for _, kind := range slices.Sorted(maps.Keys(policy.Alerts)) {
		m.add("feed.alerts", feed.CheckLevel(kind, policy.Alerts[kind]))
	}
	c.FeedLimits.check(&m)
	c.Mail.check(&m)
	checkSources(c.Sources, &m)
	return m
}
