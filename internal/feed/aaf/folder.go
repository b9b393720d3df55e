package aaf

import (
	"context"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
)

func (e *export) readFolder(ctx context.Context, folder string) error {
	var members []member
	var walk func(relative string) error
	walk = func(relative string) error {
		entries, err := os.ReadDir(filepath.Join(folder, relative))
		if err != nil {
			return fileError(filepath.Join(folder, relative), err)
		}
		for _, found := range entries {
			if err := e.countEntry(); err != nil {
				return err
			}
			name := filepath.Join(relative, found.Name())
			if found.IsDir() {
				if err := walk(name); err != nil {
					return err
				}
				continue
			}
			// A link to a file is followed. One that dangles or leads to a
			// folder, maybe in a loop, stays an irregular member.
			location := filepath.Join(folder, name)
			info, err := os.Stat(location)
			if err != nil {
				if info, err = found.Info(); err != nil {
					return fileError(location, err)
				}
			}
			members = append(members, diskMember(filepath.ToSlash(name), location, info))
		}
		return ctx.Err()
	}
	if err := walk(""); err != nil {
		return err
	}
	switch archives := onlyArchives(members); len(archives) {
	case 0:
		return e.readMembers(members)
	case 1:
		e.name, e.entries = archives[0], 0
		return e.read(ctx, filepath.Join(folder, archives[0]))
	default:
		return fileError(e.name, fmt.Errorf("the folder holds several archives, such as %q and %q; name the one to read", archives[0], archives[1]))
	}
}

var archivePattern = regexp.MustCompile(`(?i)^[^/]+\.(tgz|tar\.gz|tar|zip)$`)

// onlyArchives returns the archives at the top of a folder that has no XML
// file, as when an export was fetched and not unpacked.
func onlyArchives(members []member) []string {
	var archives []string
	for _, m := range members {
		switch {
		case isMacMetadata(m.path):
		case isXML(m.path):
			return nil
		case m.regular && archivePattern.MatchString(m.path):
			archives = append(archives, m.path)
		}
	}
	return archives
}

func diskMember(name, location string, info fs.FileInfo) member {
	return member{
		path: name, size: uint64(info.Size()), regular: info.Mode().IsRegular(),
		open: func() (io.ReadCloser, error) { return os.Open(location) },
	}
}
