package aaf

import (
	"context"
	"io"
	"io/fs"
	"os"
	"path/filepath"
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
	return e.readMembers(members)
}

func diskMember(name, location string, info fs.FileInfo) member {
	return member{
		path: name, size: uint64(info.Size()), regular: info.Mode().IsRegular(),
		open: func() (io.ReadCloser, error) { return os.Open(location) },
	}
}
