package base

import (
	"slices"

	"annuaire/internal/gar/analyse"
	"annuaire/internal/varbin"
)

// A row holds all the nodes that name one person or, for a school, those that name nobody.
const (
	schoolRow = "E"
	personRow = "P"
)

// The kinds that the base itself must tell apart.
const (
	schoolKind  = "GAREtab"
	pupilKind   = "GAREleve"
	staffKind   = "GAREnseignant"
	respAffKind = "GARRespAff"
)

// storedKinds gives each kind its number in a row. It may only grow at its end.
var storedKinds = []string{
	schoolKind, "GARMEF", "GARMatiere", respAffKind, "GARRespAffEtab", pupilKind, "GARPersonProfilsEleve", staffKind,
	"GARPersonProfilsEnseignant", "GAREnsDisciplinesPostes", "GAREnsSpecialitesPostes", "GARPersonMEFEleve",
	"GARPersonMEFEnseignant", "GARPersonMEFSTAT4Eleve", "GARPersonMEFSTAT4Enseignant", "GAREleveEnseignement",
	"GARGroupe", "GARGroupeDivAppartenance", "GARPersonGroupe", "GAREnsClasseMatiere", "GAREnsGroupeMatiere",
}

var kindNumbers = func() map[string]int {
	numbers := map[string]int{}
	for number, name := range storedKinds {
		numbers[name] = number
	}
	return numbers
}()

// The flags of a stored node.
const (
	heldFlag uint8 = 1 << iota
	listedFlag
	sameSchoolFlag // its UAI is that of the node before, and is left out
)

func rowKey(of analyse.Key) string {
	if of.Person != "" {
		return personRow + of.Person
	}
	return schoolRow + of.UAI
}

// appendRow leaves out places, which move with every archive.
func appendRow(row []byte, nodes []analyse.Node) []byte {
	uai := ""
	for i := range nodes {
		n, flags := &nodes[i], uint8(0)
		if n.Held {
			flags |= heldFlag
		}
		if n.Listed {
			flags |= listedFlag
		}
		if n.Key.UAI == uai {
			flags |= sameSchoolFlag
		}
		row = varbin.AppendUint(varbin.AppendUint(row, kindNumbers[n.Kind]), flags)
		if n.Key.UAI != uai {
			row, uai = varbin.AppendString(row, n.Key.UAI), n.Key.UAI
		}
		row = varbin.AppendString(varbin.AppendString(row, n.Key.Code), n.Key.Detail)
		row = varbin.AppendString(varbin.AppendUint(row, n.Digest), string(n.Value))
	}
	return row
}

// appendNodes decodes a row.
func appendNodes(nodes []analyse.Node, key, row string) ([]analyse.Node, error) {
	var of analyse.Key
	if key[:1] == personRow {
		of.Person = key[1:]
	}
	r := varbin.NewReader(row)
	for r.More() {
		number, flags := r.Uint(), uint8(r.Uint())
		if number >= uint64(len(storedKinds)) {
			return nil, damaged("a node is of an unknown kind")
		}
		if flags&sameSchoolFlag == 0 {
			of.UAI = r.Text()
		}
		of.Code, of.Detail = r.Text(), r.Text()
		nodes = append(nodes, analyse.Node{
			Kind: storedKinds[number], Key: of, Held: flags&heldFlag != 0, Listed: flags&listedFlag != 0,
			Digest: uint32(r.Uint()), Value: analyse.Value(r.Text()),
		})
	}
	if r.Err() != nil {
		return nil, damaged("a row is cut short")
	}
	return nodes, nil
}

// heldIn returns what the base holds of one row.
func heldIn(rows table, key string) ([]analyse.Node, error) {
	row, err := rows.get(key)
	if err != nil {
		return nil, err
	}
	nodes, err := appendNodes(nil, key, row)
	return slices.DeleteFunc(nodes, func(n analyse.Node) bool { return !n.Held }), err
}

func holds(nodes []analyse.Node, kinds ...string) bool {
	for i := range nodes {
		if nodes[i].Held && slices.Contains(kinds, nodes[i].Kind) {
			return true
		}
	}
	return false
}
