package state

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"

	"annuaire/internal/fsutil"
	"annuaire/internal/gar/archive"
)

// Outcome is what became of an archive on our side.
type Outcome string

// The outcomes.
const (
	Delivered Outcome = "delivered"
	InDoubt   Outcome = "in-doubt"
	Failed    Outcome = "failed"
)

// Delivery is one archive. Its tags are part of the format of both files.
type Delivery struct {
	Archive archive.Name `json:"archive"`
	Outcome Outcome      `json:"outcome,omitempty"`
	Flavour string       `json:"flavour"`
	// Destination is the URL that it was sent to; empty if it was only written.
	Destination string       `json:"destination,omitempty"`
	Size        archive.Size `json:"size"`
	// Precollecte and Collecte are the remote folders where it was last seen.
	Precollecte string `json:"precollecte,omitempty"`
	Collecte    string `json:"collecte,omitempty"`
}

// History is the archives of a series, oldest first.
type History []Delivery

// Last returns the newest archive that has one of the outcomes.
func (h History) Last(outcomes ...Outcome) (Delivery, bool) {
	if at := h.lastIndex(func(d Delivery) bool { return slices.Contains(outcomes, d.Outcome) }); at >= 0 {
		return h[at], true
	}
	return Delivery{}, false
}

// SinceComplete returns the last complete archive that was delivered, then the
// deltas delivered on top of it.
func (h History) SinceComplete() History {
	at := h.lastIndex(isDeliveredComplete)
	if at < 0 {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(h[at:]), func(d Delivery) bool { return d.Outcome != Delivered })
}

func isDeliveredComplete(d Delivery) bool { return d.Outcome == Delivered && !d.Archive.IsDelta() }

func (h History) lastIndex(matches func(Delivery) bool) int {
	at := len(h) - 1
	for at >= 0 && !matches(h[at]) {
		at--
	}
	return at
}

// maxHistory is about three months of nights.
const maxHistory = 100

// trimmed forgets old archives, but not those that the next one depends on.
func (h History) trimmed() (kept History) {
	needed := []int{
		h.lastIndex(isDeliveredComplete),
		h.lastIndex(func(d Delivery) bool { return d.Outcome == Delivered }),
		h[:len(h)-1].lastIndex(func(d Delivery) bool { return d.Outcome != Failed }),
	}
	for i, delivery := range h {
		if i >= len(h)-maxHistory || slices.Contains(needed, i) {
			kept = append(kept, delivery)
		}
	}
	return kept
}

const historyVersion = 1

type historyFile struct {
	Version int `json:"version"`
	// SHA256 is the digest of Archives, without white space.
	SHA256   string          `json:"sha256"`
	Archives json.RawMessage `json:"archives"`
}

func digestOf(archives json.RawMessage) string {
	compact, _ := json.Marshal(archives)
	return fmt.Sprintf("%x", sha256.Sum256(compact))
}

// ReadHistory reads the history of a series without locking it. A folder that
// has none gives an empty one.
func ReadHistory(dir string, series archive.Name) (History, error) {
	history, err := readHistory(filesOf(dir, series).history(), series)
	if errors.Is(err, fs.ErrNotExist) {
		_, err = os.Stat(dir)
	}
	return history, err
}

func readHistory(path string, series archive.Name) (History, error) {
	content, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var file historyFile
	var history History
	err = json.Unmarshal(content, &file)
	switch {
	case file.Version > historyVersion:
		return nil, laterFormat(path, uint64(file.Version))
	case err != nil || file.SHA256 != digestOf(file.Archives) || json.Unmarshal(file.Archives, &history) != nil:
		return nil, damaged(path)
	case slices.ContainsFunc(history, func(d Delivery) bool { return !d.Archive.SameSeries(series) }):
		return nil, unusable("%s is for another project or degree", path)
	}
	return history, nil
}

func damaged(path string) error { return unusable("%s is damaged", path) }

func laterFormat(path string, version uint64) error {
	return unusable("%s is in format %d, which needs a later gar-export", path, version)
}

func writeHistory(path string, history History) error {
	archives, err := json.Marshal(history)
	if err != nil {
		return err
	}
	content, err := json.MarshalIndent(historyFile{historyVersion, digestOf(archives), archives}, "", "  ")
	if err != nil {
		return err
	}
	return fsutil.WriteFile(path, append(content, '\n'))
}
