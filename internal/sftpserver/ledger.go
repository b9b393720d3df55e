package sftpserver

import (
	"fmt"
	"slices"
	"sync"
)

// ledger keeps quotas and file counts. Other programs add and remove files too,
// so the disk is measured when an upload starts, when it ends, and before any
// refusal. Writes in between rely on the last measure.
type ledger struct {
	disk *disk

	mu     sync.Mutex
	claims map[*claim]struct{}
	// stored is the last measure of each quota.
	stored map[string]int64

	foldersMu sync.Mutex
	// foldersOf holds each account as last seen: a quota may span several.
	foldersOf map[string][]Folder
}

// claim is the room that one arriving file takes.
type claim struct {
	place
	bytes int64
}

func newLedger(disk *disk) *ledger {
	return &ledger{disk: disk, claims: map[*claim]struct{}{}, stored: map[string]int64{}, foldersOf: map[string][]Folder{}}
}

func (l *ledger) learn(user string, account *Account) {
	l.foldersMu.Lock()
	defer l.foldersMu.Unlock()
	if account == nil {
		delete(l.foldersOf, user)
	} else {
		l.foldersOf[user] = account.Folders
	}
}

func (l *ledger) foldersUnder(quota string) []string {
	l.foldersMu.Lock()
	defer l.foldersMu.Unlock()
	var paths []string
	for _, folders := range l.foldersOf {
		for _, folder := range folders {
			if folder.Writable && folder.Quota == quota {
				paths = append(paths, folder.Path)
			}
		}
	}
	slices.Sort(paths)
	return slices.Compact(paths)
}

// open claims room for an upload, until release or settle.
func (l *ledger) open(target place, replaces bool) (*claim, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	c := &claim{place: target}
	if err := l.checkBytes(c, 0); err != nil {
		return nil, err
	}
	if !replaces {
		if err := l.checkCount(c); err != nil {
			return nil, err
		}
	}
	l.claims[c] = struct{}{}
	return c, nil
}

// grow raises a claim to size, under the quota that target has now.
func (l *ledger) grow(c *claim, target place, size int64) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	c.place = target
	if size <= c.bytes {
		return nil
	}
	if stored, isMeasured := l.stored[c.Quota]; !isMeasured || size > c.quotaBytes-stored-l.claimedBeside(c) {
		if err := l.checkBytes(c, size); err != nil {
			return err
		}
	}
	c.bytes = size
	return nil
}

func (l *ledger) release(c *claim) {
	l.mu.Lock()
	defer l.mu.Unlock()
	delete(l.claims, c)
}

// settle runs arrive, which checks a claim and puts its file in place, while no
// other client can take the same room or name. It ends the claim.
func (l *ledger) settle(c *claim, arrive func() error) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	err := arrive()
	delete(l.claims, c)
	delete(l.stored, c.Quota)
	return err
}

// checkBytes measures the quota, and refuses a size that does not fit. It needs l.mu.
func (l *ledger) checkBytes(c *claim, size int64) error {
	if c.Quota == "" {
		return nil
	}
	var stored int64
	for _, folder := range l.foldersUnder(c.Quota) {
		_, bytes, err := l.disk.measure(folder)
		if err != nil {
			return err
		}
		stored += bytes
	}
	l.stored[c.Quota] = stored
	if used := stored + l.claimedBeside(c); size > c.quotaBytes-used {
		return failure(fmt.Sprintf("quota exceeded: other files take %d of the %d bytes allowed, and this one does not fit", used, c.quotaBytes))
	}
	return nil
}

// checkCount refuses one more file in a full folder. It needs l.mu.
func (l *ledger) checkCount(c *claim) error {
	files, _, err := l.disk.measure(c.Path)
	for other := range l.claims {
		if other != c && other.Path == c.Path {
			files++
		}
	}
	if err == nil && files >= MaxFilesPerFolder {
		return errFolderFull
	}
	return err
}

func (l *ledger) claimedBeside(c *claim) (bytes int64) {
	for other := range l.claims {
		if other != c && other.Quota == c.Quota {
			bytes += other.bytes
		}
	}
	return bytes
}
