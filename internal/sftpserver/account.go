package sftpserver

import (
	"bytes"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"

	"golang.org/x/crypto/ssh"
)

// Folder is one flat folder that an account sees.
type Folder struct {
	// Path is the same for the client and under Root: "ENTRANT_PC/MEN014".
	Path     string
	Writable bool
	// Quota is a key of Account.Quotas, or empty for no quota. Writable folders
	// with the same key share it, across accounts and connections.
	Quota string
}

// Account is who may sign in under a user name, and what they may do.
type Account struct {
	Keys []ssh.PublicKey
	// Folders do not lie inside one another.
	Folders []Folder
	// Quotas are in bytes.
	Quotas map[string]int64
}

// lookUp returns nil, nil for an unknown user.
func (s *Server) lookUp(user string) (*Account, error) {
	account, err := s.options.Account(user)
	if err == nil && account != nil {
		err = account.check()
	}
	if err != nil {
		return nil, serverFault("reading the account", err)
	}
	s.ledger.learn(user, account)
	return account, nil
}

func (a *Account) check() error {
	for _, folder := range a.Folders {
		_, hasQuota := a.Quotas[folder.Quota]
		switch {
		case !fs.ValidPath(folder.Path) || folder.Path == ".":
			return fmt.Errorf("folder %q: not a plain path under the root", folder.Path)
		case len(a.childrenOf(folder.Path)) > 0:
			return fmt.Errorf("folder %q: another folder lies inside it", folder.Path)
		case folder.Writable && folder.Quota != "" && !hasQuota:
			return fmt.Errorf("folder %q: the quota %q has no size", folder.Path, folder.Quota)
		}
	}
	return nil
}

// hasKey takes a key in its wire form. A nil account has none.
func (a *Account) hasKey(key []byte) bool {
	return a != nil && slices.ContainsFunc(a.Keys, func(own ssh.PublicKey) bool { return bytes.Equal(own.Marshal(), key) })
}

// grant is a folder with the size of its quota.
type grant struct {
	Folder
	quotaBytes int64
}

func (a *Account) grantOf(folderPath string) (grant, bool) {
	for _, folder := range a.Folders {
		if folder.Path == folderPath {
			return grant{folder, a.Quotas[folder.Quota]}, true
		}
	}
	return grant{}, false
}

// childrenOf returns the paths one step below parent that lead to a folder.
func (a *Account) childrenOf(parent string) []string {
	prefix := parent + "/"
	if parent == "." {
		prefix = ""
	}
	var children []string
	for _, folder := range a.Folders {
		if below, found := strings.CutPrefix(folder.Path, prefix); found {
			name, _, _ := strings.Cut(below, "/")
			children = append(children, prefix+name)
		}
	}
	slices.Sort(children)
	return slices.Compact(children)
}

// isParent tells the top, and what lies between it and a folder.
func (a *Account) isParent(relative string) bool {
	return relative == "." || len(a.childrenOf(relative)) > 0
}

// place is where a file is, or would be.
type place struct {
	grant
	name string
}

// placeOf is decided from the account alone, so that its answer says nothing of
// what else the disk holds.
func (a *Account) placeOf(relative string) (place, error) {
	if _, isFolder := a.grantOf(relative); isFolder || a.isParent(relative) {
		return place{}, errIsFolder
	}
	if folder, found := a.grantOf(path.Dir(relative)); found {
		return place{folder, path.Base(relative)}, nil
	}
	return place{}, errOutside
}

func (a *Account) writablePlaceOf(relative string) (place, error) {
	if a.isParent(path.Dir(relative)) {
		return place{}, errReadOnly
	}
	found, err := a.placeOf(relative)
	if err == nil && !found.Writable {
		return place{}, errReadOnly
	}
	return found, err
}

// relativeOf turns a client's path into the form of Folder.Path, where the top is ".".
func relativeOf(clientPath string) string {
	return path.Join(".", path.Clean("/"+clientPath))
}
