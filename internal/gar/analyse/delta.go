package analyse

import (
	"bytes"
	"cmp"
	"slices"
	"strconv"
	"strings"

	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/delta"
	"annuaire/internal/gar/model"
)

// deltaFile waits for Finish: delta.Reader takes one file at a time, and which of
// two twins it blames depends on their order.
type deltaFile struct {
	name, kind  string
	content     []byte
	isFaultTold bool
}

func (a *Analysis) addDelta(member, kind string, content []byte) {
	if kind == delta.KindInfos { // contract 7.2.1
		return
	}
	file := deltaFile{name: member, kind: kind}
	if text, size, readable := a.decode(member, content); readable {
		// Our reader stops at the first element out of place, where libxml2 would list them all.
		isLeftToReader := size.elements > largeDeltaElements && !delta.HasRequestsOnly(text)
		file.content, file.isFaultTold = bytes.Clone(content), !isLeftToReader && !a.validate(member, kind, content, text)
	} else {
		file.isFaultTold = true
	}
	a.mutex.Lock()
	defer a.mutex.Unlock()
	a.deltaFiles = append(a.deltaFiles, file)
}

// faultRules gives the rule of each fault of delta.Reader; any other is deltaInvalid.
var faultRules = map[string]*rule{
	delta.FaultOperation:           deltaOperation,
	delta.FaultCategory:            deltaCategory,
	delta.FaultEmptyIdentifier:     keyEmpty,
	delta.FaultDuplicateIdentifier: keyDuplicate,
	delta.FaultUnknownAttribute:    deltaAttribute,
	delta.FaultRepeatedAttribute:   deltaAttribute,
	delta.FaultMissingAttribute:    deltaMissing,
	delta.FaultSeveralValues:       deltaValue,
	delta.FaultTooLong:             deltaValue,
	delta.FaultDate:                deltaValue,
	delta.FaultLayout:              deltaValue,
	delta.FaultUnknownSchool:       deltaUndeclared,
	delta.FaultUnknownGroup:        deltaUndeclared,
}

func (a *Analysis) finishDelta(report *Report) {
	changes, partial := a.readDelta()
	a.changes = changes
	if len(partial) > 0 {
		a.findings.add(checksSkipped, Finding{File: report.Archive, Value: strings.Join(partial, ", ")})
	}
	report.Counts = countRequests(changes)
	if len(changes.Etabs) == 0 && !slices.Contains(partial, delta.KindEtab) {
		a.findings.add(deltaNoSchool, Finding{File: a.firstPart(delta.KindEtab), Value: delta.KindEtab})
	}
	if changes.Degree == archive.SecondDegree && !slices.Contains(partial, delta.KindMEF) && !slices.Contains(partial, delta.KindMatiere) {
		a.checkNomenclatures(changes)
	}
	if a.previous != nil && len(partial) == 0 {
		report.Previous = a.previous.name.Archive()
		report.Counts = append(report.Counts, a.rehearseMerge(changes)...)
	} else {
		a.checkIdentifiers(written(changes.Eleves), written(changes.Personnels))
	}
}

// Delta returns, after Finish, what was read of a delta. It is whole only if the report has no error of form.
func (a *Analysis) Delta() *delta.Delta { return a.changes }

func (a *Analysis) firstPart(kind string) string {
	return a.name.Member(kind, slices.Min(a.parts[kind]))
}

// readDelta also returns the kinds of file that are missing or were not read whole.
func (a *Analysis) readDelta() (changes *delta.Delta, partial []string) {
	slices.SortFunc(a.deltaFiles, func(left, right deltaFile) int { return strings.Compare(left.name, right.name) })
	reader, broken := delta.NewReader(a.name.Degree()), map[string]bool{}
	for i, file := range a.deltaFiles {
		for _, fault := range reader.Add(file.kind, file.name, file.content) {
			fatal := fault.Code == delta.FaultXML || fault.Code == delta.FaultEncoding
			broken[file.kind] = broken[file.kind] || fatal || fault.Code == delta.FaultCategory || fault.Code == delta.FaultOperation
			if !file.isFaultTold || !fatal {
				a.addFault(fault)
			}
		}
		a.deltaFiles[i].content = nil
	}
	changes, faults := reader.Finish()
	for _, fault := range faults {
		if fault.Code != delta.FaultMissingKind && (!a.cutShort || faultRules[fault.Code] != deltaUndeclared) {
			a.addFault(fault)
		}
	}
	for _, kind := range delta.Kinds(a.name.Degree()) {
		if broken[kind] || a.cutShort || len(a.parts[kind]) == 0 {
			partial = append(partial, kind)
		} else if a.options.XSDDir != "" && a.grammars[kind].path == "" {
			a.findings.add(grammarNotSupplied, Finding{File: a.name.Archive(), Value: kind, Expected: deltaGrammarNames(a.name.Degree(), kind)[0]})
		}
	}
	return changes, partial
}

