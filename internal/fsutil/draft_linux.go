package fsutil

import (
	"crypto/rand"
	"fmt"
	"os"
	"path/filepath"

	"golang.org/x/sys/unix"
)

func procPath(descriptor uintptr) string { return fmt.Sprintf("/proc/self/fd/%d", descriptor) }

// createUnnamed fails on a file system without O_TMPFILE, such as NFS, and
// without the /proc that giveName needs (open(2)).
func createUnnamed(path string) (*os.File, error) {
	descriptor, err := unix.Open(filepath.Dir(path), unix.O_TMPFILE|unix.O_WRONLY|unix.O_CLOEXEC, 0o600)
	if err != nil {
		return nil, err
	}
	file := os.NewFile(uintptr(descriptor), path)
	if _, err := os.Stat(procPath(file.Fd())); err != nil {
		_ = file.Close()
		return nil, err
	}
	return file, nil
}

// giveName links the file beside path, since a link cannot replace a file.
func giveName(file *os.File, path string) (string, error) {
	name := filepath.Join(filepath.Dir(path), "."+rand.Text())
	if err := unix.Linkat(unix.AT_FDCWD, procPath(file.Fd()), unix.AT_FDCWD, name, unix.AT_SYMLINK_FOLLOW); err != nil {
		return "", &os.PathError{Op: "link", Path: path, Err: err}
	}
	return name, nil
}
