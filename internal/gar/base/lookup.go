package base

import (
	"context"

	bolt "go.etcd.io/bbolt"

	"annuaire/internal/gar/analyse"
	"annuaire/internal/gar/archive"
)

// Holding is what the base holds of one project in one degree.
type Holding struct {
	Ident  string         `json:"ident"`
	Degree archive.Degree `json:"degree"`
	// Archive names the last one imported, wholly or in part.
	Archive string `json:"archive"`
	Schools int    `json:"schools"`
	Pupils  int    `json:"pupils"`
	Staff   int    `json:"staff"`
}

func (h *Holding) count(n *analyse.Node) {
	switch {
	case !n.Held:
	case n.Kind == schoolKind:
		h.Schools++
	case n.Kind == pupilKind:
		h.Pupils++
	case n.Kind == staffKind:
		h.Staff++
	}
}

// Holdings lists every project and degree that has been imported and not purged since.
func (b Base) Holdings(ctx context.Context) ([]Holding, error) {
	var holdings []Holding
	err := b.view(ctx, func(tx *bolt.Tx) error {
		return table{tx, seriesBucket}.each(func(_, content string) error {
			holding, err := parseDocument[Holding](content)
			holdings = append(holdings, holding)
			return err
		})
	})
	if err != nil {
		return nil, err
	}
	return holdings, nil
}

// Person is what the base knows of someone.
type Person struct {
	OpaqueID string `json:"opaque_id"`
	// Present is false of someone who has left the project, or is in another académie.
	Present bool `json:"present"`
	// Nodes holds the XML of each node that names them, first degree first.
	Nodes []string `json:"nodes"`
}

// Person returns nil for someone who has no opaque identifier in the project's scope.
// Under the project MENGEN, it finds those who are in transit.
func (b Base) Person(ctx context.Context, ident, identifiant string) (*Person, error) {
	var person *Person
	err := b.view(ctx, func(tx *bolt.Tx) error {
		id, err := table{tx, opaqueBucket}.get(opaqueKey(scopeOf(ident), identifiant))
		if id == "" {
			return err
		}
		nodes, err := personNodes(tx, ident, identifiant)
		if err == nil {
			person = &Person{OpaqueID: id, Present: len(nodes) > 0, Nodes: nodes}
		}
		return err
	})
	return person, err
}

func personNodes(tx *bolt.Tx, ident, identifiant string) ([]string, error) {
	written := []string{}
	for _, degree := range degrees {
		nodes, err := heldIn(series{tx, ident, degree}.rows(), personRow+identifiant)
		if err != nil {
			return nil, err
		}
		written = append(written, personXML(nodes)...)
	}
	return written, nil
}

// School is what the base knows of a UAI.
type School struct {
	Ident  string         `json:"ident"`
	Degree archive.Degree `json:"degree"`
	// Nodes holds the XML of its GAREtab.
	Nodes []string `json:"nodes"`
}

// School ignores case (contract 8.3), and returns nil for a UAI that no project holds.
func (b Base) School(ctx context.Context, uai string) (*School, error) {
	var school *School
	uai = analyse.Fold(uai)
	err := b.view(ctx, func(tx *bolt.Tx) error {
		owner, err := ownerOf(tx, uai)
		if owner.ident == "" {
			return err
		}
		nodes, err := heldIn(owner.rows(), schoolRow+uai)
		if err != nil {
			return err
		}
		if len(nodes) == 0 || nodes[0].Kind != schoolKind {
			return damaged("a school is missing from its project")
		}
		school = &School{Ident: owner.ident, Degree: owner.degree, Nodes: []string{valueXML(&nodes[0], nil)}}
		return nil
	})
	return school, err
}
