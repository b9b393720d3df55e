package analyse

import (
	"encoding/xml"
	"strconv"
	"strings"

	"annuaire/internal/gar/complet"
	"annuaire/internal/gar/xmlscan"
	"annuaire/internal/xmlcharset"
)

// splitTolerance is our reading of the "few hundred" nodes of contract 8.2.2.
const splitTolerance = 500

const rootPrefix = "GAR-ENT-"

// fileNodes is what is kept of one file of a complete archive.
type fileNodes struct {
	name   string
	kind   string
	whole  bool // it was read to its end, and has the root that its name promises
	nodes  [kindCount][]node
	values map[uint32]Value // by ordinal, only for a base
}

// readComplete checks what one file of a complete archive shows by itself.
func (a *Analysis) readComplete(member, kind string, content []byte) *fileNodes {
	text, _, readable := a.decode(member, content)
	if !readable {
		return &fileNodes{name: member, kind: kind}
	}
	reader := newNodeReader(a, member, kind)
	var malformed *xml.SyntaxError
	if !xmlscan.Plain(text, reader) {
		reader = newNodeReader(a, member, kind)
		malformed = xmlscan.Any(text, reader)
	}
	if reader.ordinal > maxSuspects || len(reader.found) > maxSuspects {
		a.findings.add(fileTooDense, Finding{File: member})
		return &fileNodes{name: member, kind: kind}
	}
	for _, found := range reader.found {
		a.findings.add(found.rule, found.Finding)
	}
	file := reader.file
	if malformed != nil {
		a.findings.add(xmlMalformed, Finding{File: member, Line: malformed.Line, Detail: malformed.Msg})
		return file
	}
	// One grammar declares the five roots, so it accepts any of them in any file.
	if file.whole = reader.root == rootPrefix+kind; !file.whole {
		a.findings.add(rootMismatch, Finding{File: member, Line: reader.rootLine, Tag: reader.root, Value: reader.root, Expected: rootPrefix + kind})
	}
	if reader.ordinal > complet.MaxNodesPerFile+splitTolerance {
		a.findings.add(fileTooLarge, Finding{File: member, Line: reader.rootLine, Tag: reader.root, Value: strconv.Itoa(int(reader.ordinal))})
	}
	if ignored := file.nodes[respAff]; len(ignored) > 0 && !a.options.IsENT {
		a.findings.add(respAffIgnored, Finding{File: member, Line: int(ignored[0].line), Tag: kinds[respAff].tag, Value: strconv.Itoa(len(ignored))})
	}
	a.validate(member, kind, content, text)
	return file
}

func (a *Analysis) decode(member string, content []byte) (text []byte, size markup, readable bool) {
	text, doubtful, err := xmlcharset.Decode(content)
	if err != nil {
		a.findings.add(xmlMalformed, Finding{File: member, Line: 1, Detail: err.Error()})
		return nil, size, false
	}
	if doubtful != "" {
		a.findings.add(encodingDoubtful, Finding{File: member, Line: 1, Value: doubtful, Expected: "UTF-8"})
	}
	if size = measure(text); size.isTooDense(a.name.IsDelta()) {
		a.findings.add(fileTooDense, Finding{File: member})
		return nil, size, false
	}
	return text, size, true
}

// field is an element below a child of the root.
type field struct {
	tag   tag
	block int // 1 + the index of the field that holds it, or 0
	line  int
	text  []byte
}

// nodeReader is the sink that turns each child of the root into nodes.
type nodeReader struct {
	analysis *Analysis
	file     *fileNodes
	found    []ruled // kept apart, since a scan may be abandoned
	root     string
	rootLine int

	depth   int
	ordinal uint32
	kind    kind // of the open child of the root; kindCount for an unknown one
	line    int
	fields  []field
	path    [xmlscan.MaxDepth + 1]int // by depth, 1 + the index of the open field, or 0

	// These spare most look-ups in the shared table, and its lock.
	exact, folded map[string]symbol
}

