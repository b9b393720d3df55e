package api

import (
	"net/http"
	"net/netip"
	"slices"
	"strings"

	"annuaire/internal/directory"
)

// Entrance names the API in the log.
const Entrance = "api"

// clientOf says where a request comes from, and whether a secret may cross.
func (s *Server) clientOf(r *http.Request) directory.Client {
	peer, _ := netip.ParseAddrPort(r.RemoteAddr)
	address := plainAddress(peer.Addr())
	confidential := r.TLS != nil || address.IsLoopback()
	// Each proxy appends whom it heard from, so what lies left of the first
	// address that we do not trust is that client's invention.
	if hops := listed(r.Header, "X-Forwarded-For"); s.isProxy(address) && len(hops)+len(r.Header.Values("X-Forwarded-Proto")) > 0 {
		for ; len(hops) > 0 && s.isProxy(address); hops = hops[:len(hops)-1] {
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
	return directory.Client{Entrance: Entrance, Address: address.String(), Confidential: confidential}
}

func plainAddress(address netip.Addr) netip.Addr { return address.Unmap().WithZone("") }

func parseHop(text string) (netip.Addr, bool) {
	if withPort, err := netip.ParseAddrPort(text); err == nil {
		return plainAddress(withPort.Addr()), true
	}
	address, err := netip.ParseAddr(text)
	return plainAddress(address), err == nil
}

func (s *Server) isProxy(address netip.Addr) bool {
	return slices.ContainsFunc(s.Limits.TrustedProxies, func(proxies netip.Prefix) bool { return proxies.Contains(address) })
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
