package base

import (
	"context"
	"strings"

	bolt "go.etcd.io/bbolt"

	"annuaire/internal/gar/analyse"
	"annuaire/internal/gar/archive"
)

var degrees = archive.Degrees()

// series is one project in one degree, within a transaction.
type series struct {
	tx     *bolt.Tx
	ident  string
	degree archive.Degree
}

func (s series) name() string   { return s.ident + "_" + string(s.degree) }
func (s series) rows() table    { return table{s.tx, rowsBucket(s.name())} }
func (s series) places() table  { return table{s.tx, placesBucket(s.name())} }
func (s series) schools() table { return table{s.tx, schoolsBucket} }

func (s series) otherDegree() series {
	if s.degree == archive.FirstDegree {
		return series{s.tx, s.ident, archive.SecondDegree}
	}
	return series{s.tx, s.ident, archive.FirstDegree}
}

// ownerOf returns the series that holds a school, whose ident is "" if none does.
func ownerOf(tx *bolt.Tx, uai string) (series, error) {
	owner, err := table{tx, schoolsBucket}.get(uai)
	ident, degree, _ := strings.Cut(owner, "_")
	return series{tx, ident, archive.Degree(degree)}, err
}

// holding has no Archive before the first import.
func (s series) holding() (Holding, error) {
	content, err := table{s.tx, seriesBucket}.get(s.name())
	if content == "" {
		return Holding{}, err
	}
	return parseDocument[Holding](content)
}

// load gives a state every stored node, and returns the keys of the rows, in order.
func (s series) load(ctx context.Context, into *analyse.State) (keys []string, err error) {
	record, err := s.places().get(placesKey)
	if err != nil {
		return nil, err
	}
	places, err := newPlaceReader(record)
	if err != nil {
		return nil, err
	}
	var nodes []analyse.Node
	err = s.rows().each(func(key, row string) (err error) {
		keys = append(keys, key)
		if nodes, err = appendNodes(nodes[:0], key, row); err != nil {
			return err
		}
		for i := range nodes {
			if err := places.place(&nodes[i]); err != nil {
				return err
			}
			if err := into.Add(&nodes[i]); err != nil {
				return err
			}
		}
		return ctx.Err()
	})
	if err != nil {
		return nil, err
	}
	return keys, places.end()
}

// save writes the rows that an import changed, in order of key. oldKeys are those that load gave.
func (s series) save(name archive.Name, done *analyse.Import, oldKeys []string) error {
	holding := Holding{Ident: s.ident, Degree: s.degree, Archive: name.Archive()}
	places := newPlaceWriter()
	var row []byte
	var gone []string
	for nodes := range done.Nodes() {
		key := rowKey(nodes[0].Key)
		for ; len(oldKeys) > 0 && oldKeys[0] <= key; oldKeys = oldKeys[1:] {
			if oldKeys[0] != key {
				gone = append(gone, oldKeys[0])
			}
		}
		for i := range nodes {
			places.add(&nodes[i])
			holding.count(&nodes[i])
		}
		if row = appendRow(row[:0], nodes); s.rows().has(key, row) {
			continue
		}
		if err := s.rows().put(key, row); err != nil {
			return err
		}
		if err := s.register(key, nodes); err != nil {
			return err
		}
	}
	for _, key := range append(gone, oldKeys...) {
		if err := s.rows().remove(key); err != nil {
			return err
		}
		if err := s.register(key, nil); err != nil {
			return err
		}
	}
	record, err := places.record()
	if err != nil {
		return err
	}
	if err := s.places().put(placesKey, record); err != nil {
		return err
	}
	return putDocument(table{s.tx, seriesBucket}, s.name(), holding)
}

// register keeps what all projects share in step with a row that has changed.
func (s series) register(key string, nodes []analyse.Node) error {
	switch name := key[1:]; {
	case holds(nodes, pupilKind, staffKind, respAffKind):
		return identify(s.tx, s.ident, name)
	case holds(nodes, schoolKind):
		return s.schools().put(name, []byte(s.name()))
	case key[:1] == schoolRow && s.schools().has(name, []byte(s.name())):
		return s.schools().remove(name)
	}
	return nil
}

// outside answers the questions of an import about the rest of the base.
type outside struct {
	series
	err error // of any reading that failed
}

func (o *outside) School(uai string) (inOtherProject, inOtherDegree bool) {
	owner, err := ownerOf(o.tx, uai)
	if err != nil {
		o.err = err
	}
	return owner.ident != "" && owner.ident != o.ident, owner == o.otherDegree()
}

func (o *outside) Person(identifiant string) (isPupil, isStaff bool) {
	nodes, err := heldIn(o.otherDegree().rows(), personRow+identifiant)
	if err != nil {
		o.err = err
	}
	return holds(nodes, pupilKind), holds(nodes, staffKind)
}
