package sftpserver

import (
	"net"
	"sync"
	"time"
)

const (
	// DefaultMaxFileBytes is the MaxFileBytes of Options that set none.
	DefaultMaxFileBytes int64 = 4 << 30
	// DefaultIdleTimeout ends a connection that sends no SFTP request. SSH's
	// keep-alives do not count.
	DefaultIdleTimeout = 10 * time.Minute
	// HandshakeTimeout is the time that a connection has to sign in.
	HandshakeTimeout = 20 * time.Second
	// AccountMaxAge is how long a connection relies on what it knows of its account.
	AccountMaxAge = 500 * time.Millisecond

	// MaxHandshakes bounds the connections that have yet to sign in.
	MaxHandshakes = 64
	// MaxHandshakesPerAddress is the share of one IPv4 address or IPv6 /64.
	MaxHandshakesPerAddress = 16
	// MaxAuthTries bounds the failed attempts to sign in on one connection.
	MaxAuthTries = 6
	// MaxConnections bounds the connections that have signed in.
	MaxConnections = 128
	// MaxConnectionsPerAccount is the share of one account.
	MaxConnectionsPerAccount = 16
	// MaxChannels bounds the sessions open on one connection.
	MaxChannels = 4
	// MaxHandles bounds the files and listings open on one connection.
	MaxHandles = 32
	// MaxReportedRefusals bounds the refusals of one connection that are logged
	// and written to its standard error. Later ones get only their SFTP status.
	MaxReportedRefusals = 100

	// MaxFilesPerFolder is the count past which clients cannot add to a folder.
	MaxFilesPerFolder = 2000
	// MaxNameBytes bounds the names that clients give to files.
	MaxNameBytes = 200
)

// gate bounds a number of places, and the share of any one holder.
type gate struct {
	limit, share int

	mu     sync.Mutex
	taken  int
	heldBy map[string]int
}

func newGate(limit, share int) *gate {
	return &gate{limit: limit, share: share, heldBy: map[string]int{}}
}

// enter takes a place, which leave gives back.
func (g *gate) enter(holder string) (leave func(), admitted bool) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.taken >= g.limit || g.heldBy[holder] >= g.share {
		return nil, false
	}
	g.taken++
	g.heldBy[holder]++
	return sync.OnceFunc(func() {
		g.mu.Lock()
		defer g.mu.Unlock()
		g.taken--
		if g.heldBy[holder]--; g.heldBy[holder] == 0 {
			delete(g.heldBy, holder)
		}
	}), true
}

// originOf names the machine behind an address. An IPv6 host picks the last 64
// bits as it likes (RFC 8981).
func originOf(address net.Addr) string {
	tcp, isTCP := address.(*net.TCPAddr)
	switch {
	case !isTCP:
		return address.String()
	case tcp.IP.To4() != nil:
		return tcp.IP.String()
	}
	return tcp.IP.Mask(net.CIDRMask(64, 128)).String()
}
