// Package httpgate holds what the API and the web pages both put in front of the
// directory: who is calling, rate limits, sessions, and deadlines for slow readers.
//
// Invariants:
//   - A forwarding header counts only when a trusted proxy sends it.
//   - A session's secret is kept only as a digest, and only in memory.
package httpgate

import (
	"net/http"
	"net/netip"
	"slices"
	"strings"

	"annuaire/internal/directory"
)

// ClientOf says where a request comes from, and whether a secret may cross.
func ClientOf(r *http.Request, entrance string, proxies []netip.Prefix) directory.Client {
	isProxy := func(address netip.Addr) bool {
		return slices.ContainsFunc(proxies, func(network netip.Prefix) bool { return network.Contains(address) })
	}
	peer, _ := netip.ParseAddrPort(r.RemoteAddr)
	address := plainAddress(peer.Addr())
	confidential := r.TLS != nil || address.IsLoopback()
	// Each proxy appends whom it heard from, so what lies left of the first
	// address that we do not trust is that client's invention.
	if hops := listed(r.Header, "X-Forwarded-For"); isProxy(address) && len(hops)+len(r.Header.Values("X-Forwarded-Proto")) > 0 {
		for ; len(hops) > 0 && isProxy(address); hops = hops[:len(hops)-1] {
			hop, ok := parseHop(hops[len(hops)-1])
			if !ok {
				break
			}
			address = hop
		}
		// Both legs must be safe: the client's to the proxy, and the proxy's to us.
		schemes := listed(r.Header, "X-Forwarded-Proto")
		isClear := func(scheme string) bool { return !strings.EqualFold(scheme, "https") }
		confidential = confidential && len(schemes) > 0 && !slices.ContainsFunc(schemes, isClear)
	}
	return directory.Client{Entrance: entrance, Address: address.String(), Confidential: confidential}
}

// SaysHTTPS reports whether the browser asked for https://, by the word of the first
// proxy if there is one. Anyone can claim it, so it must only make an answer stricter.
func SaysHTTPS(r *http.Request) bool {
	schemes := listed(r.Header, "X-Forwarded-Proto")
	return r.TLS != nil || len(schemes) > 0 && strings.EqualFold(schemes[0], "https")
}

func plainAddress(address netip.Addr) netip.Addr { return address.Unmap().WithZone("") }

func parseHop(text string) (netip.Addr, bool) {
	if withPort, err := netip.ParseAddrPort(text); err == nil {
		return plainAddress(withPort.Addr()), true
	}
	address, err := netip.ParseAddr(text)
	return plainAddress(address), err == nil
}

// listed returns the members of a comma-separated header (RFC 9110 5.6.1).
func listed(header http.Header, name string) (members []string) {
	for member := range strings.SplitSeq(strings.Join(header.Values(name), ","), ",") {
		if member = strings.TrimSpace(member); member != "" {
			members = append(members, member)
		}
	}
	return members
}

// NetworkOf takes an IPv6 /64 for one address, since a host can use all of it.
func NetworkOf(address string) string {
	if ip, err := netip.ParseAddr(address); err == nil && ip.Is6() {
		return netip.PrefixFrom(ip, 64).Masked().String()
	}
	return address
}
