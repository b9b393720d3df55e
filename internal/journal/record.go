// Package journal keeps the record of accesses, and the archives of both logs,
// in append-only files of chained JSON lines. It knows nothing of rights.
//
// Invariants:
//   - Append never waits for the disk and never fails. A crash loses the last
//     second of records, and the current minute's counts of repeats.
//   - Memory and each day's bytes are bounded: past a bound, records are counted
//     and not listed. No flood pushes an older record out.
//   - A line enters the chain as a salted digest, so it can be erased.
//   - Whatever is taken out or moved, a record of the chain says so first.
//   - Locks are taken in this order: keeping, writing, queueing.
//
// docs/storage.md describes the files.
package journal

import "time"

// Kind says what a record is about. The names are stored.
type Kind string

// The kinds of record (SDET SRV-30).
const (
	SignIn      Kind = "sign-in"
	SignOut     Kind = "sign-out"
	Refusal     Kind = "refusal"
	Application Kind = "application"

	Read         Kind = "read"
	Export       Kind = "export"
	Verify       Kind = "verify"
	Checkpoint   Kind = "checkpoint"
	Archive      Kind = "archive"
	Prune        Kind = "prune"
	PersonalData Kind = "personal-data"
	Erasure      Kind = "erasure"
	// Lost counts the records that came while the queue was full.
	Lost Kind = "lost"
)

// Kinds lists them all.
var Kinds = []Kind{SignIn, SignOut, Refusal, Application, Read, Export, Verify, Checkpoint, Archive, Prune, PersonalData, Erasure, Lost}

// IsAboutLogs reports whether the kind is an act on the logs themselves.
func (k Kind) IsAboutLogs() bool {
	return k != SignIn && k != SignOut && k != Refusal && k != Application
}

// Event is what happened. Equal events within a minute are counted together.
type Event struct {
	Kind Kind `json:"kind"`
	// Account is the DN of whoever acted, or tried to.
	Account  string `json:"account,omitempty"`
	Entrance string `json:"entrance,omitempty"`
	Address  string `json:"address,omitempty"`
	Method   string `json:"method,omitempty"`
	// Failure is the cause, and empty for a success.
	Failure string `json:"failure,omitempty"`
	// Subject is the DN of the entry that the act was about.
	Subject     string `json:"subject,omitempty"`
	Application string `json:"application,omitempty"`
	// Detail may name someone by DN, and in no other way.
	Detail string `json:"detail,omitempty"`
}

// Record is one line of the journal.
type Record struct {
	// Number is its place in the chain, from 1. It is not stored.
	Number uint64    `json:"number,omitempty"`
	Time   time.Time `json:"time"`
	Event
	// Milliseconds is how long a session or an act lasted; with a Count, all of them together.
	Milliseconds int64 `json:"milliseconds,omitempty"`
	// Count, if set, is how many such events the record stands for, in the minute before it.
	Count int `json:"count,omitempty"`
	// Files gives, by name, the head of each file archived or pruned, or the marks
	// of each that an erasure amended. Such a record names nobody, so it stays intact.
	Files map[string]string `json:"files,omitempty"`
}
