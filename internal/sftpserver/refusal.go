package sftpserver

import (
	"errors"
	"fmt"
	"io/fs"
	"strings"
	"syscall"

	"github.com/pkg/sftp"
)

const onlySFTP = "this server offers SFTP only"

// maxLoggedBytes bounds a client's text in the log.
const maxLoggedBytes = 400

// refusal is an error that a client may read, with its status (the draft, section 7).
type refusal struct {
	status error
	text   string
}

func (r *refusal) Error() string { return r.text }
func (r *refusal) Unwrap() error { return r.status }

func failure(text string) error     { return &refusal{sftp.ErrSSHFxFailure, text} }
func denied(text string) error      { return &refusal{sftp.ErrSSHFxPermissionDenied, text} }
func unsupported(text string) error { return &refusal{sftp.ErrSSHFxOpUnsupported, text} }

var (
	errMissing error = &refusal{sftp.ErrSSHFxNoSuchFile, "no such file or folder"}
	// errOutside differs from errMissing only in that it is logged.
	errOutside error = &refusal{sftp.ErrSSHFxNoSuchFile, errMissing.Error()}

	errRevoked      = denied("the account or its key was removed")
	errReadOnly     = denied("this folder is read-only")
	errFixedFolders = denied("folders cannot be made or removed")
	errNoLinks      = denied("this server has no links")
	errReserved     = denied("this name is reserved")
	errAppend       = unsupported("an upload cannot be resumed or appended to; send the whole file again")
	errResize       = unsupported("a stored file cannot be resized; send the whole file again")
	errIsFolder     = failure("this is a folder, not a file")
	errExists       = failure("a file of this name already exists")
	errUploading    = failure("this file is being uploaded; close it first")
	errBadName      = failure(fmt.Sprintf("a file name is UTF-8 with no control character, of at most %d bytes", MaxNameBytes))
	errFolderFull   = failure(fmt.Sprintf("a folder holds at most %d files; remove some", MaxFilesPerFolder))
	errHandles      = failure(fmt.Sprintf("a connection has at most %d open files; close some", MaxHandles))
	errDiskFull     = failure("the server's disk is full")
	errInternal     = failure("the server failed; its log gives the cause")
)

// serverFault keeps only the text of err, so that a file that the server lacks
// is not taken for the client's.
func serverFault(doing string, err error) error { return errors.New(doing + ": " + err.Error()) }

// answer is the one way out for errors: it reports err, and returns what the
// client may know of it.
func (s *session) answer(operation, relative string, err error) error {
	if err == nil {
		return nil
	}
	told := errInternal
	if known, isRefusal := errors.AsType[*refusal](err); isRefusal {
		told = known
	} else if errors.Is(err, fs.ErrNotExist) {
		told = errMissing
	} else if errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) {
		told = errDiskFull
	}
	switch {
	case errors.Is(told, errMissing):
	case errors.Is(told, errOutside):
		s.logRefusal(operation, relative, "outside the account's folders")
	case s.logRefusal(operation, relative, err.Error()):
		// OpenSSH's client drops the text of a status, but shows standard error.
		s.stderrMu.Lock()
		defer s.stderrMu.Unlock()
		fmt.Fprintf(s.stderr, "%q: %s\n", shorten(relative), told)
	}
	return told
}

// logRefusal returns false once the connection has had its share of the log.
func (c *connection) logRefusal(operation, relative, reason string) bool {
	count := c.refusals.Add(1)
	if count <= MaxReportedRefusals {
		c.log.Warn("SFTP request refused", "request", shorten(operation), "path", shorten(relative), "reason", reason)
	} else if count == MaxReportedRefusals+1 {
		c.log.Warn("SFTP refusals on this connection are no longer logged")
	}
	return count <= MaxReportedRefusals
}

func shorten(text string) string {
	if len(text) <= maxLoggedBytes {
		return text
	}
	return strings.ToValidUTF8(text[:maxLoggedBytes], "") + "..."
}