func newNodeReader(a *Analysis, member, kind string) *nodeReader {
	return &nodeReader{analysis: a, file: &fileNodes{name: member, kind: kind}, exact: map[string]symbol{}, folded: map[string]symbol{}}
}

func (r *nodeReader) Open(name []byte, line int) {
	r.depth++
	switch r.depth {
	case 1:
		r.root, r.rootLine = string(name), line
	case 2:
		r.ordinal++
		r.kind, r.line, r.fields = r.kindOf(name), line, r.fields[:0]
	default:
		r.path[r.depth] = 0
		if known := tagOf(name); known != unknownTag {
			r.fields = append(r.fields, field{tag: known, block: r.path[r.depth-1], line: line})
			r.path[r.depth] = len(r.fields)
		}
	}
}

func (r *nodeReader) Close(text []byte) {
	if at := r.path[r.depth]; at > 0 {
		r.fields[at-1].text = text
	} else if r.depth == 2 && r.kind != kindCount {
		r.endNode()
	}
	r.depth--
}

// kindOf leaves to the grammar the nodes that do not belong in this file or degree.
func (r *nodeReader) kindOf(name []byte) kind {
	if r.kind != kindCount && r.ordinal > 1 && kinds[r.kind].tag == string(name) {
		return r.kind
	}
	file := strings.TrimPrefix(r.root, rootPrefix)
	for k := range kindCount {
		if info := &kinds[k]; info.tag == string(name) && info.file == file && !info.nested && r.inDegree(k) {
			return k
		}
	}
	return kindCount
}

func (r *nodeReader) inDegree(k kind) bool {
	return kinds[k].only == "" || kinds[k].only == r.analysis.name.Degree()
}

// tag is an element that may lie below a child of the root.
type tag uint8

const (
	unknownTag tag = iota
	uaiTag
	personTag
	groupTag
	subjectTag
	mefTag
	levelTag
	profilesTag
	profileTag
	personSchoolTag
	respAffSchoolTag
	disciplinesTag
	disciplineTag
	specialitiesTag
	specialityTag
	statusTag
	groupClassTag
)

// tagNames starts with the frequent ones. Those without a constant only count in digests.
var tagNames = []string{
	uaiTag: "GARStructureUAI", personTag: "GARPersonIdentifiant", groupTag: "GARGroupeCode", subjectTag: "GARMatiereCode",
	mefTag: "GARMEFCode", levelTag: "GARMEFSTAT4Code", profilesTag: "GARPersonProfils", profileTag: "GARPersonProfil",
	personSchoolTag: "GARPersonEtab", respAffSchoolTag: "GARRespAffEtab",
	disciplinesTag: "GAREnsDisciplinesPostes", disciplineTag: "GAREnsDisciplinePosteCode",
	specialitiesTag: "GAREnsSpecialitesPostes", specialityTag: "GAREnsSpecialitePosteCode",
	statusTag: "GARGroupeStatut", groupClassTag: "GARGroupeDivAppartenance",
	"GARPersonIdSecondaire", "GARPersonNomPatro", "GARPersonNom", "GARPersonPrenom", "GARPersonAutresPrenoms",
	"GARPersonCivilite", "GARPersonStructRattach", "GARPersonDateNaissance", "GARPersonMail", "GARGroupeLibelle",
	"GARMatiereLibelle", "GARMEFLibelle", "GARMEFRattach", "GARMEFSTAT11", "GARStructureNomCourant",
	"GAREtablissementStructRattachFctl", "GARStructureContrat", "GARStructureTelephone", "GARStructureEmail",
}

func tagOf(name []byte) tag {
	for i, known := range tagNames {
		if known == string(name) {
			return tag(i)
		}
	}
	return unknownTag
}

// ignoresCase is the list of contract 8.3, and the elements that cite those codes.
func (t tag) ignoresCase() bool {
	switch t {
	case uaiTag, groupTag, subjectTag, mefTag, personSchoolTag, respAffSchoolTag, groupClassTag:
		return true
	}
	return false
}
