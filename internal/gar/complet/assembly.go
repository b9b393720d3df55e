package complet

import (
	"cmp"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"annuaire/internal/gar/archive"
)

// memberPattern does not look at the start of a name: the pre-collection takes a
// complete archive without opening it (contract 5.3.3), and the merge renames its files.
var memberPattern = regexp.MustCompile(`^[^.].*_(` + strings.Join(Kinds(), "|") + `)_([0-9]{4})\.xml$`)

// Assembly gathers the files of anybody's complete archive into its nodes.
type Assembly struct {
	Degree archive.Degree

	mutex sync.Mutex
	parts []part
}

type part struct {
	member, kind string
	number       int
	nodes        *Nodes
	unread       *ParseError
}

// Flaw keeps an archive from being assembled. It quotes no value.
type Flaw struct {
	// Member is the file at fault. It is "" when a file of the kind Kind is missing or repeated.
	Member, Kind string
	// Unread is nil for a file that a complete archive cannot have.
	Unread *ParseError
}

func (f Flaw) String() string {
	switch {
	case f.Member == "":
		return "a file of the kind " + f.Kind + " is missing or repeated"
	case f.Unread == nil:
		return "a complete archive has no such file"
	case f.Unread.Element == "":
		return "the file is not well-formed XML"
	}
	return "the element is missing, unknown or out of order"
}

// Add reads one file. Several goroutines may call it at once, in any order.
func (a *Assembly) Add(member string, content []byte) {
	read := part{member: member}
	if found := memberPattern.FindStringSubmatch(path.Base(member)); found != nil {
		read.kind = found[1]
		read.number, _ = strconv.Atoi(found[2]) // four digits
		read.nodes, read.unread = Parse(a.Degree, read.kind, content)
	}
	a.mutex.Lock()
	defer a.mutex.Unlock()
	a.parts = append(a.parts, read)
}

// Finish returns either the nodes or flaws, and empties the assembly.
func (a *Assembly) Finish() (*Nodes, []Flaw) {
	parts := a.parts
	a.parts = nil
	slices.SortFunc(parts, func(x, y part) int {
		return cmp.Or(strings.Compare(x.kind, y.kind), cmp.Compare(x.number, y.number), strings.Compare(x.member, y.member))
	})
	flaws := missingParts(parts)
	var nodes []*Nodes
	for _, read := range parts {
		if nodes = append(nodes, read.nodes); read.nodes == nil {
			flaws = append(flaws, Flaw{read.member, read.kind, read.unread})
		}
	}
	if len(flaws) > 0 {
		return nil, flaws
	}
	return Concat(a.Degree, nodes...), nil
}

// missingParts matters because a merge would hide the loss: the collection would
// take its result as whole, and delete whoever was in the lost file.
func missingParts(sorted []part) (flaws []Flaw) {
	for _, kind := range Kinds() {
		var numbers []int
		for _, read := range sorted {
			if read.kind == kind {
				numbers = append(numbers, read.number)
			}
		}
		// The examples of contract 6.3.2 start at 0001, and those of 8.2.2 at 0000.
		if len(numbers) == 0 || numbers[0] > 1 || numbers[len(numbers)-1]-numbers[0] != len(numbers)-1 || len(slices.Compact(slices.Clone(numbers))) != len(numbers) {
			flaws = append(flaws, Flaw{Kind: kind})
		}
	}
	return flaws
}
