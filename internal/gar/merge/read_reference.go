package merge

import (
	"cmp"
	"context"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"annuaire/internal/gar/complet"
)

// memberPattern does not look at the start of a name: the pre-collection takes a
// complete archive without opening it (contract 5.3.3), and the merge renames its files.
var memberPattern = regexp.MustCompile(`^[^.].*_(` + strings.Join(complet.Kinds(), "|") + `)_([0-9]{4})\.xml$`)

// part is one file of the reference. It has nodes or a fault.
type part struct {
	member, kind string
	number       int
	nodes        *complet.Nodes
	fault        fault
}

func (r *run) readReference(ctx context.Context) (*complet.Nodes, error) {
	var mutex sync.Mutex
	var parts []part
	err := r.unpack(ctx, UnpackReference, r.Reference, func(member string, content []byte) {
		read := r.readPart(member, content)
		mutex.Lock()
		defer mutex.Unlock()
		parts = append(parts, read)
	})
	if err != nil {
		return nil, err
	}
	slices.SortFunc(parts, func(x, y part) int {
		return cmp.Or(strings.Compare(x.kind, y.kind), cmp.Compare(x.number, y.number), strings.Compare(x.member, y.member))
	})
	faults := r.missingParts(parts)
	var nodes []*complet.Nodes
	for _, read := range parts {
		if nodes = append(nodes, read.nodes); read.nodes == nil {
			faults = append(faults, read.fault)
		}
	}
	if len(faults) > 0 {
		return nil, refuse(UnpackReference, faults, len(faults))
	}
	return complet.Concat(r.reference.Degree(), nodes...), nil
}

func (r *run) readPart(member string, content []byte) part {
	read := part{member: member}
	found := memberPattern.FindStringSubmatch(path.Base(member))
	if found == nil {
		read.fault = fault{place: member, english: "a complete archive has no such file", french: "Une archive complète n’a pas de fichier de ce nom."}
		return read
	}
	read.kind = found[1]
	read.number, _ = strconv.Atoi(found[2]) // four digits
	var unread *complet.ParseError
	if read.nodes, unread = complet.Parse(r.reference.Degree(), read.kind, content); unread == nil {
		return read
	}
	read.fault = fault{
		place:   placeOf(member, unread.Line, unread.Element),
		english: "the element is missing, unknown or out of order", french: "L’élément manque, est inconnu ou n’est pas à sa place.",
	}
	if unread.Element == "" {
		read.fault.english, read.fault.french = "the file is not well-formed XML", "Le fichier n’est pas du XML bien formé."
	}
	return read
}

// missingParts matters because the new reference would hide the loss: the
// collection would take it as whole, and delete whoever was in the lost file.
func (r *run) missingParts(sorted []part) (faults []fault) {
	for _, kind := range complet.Kinds() {
		var numbers []int
		for _, read := range sorted {
			if read.kind == kind {
				numbers = append(numbers, read.number)
			}
		}
		// The examples of contract 6.3.2 start at 0001, and those of 8.2.2 at 0000.
		if len(numbers) == 0 || numbers[0] > 1 || numbers[len(numbers)-1]-numbers[0] != len(numbers)-1 || len(slices.Compact(slices.Clone(numbers))) != len(numbers) {
			faults = append(faults, fault{
				place:   r.reference.Archive(),
				english: fmt.Sprintf("a file of the kind %s is missing or repeated", kind),
				french:  fmt.Sprintf("Un fichier %s manque, ou figure deux fois.", kind),
			})
		}
	}
	return faults
}
