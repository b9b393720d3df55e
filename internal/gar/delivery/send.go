package delivery

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"annuaire/internal/gar/archive"
	"annuaire/internal/sftpclient"
)

// ErrInDoubt means that the last step of an upload was asked for and got no answer.
var ErrInDoubt = errors.New("the archive may or may not have arrived")

var errNameTaken = errors.New("the server already has it, and an archive is never replaced")

// A temporary name matches no pattern of contract 5.3.1, so the GAR ignores it.
const temporaryPrefix, temporarySuffix = ".", ".part"

// writesInFlight keeps a distant link busy: each write is 32 KiB.
const writesInFlight = 32

// Parcel is an archive to send.
type Parcel struct {
	// Dir holds the archive and its checksum file.
	Dir  string
	Name archive.Name
	// Delivered are earlier archives that are never taken for leftovers. One may
	// lack its checksum file for an instant, while the GAR moves the pair.
	Delivered []archive.Name
}

// Send deposits an archive and its checksum file in the inbox.
func (s *Server) Send(ctx context.Context, parcel Parcel) error {
	upload := upload{server: s, Parcel: parcel}
	err := s.withRetries(ctx, upload.attempt)
	if err != nil && upload.mayHaveArrived {
		return fmt.Errorf("%w: %w", ErrInDoubt, err)
	}
	return err
}

// upload is what the attempts at one parcel share.
type upload struct {
	Parcel
	server         *Server
	mayHaveArrived bool
}

func (u *upload) attempt(client *sftpclient.Client) error {
	if u.mayHaveArrived {
		// A second copy would be rejected for its timestamp (contract 5.3.3).
		survey, err := u.server.survey(client)
		if err != nil {
			return err
		}
		if _, arrived := survey.Find(u.Name); arrived {
			return nil
		}
	}
	if err := u.clearLeftovers(client); err != nil {
		return err
	}
	files := []string{u.Name.Archive(), u.Name.Checksum()}
	for _, file := range files {
		if err := copyTo(client, filepath.Join(u.Dir, file), u.temporary(file)); err != nil {
			// The session may be alive, as when the disk is full.
			_ = u.clearLeftovers(client)
			return fmt.Errorf("uploading %s: %w", file, err)
		}
	}
	for _, file := range files {
		u.mayHaveArrived = u.mayHaveArrived || file == u.Name.Checksum()
		// Plain SFTP's rename, which every server has and which replaces nothing.
		if err := client.Rename(u.temporary(file), u.inInbox(file)); err != nil {
			return fmt.Errorf("giving %s its name: %w", file, err)
		}
	}
	return nil
}

func (u *upload) inInbox(file string) string {
	return path.Join(u.server.pathOf(u.server.Inbox), file)
}

func (u *upload) temporary(file string) string {
	return u.inInbox(temporaryPrefix + file + temporarySuffix)
}

// clearLeftovers removes what cut uploads of this series left: temporary files,
// and archives that never got their checksum file.
func (u *upload) clearLeftovers(client *sftpclient.Client) error {
	files, err := u.server.list(client, u.server.Inbox)
	if err != nil {
		return err
	}
	var leftovers []string
	for _, listed := range archive.Among(files) {
		switch name := listed.Name; {
		case name == u.Name && listed.HasChecksum:
			return fmt.Errorf("%s: %w", name.Archive(), errNameTaken)
		case name.SameSeries(u.Name) && !listed.HasChecksum && !slices.Contains(u.Delivered, name):
			leftovers = append(leftovers, name.Archive())
		}
	}
	for _, file := range files {
		inner, isHidden := strings.CutPrefix(file, temporaryPrefix)
		name, rest, err := archive.ParseName(inner)
		isTemporary := err == nil && isHidden && name.SameSeries(u.Name) && strings.HasSuffix(rest, temporarySuffix)
		// A lone checksum file of this name would start the GAR before its time.
		if isTemporary || file == u.Name.Checksum() {
			leftovers = append(leftovers, file)
		}
	}
	for _, file := range leftovers {
		if err := client.Remove(u.inInbox(file)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return fmt.Errorf("removing the leftover %s: %w", file, err)
		}
	}
	return nil
}

func copyTo(client *sftpclient.Client, local, remote string) error {
	source, err := os.Open(local)
	if err != nil {
		return err
	}
	defer func() { _ = source.Close() }()
	sent, err := source.Stat()
	if err != nil {
		return err
	}
	// Not Create, which also asks to read: some servers refuse that.
	target, err := client.OpenFile(remote, os.O_WRONLY|os.O_CREATE|os.O_TRUNC)
	if err != nil {
		return err
	}
	_, err = target.ReadFromWithConcurrency(source, writesInFlight)
	if _, canSync := client.HasExtension("fsync@openssh.com"); canSync && err == nil {
		// Only a precaution: a server may offer it and then forbid it.
		_ = target.Sync()
	}
	if closeErr := target.Close(); err == nil {
		err = closeErr
	}
	if err != nil {
		return err
	}
	stored, err := client.Stat(remote)
	if err == nil && stored.Size() != sent.Size() {
		return fmt.Errorf("the server stored %d bytes of %d", stored.Size(), sent.Size())
	}
	return err
}
