package sftpclient

import (
	"cmp"
	"errors"
	"net"
	"net/url"
	"strconv"
	"strings"
)

// Address is a folder on a server, and the account that reaches it.
type Address struct {
	User string
	// Server is host:port.
	Server string
	// Path is absolute, or relative to the account's home.
	Path string
}

// ParseAddress reads sftp://user@host[:port][/path]. As with curl, a path that
// starts with /~/ is in the account's home, and so is no path at all. Errors
// never quote the text, which may hold a password.
func ParseAddress(text string) (Address, error) {
	parsed, err := url.Parse(text)
	if err != nil || parsed.Scheme != "sftp" || parsed.Hostname() == "" || parsed.User.Username() == "" {
		return Address{}, errors.New("want sftp://user@host/path, with :port after the host if it is not 22")
	}
	if _, hasPassword := parsed.User.Password(); hasPassword {
		return Address{}, errors.New("the address holds a password; only keys are used to sign in")
	}
	if strings.ContainsAny(text, "?#") {
		return Address{}, errors.New(`in a path, write "?" as %3F and "#" as %23`)
	}
	port := cmp.Or(parsed.Port(), "22")
	if number, err := strconv.ParseUint(port, 10, 16); err != nil || number == 0 {
		return Address{}, errors.New("the port is a number from 1 to 65535")
	}
	path := parsed.Path
	if inHome, found := strings.CutPrefix(path+"/", "/~/"); found {
		path = strings.TrimRight(inHome, "/")
	}
	return Address{parsed.User.Username(), net.JoinHostPort(parsed.Hostname(), port), cmp.Or(path, ".")}, nil
}

func (a Address) String() string {
	path := a.Path
	if path == "." {
		path = ""
	} else if !strings.HasPrefix(path, "/") {
		path = "/~/" + path
	}
	return (&url.URL{Scheme: "sftp", User: url.User(a.User), Host: a.Server, Path: path}).String()
}
