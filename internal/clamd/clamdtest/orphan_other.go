//go:build !linux

package clamdtest

import "syscall"

// diesWithParent needs Linux: elsewhere only the cleanup ends the server.
func diesWithParent() *syscall.SysProcAttr { return nil }
