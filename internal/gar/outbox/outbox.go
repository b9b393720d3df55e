// Package outbox sends the notifications that wait in a project's folder.
//
// Invariants:
//   - A letter leaves the folder only once a relay has accepted it, or once it is
//     an .eml file. A crash in between sends it again, with the same Message-ID.
//   - A project's letters go in order.
//   - Recipients are looked up at each attempt, so that mending an address frees
//     the letters that it held back.
package outbox

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"annuaire/internal/fsutil"
	"annuaire/internal/gar/platform"
	"annuaire/internal/mail"
)

// Patience is how long a letter is tried before it becomes an .eml file, and
// stops holding back the next ones. RFC 5321 4.5.4.1 asks for four or five days.
const Patience = 5 * 24 * time.Hour

const extension = ".json"

type letter struct {
	ID      string    `json:"id"`
	Date    time.Time `json:"date"`
	Subject string    `json:"subject"`
	Text    string    `json:"text"`
}

// Draft writes a letter in dir, and returns the file's name. Moving that file
// into a project's outbox posts it. Letters go in the order of their labels.
func Draft(dir, label string, date time.Time, subject, text string) (string, error) {
	encoded, err := json.Marshal(letter{ID: uuid.NewString() + "@gar-export.invalid", Date: date, Subject: subject, Text: text})
	if err != nil {
		return "", err
	}
	return label + extension, fsutil.WriteFile(filepath.Join(dir, label+extension), encoded)
}

// Waiting returns the paths of a project's letters, in order.
func Waiting(root platform.Root, ident string) (paths []string, err error) {
	files, err := os.ReadDir(root.Outbox(ident))
	for _, file := range files {
		if strings.HasSuffix(file.Name(), extension) {
			paths = append(paths, filepath.Join(root.Outbox(ident), file.Name()))
		}
	}
	return paths, err
}

// Post says where letters go.
type Post struct {
	Root platform.Root
	// With no Server in Relay, or with no recipient, letters become .eml files.
	Relay mail.Relay
	// To receives the letters of every project (contract 8.5).
	To []string
}

// Flush sends a project's letters, up to the first that fails.
func (p Post) Flush(ctx context.Context, ident string, now time.Time) error {
	if paths, err := Waiting(p.Root, ident); len(paths) == 0 {
		return err
	}
	lock, err := fsutil.AwaitLock(ctx, p.Root.LockFile(ident+".outbox"))
	if err != nil {
		return err
	}
	defer lock.Release()
	project, err := p.Root.Project(ident)
	if err != nil {
		return err
	}
	paths, err := Waiting(p.Root, ident)
	setAside := []error{err, removeDrafts(p.Root.MailFolder(ident))}
	for i, path := range paths {
		warning, err := p.deliver(ctx, project, path, now)
		if err == nil {
			err = fsutil.SyncDir(filepath.Dir(path))
		}
		if setAside = append(setAside, warning); err != nil {
			return errors.Join(append(setAside, fmt.Errorf("%w; notifications of %s still waiting: %d", err, ident, len(paths)-i))...)
		}
	}
	return errors.Join(setAside...)
}

// removeDrafts clears away the .eml files that a crash cut short. Their letters are still waiting.
func removeDrafts(dir string) (err error) {
	files, _ := os.ReadDir(dir) // writing there would say why it fails
	for _, file := range files {
		if strings.HasPrefix(file.Name(), ".") && strings.Contains(file.Name(), ".eml.") {
			err = errors.Join(err, os.Remove(filepath.Join(dir, file.Name())))
		}
	}
	return err
}

// deliver returns a warning for a letter that is set aside unsent.
func (p Post) deliver(ctx context.Context, project platform.Project, path string, now time.Time) (warning, err error) {
	encoded, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	copyPath := filepath.Join(p.Root.MailFolder(project.Ident), strings.TrimSuffix(filepath.Base(path), extension))
	var l letter
	if json.Unmarshal(encoded, &l) != nil {
		return fmt.Errorf("a damaged notification was moved to %s.damaged", copyPath), os.Rename(path, copyPath+".damaged")
	}
	to := slices.Compact(slices.Sorted(slices.Values(slices.Concat(project.Contacts, p.To))))
	message := mail.Message{To: to, Subject: l.Subject, Text: l.Text, ID: l.ID, Date: l.Date}
	if p.Relay.Server != "" && len(to) > 0 {
		switch err := p.Relay.Send(ctx, message); {
		case err == nil:
			return nil, os.Remove(path)
		case ctx.Err() != nil || now.Sub(l.Date) < Patience:
			return nil, err
		default:
			warning = fmt.Errorf("%w; the notification is given up, and kept as %s.eml", err, copyPath)
		}
	}
	file, err := message.EML(p.Relay.From)
	if err == nil {
		err = fsutil.WriteFile(copyPath+".eml", file)
	}
	if err != nil {
		return nil, err
	}
	return warning, os.Remove(path)
}
