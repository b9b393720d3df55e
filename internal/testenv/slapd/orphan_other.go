//go:build !linux

package slapd

import "syscall"

// diesWithParent needs Linux: elsewhere only Stop ends the server.
func diesWithParent() *syscall.SysProcAttr { return nil }
