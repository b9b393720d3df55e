package base

import (
	"crypto/rand"
	"encoding/hex"
	"regexp"

	bolt "go.etcd.io/bbolt"
)

// transitProject holds the migrated people whom no académie has imported yet (contract 8.2.3).
const transitProject = "MENGEN"

const opaqueBytes = 16

var academiePattern = regexp.MustCompile(`^MEN0[0-9]{2}$`)

// academies is the scope that they share: whoever moves between two keeps their
// opaque identifier (contract 8.2.3). No project's code is in lower case.
const academies = "academies"

func scopeOf(ident string) string {
	if academiePattern.MatchString(ident) {
		return academies
	}
	return ident
}

func opaqueKey(scope, identifiant string) string { return scope + ":" + identifiant }

// identify gives a person an opaque identifier, unless they have one: that which
// waits for them in transit, or a new one.
func identify(tx *bolt.Tx, ident, identifiant string) error {
	opaque, scope := table{tx, opaqueBucket}, scopeOf(ident)
	key := opaqueKey(scope, identifiant)
	if known, err := opaque.get(key); known != "" || err != nil {
		return err
	}
	if scope == academies {
		inTransit := opaqueKey(transitProject, identifiant)
		migrated, err := opaque.get(inTransit)
		if err != nil {
			return err
		}
		if migrated != "" {
			if err := opaque.remove(inTransit); err != nil {
				return err
			}
			return opaque.put(key, []byte(migrated))
		}
	}
	fresh := make([]byte, opaqueBytes)
	_, _ = rand.Read(fresh) // it never fails
	return opaque.put(key, hex.AppendEncode(nil, fresh))
}