func (a *Analysis) addFault(fault delta.Fault) {
	if fault.Code == delta.FaultDuplicateIdentifier && fault.Tag == tagNames[personTag] {
		return // checkIdentifiers reports it, or the merge, which sees the reference too
	}
	a.findings.add(cmp.Or(faultRules[fault.Code], deltaInvalid), Finding{File: fault.File, Line: fault.Line, Tag: fault.Tag, Value: fault.Value, Detail: fault.Text})
}

// countRequests names its lines after the kinds of file. Those that are whole lists have only additions.
func countRequests(changes *delta.Delta) []Count {
	all := changes.Counts()
	byKind := map[string]delta.RequestCounts{
		delta.KindEleve: all.Eleves, delta.KindPersonnel: all.Personnels, delta.KindEtab: {Adds: all.Etabs},
		delta.KindClasse: {Adds: all.Classes}, delta.KindGroupe: {Adds: all.Groupes},
		delta.KindMatiere: {Adds: all.Matieres}, delta.KindMEF: {Adds: all.MEFs},
	}
	var counts []Count
	for _, kind := range delta.Kinds(changes.Degree) {
		c := byKind[kind]
		counts = append(counts, Count{kind, c.Adds + c.Modifies + c.Deletes, c.Adds, c.Modifies, c.Deletes})
	}
	return counts
}

// atOrigin starts a finding at a record's origin, which delta.Reader writes as "file:line".
func atOrigin(origin, tag, value string) Finding {
	cut := max(strings.LastIndexByte(origin, ':'), 0)
	line, _ := strconv.Atoi(strings.TrimPrefix(origin[cut:], ":"))
	return Finding{File: origin[:cut], Line: line, Tag: tag, Value: value}
}

// checkNomenclatures wants each MEF and subject in the delta's lists, which
// replace those of the reference (contract 7.3.2).
func (a *Analysis) checkNomenclatures(changes *delta.Delta) {
	mefs, subjects := listedCodes(changes)
	check := func(listed map[string]bool, who *model.Person, tag string, codes ...string) {
		for _, code := range codes {
			if code != "" && !listed[code] {
				a.findings.add(deltaUndeclared, atOrigin(who.Origin, tag, code))
			}
		}
	}
	for _, eleve := range written(changes.Eleves) {
		check(mefs, &eleve.Person, "GARPersonMEF", eleve.MEFs...)
		check(subjects, &eleve.Person, "GARPersonCodeEnseignements", eleve.Enseignements...)
	}
	for _, personnel := range written(changes.Personnels) {
		for _, taught := range personnel.MEFs {
			check(mefs, &personnel.Person, "GarEnsMEF", taught.Code)
		}
		for _, service := range personnel.Classes {
			check(subjects, &personnel.Person, "GarEnsClassesMatieres", service.Matiere)
		}
		for _, service := range personnel.Groupes {
			check(subjects, &personnel.Person, "GarEnsGroupesMatieres", service.Matiere)
		}
	}
}

func listedCodes(changes *delta.Delta) (mefs, subjects map[string]bool) {
	mefs, subjects = map[string]bool{}, map[string]bool{}
	for _, listed := range changes.MEFs {
		mefs[listed.Code] = true
	}
	for _, listed := range changes.Matieres {
		subjects[listed.Code] = true
	}
	return mefs, subjects
}

// written returns the records that requests add or modify.
func written[T model.Eleve | model.Personnel](requests []delta.Request[T]) []T {
	var records []T
	for _, request := range requests {
		if request.Operation != delta.Delete {
			records = append(records, request.Record)
		}
	}
	return records
}

// checkIdentifiers finds the requests that share a GARPersonIdentifiant.
func (a *Analysis) checkIdentifiers(eleves []model.Eleve, personnels []model.Personnel) {
	type holder struct {
		origin string
		kind   kind
	}
	holders := map[string]holder{}
	check := func(who *model.Person, k kind) {
		first, taken := holders[who.Identifiant]
		if !taken || who.Identifiant == "" { // a modify may leave it unsaid
			holders[who.Identifiant] = holder{who.Origin, k}
			return
		}
		found, other := atOrigin(who.Origin, tagNames[personTag], who.Identifiant), atOrigin(first.origin, "", "")
		found.Related = &Related{Count: 1, Tag: found.Tag, File: other.File, Line: other.Line}
		if first.kind == k {
			a.findings.add(keyDuplicate, found)
		} else {
			a.findings.add(personExists, found)
		}
	}
	for i := range eleves {
		check(&eleves[i].Person, pupil)
	}
	for i := range personnels {
		check(&personnels[i].Person, staff)
	}
}
