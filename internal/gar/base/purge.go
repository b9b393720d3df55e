package base

import (
	"context"
	"errors"
	"fmt"

	bolt "go.etcd.io/bbolt"
)

// Purged adds up the two degrees, so that staff who were in both count twice.
type Purged struct {
	Schools int `json:"schools"`
	Pupils  int `json:"pupils"`
	Staff   int `json:"staff"`
}

// Purge erases a project's nodes in both degrees, and frees its UAIs (contract 8.1).
// Opaque identifiers stay, since licences hang on them. It rewrites the whole file.
func (b Base) Purge(ctx context.Context, number uint64, ident string) (Purged, error) {
	if !isProjectCode(ident) {
		return Purged{}, fmt.Errorf("project code %q: want capitals and digits, such as MEN014", ident)
	}
	var purged Purged
	err := b.update(ctx, func(tx *bolt.Tx) error {
		call := treatment{tx, ident, number, "purge"}
		earlier, err := call.earlier()
		if err != nil {
			return err
		}
		if earlier.Purge != nil {
			purged = *earlier.Purge
			return nil
		}
		for _, degree := range degrees {
			if err := (series{tx, ident, degree}).purge(&purged); err != nil {
				return err
			}
		}
		if err := errors.Join(call.forgetElements(), call.record(result{Purge: &purged})); err != nil {
			return err
		}
		return b.commitAsCopy(ctx, tx)
	})
	if err != nil {
		return Purged{}, err
	}
	return purged, nil
}

// purge reads no row, so that it also rids the base of damaged ones.
func (s series) purge(total *Purged) error {
	holding, err := s.holding()
	if err != nil {
		return err
	}
	*total = Purged{total.Schools + holding.Schools, total.Pupils + holding.Pupils, total.Staff + holding.Staff}
	var uais []string
	err = s.schools().each(func(uai, owner string) error {
		if owner == s.name() {
			uais = append(uais, uai)
		}
		return nil
	})
	for _, uai := range uais {
		err = errors.Join(err, s.schools().remove(uai))
	}
	return errors.Join(err, s.rows().drop(), s.places().drop(), table{s.tx, seriesBucket}.remove(s.name()))
}
