package base

import (
	"encoding/binary"
	"fmt"

	bolt "go.etcd.io/bbolt"
)

// keptTreatments bounds the results stored for one project. Only the one that a crash cut short is asked for again.
const keptTreatments = 100

// treatment names a call. Its subject, a file's name or "purge", keeps a number that
// a new journal gives out again from being taken for a repeat.
type treatment struct {
	tx      *bolt.Tx
	ident   string
	number  uint64
	subject string
}

// result is what a call returned. One field is set.
type result struct {
	Import    *Outcome   `json:"import,omitempty"`
	Migration *Migration `json:"migration,omitempty"`
	Purge     *Purged    `json:"purge,omitempty"`
}

// A key starts with a counter, so that the oldest comes first.
const counterBytes = 8

func (t treatment) table() table  { return table{t.tx, treatmentsBucket(t.ident)} }
func (t treatment) label() string { return fmt.Sprintf("%d %s", t.number, t.subject) }

// earlier returns the zero result if no call has committed.
func (t treatment) earlier() (found result, err error) {
	label := t.label()
	err = t.table().each(func(key, content string) (err error) {
		if key[counterBytes:] == label {
			found, err = parseDocument[result](content)
		}
		return err
	})
	return found, err
}

func (t treatment) record(done result) error {
	var keys []string
	counter := uint64(0)
	err := t.table().each(func(key, _ string) error {
		keys, counter = append(keys, key), binary.BigEndian.Uint64([]byte(key))
		return nil
	})
	if err != nil {
		return err
	}
	for ; len(keys) >= keptTreatments; keys = keys[1:] {
		if err := t.table().remove(keys[0]); err != nil {
			return err
		}
	}
	return putDocument(t.table(), string(binary.BigEndian.AppendUint64(nil, counter+1))+t.label(), done)
}

// forgetElements takes out of a project's stored outcomes what quotes its archives.
func (t treatment) forgetElements() error {
	results := map[string]result{}
	err := t.table().each(func(key, content string) (err error) {
		results[key], err = parseDocument[result](content)
		return err
	})
	if err != nil {
		return err
	}
	for key, done := range results {
		if done.Import != nil {
			done.Import.Rejected.First, done.Import.Ignored.First = nil, nil
			if err := putDocument(t.table(), key, done); err != nil {
				return err
			}
		}
	}
	return nil
}
