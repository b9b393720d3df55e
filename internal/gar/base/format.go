package base

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"strconv"

	bolt "go.etcd.io/bbolt"

	"annuaire/internal/gar/boltfile"
)

// formatVersion must move with any change that an older program would misread.
const formatVersion = 1

// The buckets. None is nested, and one that is absent is empty.
const (
	metaBucket    = "meta"
	seriesBucket  = "series"  // project and degree → Holding
	schoolsBucket = "schools" // UAI → project and degree
	opaqueBucket  = "opaque"  // scope, ":", identifier → opaque identifier
)

func rowsBucket(series string) string      { return "rows:" + series }
func placesBucket(series string) string    { return "places:" + series }
func treatmentsBucket(ident string) string { return "treatments:" + ident }

// formatKey is the one record without a checksum, so that any version can read it.
const formatKey = "gar-base-format"

func damaged(what string) error { return fmt.Errorf("%w: %s", boltfile.ErrDamaged, what) }

func writeVersion(tx *bolt.Tx) error {
	meta, err := tx.CreateBucket([]byte(metaBucket))
	if err != nil {
		return err
	}
	return meta.Put([]byte(formatKey), []byte(strconv.Itoa(formatVersion)))
}

func checkVersion(tx *bolt.Tx) error {
	version, err := strconv.Atoi(string(table{tx, metaBucket}.sealed(formatKey)))
	switch {
	case err != nil || version < 1:
		return errors.New("the file is not a GAR base")
	case version > formatVersion:
		return fmt.Errorf("the base has format %d, and this program reads up to %d: use the newer gar-export that wrote it", version, formatVersion)
	}
	return nil
}

// table is a bucket whose records end in a checksum, since bbolt has none for its data pages.
type table struct {
	tx   *bolt.Tx
	name string
}

// fillPercent suits records that come in order, and leaves them some room to grow.
const fillPercent = 0.9

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func checksum(key, content []byte) uint32 {
	return crc32.Update(crc32.Checksum(key, castagnoli), castagnoli, content)
}

func (t table) bucket() *bolt.Bucket { return t.tx.Bucket([]byte(t.name)) }

func (t table) sealed(key string) []byte {
	if bucket := t.bucket(); bucket != nil {
		return bucket.Get([]byte(key))
	}
	return nil
}

func (t table) unseal(key, record []byte) (string, error) {
	end := len(record) - crc32.Size
	if end < 0 || binary.BigEndian.Uint32(record[end:]) != checksum(key, record[:end]) {
		return "", damaged("a record of " + t.name + " fails its checksum")
	}
	return string(record[:end]), nil
}

// get returns "" for an absent record.
func (t table) get(key string) (string, error) {
	record := t.sealed(key)
	if record == nil {
		return "", nil
	}
	return t.unseal([]byte(key), record)
}

// has reports whether a record has just this content.
func (t table) has(key string, content []byte) bool {
	record := t.sealed(key)
	return len(record) == len(content)+crc32.Size && bytes.HasPrefix(record, content)
}

// each visits the records in order of key. It may not change the table.
func (t table) each(visit func(key, content string) error) error {
	bucket := t.bucket()
	if bucket == nil {
		return nil
	}
	return bucket.ForEach(func(key, record []byte) error {
		content, err := t.unseal(key, record)
		if err != nil {
			return err
		}
		return visit(string(key), content)
	})
}

// put copies the content. Many calls should come in order of key: bbolt splits
// no page before the commit, so each insertion moves all the later ones.
func (t table) put(key string, content []byte) error {
	bucket, err := t.tx.CreateBucketIfNotExists([]byte(t.name))
	if err != nil {
		return err
	}
	bucket.FillPercent = fillPercent
	record := append(make([]byte, 0, len(content)+crc32.Size), content...)
	return bucket.Put([]byte(key), binary.BigEndian.AppendUint32(record, checksum([]byte(key), content)))
}

func (t table) remove(key string) error {
	if bucket := t.bucket(); bucket != nil {
		return bucket.Delete([]byte(key))
	}
	return nil
}

func (t table) drop() error {
	if t.bucket() == nil {
		return nil
	}
	return t.tx.DeleteBucket([]byte(t.name))
}

// document is what the base stores as JSON.
type document interface{ Holding | result }

func putDocument[T document](t table, key string, value T) error {
	content, err := json.Marshal(value)
	if err != nil {
		return err
	}
	return t.put(key, content)
}

func parseDocument[T document](content string) (value T, err error) {
	if json.Unmarshal([]byte(content), &value) != nil { // its error could quote the record
		return value, damaged("a record is not the expected JSON")
	}
	return value, nil
}
