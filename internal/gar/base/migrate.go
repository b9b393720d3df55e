package base

import (
	"context"
	"maps"
	"path/filepath"
	"slices"

	bolt "go.etcd.io/bbolt"
)

// The causes for which a mapping file is rejected (contract 8.2.3).
const (
	WrongName   = "NOM_INCORRECT"
	WrongFormat = "FORMAT_INCORRECT"
)

// Migration is the result of a mapping file. Its texts are in French, and quote no identifier.
type Migration struct {
	// Cause is empty unless the whole file was rejected, which Detail then explains.
	Cause    string `json:"cause,omitempty"`
	Detail   string `json:"detail,omitempty"`
	Migrated int    `json:"migrated"`
	// Skipped explains the first of the lines that could not be applied.
	Skipped      []string `json:"skipped,omitempty"`
	SkippedCount int      `json:"skipped_count"`
}

// Migrate moves the opaque identifiers of people who have left an ENT to MENGEN,
// where the académie that imports them will find them (contract 8.2.3). It fails if
// it is cancelled, or cannot use the base.
func (b Base) Migrate(ctx context.Context, number uint64, path string) (*Migration, error) {
	if !isMappingName(filepath.Base(path)) {
		return &Migration{Cause: WrongName, Detail: "Le fichier doit se nommer " + mappingPrefix + "<AAAAMMJJ_HHMMSS>.csv."}, nil
	}
	transfers, fault := readMapping(path)
	var migration *Migration
	err := b.update(ctx, func(tx *bolt.Tx) error {
		call := treatment{tx, transitProject, number, filepath.Base(path)}
		earlier, err := call.earlier()
		if migration = earlier.Migration; migration != nil || err != nil {
			return err
		}
		if fault != "" {
			migration = &Migration{Cause: WrongFormat, Detail: fault}
		} else if migration, err = migrate(tx, transfers); err != nil {
			return err
		}
		if err := call.record(result{Migration: migration}); err != nil {
			return err
		}
		return commit(ctx, tx)
	})
	if err != nil {
		return nil, err
	}
	return migration, nil
}

func migrate(tx *bolt.Tx, transfers []transfer) (*Migration, error) {
	migration, opaque := &Migration{}, table{tx, opaqueBucket}
	moved := map[string]string{} // by target, to be written in order
	for _, t := range transfers {
		source := opaqueKey(t.project, t.source)
		id, err := opaque.get(source)
		if err != nil {
			return nil, err
		}
		nodes, err := personNodes(tx, t.project, t.source)
		if err != nil {
			return nil, err
		}
		var why string
		switch {
		case t.project == transitProject || scopeOf(t.project) == academies:
			why = "le projet source n’est pas un ENT\u00a0; entre académies, l’identifiant opaque se conserve sans migration"
		case id == "":
			why = "le projet source n’a jamais importé cet identifiant, ou celui-ci a déjà été migré"
		case len(nodes) > 0:
			why = "la personne est encore dans le projet source, qui doit d’abord la supprimer"
		case moved[t.target] != "" || opaque.sealed(opaqueKey(transitProject, t.target)) != nil || opaque.sealed(opaqueKey(academies, t.target)) != nil:
			why = "l’identifiant cible a déjà un identifiant opaque"
		}
		if why != "" {
			if migration.SkippedCount++; len(migration.Skipped) < maxInMail {
				migration.Skipped = append(migration.Skipped, atLine(t.line, why))
			}
			continue
		}
		if err := opaque.remove(source); err != nil {
			return nil, err
		}
		moved[t.target] = id
	}
	for _, target := range slices.Sorted(maps.Keys(moved)) {
		if err := opaque.put(opaqueKey(transitProject, target), []byte(moved[target])); err != nil {
			return nil, err
		}
	}
	migration.Migrated = len(moved)
	return migration, nil
}
