package complet

import "iter"

// MaxNodesPerFile is the number of children of the root at which a file is
// split (contract 8.2.2).
const MaxNodesPerFile = 10_000

const rootPrefix = "GAR-ENT-"

// Kinds returns the kinds of file of a complete archive (contract 6.3.1).
func Kinds() []string { return []string{"Eleve", "Enseignant", "Etab", "Groupe", "RespAff"} }

// File is one part of one kind of file.
type File struct {
	Kind    string // Eleve, Enseignant, Etab, Groupe or RespAff
	Part    int    // from 0
	Content []byte
}

// section is a run of nodes with the same element name.
type section struct {
	element string
	count   int
	write   func(w *xmlWriter, i int)
}

func sectionOf[T any](element string, nodes []T, write func(*xmlWriter, *T)) section {
	return section{element, len(nodes), func(w *xmlWriter, i int) { write(w, &nodes[i]) }}
}

// Files yields the XML files one by one, at least one of each kind. Each has a
// buffer of its own, which the caller may keep.
func (n *Nodes) Files() iter.Seq[File] {
	d := dialectOf(n.Degree)
	return func(yield func(File) bool) {
		_ = d.split(yield, "Eleve",
			sectionOf("GAREleve", n.Eleves, (*xmlWriter).person),
			sectionOf(d.mefLink, n.EleveMEFs, linkTo(d.mefCode)),
			sectionOf("GAREleveEnseignement", n.EleveEnseignements, linkTo("GARMatiereCode")),
		) && d.split(yield, "Enseignant",
			sectionOf("GAREnseignant", n.Enseignants, (*xmlWriter).person),
			sectionOf(d.mefLink, n.EnseignantMEFs, linkTo(d.mefCode)),
		) && d.split(yield, "Etab",
			sectionOf("GAREtab", n.Etabs, (*xmlWriter).etab),
			sectionOf("GARMEF", n.MEFs, (*xmlWriter).mef),
			sectionOf("GARMatiere", n.Matieres, (*xmlWriter).matiere),
		) && d.split(yield, "Groupe",
			sectionOf("GARGroupe", n.Groupes, (*xmlWriter).groupe),
			sectionOf("GARPersonGroupe", n.PersonGroupes, linkTo("GARGroupeCode")),
			sectionOf("GAREnsGroupeMatiere", n.GroupeMatieres, (*xmlWriter).teaching),
			sectionOf("GAREnsClasseMatiere", n.ClasseMatieres, (*xmlWriter).teaching),
		) && d.split(yield, "RespAff",
			sectionOf("GARRespAff", n.RespAffs, (*xmlWriter).respAff),
		)
	}
}

// split yields the parts of one kind, and reports whether to go on.
func (d *dialect) split(yield func(File) bool, kind string, sections ...section) bool {
	root := rootPrefix + kind
	w, part, inPart := d.newDocument(root, 0), 0, 0
	for _, section := range sections {
		for i := range section.count {
			if inPart == MaxNodesPerFile {
				content := w.finish(root)
				if !yield(File{kind, part, content}) {
					return false
				}
				w, part, inPart = d.newDocument(root, len(content)), part+1, 0
			}
			w.open(section.element)
			section.write(w, i)
			w.close(section.element)
			w.newline()
			inPart++
		}
	}
	return yield(File{kind, part, w.finish(root)})
}
