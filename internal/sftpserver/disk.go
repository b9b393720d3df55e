package sftpserver

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"
)

// disk reaches the root and the staging folder. It keeps nothing open, so an
// operator may replace a folder while the server runs.
type disk struct {
	root, staging string
	stagingInfo   fs.FileInfo
}

func prepareDisk(root, staging string) (*disk, error) {
	rootInfo, err := os.Stat(root)
	if err != nil {
		return nil, fmt.Errorf("SFTP root: %w", err)
	} else if !rootInfo.IsDir() {
		return nil, fmt.Errorf("%s: the SFTP root is not a folder", root)
	}
	if err := os.MkdirAll(staging, 0o700); err != nil {
		return nil, fmt.Errorf("staging folder: %w", err)
	}
	var rootStat, stagingStat unix.Stat_t
	stagingInfo, err := os.Stat(staging)
	if err = errors.Join(err, unix.Stat(root, &rootStat), unix.Stat(staging, &stagingStat)); err != nil {
		return nil, fmt.Errorf("staging folder: %w", err)
	}
	if rootStat.Dev != stagingStat.Dev {
		return nil, fmt.Errorf("%s: the staging folder is not on the file system of %s", staging, root)
	}
	if os.SameFile(rootInfo, stagingInfo) {
		return nil, fmt.Errorf("%s: the staging folder cannot be the root", staging)
	}
	return &disk{root, staging, stagingInfo}, emptyStaging(staging)
}

// emptyStaging refuses a folder that holds folders: uploads leave none, so it is
// someone else's, and may hold the root.
func emptyStaging(staging string) error {
	leftovers, err := os.ReadDir(staging)
	for _, leftover := range leftovers {
		if leftover.IsDir() {
			return fmt.Errorf("%s: the staging folder is emptied at each start, but holds the folder %q", staging, leftover.Name())
		}
	}
	for _, leftover := range leftovers {
		err = errors.Join(err, os.Remove(filepath.Join(staging, leftover.Name())))
	}
	return err
}

// directory is an open folder.
type directory struct {
	*os.Root
	// self is the same folder, for the calls that os.Root lacks.
	self *os.File
}

func directoryOf(root *os.Root) (directory, error) {
	self, err := root.Open(".")
	if err != nil {
		_ = root.Close()
	}
	return directory{root, self}, err
}

func (d directory) close() {
	_ = d.self.Close()
	_ = d.Close()
}

func (d *disk) openStaging() (directory, error) {
	root, err := os.OpenRoot(d.staging)
	if err != nil {
		return directory{}, err
	}
	return directoryOf(root)
}

// stage makes an empty file in the staging folder.
func (d *disk) stage() (*os.File, error) {
	file, err := os.OpenFile(filepath.Join(d.staging, rand.Text()), os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o600)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, serverFault("staging folder", err)
	}
	return file, err
}

// openFolder goes down one step at a time: os.Root alone would follow a link
// that stays under the root, such as one to another account's folder.
func (d *disk) openFolder(folderPath string) (directory, error) {
	current, err := os.OpenRoot(d.root)
	if err != nil {
		return directory{}, err
	}
	for name := range strings.SplitSeq(folderPath, "/") {
		next, err := d.stepInto(current, name)
		_ = current.Close()
		if err != nil {
			return directory{}, err
		}
		current = next
	}
	return directoryOf(current)
}

func (d *disk) stepInto(parent *os.Root, name string) (*os.Root, error) {
	seen, err := parent.Lstat(name)
	if err != nil {
		return nil, err
	} else if !seen.IsDir() || os.SameFile(seen, d.stagingInfo) {
		return nil, fs.ErrNotExist
	}
	child, err := parent.OpenRoot(name)
	if err != nil {
		return nil, err
	}
	if opened, err := child.Stat("."); err != nil || !os.SameFile(seen, opened) {
		_ = child.Close()
		return nil, fs.ErrNotExist
	}
	return child, nil
}

// statFile finds only regular files.
func (d directory) statFile(name string) (fs.FileInfo, error) {
	info, err := d.Lstat(name)
	isImpossibleName := errors.Is(err, syscall.ENAMETOOLONG) || errors.Is(err, syscall.EINVAL)
	if isImpossibleName || err == nil && !info.Mode().IsRegular() {
		return nil, fs.ErrNotExist
	}
	return info, err
}

// occupant returns the file that a new one would replace, or nil.
func (d directory) occupant(name string) (fs.FileInfo, error) {
	info, err := d.Lstat(name)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err == nil && !info.Mode().IsRegular() {
		return nil, errReserved
	}
	return info, err
}

func (d directory) openFile(name string) (*os.File, error) {
	seen, err := d.statFile(name)
	if err != nil {
		return nil, err
	}
	// O_NONBLOCK, in case a named pipe has just taken the name.
	file, err := d.OpenFile(name, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return nil, err
	}
	if opened, err := file.Stat(); err != nil || !os.SameFile(seen, opened) {
		_ = file.Close()
		return nil, fs.ErrNotExist
	}
	return file, nil
}

// measure counts a folder's regular files, and their bytes.
func (d *disk) measure(folderPath string) (files int, bytes int64, err error) {
	folder, err := d.openFolder(folderPath)
	if errors.Is(err, fs.ErrNotExist) {
		return 0, 0, nil
	} else if err != nil {
		return 0, 0, err
	}
	defer folder.close()
	names, err := folder.self.Readdirnames(0)
	for _, name := range names {
		if info, err := folder.statFile(name); err == nil {
			files, bytes = files+1, bytes+info.Size()
		} else if !errors.Is(err, fs.ErrNotExist) {
			return 0, 0, err
		}
	}
	return files, bytes, err
}

// move renames between two open folders, which os.Root cannot do.
func move(from directory, oldName string, to directory, newName string, mayReplace bool) error {
	fromFD, toFD := int(from.self.Fd()), int(to.self.Fd())
	if !mayReplace {
		err := unix.Renameat2(fromFD, oldName, toFD, newName, unix.RENAME_NOREPLACE)
		if errors.Is(err, fs.ErrExist) {
			return errExists
		}
		// NFS lacks the flag. There, the caller's own look at the name has to do.
		if !errors.Is(err, unix.EINVAL) && !errors.Is(err, unix.ENOSYS) {
			return os.NewSyscallError("renameat2", err)
		}
	}
	return os.NewSyscallError("renameat", unix.Renameat(fromFD, oldName, toFD, newName))
}
