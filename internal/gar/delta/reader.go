package delta

import (
	"fmt"

	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/model"
)

// Reader gathers the files of anybody's delta, in any order. Each fault is
// returned once, by Add or by Finish. A delta that has any must not be merged
// (contract 7.3.1); it holds what could be understood, for further checks.
type Reader struct {
	degree   archive.Degree
	requests map[string][]request // by kind; a kind is present once it has a file
	places   map[kindKey]string   // where each identifier was met
	broken   map[string]bool      // kinds that lost a request to a fault
}

// NewReader returns a reader for one delta.
func NewReader(degree archive.Degree) *Reader {
	return &Reader{degree, map[string][]request{}, map[kindKey]string{}, map[string]bool{}}
}

// Add reads one file, and keeps no reference to its content.
func (r *Reader) Add(kind, fileName string, content []byte) []Fault {
	if kind == KindInfos {
		return nil
	}
	g, ok := grammarOf(r.degree, kind)
	if !ok {
		return []Fault{{Code: FaultKind, File: fileName, Value: kind, Text: fmt.Sprintf("a %s delta has no such kind of file: rename or drop it", r.degree)}}
	}
	r.expect(kind)
	text, err := toUTF8(content)
	if err != nil {
		r.broken[kind] = true
		return []Fault{{Code: FaultEncoding, File: fileName, Line: 1, Text: err.Error()}}
	}
	var faults []Fault
	fatal := parse(text, func(found request) {
		found.file = fileName
		faults = append(faults, r.take(g, found)...)
	})
	if fatal != nil {
		r.broken[kind] = true
		fatal.File = fileName
		faults = append(faults, *fatal)
	}
	return faults
}

func (r *Reader) expect(kind string) {
	if _, met := r.requests[kind]; !met {
		r.requests[kind] = nil
	}
}

func (r *Reader) take(g grammar, found request) []Fault {
	c := checker{grammar: g, degree: r.degree, request: &found}
	if !c.usable() {
		r.broken[g.name] = true
		return c.faults
	}
	if !r.claim(&c, g.name, "identifier", found.identifier) {
		return c.faults
	}
	if g.people {
		// Pupils and staff share this one, whose case counts (contract 8.3). A merge would leave out all its holders.
		r.claim(&c, identifiantAttribute, identifiantAttribute, found.first(identifiantAttribute))
	} else if key := found.first(g.rules[0].name); key != found.identifier && declaresPlaces(g.name) {
		r.claim(&c, g.name, g.rules[0].name, key) // a reference may cite either
	}
	c.checkAttributes()
	r.requests[g.name] = append(r.requests[g.name], found)
	return c.faults
}

// claim reports whether the checked request is the first to use a key.
func (r *Reader) claim(c *checker, space, tag, key string) bool {
	if place, met := r.places[kindKey{space, key}]; met && key != "" {
		c.fault(FaultDuplicateIdentifier, c.request.line, tag, key, "the request at "+place+" has the same one: keep one of them")
		return false
	}
	r.places[kindKey{space, key}] = c.request.origin()
	return true
}

// declaresPlaces tells the kinds that references are resolved against.
func declaresPlaces(kind string) bool {
	return kind == KindEtab || kind == KindClasse || kind == KindGroupe
}

func (r *request) origin() string { return fmt.Sprintf("%s:%d", r.file, r.line) }

// Finish reads the values, now that the schools, classes and groups are known.
func (r *Reader) Finish() (*Delta, []Fault) {
	in := newScope()
	for _, kind := range Kinds(r.degree) {
		_, met := r.requests[kind]
		if !met {
			in.fault(FaultMissingKind, kind, "the archive needs at least one "+kind+" file: add it")
		}
		if (!met || r.broken[kind]) && declaresPlaces(kind) {
			in.partial = true
		}
	}
	d := &Delta{Degree: r.degree}
	d.Etabs = r.schools(in)
	d.Classes = r.groups(&classKind, in)
	d.Groupes = r.groups(&groupKind, in)
	d.Matieres = wholeList(r, &subjectKind, in)
	d.MEFs = wholeList(r, &mefKind, in)
	d.Eleves = people(r, &pupilKind, pupilPerson, in)
	d.Personnels = people(r, &staffKind, staffPerson, in)
	return d, in.faults
}

// wholeList decodes one kind, a record for each request. Two requests with
// different identifiers may still declare the same thing, such as 6a and 6A.
func wholeList[T any](r *Reader, k *kind[T], in *scope) []T {
	var records []T
	places := map[string]string{}
	for _, found := range r.requests[k.name] {
		record, _ := k.record(r.degree, &found, in)
		key := k.identifier(&record)
		if place, met := places[key]; met && key != "" {
			in.at = Fault{File: found.file, Line: found.line, Tag: "identifier"}
			in.fault(FaultDuplicateIdentifier, key, "the request at "+place+" declares the same code: keep one")
		} else {
			places[key] = found.origin()
		}
		records = append(records, record)
	}
	return records
}

func (r *Reader) schools(in *scope) []model.Etab {
	// Declared before any is decoded, since schools cite one another.
	requests := r.requests[KindEtab]
	for _, found := range requests {
		uai := model.Code(found.first(uaiAttribute))
		in.uais[uai] = true
		in.uaiByKey[found.identifier] = uai
		in.uaiByKey[found.first(schoolKind.attributes[0].name)] = uai
	}
	schools := wholeList(r, &schoolKind, in)
	for i := range schools {
		schools[i].Origin = requests[i].origin()
	}
	return schools
}

func (r *Reader) groups(k *kind[model.Groupe], in *scope) []model.Groupe {
	groups := wholeList(r, k, in)
	for i, found := range r.requests[k.name] {
		ref := groups[i].GroupeRef
		groups[i].Origin = found.origin()
		if k.name == KindGroupe && in.refs[kindRef{KindClasse, ref}] {
			in.at = Fault{File: found.file, Line: found.line, Tag: "identifier"}
			in.fault(FaultDuplicateIdentifier, groupKey(ref), "a class of this school has the same code, and both become a GARGroupe: change one")
		}
		in.refs[kindRef{k.name, ref}] = true
		in.refByKey[kindKey{k.name, found.identifier}] = ref
		in.refByKey[kindKey{k.name, found.first(k.attributes[0].name)}] = ref
	}
	return groups
}

func people[T model.Eleve | model.Personnel](r *Reader, k *kind[T], person func(*T) *model.Person, in *scope) []Request[T] {
	var requests []Request[T]
	for _, found := range r.requests[k.name] {
		change := Request[T]{Operation: found.operation}
		change.Record, change.Unlisted = k.record(r.degree, &found, in)
		who := person(&change.Record)
		who.ID, who.Origin = found.identifier, found.origin()
		requests = append(requests, change)
	}
	return requests
}
