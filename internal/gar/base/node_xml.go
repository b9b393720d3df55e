package base

import (
	"encoding/xml"
	"strings"

	"annuaire/internal/gar/analyse"
)

// layout is how the grammars write a kind of node that names a person and has no value.
type layout struct {
	tag, code string
	parent    string // the kind that it lies in, if any
	gathers   bool   // one element lists all the codes of a school, or all the subjects of a group
}

var layouts = map[string]layout{
	"GARRespAffEtab":              {"GARRespAffEtab", "", respAffKind, false},
	"GARPersonProfilsEleve":       {"GARPersonProfils", "GARPersonProfil", pupilKind, false},
	"GARPersonProfilsEnseignant":  {"GARPersonProfils", "GARPersonProfil", staffKind, false},
	"GAREnsDisciplinesPostes":     {"GAREnsDisciplinesPostes", "GAREnsDisciplinePosteCode", staffKind, true},
	"GAREnsSpecialitesPostes":     {"GAREnsSpecialitesPostes", "GAREnsSpecialitePosteCode", staffKind, true},
	"GARPersonMEFEleve":           {"GARPersonMEF", "GARMEFCode", "", false},
	"GARPersonMEFEnseignant":      {"GARPersonMEF", "GARMEFCode", "", false},
	"GARPersonMEFSTAT4Eleve":      {"GARPersonMEFSTAT4", "GARMEFSTAT4Code", "", false},
	"GARPersonMEFSTAT4Enseignant": {"GARPersonMEFSTAT4", "GARMEFSTAT4Code", "", false},
	"GAREleveEnseignement":        {"GAREleveEnseignement", "GARMatiereCode", "", false},
	"GARPersonGroupe":             {"GARPersonGroupe", "GARGroupeCode", "", false},
	"GAREnsClasseMatiere":         {"GAREnsClasseMatiere", "GARGroupeCode", "", true},
	"GAREnsGroupeMatiere":         {"GAREnsGroupeMatiere", "GARGroupeCode", "", true},
}

func element(tag, content string) string { return "<" + tag + ">" + content + "</" + tag + ">" }

func leaf(tag, text string) string {
	var escaped strings.Builder
	_ = xml.EscapeText(&escaped, []byte(text)) // a Builder never fails
	return element(tag, escaped.String())
}

// personXML writes the held nodes of a person's row as the children of roots, without a namespace.
func personXML(nodes []analyse.Node) (written []string) {
	for i := range nodes {
		if nodes[i].Value != "" {
			written = append(written, valueXML(&nodes[i], nodes))
		}
	}
	return append(written, linksXML(nodes, func(l layout) bool { return l.parent == "" })...)
}

// valueXML puts back into a node, in the grammar's order, those of its row that lie in it.
func valueXML(n *analyse.Node, row []analyse.Node) string {
	nested := func(profiles bool) string {
		return strings.Join(linksXML(row, func(l layout) bool { return l.parent == n.Kind && (l.tag == "GARPersonProfils") == profiles }), "")
	}
	var content, staffMails strings.Builder
	for tag, text := range n.Value.Elements() {
		if tag == "GARPersonMail" && n.Kind == staffKind {
			staffMails.WriteString(leaf(tag, text))
			continue
		}
		if content.WriteString(leaf(tag, text)); tag == "GARPersonIdentifiant" {
			content.WriteString(nested(true))
		}
	}
	return element(n.Kind, content.String()+nested(false)+staffMails.String())
}

func linksXML(nodes []analyse.Node, wanted func(layout) bool) (written []string) {
	for len(nodes) > 0 {
		first, size := &nodes[0], 1
		l, isLink := layouts[first.Kind]
		for l.gathers && size < len(nodes) && nodes[size].Kind == first.Kind && nodes[size].Key.UAI == first.Key.UAI &&
			(l.parent != "" || nodes[size].Key.Code == first.Key.Code) {
			size++
		}
		if isLink && wanted(l) {
			written = append(written, l.write(nodes[:size]))
		}
		nodes = nodes[size:]
	}
	return written
}

func (l layout) write(gathered []analyse.Node) string {
	first := gathered[0].Key
	if l.code == "" {
		return leaf(l.tag, first.UAI)
	}
	content := leaf("GARStructureUAI", first.UAI)
	if l.parent == "" {
		content += leaf("GARPersonIdentifiant", first.Person) + leaf(l.code, first.Code)
	}
	for _, n := range gathered {
		if l.parent != "" {
			content += leaf(l.code, n.Key.Code)
		} else if l.gathers {
			content += leaf("GARMatiereCode", n.Key.Detail)
		}
	}
	return element(l.tag, content)
}
